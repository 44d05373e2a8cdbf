"""Which of your samples are odd, and how many at least, with an error guarantee.

The public interface is the names of this module and of `oddspot.models`. They load on first
use, so that the command line starts at once.
"""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

from . import _moved  # noqa: F401  (lets released pickles load)

__version__ = "0.3.0"

_LISTED = Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")
_HOMES = {name: home for home, name in re.findall(r"^from (\S+) import (\w+) as", _LISTED, re.M)}

__all__ = [*_HOMES]


def __getattr__(name: str) -> Any:
    if name == "models":
        return import_module(".models", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'oddspot' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
