"""Putting the points that were read into their windows, and saying so when they do not fit."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..._text import counted, listing
from ...spatial.estimated_window import box_of_area, estimate_window
from ...spatial.pattern import PointPattern
from ...spatial.window import Window
from ...wording import reading
from ...wording import windows as wording
from ...wording.arguments import option
from ...wording.note import Kind, of_kind
from ..notes import caution
from ..tabular import columns
from ..windows.names import stem
from ..windows.outlines import Windows
from .found import Found, Points
from .units import scaled, unit_in

_FEW = 20


def use_extent(patterns: dict[str, Points], notes: list[str]) -> None:
    """Give the patterns the rectangle around all their points, and warn of it."""
    xy = np.concatenate([points.xy for points in patterns.values()])
    if not len(xy) or not np.ptp(xy, axis=0).all():
        raise ValueError(f"The points span no area to take as a window. Give {option('windows')}.")
    low, high = xy.min(axis=0), xy.max(axis=0)
    window = Window.rectangle(x=(low[0], high[0]), y=(low[1], high[1]))
    for points in patterns.values():
        points.window = window
    caution(notes, reading.no_window(repr(window)))


def use_estimates(patterns: dict[str, Points], kind: str, notes: list[str]) -> None:
    """Give each pattern the window that all its points suggest, kept by `where` or not."""
    every = {name: points.cells for name, points in patterns.items()}
    windows = {name: estimate_window(xy, kind) for name, xy in every.items()}
    if not (areas := [window.area for window in windows.values() if window]):
        raise ValueError(
            f"No pattern's points span an area, so {option('windows', kind)} has nothing to go by. "
            "Give the real windows."
        )
    typical = float(np.median(areas))
    for name, points in patterns.items():
        points.window = windows[name] or box_of_area(every[name], typical)
    notes.append(wording.estimated_windows(kind))
    if flat := [name for name in windows if not windows[name]]:
        caution(notes, wording.no_area_to_estimate(flat, typical))
    if few := [name for name in windows if windows[name] and len(every[name]) < _FEW]:
        caution(notes, wording.few_points_to_estimate(few, _FEW))
    if tight := [n for n, w in windows.items() if w and w.area < w.geometry.convex_hull.area / 2]:
        caution(notes, wording.wrapped_tightly(tight))


def convert_pixels(found: Found, windows: Windows, pixel_size: float | None) -> None:
    """Put the windows in the points' unit, and refuse those known to be in another."""
    if pixel_size is not None:
        made = {w: scaled(w, pixel_size) for w in {windows.common, *windows.own.values()} if w}
        windows.common = windows.common and made[windows.common]
        windows.own = {name: made[window] for name, window in windows.own.items()}
    elif windows.in_pixels and unit_in(x := found.taken.get("x", "")) == "µm":
        own = found.patterns.items()
        ratio = _ratio(replace(p, window=windows.common or windows.own.get(n)) for n, p in own)
        raise ValueError(
            f"The outlines in {windows.label} are in pixels, but column {x!r} is in µm. Give the "
            f"µm per pixel, from QuPath's Image tab or ImageJ's Image > Properties, with "
            f"{option('pixel_size')}."
            + (f" The points' extent suggests about {ratio:.2g}." if ratio else "")
        )


def use_windows(found: Found, windows: Windows, pixel_size: float | None, notes: list[str]) -> None:
    """Give each pattern its window and group, and add the listed patterns that have no points."""
    if windows.common is None:
        _add_listed(found, windows)
    if windows.group_column:
        found.taken.setdefault("group", windows.group_column)
    for name, points in found.patterns.items():
        points.window = windows.common or windows.own[name]
        group = windows.columns.get(windows.group_column or "", {}).get(name, points.group)
        if points.group not in (None, group):
            raise ValueError(
                f"Pattern {name!r} is in group {points.group!r} in {points.label} but in "
                f"{group!r} in {windows.label}. Fix one of them."
            )
        points.group = group
    first = next(iter(found.patterns.values())).window
    notes.append(
        (f"One window for all, {first!r}," if windows.common else "Each pattern's window came")
        + f" from {windows.label}"
        + (f", at {pixel_size:g} per pixel" if pixel_size else "")
        + (f"; groups from its {windows.group_column!r}." if windows.group_column else ".")
    )


