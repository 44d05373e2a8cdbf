"""Models of point patterns: simulate them, fit them, and use them as nulls."""

from .base import Model
from .lgcp import LGCP
from .mixture import Mixture
from .poisson import Poisson
from .strauss import Strauss

__all__ = ["LGCP", "Mixture", "Model", "Poisson", "Strauss"]
