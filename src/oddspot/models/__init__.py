"""Models of point patterns: simulate them, fit them, and use them as nulls."""

from .base import Model
from .jittered import JitteredInhibition
from .lgcp import LGCP
from .matern import MaternCluster
from .mixture import Mixture
from .poisson import Poisson
from .softcore import SoftCore
from .strauss import Strauss
from .thomas import Thomas

__all__ = [
    "LGCP",
    "JitteredInhibition",
    "MaternCluster",
    "Mixture",
    "Model",
    "Poisson",
    "SoftCore",
    "Strauss",
    "Thomas",
]
