"""The models by name."""

from .custom import as_model
from .family import Family
from .jittered.model import JitteredInhibition
from .lgcp.model import LGCP
from .matern import MaternCluster
from .poisson import Poisson
from .softcore.model import SoftCore
from .strauss.model import Strauss
from .thomas import Thomas

__all__ = ["AUTO_ORDER", "LAST_RESORTS", "MODELS", "as_model"]

MODELS: dict[str, type[Family]] = {
    model.name: model
    for model in (Poisson, Strauss, Thomas, MaternCluster, LGCP, SoftCore, JitteredInhibition)
}

AUTO_ORDER = tuple(name for name in MODELS if name != "soft-core")
"""What an automatic choice tries, simplest first. The soft core needs rows in order of arrival."""

LAST_RESORTS = ("jittered-inhibition",)
"""So slow to fit that they are tried only if no other has passed."""
