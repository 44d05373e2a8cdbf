"""Which of your samples are odd, and how many at least, with an error guarantee.

The public interface is the names of this module and of `oddspot.models`. They load on first
use, so that the command line starts at once.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "OddspotWarning": "_checks",
    "Window": "spatial.window",
    "PointPattern": "spatial.pattern",
    "PatternSet": "spatial.pattern",
    "summarize": "spatial.summaries",
    "conformal_pvalues": "inference.pvalues",
    "multiple_test": "inference.procedures",
    "closed_testing": "inference.closed",
    "crossing_probability": "inference.exact",
    "order_statistic_law": "inference.exact",
    "dkw_bound": "inference.dkw",
    "Lehmann": "inference.local_tests",
    "Shiraishi": "inference.local_tests",
    "LocalTest": "inference.local_tests",
    "rank_measure": "curves.measures",
    "curve_test": "curves.analysis",
    "envelope_test": "patterns.analysis",
    "check_reference": "patterns.reference",
    "simulate_null": "patterns.null",
    "save_null": "io.null_file",
    "load_null": "io.null_file",
    "power_study": "patterns.power",
    "ConformalDetector": "tables.detector",
    "acode": "tables.acode",
    "read_patterns": "io.patterns",
    "read_table": "io.table",
    "load_neurons": "io.datasets",
    "load_sweat_glands": "io.datasets",
    "to_spatstat": "io.spatstat",
    "from_spatstat": "io.spatstat",
    "SpatstatModel": "io.spatstat",
}

__all__ = ["models", *_HOMES]


def __getattr__(name: str) -> Any:
    if name == "models":
        return import_module(".models", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'oddspot' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
