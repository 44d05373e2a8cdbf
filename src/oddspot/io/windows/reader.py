"""Windows from whatever the user gives: an object, a flag's text, a table or files of outlines."""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from ..._text import listing
from ...spatial.window import Window
from ...wording.arguments import option
from ..files import OUTLINE_SUFFIXES, file_names, find_files, is_path, read_bytes, suffix, to_utf8
from ..limits import check_limit
from ..options import Options
from ..r.files import RValue
from ..r.patterns import r_window
from ..tabular import columns
from ..tabular.reader import label_of, parse_table, read_sheet
from ..tabular.sheet import Sheet, tidy, unnamed
from .outlines import WKT, Windows, read_geojson, read_wkt, to_window

_LIMITS = ("x0", "x1", "y0", "y1")
_OUTLINE = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]*(\{|\[[\s\0]*\{)")


def read_windows(
    source: Any,
    names: Collection[str],
    id: str | None,
    group: str | None,
    options: Options,
    notes: list[str],
) -> Windows:
    """The windows of the patterns `names`, whose id and group columns are `id` and `group`."""
    options, given = replace(options, secondary=True), option("windows")
    if isinstance(source, Window):
        return Windows(given, source)
    if isinstance(source, shapely.Geometry):
        return Windows(given, to_window([source], given))
    if isinstance(source, pd.DataFrame):
        sheet = replace(read_sheet(source, options, notes), label="the data frame of windows")
        return _from_table(sheet, names, id, group)
    if isinstance(source, Mapping | pd.Series):
        return _one_each({tidy(name): item for name, item in source.items()}, given, options, notes)
    if isinstance(source, str) and not os.path.exists(source):
        if WKT.match(source):
            return read_wkt(source, given)
        if re.fullmatch(r"[-+\d.,;eE\s()\[\]]+", source):
            return Windows(given, _from_limits(re.findall(r"[^,\s()\[\]]+", source), source))
    if files := find_files(source, OUTLINE_SUFFIXES, []):
        each = dict(zip(file_names(files), files, strict=True))
        return _one_each(each, label_of(source) if is_path(source) else given, options, notes)
    if isinstance(source, list | tuple):
        return Windows(given, _from_limits(source, source))
    if not is_path(source):
        raise ValueError(
            f"{given} must be a Window, a polygon, 'x0,x1,y0,y1', WKT, a file, a data frame or a "
            f"mapping from names to windows, not a {type(source).__name__}."
        )
    data, label = read_bytes(Path(source).expanduser()), label_of(source)
    if _OUTLINE.match(data) or suffix(Path(source)) in (".json", ".geojson"):
        text = to_utf8(data, label, options, notes).decode()
        return read_geojson(text, label, names, id, group, notes)
    if WKT.match(re.sub(rb"[\0\x80-\xff]", b"", data[:400]).decode()):
        return read_wkt(to_utf8(data, label, options, notes).decode(), label)
    found = parse_table(data, label, options, notes)
    if isinstance(found, RValue):
        return Windows(label, r_window(found, label))
    return _from_table(found, names, id, group)


def _one_each(items: dict[str, Any], label: str, options: Options, notes: list[str]) -> Windows:
    windows = Windows(label)
    for name, item in items.items():
        one = read_windows(item, (), None, None, options, notes)
        if one.common is None:
            raise ValueError(f"In {label}, {name!r} must have one window, not a table of them.")
        windows.own[name] = one.common
        windows.in_pixels |= one.in_pixels
    return windows


def _from_limits(limits: Any, given: Any) -> Window:
    try:
        x0, x1, y0, y1 = map(float, limits)
        return Window.rectangle(x=(x0, x1), y=(y0, y1))
    except (TypeError, ValueError):
        raise ValueError(
            f"{option('windows')} as a rectangle is four numbers x0,x1,y0,y1, with x0 < x1 and "
            f"y0 < y1 and decimal points, not {given!r}."
        ) from None


def _from_table(sheet: Sheet, names: Collection[str], id: str | None, group: str | None) -> Windows:
    if not len(sheet):
        raise ValueError(f"{sheet.label} has a header but no windows.")
    check_limit("patterns", len(sheet), sheet.label)
    own = _rows_as_windows(sheet)
    column = _id_column(sheet, names, id)
    if column is None:
        if len(sheet) == 1:
            return Windows(sheet.label, own[0])
        raise ValueError(
            f"{sheet.label} has several windows but no column that names their patterns. "
            f"Add one called {id or 'id'!r}; it has: {columns.quoted(sheet.columns)}."
        )
    codes, ids = sheet.names(column)
    for row, code in enumerate(codes):
        if code != row:
            raise ValueError(
                f"{sheet.place(row, column)}: {ids[code]!r} is also on {sheet.unit} "
                f"{sheet.lines[code]}. Give each pattern one row; a window of several parts is "
                "one MULTIPOLYGON."
            )
    windows = Windows(sheet.label, own=dict(zip(ids, own, strict=True)))
    if group is None or columns.spelled(sheet.columns, group):
        windows.group_column = columns.find(sheet, "group", group)
    if windows.group_column:
        codes, levels = sheet.labels(windows.group_column)
        windows.groups = {n: levels[c] for n, c in zip(ids, codes, strict=True) if levels[c]}
    return windows


def _id_column(sheet: Sheet, names: Collection[str], id: str | None) -> str | None:
    """The column called as in the points' table, or else the one that holds their names."""
    if same := columns.spelled(sheet.columns, id or ""):
        return same[0]
    limits = {name for role in _LIMITS for name in columns.candidates(sheet.columns, role)}
    usual = columns.candidates(sheet.columns, "id")
    rest = [name for name in sheet.columns if name not in limits and name not in usual]
    # Row numbers could match numeric ids by chance, so an unnamed column comes last.
    for among in (usual, [name for name in rest if name != unnamed(0)], rest):
        labels = {name: tuple(sheet.labels(name)[1]) for name in among}
        holding = {held: n for n, held in labels.items() if names and set(held) >= set(names)}
        if len(holding) > 1:
            raise ValueError(
                f"In {sheet.label}, several columns could name the patterns: "
                f"{columns.quoted(holding.values())}. Call the right one {id or 'id'!r}."
            )
        if holding or (among is usual and usual):
            return next(iter(holding.values()), None) or usual[0]
    return None


def _rows_as_windows(sheet: Sheet) -> list[Window]:
    if len(found := columns.candidates(sheet.columns, "geometry")) == 1:
        shapes = sheet.shapes(found[0])
        if not shapely.is_missing(shapes).all():
            return [to_window([s], sheet.place(row, found[0])) for row, s in enumerate(shapes)]
    limits = {role: columns.candidates(sheet.columns, role) for role in _LIMITS}
    if unclear := [role for role, found in limits.items() if len(found) != 1]:
        raise ValueError(
            f"{sheet.label} needs one column each for x0, x1, y0 and y1 (or xmin, xmax, ...), or "
            f"a column 'wkt' of polygons, and has none or several for {listing(unclear)}. "
            f"It has: {columns.quoted(sheet.columns)}."
        )
    rows = list(zip(*(sheet.finite(found[0]).tolist() for found in limits.values()), strict=True))
    made: dict[tuple[float, ...], Window] = {}
    for row, limit in enumerate(rows):
        if limit not in made:
            try:
                made[limit] = Window.rectangle(x=limit[:2], y=limit[2:])
            except ValueError as error:
                raise ValueError(f"{sheet.place(row)}: {error}") from None
    return [made[limit] for limit in rows]
