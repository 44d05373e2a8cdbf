"""Windows from whatever the user gives: an object, a flag's text, a table or files of outlines."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from ...spatial.estimated_window import ESTIMATES
from ...spatial.window import Window
from ...wording.arguments import option
from ..files import OUTLINE_SUFFIXES, file_names, find_files, is_path, read_bytes, suffix, to_utf8
from ..options import Options
from ..tabular.reader import label_of, parse_table, read_sheet
from ..tabular.sheet import Sheet, tidy
from .geojson import read_geojson
from .imagej import is_imagej, read_imagej
from .names import matched, shared
from .outlines import WKT, Wanted, Windows, read_wkt, to_window
from .table import from_table

_OUTLINE = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]*(\{|\[[\s\0]*\{)")
_IMAGEJ = (".roi", ".zip")
_KINDS = (OUTLINE_SUFFIXES, _IMAGEJ, (".csv", ".tsv", ".txt"))  # tables may be the points
_SLIDE = "outlines of"


def estimate_named(source: Any) -> str | None:
    """The way to estimate windows from the points, if `source` is the name of one."""
    if isinstance(source, str) and source.lower() in ESTIMATES and not os.path.isfile(source):
        return source.lower()
    return None


def read_windows(source: Any, wanted: Wanted, options: Options, notes: list[str]) -> Windows:
    """The windows that are `wanted`, under their patterns' names."""
    found = _read(source, wanted, replace(options, secondary=True), notes)
    return _as_parts(found, wanted.split) if wanted.split else matched(found, wanted.names, notes)


def _as_parts(windows: Windows, split: str) -> Windows:
    """Outlines that go by their own names alone, as ImageJ's do, get a column of those."""
    if windows.common:
        raise ValueError(f"{option('split')} needs named outlines, and {windows.label} has none.")
    if not windows.keys:
        windows.keys, windows.columns = [split], {split: {name: name for name in windows.own}}
    return windows


def _read(source: Any, wanted: Wanted, options: Options, notes: list[str]) -> Windows:
    given = option("windows")
    if isinstance(source, Window):
        return Windows(given, source)
    if isinstance(source, shapely.Geometry):
        return Windows(given, to_window([source], given, notes))
    if isinstance(source, pd.DataFrame):
        sheet = replace(read_sheet(source, options, notes), label="the data frame of windows")
        return from_table(sheet, wanted, notes)
    if isinstance(source, Mapping | pd.Series):
        each = {tidy(name): item for name, item in source.items()}
        return _one_each(each, given, wanted, options, notes)
    if estimate_named(source):
        raise ValueError(
            f"{option('windows', source)} estimates every pattern's window from its points, and "
            "cannot serve here. Give an outline, or x0,x1,y0,y1."
        )
    if isinstance(source, str) and not os.path.exists(source):
        if WKT.match(source):
            return read_wkt(source, given, notes)
        if re.fullmatch(r"[-+\d.,;eE\s()\[\]]+", source):
            return Windows(given, _from_limits(re.findall(r"[^,\s()\[\]]+", source), source))
        if source.isalpha():
            raise ValueError(
                f"There is no file {source}. Check the path; or estimate the windows with one of: "
                f"{', '.join(ESTIMATES)}."
            )
    if files := find_files(source, _KINDS, []):
        each = dict(zip(file_names(files), files, strict=True))
        return _one_each(
            each, label_of(source) if is_path(source) else given, wanted, options, notes
        )
    if isinstance(source, list | tuple):
        return Windows(given, _from_limits(source, source))
    if not is_path(source):
        raise ValueError(
            f"{given} must be a Window, a polygon, 'x0,x1,y0,y1', WKT, a file, a data frame or a "
            f"mapping from names to windows, not a {type(source).__name__}."
        )
    data, label = read_bytes(Path(source).expanduser()), label_of(source)
    if is_imagej(data) or suffix(Path(source)) in _IMAGEJ:
        return read_imagej(data, label, wanted, notes)
    if _OUTLINE.match(data) or suffix(Path(source)) in (".json", ".geojson"):
        text = to_utf8(data, label, options, notes).decode()
        return read_geojson(text, label, wanted, notes)
    if WKT.match(re.sub(rb"[\0\x80-\xff]", b"", data[:400]).decode()):
        return read_wkt(to_utf8(data, label, options, notes).decode(), label, notes)
    found = parse_table(data, label, options, notes)
    if isinstance(found, Sheet):
        return from_table(found, wanted, notes)
    from ..r.patterns import r_window

    return Windows(label, r_window(found, label))


def _one_each(
    items: dict[str, Any], label: str, wanted: Wanted, options: Options, notes: list[str]
) -> Windows:
    """An outline for each name; or, if the names are those of slides to split, several."""
    windows = Windows(label)
    split = wanted.split if shared(items, wanted.names) else None
    for name, item in items.items():
        one = _read(item, Wanted(split=split), options, notes)
        windows.in_pixels |= one.in_pixels
        if split:
            one = _as_parts(one, split).renamed([(f"{name}/{part}", part) for part in one.own])
            windows.own |= one.own
            windows.keys, windows.group_column = [_SLIDE, *one.keys], one.group_column
            for column, values in (one.columns | {_SLIDE: dict.fromkeys(one.own, name)}).items():
                windows.columns.setdefault(column, {}).update(values)
        elif one.common is None:
            raise ValueError(f"In {label}, {name!r} must have one window, not a table of them.")
        else:
            windows.own[name] = one.common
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
