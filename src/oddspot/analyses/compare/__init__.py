"""Comparing groups of subjects by permutation, for each pair of types."""
