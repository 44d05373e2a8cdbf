"""Models of point patterns: simulate them, fit them, and use them as nulls."""

from .base import Model
from .mixture import Mixture
from .poisson import Poisson

__all__ = ["Mixture", "Model", "Poisson"]
