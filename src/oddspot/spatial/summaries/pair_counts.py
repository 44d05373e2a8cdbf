"""Observed and expected numbers of close pairs, for every pair of types in one pass."""

import math
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._jit import kernel
from ..._parallel import chunks, parallel_map
from ..._types import Floats, Ints
from ...wording.arguments import option
from ..edge.isotropic import add_rectangle_weights, polygon_weights
from ..edge.outline import Outline, boundary_distances
from ..edge.translation import NO_OVERLAP, Overlap, make_overlap, translation_weights
from ..pattern import PatternSet, PointPattern
from ..selection import Types
from ..window import Window
from .pairs import Pairs
from .radii import Radii, check_radii, make_radii
from .tallies import lengths

CORRECTIONS = ("translate", "isotropic", "border")
BASELINES = ("uniform", "labels")
_TRANSLATE, _ISOTROPIC, _BORDER = range(3)
_POINTS_A_TASK = 2**15  # fixed, so that sums are made in one order on any number of threads
_STEPS = 4096
_overlap = lru_cache(maxsize=2)(make_overlap)


def pair_counts(
    patterns: PatternSet,
    pairs: Sequence[Types],
    r: ArrayLike,
    *,
    correction: str = "translate",
    baseline: str = "uniform",
    n_jobs: int = -1,
) -> tuple[Floats, Floats]:
    """The edge-corrected number of pairs within r, and what it would be with no structure.

    Both have the axes image, pair of types, radius. A pair None is all points. Under `uniform`,
    πr² times their ratio is K, from the first type to the second. Under `labels`, the expected
    number is the mean over all ways to shuffle an image's marks.
    """
    if baseline not in BASELINES:
        raise ValueError(f"{option('baseline')} must be uniform or labels, not {baseline!r}.")
    counts = count_pairs(patterns, pairs, r, correction, n_jobs)
    return counts.observed, getattr(counts, baseline)


class PairCounts(NamedTuple):
    """The observed counts, and those expected under each baseline."""

    observed: Floats
    uniform: Floats
    labels: Floats


def count_pairs(
    patterns: PatternSet, pairs: Sequence[Types], r: ArrayLike, correction: str, n_jobs: int
) -> PairCounts:
    """`pair_counts` under both baselines."""
    if correction not in CORRECTIONS:
        raise ValueError(
            f"{option('correction')} must be translate, isotropic or border, not {correction!r}."
        )
    r = check_radii(r)
    # Each type that is asked for has a slot, and the rest share the next. The last is their sum.
    slots = {type: k for k, type in enumerate(sorted({t for pair in pairs for t in pair or ()}))}
    ends = np.array([[slots[t] for t in pair] if pair else [-1, -1] for pair in pairs], np.int64)
    images = [(p.xy, _slots_of(p, slots), p.window) for p in patterns]
    count = partial(_count_image, ends.reshape(-1, 2), len(slots) + 1, r, correction, n_jobs)
    counts = np.empty((3, len(images), len(pairs), len(r)))
    for image, own in enumerate(parallel_map(count, images, n_jobs=n_jobs)):
        counts[:, image] = own
    return PairCounts(*counts)


def _slots_of(pattern: PointPattern, slots: dict[str, int]) -> Ints:
    if pattern._coded is None:
        return np.full(len(pattern), len(slots), np.uint32)
    types, codes = pattern._coded
    return np.array([slots.get(type, len(slots)) for type in types], np.uint32)[codes]


class _Sweep(NamedTuple):
    """Points in order of `key`: by rows as high as the reach, and from left to right in each."""

    x: Floats
    y: Floats
    slot: Ints
    key: Floats
    row: float
    """What the key gains from one row to the next."""
    margin: float
    """How far apart, bar whole rows, the keys of a close pair can be."""


def _sweep(xy: Floats, slot: Ints, outline: Outline, reach: float) -> _Sweep:
    height = max(reach * (1 + 1e-6), (outline.y1 - outline.y0) * 2.0**-20)
    row = 4 * (outline.x1 - outline.x0 + reach)
    key = np.floor((xy[:, 1] - outline.y0) / height) * row + (xy[:, 0] - outline.x0)
    order = np.argsort(key)
    return _Sweep(xy[order, 0], xy[order, 1], slot[order], key[order], row, reach + row * 2.0**-29)


