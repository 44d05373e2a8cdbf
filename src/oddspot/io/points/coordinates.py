"""From a table with one row a point to each pattern's coordinates."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from ..._checks import warn
from ..._text import counted
from ..._types import Floats, Ints, Mask
from ...spatial.window import Window
from ...wording.arguments import option
from ..limits import check_limit
from ..tabular import columns
from ..tabular.sheet import Sheet, tidy, unnamed


@dataclass(frozen=True)
class Request:
    """The columns and rows that the user asked for. None leaves a column to be found."""

    x: str | None = None
    y: str | None = None
    id: str | None = None
    group: str | None = None
    where: dict[str, list[str]] = field(default_factory=dict)
    all_xy: bool = False
    """Whether the points that `where` drops are wanted too, to estimate windows from."""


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
    all_xy: Floats | None = None
    """With the points that `where` dropped, if the request asked for them."""

    @classmethod
    def none(cls, label: str) -> "Points":
        """A pattern that the source lists without points."""
        return cls(np.empty((0, 2)), np.empty(0, dtype=np.int64), label)


@dataclass
class Found:
    """The patterns of one source, by name, and the columns that gave them, by role."""

    patterns: dict[str, Points]
    taken: dict[str, str]
    matched: set[tuple[str, str]] = field(default_factory=set)
    """The column and value of each `where` condition that some row met."""
    seen: dict[str, list[str]] = field(default_factory=dict)
    """The values in each `where` column."""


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


def split_points(sheet: Sheet, request: Request, name: str, *, alone: bool = True) -> Found:
    """Split a table by its id column. Without one, it is one pattern called `name`."""
    found = Found({}, _coordinate_columns(sheet, request))
    keep = select_rows(sheet, request.where, found)
    id = _id_column(sheet, request, alone)
    codes, names = sheet.names(id) if id else (np.zeros(len(sheet), dtype=np.int64), [name])
    check_limit("patterns", len(names), f"{sheet.label}, by its column {id!r},")
    # A group that the user names may be in the table of windows instead.
    absent = request.group and not columns.spelled(sheet.columns, request.group)
    group = None if absent else columns.find(sheet, "group", request.group)
    groups = _groups(sheet, group, codes, names) if group and len(sheet) else [None] * len(names)
    found.taken |= {role: column for role, column in (("id", id), ("group", group)) if column}

    every = codes
    kept, codes = sheet.take(keep), codes[keep]
    xy = _coordinates(kept, found.taken)
    order = np.argsort(codes, kind="stable")
    parts = np.split(order, np.cumsum(np.bincount(codes, minlength=len(names)))[:-1])
    for own, rows, its_group in zip(names, parts, groups, strict=False):
        found.patterns[own] = Points(xy[rows], kept.lines[rows], sheet.label, sheet.unit, its_group)
    if request.all_xy and request.where:
        cells = select_rows(sheet, {}, Found({}, {})) | keep
        xy, codes = _coordinates(sheet.take(cells), found.taken), every[cells]
        ends = np.cumsum(np.bincount(codes, minlength=len(names)))[:-1]
        for own, part in zip(names, np.split(xy[np.argsort(codes)], ends), strict=False):
            found.patterns[own].all_xy = part
    return found


def select_rows(sheet: Sheet, where: dict[str, list[str]], found: Found) -> Mask:
    """The rows that meet the conditions. What the columns held is recorded in `found`."""
    keep = np.ones(len(sheet), dtype=bool)
    for wanted, values in where.items():
        codes, levels = sheet.labels(columns.named(sheet, wanted, "where"))
        keep &= np.array([level in values for level in levels], dtype=bool)[codes]
        found.matched |= {(wanted, value) for value in values if value in levels}
        found.seen[wanted] = levels
    for kind in columns.spelled(sheet.columns, "Object type"):
        # QuPath can list the outlines of regions among the cells inside them.
        codes, levels = sheet.labels(kind)
        regions = np.array([v in ("Annotation", "TMA core") for v in levels], dtype=bool)[codes]
        if (keep & regions).any() and (keep & ~regions).any():
            count = counted(int(np.count_nonzero(keep & regions)), "row")
            sheet.notes.append(f"In {sheet.label}, left out {count} of annotations, not cells.")
            keep &= ~regions
    return keep


def _coordinate_columns(sheet: Sheet, request: Request) -> dict[str, str]:
    if request.x is None and request.y is None:
        if list(sheet.columns) == [unnamed(0), unnamed(1)]:
            return {"x": unnamed(0), "y": unnamed(1)}
        if columns.candidates(sheet.columns, "geometry") == ["geometry"] and len(sheet):
            first = sheet.text("geometry")[0].as_py()
            shape = shapely.from_wkb(first, on_invalid="ignore")
            if isinstance(shape or shapely.from_wkt(first, on_invalid="ignore"), shapely.Point):
                return {"x and y": "geometry"}
    x, y = columns.find(sheet, "x", request.x), columns.find(sheet, "y", request.y)
    if x is None or y is None:
        raise ValueError(
            f"{sheet.label} has no column with a usual name for the {'y' if x else 'x'} "
            f"coordinate. Name the columns with {option('x')} and {option('y')}. "
            f"It has: {columns.quoted(sheet.columns)}."
        )
    if x == y:
        raise ValueError(f"{option('x')} and {option('y')} are the same column, {x!r}.")
    return {"x": x, "y": y}


def _coordinates(sheet: Sheet, taken: dict[str, str]) -> Floats:
    if "x" in taken:
        return np.column_stack([sheet.finite(taken["x"]), sheet.finite(taken["y"])])
    shapes = sheet.shapes(name := taken["x and y"])
    xy = np.full((len(sheet), 2), np.nan)
    points = (shapely.get_type_id(shapes) == 0) & ~shapely.is_empty(shapes)
    xy[points] = shapely.get_coordinates(shapes[points])
    if len(bad := np.flatnonzero(~np.isfinite(xy).all(axis=1))):
        raise ValueError(f"{sheet.place(bad[0], name)}: this is not a point. Mend or remove it.")
    return xy


def _id_column(sheet: Sheet, request: Request, alone: bool) -> str | None:
    if request.id is not None:
        return columns.find(sheet, "id", request.id)
    names = [name for name in sheet.columns if name not in (request.group, request.x, request.y)]
    splits: dict[bytes, str] = {}
    while not splits and (usual := columns.candidates(names, "id")):
        for name in usual:
            names.remove(name)
            codes, levels = sheet.labels(name)
            if len(levels) == len(sheet) > 10:
                sheet.notes.append(f"Column {name!r} differs in every row, so it names points.")
            elif levels != [""]:  # columns that split the rows alike are as good as one another
                splits.setdefault(codes.astype(np.int64).tobytes(), name)
    if splits or not alone:
        return columns.only(sheet, list(splits.values()), "id")
    ignored = {n for wanted in request.where for n in columns.spelled(names, wanted)}
    if likely := [n for n in names[:50] if n not in ignored and _could_be_ids(sheet, n)]:
        sheet.notes.append(
            f"{sheet.label} has no column with a usual name for the pattern, so it is read as one "
            f"pattern. If one of {columns.quoted(likely)} tells patterns apart, name it with "
            f"{option('id')}; if none does, say {option('id', '')}."
        )
        warn(sheet.notes[-1])
    return None


def _could_be_ids(sheet: Sheet, name: str) -> bool:
    """Whether a column has a few labels, or numbers in long runs."""
    codes, levels = sheet.labels(name)
    if not 1 < len(levels) <= len(sheet) / 2:
        return False
    in_runs = int(np.count_nonzero(np.diff(codes))) < len(levels)
    return in_runs or any(level[:1].isalpha() for level in levels)


def _groups(sheet: Sheet, column: str, ids: Ints, names: list[str]) -> list[str | None]:
    """Each pattern's group, which all its rows that state one must agree on."""
    codes, levels = sheet.labels(column)
    rows = np.flatnonzero(np.array([level != "" for level in levels])[codes])
    first = np.full(len(names), len(sheet))
    np.minimum.at(first, ids[rows], rows)
    if len(odd := rows[codes[rows] != codes[first[ids[rows]]]]):
        row, earlier = odd[0], first[ids[odd[0]]]
        raise ValueError(
            f"{sheet.place(row, column)}: pattern {names[ids[row]]!r} is in group "
            f"{levels[codes[row]]!r} here but in {levels[codes[earlier]]!r} on {sheet.unit} "
            f"{sheet.lines[earlier]}. A pattern has one group and its own id; fix the cell, or "
            f"choose other columns with {option('id')} and {option('group')}, '' for none."
        )
    return [levels[codes[row]] if row < len(sheet) else None for row in first]
