"""Summary functions of point patterns, and the radii at which they are taken."""

from .summarize import Curves as Curves  # where released pickles look for it
