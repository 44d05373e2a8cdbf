"""Point patterns from files and data frames."""

from typing import Any

import pandas as pd

from .._checks import warn
from ..spatial.pattern import PatternSet, PointPattern
from ..spatial.window import Window, check_window


def read_patterns(
    source: Any,
    *,
    windows: Any = None,
    x: str | None = None,
    y: str | None = None,
    id: str | None = None,
    group: str | None = None,
) -> PatternSet:
    """Read point patterns from a plain CSV file, one row a point."""
    table = pd.read_csv(source, dtype=str, keep_default_na=False)
    x, y, id = x or "x", y or "y", id or ("id" if "id" in table else "subjectid")
    group = group or "group"
    xy = table[[x, y]].to_numpy(dtype=float)
    notes = [f"Columns taken: x = {x!r}, y = {y!r}, id = {id!r}."]
    groups = dict(zip(table[id], table[group], strict=True)) if group in table else {}
    if windows is None:
        windows = Window.rectangle(*zip(xy.min(axis=0), xy.max(axis=0), strict=True))
        notes.append(f"No window was given, so it is the points' extent: {windows!r}.")
        warn(notes[-1])
    if isinstance(windows, Window):
        own = dict.fromkeys(table[id], check_window(windows))
    else:
        rows = pd.read_csv(windows, dtype={id: str}).set_index(id)
        own = {r.Index: Window.rectangle((r.x0, r.x1), (r.y0, r.y1)) for r in rows.itertuples()}
        groups |= dict(rows.get(group, {}))
    patterns = [
        PointPattern(xy[table[id] == name], window, name=name, group=groups.get(name))
        for name, window in own.items()
    ]
    return PatternSet(patterns, notes=notes)
