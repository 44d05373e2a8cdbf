"""ACODE: the selector of a score and a test, and its use on rows and on patterns."""
