"""What an analysis found, as plain values: the content of results.json, and of all other output.

A result gives its findings, and here they get the heading that all records share. Within a format
version, keys are only ever added.
"""

import platform
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any, ClassVar, NamedTuple, Protocol

from .. import __version__
from .formats import plain

FORMAT_VERSION = 1
Record = dict[str, Any]

_PACKAGES = {name: name for name in ("numpy", "scipy", "numba", "pandas", "shapely")} | {
    "sklearn": "scikit-learn"
}


class Result(Protocol):
    """What `write_report` takes."""

    _analysis: ClassVar[str]
    """Its name in the record, and that of the module of this package that has its `WRITER`."""

    def _record(self) -> Record:
        """Its findings, with its `notes` and `settings`."""


class Context(NamedTuple):
    """What the command knows and the result does not."""

    command: str | None
    seed: int | None
    about: Sequence[str]
    notes: Sequence[str]
    warnings: Sequence[str]
    choice: Any = None
    """The `ModelChoice` that picked the null."""
    against: Sequence[str] = ()
    """The patterns that a directed test learnt from."""


class Writer(NamedTuple):
    """How the files of one kind of analysis are made from a result and its record."""

    complete: Callable[[Record, Any, Context], Record]
    """The keys that the report adds to the record, such as the methods paragraph."""
    tables: Callable[[Record, Any], dict[str, Any]]
    """The rows or the frame of each CSV file, by its name."""
    figures: Callable[[Any], dict[str, Any]]
    """Each matplotlib figure, by the stem of its files' names."""
    page: Callable[[Record, Any, Mapping[str, bytes]], bytes]


def later(module: str, function: str) -> Callable[..., Any]:
    """A function that draws, loaded when it is called, so that no verdict waits for matplotlib."""
    return lambda *given: getattr(import_module(module, __package__), function)(*given)


def headed(result: Result, context: Context) -> Record:
    """The result's record, with what the context knows."""
    found = result._record()
    notes = dict.fromkeys((*context.notes, *found["notes"]))
    record = {
        "format": "oddspot results",
        "format_version": FORMAT_VERSION,
        "analysis": result._analysis,
        "about": context.about,
        **found,
        "warnings": context.warnings,
        "notes": [note for note in notes if note not in context.warnings],
        "seed": context.seed,
        "command": context.command,
        "versions": versions(),
    }
    return plain(record)


def versions() -> dict[str, str]:
    """Those of oddspot, Python, and the numerical packages that this run has used."""
    used = {
        name: sys.modules[key].__version__ for key, name in _PACKAGES.items() if key in sys.modules
    }
    return {"oddspot": __version__, "python": platform.python_version(), **used}
