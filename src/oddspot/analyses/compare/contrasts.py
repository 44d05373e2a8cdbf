"""Two groups side by side: their difference, its interval, and which of several groups differ."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..._types import Floats, Ints, Mask
from .labellings import Labellings
from .permutation import TIE, Decision, PermutationTest, dividing, permutation_test
from .welch import NO_VARIANCE

_IN_THE_TAIL = 50  # permutations beyond the critical value of an interval


class Contrast(NamedTuple):
    """Group `second` less group `first`. Arrays have a row for each pair of types."""

    first: int
    second: int
    difference: Floats
    error: Floats
    """The standard error; infinite at a radius where a group has no variance."""
    pvalues: Floats
    critical: Floats
    """So many standard errors make an interval that holds at all radii, in all contrasts."""
    smallest_pvalue: float

    @property
    def t(self) -> Floats:
        """Welch's t."""
        return self.difference / self.error


def make_contrasts(
    values: Floats, labellings: Labellings, overall: PermutationTest, alpha: float, n_jobs: int
) -> list[Contrast]:
    """Every two groups, each tested by permuting their subjects alone."""
    couples = list(combinations(range(labellings.table.shape[1]), 2))
    contrasts, level = [], alpha / len(couples)
    for first, second in couples:
        own, within = labellings.between(first, second)
        test = (
            overall if len(couples) == 1 else permutation_test(values[own], within, n_jobs=n_jobs)
        )
        difference, error = difference_of_means(values, labellings.labels, first, second)
        pvalues = test.own.pvalues
        critical = _interval_width(values[own], within, test, level, n_jobs)
        critical = dividing(critical, test.own.observed, pvalues <= level * (1 + TIE))
        contrasts.append(
            Contrast(first, second, difference, error, pvalues, critical, within.smallest_pvalue)
        )
    return contrasts


def _interval_width(
    values: Floats, labellings: Labellings, test: PermutationTest, level: float, n_jobs: int
) -> Floats:
    """In standard errors: the larger critical value, of the values and of their residuals.

    A large difference, once permuted, swamps the noise at every radius alike, and the first is then
    too small. The second is too small for a few matched pairs.
    """
    means = np.array([values[labellings.labels == g].mean(axis=0) for g in range(2)])
    enough = min(labellings.n_permutations, math.ceil(_IN_THE_TAIL / level) - 1)
    residual = permutation_test(
        values - means[labellings.labels], replace(labellings, n_permutations=enough), n_jobs=n_jobs
    )
    return np.maximum(test.own.critical(level), residual.own.critical(level))


def difference_of_means(
    values: Floats, labels: Ints, first: int, second: int
) -> tuple[Floats, Floats]:
    """The difference, and its standard error."""
    a, b = values[labels == first], values[labels == second]
    of_a, of_b = a.var(axis=0, ddof=1), b.var(axis=0, ddof=1)
    varies = np.minimum(of_a, of_b) > 2 * NO_VARIANCE
    error = np.where(varies, np.sqrt(of_a / len(a) + of_b / len(b)), np.inf)
    return b.mean(axis=0) - a.mean(axis=0), error


def follow_up_level(decision: Decision, alpha: float) -> float:
    """The family-wise level within one pair of types that allows for there being many.

    Under a false discovery rate it grows with the share of pairs found (Benjamini and Bogomolov).
    """
    found = max(int(decision.rejected.sum()), 1) if decision.controls == "FDR" else 1
    return alpha * found / len(decision.rejected)


def follow_up(
    contrasts: Sequence[Contrast], pvalues: Floats, decision: Decision, alpha: float
) -> Mask:
    """For each contrast and pair of types, whether those two groups differ.

    Shaffer's version of Holm's procedure: once k groups are known not to be all alike, at most
    the contrasts among k − 1 of them can be null. For three groups that is one.
    """
    if len(contrasts) == 1:
        return decision.rejected[None]
    level = follow_up_level(decision, alpha) * (1 + TIE)
    own = np.array([contrast.pvalues for contrast in contrasts])
    order = np.argsort(own, axis=0, kind="stable")
    could_be_null = np.minimum(np.arange(len(own), 0, -1), most_null(contrasts))[:, None]
    passed = np.take_along_axis(own, order, axis=0) * could_be_null <= level
    differs = np.take_along_axis(np.logical_and.accumulate(passed), order.argsort(axis=0), axis=0)
    return differs & decision.rejected & (pvalues <= level)


def most_null(contrasts: Sequence[Contrast]) -> int:
    """How many contrasts can be null if not all are."""
    return math.comb(contrasts[-1].second, 2)
