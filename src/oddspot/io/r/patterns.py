"""spatstat's patterns, lists of them, hyperframes and windows, as R stores them."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ..._checks import warn
from ..._text import counted, listing
from ...spatial.window import Window
from ...wording.arguments import option
from ..limits import check_limit
from ..notes import caution
from ..options import Options
from ..points.flattening import check_flat
from ..points.found import Found, Points, ReadRequest
from ..points.images.constants import design_columns, image_columns
from ..points.images.levels import level
from ..points.marks import type_columns
from ..points.table import describe_points
from ..points.units import unit_in
from ..points.where import select_rows
from ..tabular import columns
from ..tabular.sheet import Sheet, is_numeric, tidy
from ..windows.outlines import nest, to_window
from .files import RValue, r_column

_OTHER_SPACES = {
    "pp3": "are three-dimensional",
    "lpp": "lie on a network of lines",
    "ppx": "have other dimensions than two",
}


def r_patterns(
    value: RValue, label: str, name: str, request: ReadRequest, notes: list[str]
) -> Found:
    """The patterns in an R object, with their windows. A lone one is called `name`."""
    found = Found()
    _refuse_other_spaces(value, label)
    items = [(name, value)] if value.inherits("ppp") else value.items()
    design: list[dict[str, Any]] = [{} for _ in items]
    if value.inherits("hyperframe"):
        items, design = _hyperframe_rows(value, label, request, found, notes)
    elif request.id:
        raise ValueError(f"{label} is not a hyperframe, so it has no column for {option('id')}.")
    if not items or not all(item.inherits("ppp") for _, item in items):
        parts = listing(part for part, _ in items if part)
        raise ValueError(
            f"{label} is not a spatstat pattern (ppp), a list of them, a hyperframe or a data "
            "frame." + (f" Choose a part with {option('r_object')}: {parts}." if parts else "")
        )
    check_limit("patterns", len(items), label)
    names = [tidy(own) or str(place + 1) for place, (own, _) in enumerate(items)]
    if repeated := [own for own, times in Counter(names).items() if times > 1]:
        raise ValueError(
            f"In {label}, several patterns are named {listing(repeated)}. Rename them."
        )
    for own, (_, pattern), labels in zip(names, items, design, strict=True):
        sheet = _points(pattern, f"{label}, pattern {own!r}", notes)
        keep = select_rows(sheet, request, found, {}) if len(sheet) else np.zeros(0, bool)
        xy = np.column_stack([sheet.finite(axis, keep) for axis in "xy"])
        window, unit = r_window(pattern["window"], sheet.label), _unit(pattern["window"]["units"])
        points = Points(xy, sheet.lines, sheet.label, sheet.unit, window=window, **labels)
        if len(sheet):
            check_flat(sheet, request, found, np.zeros(len(sheet), np.int64), keep)
            found.of_points.update(sheet.columns)
            asked = _with_types(sheet, request, label)
            points.marks, points.columns = describe_points(sheet, asked, found, keep)
            points = replace(points.take(keep), others=xy[~keep])
        length_unit = unit_in(unit) if unit.startswith("1 ") else None
        found.parts.append(replace(points, name=own, file=name, length_unit=length_unit))
    if len(units := {_unit(pattern["window"]["units"]) for _, pattern in items}) > 1:
        notes.append(f"The patterns in {label} differ in unit: {listing(sorted(units))}.")
        warn(f"{notes[-1]} Nothing was converted; rescale them in R so that they compare.")
    return found


def _refuse_other_spaces(value: RValue, label: str) -> None:
    """spatstat's patterns in space and on networks, if no planar ones come with them."""
    lists = value["hypercolumns"].items() if value.inherits("hyperframe") else [("", value)]
    members = [value, *(item for _, column in lists for _, item in column.items())]
    if any(item.inherits("ppp") for item in members):
        return
    for kind, what in _OTHER_SPACES.items():
        if any(item.inherits(kind) for item in members):
            raise ValueError(
                f"The patterns in {label} {what} ({kind}), and analyses are of a plane. If their "
                "projection onto one is meant, make a ppp of each in R."
            )


def _with_types(sheet: Sheet, request: ReadRequest, label: str) -> ReadRequest:
    """Ask for the marks that are labels. Numbers are measurements, unless the user names them."""
    if request.marks is not None:
        return request
    labels = [name for name, cells in sheet.columns.items() if not is_numeric(cells)]
    types = labels if len(labels) == 1 else type_columns(labels)[:1]
    if not types and (others := [name for name in sheet.columns if name not in ("x", "y")]):
        sheet.notes.append(
            f"In {label}, no marks were taken as types. To take some, name one of "
            f"{columns.quoted(others)} with {option('marks')}."
        )
    return replace(request, marks=tuple(types))


def _unit(units: RValue) -> str:
    if units["plural"].value is None:
        return "1 units"
    return f"{float(units['multiplier'].value[0]):g} {units['plural'].value[0]}"


