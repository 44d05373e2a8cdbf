"""Matplotlib drawings of results."""
