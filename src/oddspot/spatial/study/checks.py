"""The checks of a study's images, which reading and every analysis share."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..._types import Floats
from ...wording.note import Note
from ...wording.study import checks as wording
from ..pattern import PackedPatterns, PointPattern
from .patterns import PatternSet
from .sizes import least_side, served_radius
from .subjects import Subjects

_MOST_STRAYS, _FEWEST_POINTS = 5, 8
_POINTS_AT_ONCE = 2**14
_GAP = 0.5  # between the strays and the other points, as a share of the span of those
_CHANCE = 1e-5  # that uniform points leave such a gap


def check_study(
    patterns: PatternSet, reach: float = math.inf, least: float | None = None
) -> list[Note]:
    """Warnings of duplicated points, stray points, and images too small for radii up to `reach`.

    `least` is the side under which an image is small, if these patterns are not the whole study.
    """
    if not patterns:
        return []
    notes, screened = [], list(_suspects([pattern for pattern in patterns if len(pattern.xy)]))
    if copies := {str(p.name): n for p, tied, _ in screened if tied and (n := _copies(p.xy))}:
        notes.append(wording.duplicated_points(copies))
    if strays := {str(p.name): found for p, _, thin in screened if thin and (found := _strays(p))}:
        notes.append(wording.stray_points(strays))
    least = least_side([p.window for p in patterns]) if least is None else least
    if small := {str(p.name): r for p in patterns if (r := served_radius(p.window, least)) < reach}:
        notes.append(wording.small_images(small, patterns.length_unit))
    return notes


def check_subjects(
    subjects: Subjects, reach: float = math.inf, least: float | None = None
) -> list[Note]:
    """`check_study` for an analysis, which also knows what images it pools."""
    return [*times_pooled(subjects), *check_study(subjects.whole, reach, least)]


def times_pooled(subjects: Subjects) -> list[Note]:
    """A warning for each column by which some subject's images are of several times."""
    mixed: dict[str, dict[str, None]] = defaultdict(dict)
    for images in subjects if subjects.pooled else ():
        for column in dict.fromkeys(column for p in images for column in p._known.times):
            if len({p.metadata.get(column) for p in images} - {None}) > 1:
                mixed[column][str(images[0].subject)] = None
    return [wording.times_pooled(column, list(names)) for column, names in mixed.items()]


def subjects_in_two_groups(patterns: PatternSet, column: str = "GROUP") -> list[Note]:
    """A warning if any subject is, since ids that recur look the same. `column` is the groups'."""
    several = _in_several_groups(patterns)
    return [wording.subjects_in_two_groups(several, column)] if several else []


def counted_twice(patterns: PatternSet) -> list[Note]:
    """A warning if an analysis that knows no pairs is given a subject in two groups."""
    several = _in_several_groups(patterns)
    return [wording.counted_twice(list(several))] if several else []


def _in_several_groups(patterns: PatternSet) -> dict[str, list[str]]:
    groups: dict[str, dict[str, None]] = defaultdict(dict)
    for pattern in patterns:
        if pattern.subject is not None:
            groups[pattern.subject][pattern.group or "no group"] = None
    return {subject: list(own) for subject, own in groups.items() if len(own) > 1}


def _suspects(patterns: list[PointPattern]) -> Iterator[tuple[PointPattern, bool, bool]]:
    """Whether each could have duplicates, and strays. Small patterns are screened many at once."""
    size = 1 + _POINTS_AT_ONCE * len(patterns) // (1 + sum(len(p.xy) for p in patterns))
    for some in (patterns[first : first + size] for first in range(0, len(patterns), size)):
        batch = PackedPatterns.of([pattern.xy for pattern in some])
        xy, starts, sizes = batch.xy.T.copy(), batch.starts[:-1], batch.counts
        projected = PackedPatterns(_projected(xy.T), batch.starts)
        for own in projected.split():
            own.sort()
        tied = np.append(projected.xy[1:] == projected.xy[:-1], False)
        low, high = np.minimum.reduceat(xy, starts, 1), np.maximum.reduceat(xy, starts, 1)
        end = (high - low) * _GAP / (1 + _GAP) / 2  # strays leave few points this near an end
        near = [xy <= (low + end).repeat(sizes, 1), xy >= (high - end).repeat(sizes, 1)]
        fewest = np.add.reduceat(np.vstack(near), starts, 1, np.int32).min(axis=0)
        thin = (fewest <= _MOST_STRAYS) & (sizes >= _FEWEST_POINTS)
        yield from zip(some, np.logical_or.reduceat(tied, starts), thin, strict=True)


def _projected(xy: Floats) -> Floats:
    """A number for each point, which few others share unless they are its duplicates."""
    return xy[:, 0] + math.e * xy[:, 1]


def _copies(xy: Floats) -> int:
    """How many points repeat an earlier one."""
    ordered = np.sort(projected := _projected(xy))
    tied = xy[np.isin(projected, ordered[1:][ordered[1:] == ordered[:-1]])]
    return len(tied) - len(np.unique(tied @ [1, 1j]))


def _strays(pattern: PointPattern) -> tuple[int, float, float, float] | None:
    """A few points far from the rest that set the window: how many, the farthest, and the stretch.

    A window that was drawn ends where it will. One that was taken from the points fits them, but
    for a margin that shrinks with their number.
    """
    xy, n = pattern.xy, len(pattern)
    most = min(1 + n // 50, _MOST_STRAYS)
    ordered = np.sort(xy, axis=0)
    ranges = [_without_strays(values, most) for values in ordered.T]
    if ranges == [(values[0], values[-1]) for values in ordered.T]:
        return None
    low, high = np.array(ranges).T
    if not (high > low).all() or not (stray := ((xy < low) | (xy > high)).any(axis=1)).any():
        return None
    beyond = np.maximum(low - xy[stray], xy[stray] - high) / (high - low)
    point, axis = np.unravel_index(beyond.argmax(), beyond.shape)
    farthest, extent = xy[stray][point], ordered[-1] - ordered[0]
    side = np.ptp(pattern.window.bounds[axis::2])
    if 1 - extent[axis] / side > min(max(15 / n, n**-0.5), 0.3):
        return None
    return (
        int(stray.sum()),
        float(farthest[0]),
        float(farthest[1]),
        float(np.prod(extent / (high - low))),
    )


def _without_strays(ordered: Floats, most: int) -> tuple[float, float]:
    """The range of sorted coordinates, less up to `most` at each end that lie beyond a wide gap."""
    n = len(ordered)
    span = ordered[-most - 1] - ordered[most]
    wide = span * max(_GAP, _CHANCE ** (-1 / (n - 2 * most - 2)) - 1)
    if ordered[-1] - ordered[0] <= span + wide:
        return ordered[0], ordered[-1]
    gaps = np.flatnonzero(np.diff(ordered) > wide)
    first = max(gaps[gaps < most] + 1, default=0)
    return ordered[first], ordered[min(gaps[gaps >= n - most - 1], default=n - 1)]
