"""Edge corrections, and the window's boundary as their kernels see it."""

WEIGHTED = ("translate", "isotropic")
"""The edge corrections that give each pair one weight."""
CORRECTIONS = (*WEIGHTED, "border")
