"""Observed and expected numbers of close pairs, for every pair of types in one pass."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._jit import kernel
from ..._parallel import chunks, parallel_map
from ..._types import Floats, Ints
from ...wording.arguments import option
from ..edge import CORRECTIONS
from ..pattern import PointPattern
from ..study.patterns import PatternSet
from ..study.selection import Types
from ..window import Window
from .radii import check_radii
from .weighted.pair_lists import ClosePairs, PairList

BASELINES = ("uniform", "labels")
_POINTS_A_TASK = 2**15  # fixed, so that sums are made in one order on any number of threads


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
    slots, ends = slots_for(pairs)
    images = [(p.xy, slots_of(p, slots), p.window) for p in patterns]
    count = partial(_count_image, ends, len(slots) + 1, r, correction, n_jobs)
    counts = np.empty((3, len(images), len(pairs), len(r)))
    for image, own in enumerate(parallel_map(count, images, n_jobs=n_jobs)):
        counts[:, image] = own
    return PairCounts(*counts)


def slots_for(pairs: Sequence[Types]) -> tuple[dict[str, int], Ints]:
    """A slot for each type that is asked for, and the two slots of each pair.

    The other types share the next slot. The last, −1, is for all points.
    """
    slots = {type: k for k, type in enumerate(sorted({t for pair in pairs for t in pair or ()}))}
    ends = [[slots[t] for t in pair] if pair else [-1, -1] for pair in pairs]
    return slots, np.array(ends, np.int64).reshape(-1, 2)


def slots_of(pattern: PointPattern, slots: dict[str, int]) -> Ints:
    """Each point's slot."""
    if pattern._coded is None:
        return np.full(len(pattern), len(slots), np.uint32)
    types, codes = pattern._coded
    return np.array([slots.get(type, len(slots)) for type in types], np.uint32)[codes]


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
    close, parts = ClosePairs(xy, window, r, correction), chunks(len(xy), _POINTS_A_TASK)
    ordered = np.zeros((n_slots + 1, n_slots + 1, len(r) + 1))
    tally = partial(_tally_part, close, slot, n_slots)
    for part in parallel_map(tally, parts, n_jobs=n_jobs, local=True):
        ordered[:-1, :-1] += part
    ordered = close.both_ways(ordered)
    ordered[-1] = ordered.sum(axis=0)
    ordered[:, -1] = ordered.sum(axis=1)

    sizes = np.append(np.bincount(slot, minlength=n_slots), len(xy)).astype(float)
    a, b = ends.T
    share = np.where(a == b, 0.5, 1.0)[:, None]  # within one type, a pair is there both ways
    possible = share * (sizes[a] * (sizes[b] - (a == b)))[:, None]
    scattered = possible
    if close.leaves is not None:
        lost = np.zeros((n_slots + 1, len(r) + 1))
        np.add.at(lost, (slot, close.leaves), 1)
        lost[-1] = lost.sum(axis=0)
        centres = sizes[a, None] - lost[a, :-1].cumsum(axis=1)
        scattered = share * centres * sizes[b, None] * (possible > 0)
    observed = share * ordered[a, b, :-1].cumsum(axis=1)
    shuffled = possible * (ordered[-1, -1, :-1].cumsum() / (len(xy) * (len(xy) - 1)))
    return np.array([observed, scattered * (math.pi * r**2 / window.area), shuffled])


def _tally_part(close: ClosePairs, slot: Ints, n_slots: int, points: range) -> Floats:
    """The weights of the pairs round some points, by both slots and their first radius."""
    totals = np.zeros((n_slots, n_slots, close.n_radii + 1))
    for pairs in close.lists(points):
        _tally(pairs, slot, totals)
    return totals


@kernel
def _tally(pairs: PairList, slot: Ints, totals: Floats) -> None:
    first, second, place, weight = pairs
    for k in range(len(first)):
        totals[slot[first[k]], slot[second[k]], place[k]] += weight[k]
