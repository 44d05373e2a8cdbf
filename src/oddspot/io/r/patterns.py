"""spatstat's patterns, lists of them, hyperframes and windows, as R stores them."""

from collections import Counter

import numpy as np
import shapely

from ..._checks import warn
from ..._text import counted, listing
from ...spatial.window import Window
from ...wording.arguments import option
from ..limits import check_limit
from ..options import Options
from ..points.coordinates import Found, Points, Request, select_rows
from ..tabular import columns
from ..tabular.sheet import Sheet, tidy
from ..windows.outlines import to_window
from .files import RValue, r_column, r_row_names, r_sheet


def r_patterns(value: RValue, label: str, name: str, request: Request, notes: list[str]) -> Found:
    """The patterns in an R object, with their windows. A lone one is called `name`."""
    found = Found({}, {})
    items = [(name, value)] if value.inherits("ppp") else value.items()
    groups: list[str | None] = []
    if value.inherits("hyperframe"):
        items, groups = _hyperframe_rows(value, label, request, found, notes)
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
    for place, (own, (_, pattern)) in enumerate(zip(names, items, strict=True)):
        sheet = _points(pattern, f"{label}, pattern {own!r}", notes)
        if len(sheet):
            sheet = sheet.take(select_rows(sheet, request.where, found))
        xy = np.column_stack([sheet.finite("x"), sheet.finite("y")])
        window = r_window(pattern["window"], sheet.label)
        group = groups[place] if groups else None
        found.patterns[own] = Points(xy, sheet.lines, sheet.label, sheet.unit, group, window)
    if len(units := {_unit(pattern["window"]["units"]) for _, pattern in items}) > 1:
        notes.append(f"The patterns in {label} differ in unit: {listing(sorted(units))}.")
        warn(f"{notes[-1]} Nothing was converted; rescale them in R so that they compare.")
    return found


def _unit(units: RValue) -> str:
    if units["plural"].value is None:
        return "1 units"
    return f"{float(units['multiplier'].value[0]):g} {units['plural'].value[0]}"


def _hyperframe_rows(
    frame: RValue, label: str, request: Request, found: Found, notes: list[str]
) -> tuple[list[tuple[str, RValue]], list[str | None]]:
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
    table = r_sheet(frame["df"], label, Options(), notes)
    names = r_row_names(frame["df"]) or [name for name, _ in items]
    usual = [n for n in columns.candidates(table.columns, "id") if request.id is None]
    usual = [n for n in usual if len(table.labels(n)[1]) == len(items)]
    if id := columns.find(table, "id", request.id) if request.id else next(iter(usual), None):
        codes, levels = table.names(id)
        names, found.taken["id"] = [levels[code] for code in codes], id
    groups: list[str | None] = []
    absent = request.group and not columns.spelled(table.columns, request.group)
    if group := None if absent else columns.find(table, "group", request.group):
        codes, levels = table.labels(group)
        groups, found.taken["group"] = [levels[code] or None for code in codes], group
    return [(name, item) for name, (_, item) in zip(names, items, strict=True)], groups


def _points(pattern: RValue, label: str, notes: list[str]) -> Sheet:
    """The coordinates, and the marks for `where` to choose by."""
    marks = pattern["marks"]
    vectors = dict(marks.items()) if marks.inherits("data.frame") else {"marks": marks}
    cells = {n: r_column(v) for n, v in (vectors | {"x": pattern["x"], "y": pattern["y"]}).items()}
    size = len(cells["x"])
    if pattern["x"].value is None or len(cells["y"]) != size:
        raise ValueError(f"{label} is a damaged ppp object: its x and y do not pair up.")
    if "rejects" in pattern.attributes:
        notes.append(f"{label} had points outside its window, which spatstat has set aside.")
        warn(notes[-1])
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
    shape = shapely.Polygon()
    # From the largest down, so that an island in a hole is added after the hole is cut.
    for ring in sorted(map(shapely.Polygon, outlines), key=lambda ring: -ring.area):
        # spatstat lets a ring touch itself, which shapely spells as a hole or two parts.
        piece = shapely.make_valid(ring, method="structure", keep_collapsed=False)
        shape = shape | piece if ring.exterior.is_ccw else shape - piece
    return shape


def _mask(window: RValue, x0: float, x1: float, y0: float, y1: float) -> shapely.Geometry:
    """The union of each row's runs of pixels."""
    rows, cols = map(int, window["m"].attribute("dim"))
    inside = np.asarray(window["m"].value, dtype=np.int8).reshape(cols, rows).T
    steps = np.diff(inside, axis=1, prepend=0, append=0)
    (row, start), (_, stop) = np.nonzero(steps > 0), np.nonzero(steps < 0)
    x, y = np.linspace(x0, x1, cols + 1), np.linspace(y0, y1, rows + 1)
    return shapely.union_all(shapely.box(x[start], y[row], x[stop], y[row + 1]))
