"""Edge corrections, and the window's boundary as their kernels see it."""
