"""What the user asked for, and what was found, on the way from a source to patterns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._types import Floats, Ints
from ...spatial.pattern import PointPattern
from ...spatial.window import Window
from ...wording.arguments import option
from ..tabular.sheet import tidy

Columns = tuple[str, ...] | None
"""Columns that the user named: None leaves them to be found, and () says that there are none."""


@dataclass(frozen=True)
class Request:
    """The columns and rows that the user asked for. None leaves a column to be found."""

    x: str | None = None
    y: str | None = None
    id: Columns = None
    group: str | None = None
    where: dict[str, list[str]] = field(default_factory=dict)
    subject: Columns = None
    marks: str | None = None
    strata: str | None = None
    flatten: tuple[str, ...] = ()


@dataclass
class Points:
    """One pattern as read, before it is checked against its window."""

    xy: Floats
    lines: Ints
    label: str
    unit: str = "line"
    """Point i is on this `unit` number `lines[i]` of the source called `label`."""
    group: str | None = None
    window: Window | None = None
    subject: str | None = None
    stratum: str | None = None
    marks: pd.Categorical | None = None
    labels: dict[str, str] = field(default_factory=dict)
    """What it is called in each column that could name it or its subject."""
    circumstances: dict[str, str] = field(default_factory=dict)
    """Its time point, experiment and the like, by column, which a subject's images should share."""
    unwanted: bool = False
    """Whether `where` asks for other groups or strata. It is then left out, not taken as empty."""
    file: str = ""
    """The name that its file gives it."""
    folder: str = ""
    """The folder of that file, if several files were read."""
    name: str | None = None
    """The name that it came with, as the rows of a hyperframe do."""
    all_xy: Floats | None = None
    """The cells of all types, where `where` has left some out."""
    on_slide: tuple[Floats, Floats | None] | None = None
    """`xy` and `all_xy` on the whole slide, where those are within a field of view."""

    @classmethod
    def none(cls, label: str, file: str = "") -> "Points":
        """A pattern that the source lists without points."""
        return cls(np.empty((0, 2)), np.empty(0, dtype=np.int64), label, file=file)

    @property
    def cells(self) -> Floats:
        """The cells of all types, which show where points were looked for."""
        return self.xy if self.all_xy is None else self.all_xy

    def placed(self) -> "Points":
        """The same points, in the coordinates of the whole slide if it has others."""
        if self.on_slide is None:
            return self
        return replace(self, xy=self.on_slide[0], all_xy=self.on_slide[1], on_slide=None)

    def pattern(self, name: str | None) -> PointPattern:
        """The finished pattern."""
        assert self.window is not None
        return PointPattern(
            self.xy, self.window, name=name, group=self.group, subject=self.subject,
            marks=self.marks, stratum=self.stratum,
        )  # fmt: skip


@dataclass
class Found:
    """The patterns of one source, and the columns that gave them, by role."""

    parts: list[Points] = field(default_factory=list)
    taken: dict[str, str] = field(default_factory=dict)
    patterns: dict[str, Points] = field(default_factory=dict)
    """The `parts` by name, once those of all files are known."""
    ids: list[str] = field(default_factory=list)
    """The columns that name the patterns, the coarsest first."""
    holders: list[str] = field(default_factory=list)
    """Columns without a usual name in which several patterns share a label, as subjects' do."""
    by_file: bool = False
    """Whether the names are those of files, or of an R object's elements, and not of a column."""
    matched: set[tuple[str, str]] = field(default_factory=set)
    """The column and value of each `where` condition that some row met."""
    seen: dict[str, list[str]] = field(default_factory=dict)
    """The values in each `where` column."""
    ruled_out: list[dict[str, str]] = field(default_factory=list)
    """The labels of the nested images that `where` did not pick."""


def parse_columns(given: Any) -> Columns:
    """One name or several; "" is none."""
    if given is None:
        return None
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(dict.fromkeys(str(name) for name in (given if several else [given]) if name != ""))


def parse_where(where: Any) -> dict[str, list[str]]:
    """Conditions as the values allowed in each column."""
    pairs: list[tuple[Any, Any]] = []
    if isinstance(where, Mapping):
        for name, values in where.items():
            several = isinstance(values, Iterable) and not isinstance(values, str)
            pairs += [(name, value) for value in (list(values) if several else [values]) or [""]]
    elif where is not None:
        for text in where if isinstance(where, list | tuple) else [where]:
            if not isinstance(text, str) or "=" not in text:
                raise ValueError(f"{option('where')} must be COLUMN=VALUE, not {text!r}.")
            name, _, value = text.partition("=")
            pairs.append((name, value))
    conditions: dict[str, list[str]] = {}
    for name, value in pairs:
        text = str(value).lower() if isinstance(value, bool) else tidy(value)
        conditions.setdefault(tidy(name), []).append(text)
    return conditions
