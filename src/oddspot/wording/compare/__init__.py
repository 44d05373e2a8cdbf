"""The words of a comparison of groups."""
