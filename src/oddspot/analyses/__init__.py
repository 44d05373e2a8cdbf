"""The analyses of point patterns."""
