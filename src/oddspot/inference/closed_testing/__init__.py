"""Bounds on any subset: the walk, the local tests and their null distributions."""
