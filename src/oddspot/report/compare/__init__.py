"""The files of a comparison of groups."""
