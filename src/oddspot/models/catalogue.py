"""The models by name."""

from .custom import as_model
from .family import Family
from .lgcp import LGCP
from .poisson import Poisson
from .strauss import Strauss

__all__ = ["AUTO_ORDER", "MODELS", "as_model"]

MODELS: dict[str, type[Family]] = {model.name: model for model in (Poisson, Strauss, LGCP)}

AUTO_ORDER = tuple(name for name in MODELS if name != "soft-core")
"""What an automatic choice tries, simplest first. The soft core needs rows in order of arrival."""
