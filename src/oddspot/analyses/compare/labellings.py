"""The ways to share out subjects among groups, keeping each stratum's numbers."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._random import generator
from ..._types import Ints


@dataclass(frozen=True, eq=False)
class Labellings:
    """All of them if they are few enough; otherwise the observed one, and a random sample."""

    labels: Ints
    """Each subject's group, counted from 0."""
    strata: Ints
    n_permutations: int
    key: int

    @cached_property
    def table(self) -> Ints:
        """The number of subjects, by stratum and group."""
        table = np.zeros((self.strata.max() + 1, self.labels.max() + 1), np.int64)
        np.add.at(table, (self.strata, self.labels), 1)
        return table

    @cached_property
    def total(self) -> int:
        """How many there are."""
        return math.prod(map(_arrangements, self.table.tolist()))

    @property
    def enumerated(self) -> bool:
        """Whether all are used."""
        return self.total <= self.n_permutations + 1

    @property
    def size(self) -> int:
        """How many are used."""
        return min(self.total, self.n_permutations + 1)

    @property
    def smallest_pvalue(self) -> float:
        """Groups of one size can trade names, which leaves the statistic as it was."""
        alike = Counter(map(tuple, self.table.T.tolist())).values()
        return max(math.prod(map(math.factorial, alike)) / self.total, 1 / self.size)

    def between(self, first: int, second: int) -> "tuple[Ints, Labellings]":
        """The subjects of two groups, and the labellings of those alone."""
        own = np.flatnonzero((self.labels == first) | (self.labels == second))
        labels = (self.labels[own] == second).astype(np.int64)
        return own, Labellings(labels, self.strata[own], self.n_permutations, self.key)

    def __getitem__(self, chunk: range) -> Ints:
        """A row of labels for each number in `chunk`."""
        if self.enumerated:
            return self._numbered(np.array(chunk))
        rows = np.empty((len(chunk), len(self.labels)), np.int64)
        draws = generator(self.key, chunk.start).random(rows.shape) / 2
        rows[:, np.argsort(self.strata, kind="stable")] = self.labels[
            np.argsort(draws + self.strata, axis=1)
        ]
        if chunk.start == 0:
            rows[0] = self.labels
        return rows

    def _numbered(self, numbers: Ints) -> Ints:
        """A number has a digit for each stratum: its labels' place in dictionary order."""
        rows, each = np.empty((len(numbers), len(self.labels)), np.int64), np.arange(len(numbers))
        for stratum, sizes in enumerate(self.table):
            ways = np.full(len(numbers), _arrangements(sizes.tolist()))
            numbers, place = np.divmod(numbers, ways)
            left = np.tile(sizes, (len(numbers), 1))
            for done, subject in enumerate(np.flatnonzero(self.strata == stratum)):
                starting_with = ways[:, None] * left // (sizes.sum() - done)
                ends = starting_with.cumsum(axis=1)
                rows[:, subject] = group = (ends <= place[:, None]).sum(axis=1)
                ways = starting_with[each, group]
                place = place - (ends[each, group] - ways)
                left[each, group] -= 1
        return rows


def _arrangements(sizes: list[int]) -> int:
    return math.factorial(sum(sizes)) // math.prod(map(math.factorial, sizes))