def _add_listed(found: Found, windows: Windows) -> None:
    patterns = found.patterns
    if lacking := [name for name in patterns if name not in windows.own]:
        raise ValueError(
            f"{windows.label} has no window for {columns.quoted(lacking[:8])}"
            f"{' and others' if len(lacking) > 8 else ''}; it has {listing(map(repr, windows.own))}"
            f". Names must match as typed. Add the windows, or remove those points; if the ids "
            f"are in another column, name it with {option('id')}."
        )
    # The images that `where` has left out are not empty ones.
    gone = {stem(text) for points in found.left_out for text in _aliases(points, found.ids)}
    listed = [name for name in windows.own if name in patterns or stem(name) not in gone]
    empty = [name for name in listed if name not in patterns]
    same_order = [name for name in listed if name in patterns] == list(patterns)
    found.patterns = {
        name: patterns.get(name) or Points.none(windows.label)
        for name in (listed if same_order else [*patterns, *empty])
    }


def _aliases(points: Points, ids: list[str]) -> list[str]:
    """What a table of windows may call an image."""
    name = points.name or "/".join(points.labels.get(column, "") for column in ids) or points.file
    return [name, *points.labels.values()]


def _ratio(patterns: Iterable[Points]) -> float | None:
    """How many times larger the points' extent is than the windows', if alike on both axes."""
    filled = [(p.xy, p.window.bounds) for p in patterns if p.window and len(p.xy) > 1]
    if sum(len(xy) for xy, _ in filled) < 10:
        return None
    ratios = [[np.ptp(axis) for axis in xy.T] / np.subtract(box[2:], box[:2]) for xy, box in filled]
    wide, high = np.max(ratios, axis=0)
    return float(max(wide, high)) if 0.7 * high < wide < high / 0.7 else None


def make_patterns(
    patterns: dict[str, Points], notes: list[str], *, check_scale: bool
) -> list[PointPattern]:
    """The finished patterns. Every point must lie in its window."""
    ratio = _ratio(patterns.values()) if check_scale else None
    scale = ""
    if ratio is not None and not 0.6 < ratio < 1.25:
        scale = (
            f"The points span {ratio:.2g} times the width and height of the windows. If those "
            f"are in pixels, give a pixel's size in the points' unit with {option('pixel_size')}."
        )
    made = []
    for name, points in patterns.items():
        assert points.window is not None
        try:
            made.append(points.pattern(name))
        except ValueError:
            cut = " ".join(of_kind(notes, Kind.CUT_FROM_WINDOW))
            hint = f"{cut} Remove any points there." if cut else "Check it, and the units."
            raise ValueError(f"{_outside(patterns)} {scale or hint}") from None
    if scale and sum(map(len, made)) >= 30:
        caution(notes, scale)
    return made


def _outside(patterns: dict[str, Points]) -> str:
    rows = {n: np.flatnonzero(~p.window.contains(p.xy)) for n, p in patterns.items() if p.window}
    name, *others = (name for name in rows if len(rows[name]))
    points, first = patterns[name], rows[name][0]
    x, y = points.xy[first]
    also = listing(f"{other!r} ({len(rows[other]):,})" for other in others)
    return (
        f"In pattern {name!r}, {len(rows[name]):,} of {counted(len(points.xy), 'point')} "
        f"{'lies' if len(rows[name]) == 1 else 'lie'} outside the window, first ({x:.10g}, "
        f"{y:.10g}) at {points.label}, {points.unit} {points.lines[first]}"
        f"{f'; so do points of {also}' if others else ''}. The window is {points.window!r}."
    )
