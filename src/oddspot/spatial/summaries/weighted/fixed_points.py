"""Points that stay while their labels or marks are shuffled, so that pairs are listed once."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...._jit import kernel
from ...._types import Floats, Ints
from ...window import Window
from .pair_lists import ClosePairs, PairList

LANES = 16
"""How many shuffles go through the pairs together. Their sums do not wait for one another."""
MOST_TYPES = 255  # so that a pair of slots fits in 16 bits

_MOST_PAIRS = 2**22  # 80 MB. An image with more is listed again at each call, this many at a time
_UNIT = 2.0**24  # weights are added as whole numbers, which is quicker, and keeps ties exact


class FixedPoints:
    """One image's points, and sums over their close pairs for many labellings or sets of marks."""

    def __init__(self, xy: Floats, window: Window) -> None:
        self.xy, self.window = xy, window
        self._kept: dict[tuple[bytes, str], list[PairList]] = {}

    def products(self, values: Floats, r: Floats, correction: str) -> Floats:
        """For each row of values, Σ w·v_i·v_j over the ordered pairs within each radius."""
        totals, lanes = np.zeros((len(r) + 1, len(values))), np.array(values.T, float, order="C")
        for pairs in self._lists(r, correction):
            _add_products(pairs, lanes, totals)
        return totals[:-1].cumsum(axis=0).T * (2 if correction == "translate" else 1)

    def add_counts(
        self, slots: Ints, ends: Ints, r: Floats, correction: str, totals: Floats
    ) -> None:
        """For each row of slots, add Σ w over the ordered pairs from one of `ends` to the other.

        The axes of `totals` are pair of slots, row and radius.
        """
        n_slots, lanes = int(max(ends.max(), slots.max(initial=0))) + 1, np.arange(LANES)
        once = correction == "translate"
        for pairs in self._lists(r, correction):
            starts = np.searchsorted(pairs.place, np.arange(len(r) + 1, dtype=np.uint32))
            for row in range(0, len(slots), LANES):
                own = slots[np.minimum(row + lanes, len(slots) - 1)]
                words = np.array(own.T, np.uint16, order="C").view(np.uint64)
                table = np.zeros((n_slots, n_slots, LANES), np.int64)
                _add_counts(pairs, starts, words, ends, once, table, row, totals)

    def _lists(self, r: Floats, correction: str) -> Iterator[PairList]:
        """Long lists, each in order of distance."""
        if (key := (r.tobytes(), correction)) in self._kept:
            yield from self._kept[key]
            return
        waiting, size, whole = [], 0, True
        for pairs in ClosePairs(self.xy, self.window, r, correction).lists():
            waiting.append([column.copy() for column in pairs])
            if (size := size + len(pairs.first)) > _MOST_PAIRS:
                yield _by_distance(waiting)
                waiting, size, whole = [], 0, False
        last = [_by_distance(waiting)] if waiting else []
        if whole:
            self._kept[key] = last
        yield from last


def _by_distance(lists: Iterable[list[np.ndarray]]) -> PairList:
    pairs = PairList._make(map(np.concatenate, zip(*lists, strict=True)))
    shortest = np.min_scalar_type(pairs.place.max(initial=0))  # which NumPy sorts in linear time
    order = np.argsort(pairs.place.astype(shortest), kind="stable")
    return PairList._make(column[order] for column in pairs)


@kernel
def _add_products(pairs: PairList, values: Floats, totals: Floats) -> None:
    for k in range(len(pairs.first)):
        i, j, place, weight = pairs.first[k], pairs.second[k], pairs.place[k], pairs.weight[k]
        for lane in range(np.uint64(values.shape[1])):
            totals[place, lane] += weight * (values[i, lane] * values[j, lane])


@kernel
def _add_counts(
    pairs: PairList,
    starts: Ints,
    slots: Ints,
    ends: Ints,
    once: bool,
    table: Ints,
    row: int,
    totals: Floats,
) -> None:
    """`table` runs on from one radius to the next. A word of `slots` holds four lanes."""
    flat, n_slots, last = table.ravel(), np.uint64(len(table)), np.uint64(2**16 - 1)
    for place in range(totals.shape[2]):
        for k in range(np.uint64(starts[place]), np.uint64(starts[place + 1])):
            i, j, weight = pairs.first[k], pairs.second[k], np.int64(pairs.weight[k] * _UNIT + 0.5)
            for word in range(LANES // 4):
                cells = slots[i, word] * n_slots + slots[j, word]
                for part in range(4):
                    cell = (cells >> np.uint64(16 * part)) & last
                    flat[cell * np.uint64(LANES) + np.uint64(4 * word + part)] += weight
        for pair in range(len(ends)):
            a, b = ends[pair, 0], ends[pair, 1]
            for lane in range(min(LANES, totals.shape[1] - row)):
                both = table[a, b, lane] + once * table[b, a, lane]
                totals[pair, np.uint64(row + lane), place] += both * (1 / _UNIT)