def _hyperframe_rows(
    frame: RValue, label: str, request: ReadRequest, found: Found, notes: list[str]
) -> tuple[list[tuple[str, RValue]], list[dict[str, Any]]]:
    """Each row's name and pattern; and its group, labels and other columns."""
    lists = {
        name: column.items()
        for name, column in frame["hypercolumns"].items()
        if all(item.inherits("ppp") for _, item in column.items())
    }
    if len(lists) != 1:
        raise ValueError(
            f"The hyperframe in {label} has {counted(len(lists), 'column')} of patterns"
            + (f": {listing(lists)}. Choose one with {option('r_object')}" if lists else "")
            + (", as COLUMN, or OBJECT$COLUMN in an .rda file." if lists else ".")
        )
    [(found.taken["patterns"], items)] = lists.items()
    table = frame["df"].sheet(label, Options(), notes)
    names = frame["df"].row_names() or [name for name, _ in items]
    ids = [columns.named(table, name, "id") for name in request.id or ()]
    asked = [n for one in request.subject or () for n in columns.spelled(table.columns, one)]
    cells = {
        name: table.cells(name)
        for name in table.columns
        if name in ids + asked or (level(name) and name != request.group)
    }
    if request.id is None:
        usual = columns.candidates(table.columns, "id")
        ids = [name for name in usual if len(table.labels(name)[1]) == len(items)][:1]
    if ids:
        if len(table.crossed(ids)[1]) < len(items):
            ids = list(dict.fromkeys(asked + ids))
        (codes, joined), found.ids = table.names(*ids), ids
        names = [joined[code] for code in codes]
    labels = [{name: own[row] for name, own in cells.items()} for row in range(len(items))]
    roles = design_columns(table, request, found)
    known, _ = image_columns(table, roles, np.arange(len(items)), labels, found)
    for stated in known if frame["df"].row_names() else ():  # the row names are no column
        stated.pop(next(iter(table.columns)), None)
    design = [
        {"group": stated.get(found.taken.get("group", "")) or None, "known": stated, "labels": own}
        for stated, own in zip(known, labels, strict=True)
    ]
    return [(name, item) for name, (_, item) in zip(names, items, strict=True)], design


def _points(pattern: RValue, label: str, notes: list[str]) -> Sheet:
    """The coordinates, and the marks."""
    marks = pattern["marks"]
    vectors = dict(marks.items()) if marks.inherits("data.frame") else {"marks": marks}
    cells = {n: r_column(v) for n, v in (vectors | {"x": pattern["x"], "y": pattern["y"]}).items()}
    size = len(cells["x"])
    if pattern["x"].value is None or len(cells["y"]) != size:
        raise ValueError(f"{label} is a damaged ppp object: its x and y do not pair up.")
    if "rejects" in pattern.attributes:
        caution(notes, f"{label} had points outside its window, which spatstat has set aside.")
    cells = {name: column for name, column in cells.items() if len(column) == size}
    return Sheet(label, cells, np.arange(size) + 1, "point", notes=notes)


def r_window(window: RValue, label: str) -> Window:
    """An owin: a rectangle, polygons whose holes run clockwise, or a mask of pixels."""
    if not window.inherits("owin"):
        raise ValueError(f"{label} has no spatstat window (owin).")
    try:
        kind = window["type"].value[0]
        (x0, x1), (y0, y1) = window["xrange"].value, window["yrange"].value
        if kind == "rectangle":
            shape = shapely.box(x0, y0, x1, y1)
        elif kind == "mask":
            shape = _mask(window, x0, x1, y0, y1)
        else:
            shape = _polygons(window["bdry"], label)
    except (TypeError, LookupError, shapely.errors.ShapelyError) as error:
        raise ValueError(f"{label} has a damaged window ({error}).") from None
    return to_window([shape], label)


def _polygons(boundary: RValue, label: str) -> shapely.Geometry:
    outlines = [np.column_stack([p["x"].value, p["y"].value]) for _, p in boundary.items()]
    check_limit("vertices", sum(map(len, outlines)), label)
    rings = [shapely.Polygon(outline) for outline in outlines]
    # spatstat lets a ring touch itself, which shapely spells as a hole or two parts.
    pieces = shapely.make_valid(rings, method="structure", keep_collapsed=False)
    return nest(pieces, [not ring.exterior.is_ccw for ring in rings])


def _mask(window: RValue, x0: float, x1: float, y0: float, y1: float) -> shapely.Geometry:
    """The union of each row's runs of pixels."""
    rows, cols = map(int, window["m"].attribute("dim"))
    inside = np.asarray(window["m"].value, dtype=np.int8).reshape(cols, rows).T
    steps = np.diff(inside, axis=1, prepend=0, append=0)
    (row, start), (_, stop) = np.nonzero(steps > 0), np.nonzero(steps < 0)
    x, y = np.linspace(x0, x1, cols + 1), np.linspace(y0, y1, rows + 1)
    return shapely.union_all(shapely.box(x[start], y[row], x[stop], y[row + 1]))
