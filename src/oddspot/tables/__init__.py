"""Detectors and the analyses of table rows."""
