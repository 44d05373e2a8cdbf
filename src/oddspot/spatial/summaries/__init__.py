from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    if name != "Curves":  # which released pickles look for here
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(".summarize", __name__).Curves
