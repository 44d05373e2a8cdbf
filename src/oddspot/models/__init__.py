"""Models of point patterns: simulate them, fit them, and use them as nulls."""
