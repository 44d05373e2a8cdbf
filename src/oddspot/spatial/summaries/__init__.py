"""Summary functions of point patterns, and the radii at which they are taken."""
