"""Models of point patterns: simulate them, fit them, and use them as nulls."""

from .base import Model
from .jittered.model import JitteredInhibition
from .lgcp.model import LGCP
from .matern import MaternCluster
from .mixture import Mixture
from .poisson import Poisson
from .softcore.model import SoftCore
from .strauss.model import Strauss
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
