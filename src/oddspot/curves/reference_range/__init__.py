"""Comparing a subject's pair counts with how those of the controls vary."""
