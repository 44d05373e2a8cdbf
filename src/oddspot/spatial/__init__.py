"""Windows, point patterns and their summary functions."""
