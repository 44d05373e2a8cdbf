"""What the user asked for, and what was found, on the way from a source to patterns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._types import Floats, Ints, Mask
from ...spatial.pattern import PointPattern
from ...spatial.study.metadata import Known
from ...spatial.study.where import as_list
from ...spatial.window import Window
from ..options import Options
from .exports.base import Export

Columns = tuple[str, ...] | None
"""Columns that the user named: None leaves them to be found, and () says that there are none."""
Where = dict[str, list[str]]
"""The values allowed in each column."""
Rules = dict[str, dict[str, bool]]
"""For each type, whether its points are positive for each of some markers."""


@dataclass(frozen=True)
class ReadRequest:
    """What the user said of the file, its columns and rows. None leaves a column to be found."""

    options: Options
    x: str | None
    y: str | None
    id: Columns
    group: str | None
    where: Where
    subject: Columns
    marks: Columns
    rules: Rules
    strata: Columns
    flatten: tuple[str, ...]
    columns: tuple[str, ...]

    @property
    def named(self) -> list[str]:
        """The columns that were given a part other than naming images and subjects."""
        several = (*self.where, *(self.marks or ()), *(self.strata or ()), *self.columns)
        markers = (marker for rule in self.rules.values() for marker in rule)
        return [name for name in (self.x, self.y, self.group, *several, *markers) if name]


@dataclass(eq=False)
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
    columns: dict[str, Any] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    """What it is called in each column that could name it or its subject."""
    known: dict[str, str] = field(default_factory=dict)
    """All that is known of the image, by column, as it was typed."""
    metadata: dict[str, Any] = field(default_factory=dict)
    """The same as values, once all sources are read."""
    times: tuple[str, ...] = ()
    length_unit: str | None = None
    file: str = ""
    """The name that its file gives it."""
    folder: str = ""
    """The folder of that file, if several files were read."""
    name: str | None = None
    """The name that it came with, as the rows of a hyperframe do."""
    others: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """The cells that `where` has left out."""
    on_slide: tuple[Floats, Floats, str | None] | None = None
    """`xy`, `others` and their unit on the whole slide, where those are within a field of view."""

    @classmethod
    def none(cls, label: str, file: str = "") -> "Points":
        """A pattern that the source lists without points."""
        return cls(np.empty((0, 2)), np.empty(0, dtype=np.int64), label, file=file)

    @property
    def cells(self) -> Floats:
        """The cells of all types, which show where points were looked for."""
        return np.concatenate([self.xy, self.others]) if len(self.others) else self.xy

    def placed(self) -> "Points":
        """The same points, in the coordinates of the whole slide if it has others."""
        if self.on_slide is None:
            return self
        xy, others, unit = self.on_slide
        return replace(self, xy=xy, others=others, length_unit=unit, on_slide=None)

    def take(self, rows: Mask | Ints | slice) -> "Points":
        """Some of the points."""
        marks = None if self.marks is None else self.marks[rows]
        columns = {name: values[rows] for name, values in self.columns.items()}
        part = replace(self, xy=self.xy[rows], lines=self.lines[rows], marks=marks, columns=columns)
        part.metadata = dict(self.metadata)
        return part

    def pattern(self, name: str | None) -> PointPattern:
        """The finished pattern."""
        assert self.window is not None
        own = {key: getattr(self, key) for key in ("marks", "metadata", "columns", "length_unit")}
        return PointPattern(self.xy, self.window, name=name, _known=Known(times=self.times), **own)


@dataclass
class Found:
    """The patterns of one source, and the columns that gave them, by role."""

    parts: list[Points] = field(default_factory=list)
    taken: dict[str, str] = field(default_factory=dict)
    export: Export = field(default_factory=Export)
    patterns: dict[str, Points] = field(default_factory=dict)
    """The `parts` by name, once those of all files are known."""
    ids: list[str] = field(default_factory=list)
    """The columns that name the patterns, the coarsest first."""
    subjects: list[str] = field(default_factory=list)
    """The columns that name the subjects."""
    array: bool = False
    """Whether the patterns are cores of a tissue microarray, whose slide holds many patients."""
    holders: list[str] = field(default_factory=list)
    """Columns without a usual name in which several patterns share a label, as subjects' do."""
    by_file: bool = False
    """Whether the names are those of files, or of an R object's elements, and not of a column."""
    of_points: set[str] = field(default_factory=set)
    """The columns that describe points, and not images."""
    patchy: dict[str, str] = field(default_factory=dict)
    """Columns that have just one value beside blanks, with a file in which they do."""
    seen: Where = field(default_factory=dict)
    """The values in each `where` column that the points' table has."""
    unseen: dict[str, str] = field(default_factory=dict)
    """For any other, a file that lacks it."""
    left_out: list[Points] = field(default_factory=list)
    """The images that `where` did not pick."""
    markers: dict[str, None] = field(default_factory=dict)
    """The markers that rules could name."""
    ambiguous: int = 0
    """How many points met several rules."""

    @property
    def known(self) -> dict[str, list[str]]:
        """All that is known of the `patterns`, by column."""
        return column_table(points.known for points in self.patterns.values())

    def add(self, other: "Found") -> None:
        """Take in what another file says, other than its parts."""
        self.taken |= other.taken
        self.export = other.export if other.export.program else self.export
        self.ids = other.ids or self.ids
        self.of_points |= other.of_points
        self.patchy |= other.patchy
        self.unseen |= other.unseen
        self.markers |= other.markers
        self.ambiguous += other.ambiguous
        for column, values in other.seen.items():
            self.seen.setdefault(column, []).extend(values)


def parse_columns(given: Any) -> Columns:
    """One name or several; "" is none."""
    if given is None:
        return None
    return tuple(dict.fromkeys(str(name) for name in as_list(given) if name != ""))


def column_table(rows: Iterable[Mapping[str, str]]) -> dict[str, list[str]]:
    """The patterns' texts by column, with "" where one has none."""
    rows = list(rows)
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name, "") for row in rows] for name in names}
