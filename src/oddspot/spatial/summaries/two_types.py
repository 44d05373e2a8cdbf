"""Batches that go from the points of one type, the centres, to those of another, the neighbours."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._types import Floats, Ints
from ..pattern import PackedPatterns, PointPattern
from ..study.selection import Types, is_cross
from .pairs import pair_buffers


class TwoTypes(NamedTuple):
    """Patterns of one window, each split into its centres and its neighbours."""

    centres: PackedPatterns
    neighbours: PackedPatterns

    @property
    def counts(self) -> Ints:
        """Each pattern's number of points of both types."""
        return self.centres.counts + self.neighbours.counts


Packed = PackedPatterns | TwoTypes


def pack(patterns: Sequence[PointPattern], types: Types) -> Packed:
    """Patterns for an estimator, split if it goes from one type to another."""
    if types is None or not is_cross(types):
        return PackedPatterns.of([p.xy for p in patterns])
    return TwoTypes(*(PackedPatterns.of([p.xy[p._is(own)] for p in patterns]) for own in types))


def split_rows(xy: Floats, sizes: Sequence[int]) -> Packed:
    """Patterns of equal size, a row each, in which one type's points come before the other's."""
    parts = [
        PackedPatterns(np.ascontiguousarray(own).reshape(-1, 2), np.arange(len(own) + 1) * size)
        for own, size in zip(np.split(xy, np.cumsum(sizes)[:-1], axis=1), sizes, strict=True)
    ]
    return parts[0] if len(parts) == 1 else TwoTypes(*parts)


def over_pairs(
    kernel: Callable[..., Floats], setting: tuple, batch: Packed, *, tagged: bool = False
) -> Floats:
    """Call a kernel with its `setting`, the neighbours, the centres and buffers for their pairs.

    Within one type the centres are None, so that the code for two is not even compiled.
    """
    centres, points = batch if isinstance(batch, TwoTypes) else (None, batch)
    pairs = pair_buffers(batch.counts.max(initial=0), tagged=tagged)
    return kernel(*setting, points, centres, pairs)
