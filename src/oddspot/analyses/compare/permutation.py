"""Permutation tests of many rows of values, in memory that does not grow with the permutations."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._parallel import chunks, parallel_map
from ..._types import Floats, Ints, Mask
from ...inference.procedures import PROCEDURES, multiple_test
from ...inference.pvalues import settle
from .labellings import Labellings
from .welch import in_blocks, largest_welch

WESTFALL_YOUNG = "westfall-young"
PROCEDURE_NAMES = (WESTFALL_YOUNG, *(name for name in PROCEDURES if name != "exact-stepdown"))
TIE = 1e-9
"""Statistics this close, as a share, are equal. A tie counts against rejection."""
_CHUNK = 512  # fixed, since each chunk has its own random stream
_EDGES = 2.0 ** (np.arange(2048) / 128 - 4)


class NullDistributions:
    """For each row: how many labellings reach its statistic, and a histogram of them all."""

    def __init__(self, observed: Floats, smallest_pvalue: float) -> None:
        self.observed, self.size, self._smallest = observed, 0, smallest_pvalue
        self._reached = np.zeros(len(observed), np.int64)
        self._bins = np.zeros((len(observed), len(_EDGES) + 1), np.uint32)

    def add(self, statistics: Floats) -> None:
        """Count some labellings, a line each."""
        self.size += len(statistics)
        self._reached += (statistics >= self.observed * (1 - TIE) - TIE).sum(axis=0)
        steps = 128 * (np.log2(np.maximum(statistics, _EDGES[0] / 2)) + 4) + 1
        bins = np.clip(steps, 0, len(_EDGES)).astype(np.int64)
        places = bins + np.arange(len(self._bins)) * self._bins.shape[1]
        np.add.at(self._bins.ravel(), places.ravel(), np.uint32(1))

    @property
    def pvalues(self) -> Floats:
        """The share of the labellings that reach each statistic."""
        return self._reached / self.size

    def critical(self, levels: Floats | float) -> Floats:
        """What a share of at most `levels` reach, rounded up by half a percent at most.

        It is infinite at a level that no p-value can get down to.
        """
        beyond = self.size - self._bins.cumsum(axis=1, dtype=np.uint32)[:, :-1]
        allowed = np.reshape(levels, (-1, 1)) * (1 + TIE)
        found = np.append(_EDGES, np.inf)[(beyond > allowed * self.size).sum(axis=1)]
        return np.where(allowed[:, 0] < self._smallest, np.inf, found)


def dividing(critical: Floats, observed: Floats, rejected: Mask) -> Floats:
    """Critical values with their rounding undone where it would contradict a decision."""
    below, above = observed * (1 - TIE), observed * (1 + TIE)
    return np.where(rejected, np.minimum(critical, below), np.maximum(critical, above))


class Decision(NamedTuple):
    """Which rows differ. A row is rejected exactly if its statistic exceeds its `critical`."""

    adjusted: Floats
    rejected: Mask
    critical: Floats
    procedure: str
    controls: str


@dataclass(frozen=True, eq=False)
class PermutationTest:
    """Each row's own null distribution, and that of the largest statistic from it downwards."""

    own: NullDistributions
    order: Ints
    """The rows, by falling statistic."""
    successive: NullDistributions

    @property
    def global_pvalue(self) -> float:
        """For the hypothesis that no row differs."""
        return float(self.successive.pvalues[0])

    def decide(self, procedure: Any, alpha: float) -> Decision:
        """Hold an error rate over all the rows."""
        if procedure != WESTFALL_YOUNG:
            made = multiple_test(self.own.pvalues, procedure, alpha=alpha)
            critical = dividing(self.own.critical(made.levels), self.own.observed, made.rejected)
            return Decision(made.adjusted, made.rejected, critical, made.procedure, made.controls)
        steps = np.argsort(self.order)
        adjusted = settle(np.maximum.accumulate(self.successive.pvalues), alpha)[steps]
        rejected = adjusted <= alpha
        critical = self.successive.critical(alpha)[np.minimum(steps, rejected.sum())]
        return Decision(
            adjusted, rejected, dividing(critical, self.own.observed, rejected), procedure, "FWER"
        )


def permutation_test(
    values: Floats,
    labellings: Labellings,
    *,
    skip_constant: bool = True,
    n_jobs: int = -1,
    progress: str | None = None,
) -> PermutationTest:
    """Test each row of `values` (subject, row, column) by its largest Welch statistic."""
    _, n_rows, width = values.shape
    statistic = partial(largest_welch, in_blocks(values), n_rows, width, skip_constant)
    observed = statistic(labellings.labels[None])[0]
    order = np.argsort(-observed, kind="stable")
    own = NullDistributions(observed, labellings.smallest_pvalue)
    successive = NullDistributions(observed[order], labellings.smallest_pvalue)
    for statistics in parallel_map(
        partial(_relabelled, statistic, labellings),
        chunks(labellings.size, _CHUNK),
        n_jobs=n_jobs,
        progress=progress,
    ):
        own.add(statistics)
        successive.add(np.maximum.accumulate(statistics[:, order[::-1]], axis=1)[:, ::-1])
    return PermutationTest(own, order, successive)


def _relabelled(statistic: Any, labellings: Labellings, chunk: range) -> Floats:
    return statistic(labellings[chunk])
