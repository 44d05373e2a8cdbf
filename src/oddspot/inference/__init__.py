"""Scores in, decisions out. Knows no points, curves or files."""
