"""Columns, features, learners and the conformal detector."""