def _count_image(
    ends: Ints,
    n_slots: int,
    r: Floats,
    correction: str,
    n_jobs: int,
    image: tuple[Floats, Ints, Window],
) -> Floats:
    """The three parts of `PairCounts` for one image."""
    xy, slot, window = image
    if len(xy) < 2:
        return np.zeros((3, len(ends), len(r)))
    outline, radii, kind = window._outline, make_radii(r, window), CORRECTIONS.index(correction)
    points = _sweep(xy, slot, outline, radii.reach)
    overlap = _overlap(window, radii.reach) if kind == _TRANSLATE else NO_OVERLAP
    leaves = np.full(len(xy), len(r))  # the first radius at which a point is no longer a centre
    if kind == _BORDER:
        leaves = np.searchsorted(r, boundary_distances(outline, points.x, points.y) + radii.slack)
    circled = outline if kind == _ISOTROPIC else None
    tally = partial(_tally_part, points, n_slots, leaves, kind, circled, overlap, radii)
    parts = chunks(len(xy), _POINTS_A_TASK)
    ordered = np.zeros((n_slots + 1, n_slots + 1, len(r) + 1))
    for part in parallel_map(tally, parts, n_jobs=n_jobs, local=True):
        ordered[:-1, :-1] += part
    if kind == _TRANSLATE:
        ordered = ordered + ordered.transpose(1, 0, 2)
    ordered[-1] = ordered.sum(axis=0)
    ordered[:, -1] = ordered.sum(axis=1)

    sizes = np.append(np.bincount(slot, minlength=n_slots), len(xy)).astype(float)
    a, b = ends.T
    share = np.where(a == b, 0.5, 1.0)[:, None]  # within one type, a pair is there both ways
    possible = share * (sizes[a] * (sizes[b] - (a == b)))[:, None]
    scattered = possible
    if kind == _BORDER:
        lost = np.zeros((n_slots + 1, len(r) + 1))
        np.add.at(lost, (points.slot, leaves), 1)
        lost[-1] = lost.sum(axis=0)
        centres = sizes[a, None] - lost[a, :-1].cumsum(axis=1)
        scattered = share * centres * sizes[b, None] * (possible > 0)
    observed = share * ordered[a, b, :-1].cumsum(axis=1)
    shuffled = possible * (ordered[-1, -1, :-1].cumsum() / (len(xy) * (len(xy) - 1)))
    return np.array([observed, scattered * (math.pi * r**2 / window.area), shuffled])


class _Work(NamedTuple):
    """What `_tally` works with. NumPy makes it, since making arrays is slow to compile."""

    totals: Floats
    limits: Floats
    table: Ints
    """Gives nearly every distance its radius at once, however the radii are spaced."""
    shifts: Floats
    low: Ints
    high: Ints
    """The runs of candidates in a point's own row, and in those above and below it."""
    other: Ints
    scratch: Floats


def _tally_part(
    points: _Sweep,
    n_slots: int,
    leaves: Ints,
    kind: int,
    outline: Outline | None,
    overlap: Overlap,
    radii: Radii,
    part: range,
) -> Floats:
    """The weights of the pairs round some points, by both slots and the first radius that counts.

    Only the isotropic correction has an `outline`, so the others do not compile its weights.
    """
    n, limits = len(points.x), np.append(radii.r + radii.slack, math.inf)
    steps = (np.arange(_STEPS + 2) - 1e-6) / (_STEPS / radii.reach)
    table, shifts = np.searchsorted(limits, steps).astype(np.uint32), points.row * np.r_[0.0, 1, -1]
    low = np.searchsorted(points.key, points.key[part.start] + shifts - points.margin)
    totals, other = np.zeros((n_slots, n_slots, len(limits))), np.empty(n, np.uint32)
    work = _Work(totals, limits, table, shifts, low, low.copy(), other, np.empty((6, n)))
    _tally(points, leaves, kind, outline, overlap, radii, part.start, part.stop, work)
    return totals


@kernel
def _tally(
    points: _Sweep,
    leaves: Ints,
    kind: int,
    outline: Outline | None,
    overlap: Overlap,
    radii: Radii,
    start: int,
    stop: int,
    work: _Work,
) -> None:
    """A translation weight is the same both ways, so such a pair is listed once."""
    x, y, slot, key, _, margin = points
    totals, limits, table, shifts, low, high, other, scratch = work
    dx, dy, distances, weights = scratch[0], scratch[1], scratch[2], scratch[3]
    n, pairs, per_step, limit = len(x), Pairs(dx, dy, leaves), _STEPS / radii.reach, radii.reach**2
    for i in range(start, stop):
        px, py, found = x[i], y[i], np.uint64(0)
        for run in range(2 if kind == _TRANSLATE else 3):
            while low[run] < n and key[low[run]] < key[i] + shifts[run] - margin:
                low[run] += 1
            while high[run] < n and key[high[run]] <= key[i] + shifts[run] + margin:
                high[run] += 1
            first = i + 1 if run == 0 and kind == _TRANSLATE else low[run]
            for j in range(np.uint64(first), np.uint64(high[run])):
                u, v = x[j] - px, y[j] - py
                dx[found], dy[found], other[found] = u, v, slot[j]
                found += np.uint64((u * u + v * v <= limit) & (j != np.uint64(i)))
        count, own = np.int64(found), totals[slot[i]]
        lengths(pairs, count, distances)
        if kind == _TRANSLATE:
            translation_weights(overlap, pairs, count, weights)
        if outline is not None:
            _isotropic_weights(outline, px, py, count, radii, scratch)
        for k in range(found):
            place = np.uint64(table[np.uint32(distances[k] * per_step)])
            while limits[place] < distances[k]:
                place += np.uint64(1)
            if kind != _BORDER:
                own[other[k], place] += weights[k]
            elif np.int64(place) < leaves[i]:
                own[other[k], place] += 1
                own[other[k], leaves[i]] -= 1


@kernel
def _isotropic_weights(
    outline: Outline, x: float, y: float, count: int, radii: Radii, scratch: Floats
) -> None:
    distances, weights, centre_x, centre_y = scratch[2], scratch[3], scratch[4], scratch[5]
    if outline.is_rectangle:
        centre_x[:count], centre_y[:count], weights[:count] = x, y, 0.0
        add_rectangle_weights(outline, centre_x, centre_y, distances, count, radii.reach, weights)
    else:
        polygon_weights(outline.edges, x, y, distances[:count], radii.slack, weights[:count])
