"""Close pairs as lists of who, how far and what edge weight, for sums that ask who the points are.

The lists come a bufferful at a time, so memory is linear in the points.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...._jit import kernel
from ...._types import Floats, Ints
from ...edge.isotropic import circle_weights
from ...edge.outline import Outline, boundary_distances
from ...edge.translation import Overlap, translation_weights
from ...pattern import PackedPatterns
from ...window import Window
from ..pairs import BOTH_WAYS, ONCE, Cells, Pairs, list_pairs, pair_buffers, sort_into_cells
from ..radii import Radii, place_pairs
from ..ripley import make_weighting

_BUFFER = 2**14


class PairList(NamedTuple):
    """Pairs of points by their rows, each with the first radius at which it counts."""

    first: Ints
    second: Ints
    place: Ints
    weight: Floats


class ClosePairs:
    """The pairs of one image that lie within the largest radius."""

    def __init__(self, xy: Floats, window: Window, r: Floats, correction: str) -> None:
        self.n_points, self.n_radii, self.leaves = len(xy), len(r), None
        self.once = correction == "translate"
        """A translation weight is the same both ways, so such a pair is listed once."""
        self._weighting = make_weighting(window, r, correction)
        radii, rows = self._weighting.radii, np.arange(len(xy), dtype=float)
        self._cells = sort_into_cells(PackedPatterns.of([xy]), 0, radii.reach, rows)
        if correction == "border":  # the first radius at which each point is no longer a centre
            depths = boundary_distances(window._outline, xy[:, 0].copy(), xy[:, 1].copy())
            self.leaves = np.searchsorted(r, depths + radii.slack).astype(np.uint32)

    def lists(self, points: range | None = None) -> Iterator[PairList]:
        """All pairs, or those round some of the points. Each list overwrites the one before.

        Under the border correction a pair is listed again, with weight −1, where it stops counting.
        """
        points = range(self.n_points) if points is None else points
        done, listed = points.start, pair_buffers(self.n_points, tagged=True, spare=_BUFFER)
        first, second = np.empty((2, len(listed.place)), np.uint32)
        while done < points.stop:
            done = _fill(*self._weighting, self._cells, done, points.stop, listed, first, second)
            count = listed.bounds[done]
            pairs = PairList._make(
                own[:count] for own in (first, second, listed.place, listed.weight)
            )
            if self.leaves is not None:
                leaves = self.leaves.take(pairs.first)
                np.less(pairs.place, leaves, out=pairs.weight)
                yield pairs._replace(place=leaves, weight=-pairs.weight)
            yield pairs

    def both_ways(self, sums: Floats) -> Floats:
        """Sums over the lists by two kinds of point (axes 0 and 1), as sums over ordered pairs."""
        return sums + sums.swapaxes(0, 1) if self.once else sums


@kernel
def _fill(
    radii: Radii,
    overlap: Overlap | None,
    circled: Outline | None,
    cells: Cells,
    first: int,
    stop: int,
    pairs: Pairs,
    rows: Ints,
    far_rows: Ints,
) -> int:
    """`list_pairs`, with each pair's place and weight, and the rows of its two ends."""
    done = list_pairs(cells, first, stop, BOTH_WAYS if overlap is None else ONCE, pairs)
    for i in range(first, done):
        row = np.int32(cells.tags[i])
        for k in range(np.uint64(pairs.bounds[i]), np.uint64(pairs.bounds[i + 1])):
            rows[k] = row
    for k in range(pairs.bounds[done]):
        far_rows[k] = np.int32(pairs.tags[k])
    place_pairs(radii, pairs, pairs.bounds[done])
    if overlap is not None:
        translation_weights(overlap, pairs, pairs.bounds[done])
    if circled is not None:
        circle_weights(circled, radii, cells, first, done, pairs)
    return done
