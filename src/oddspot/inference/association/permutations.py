"""The ways to permute the units within their strata."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._random import generator
from ..._types import Ints


@dataclass(frozen=True, eq=False)
class Permutations:
    """All distinct ones if they are few enough; otherwise the identity, and a random sample."""

    labels: Ints
    """Counted from 0. Swapping two units with one label changes nothing."""
    strata: Ints
    """Counted from 0, and ascending."""
    n_permutations: int
    key: int

    @cached_property
    def table(self) -> Ints:
        """The number of units, by stratum and label."""
        table = np.zeros((self.strata.max() + 1, self.labels.max() + 1), np.int64)
        np.add.at(table, (self.strata, self.labels), 1)
        return table

    @cached_property
    def total(self) -> int:
        """How many there are."""
        return math.prod(map(_arrangements, self.table))

    @property
    def enumerated(self) -> bool:
        """Whether all are used."""
        return self.total <= self.n_permutations + 1

    @property
    def size(self) -> int:
        """How many are used."""
        return min(self.total, self.n_permutations + 1)

    def smallest_pvalue(self, ordered: bool) -> float:
        """Groups of one size can trade names, and an even order be reversed, to the same effect."""
        if ordered:
            return (1 + np.array_equal(self.table, self.table[:, ::-1])) / self.total
        alike = Counter(map(tuple, self.table.T.tolist())).values()
        return math.prod(map(math.factorial, alike)) / self.total

    def __getitem__(self, chunk: range) -> Ints:
        """For each number in `chunk`, the unit whose trait each unit takes."""
        if self.enumerated:
            holders = np.zeros_like(self.table)
            holders[self.strata, self.labels] = np.arange(len(self.labels))
            return holders[self.strata, self._numbered(np.array(chunk))]
        draws = generator(self.key, chunk.start).random((len(chunk), len(self.labels))) / 2
        orders = np.argsort(draws + self.strata, axis=1)
        if chunk.start == 0:
            orders[0] = np.arange(len(self.labels))
        return orders

    def _numbered(self, numbers: Ints) -> Ints:
        """A number has a digit for each stratum: its labels' place in dictionary order."""
        rows, each = np.empty((len(numbers), len(self.labels)), np.int64), np.arange(len(numbers))
        for stratum, sizes in enumerate(self.table):
            ways = np.full(len(numbers), _arrangements(sizes))
            numbers, place = np.divmod(numbers, ways)
            left = np.tile(sizes, (len(numbers), 1))
            for done, unit in enumerate(np.flatnonzero(self.strata == stratum)):
                starting_with = ways[:, None] * left // (sizes.sum() - done)
                ends = starting_with.cumsum(axis=1)
                rows[:, unit] = label = (ends <= place[:, None]).sum(axis=1)
                ways = starting_with[each, label]
                place = place - (ends[each, label] - ways)
                left[each, label] -= 1
        return rows


def _arrangements(sizes: Ints) -> int:
    repeated = sizes[sizes > 1].tolist()
    return math.factorial(sizes.sum()) // math.prod(map(math.factorial, repeated))
