"""Rank measures, rankings and envelopes of curves. Knows no points."""
