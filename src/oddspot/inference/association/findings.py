"""From curves and a design to findings: which rows, how large, and between which groups."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._types import Floats, Ints, Mask
from .design import Design
from .effect import agreeing, effects, estimates
from .pvalues import Effort, PermutationTest, Selection
from .residuals import NoisyCurves
from .tally import SLACK


class Contrast(NamedTuple):
    """Group `second` against group `first`, or the rise of any other trait, row by row."""

    first: int
    second: int
    t: Floats
    """By row and radius."""
    pvalues: Floats
    at: Ints
    """The radius of the largest |t|."""
    effects: Floats
    """The estimates and their two ends, as logarithms where they are ratios."""
    smallest_pvalue: float


class Findings(NamedTuple):
    """What `find` found."""

    design: Design
    test: PermutationTest
    selection: Selection
    contrasts: list[Contrast]
    differs: Mask
    """By contrast and row."""
    clearest: Ints
    """Each row's contrast to quote."""
    effects: Floats
    """Those of that contrast. The interval leaves out 0 exactly if the row's p is at most alpha."""
    follow_up_level: float
    """The family-wise level within one row that allows for there being many.

    Under a false discovery rate it grows with the share of rows found (Benjamini and Bogomolov).
    """

    def estimated_anew(
        self, curves: NoisyCurves, design: Design, rows: Ints, n_jobs: int
    ) -> Floats:
        """These rows' effects by other curves or covariates, at the same radius and contrast."""
        values = np.empty(len(rows))
        for k, (*_, units, within) in enumerate(design.couples()):
            if len(own := rows[mine := self.clearest[rows] == k]):
                chosen = curves.take(units, own, self.contrasts[k].at[own])
                values[mine] = estimates(chosen, within.of_rows(own), n_jobs)
        return values


def find(
    curves: NoisyCurves, design: Design, effort: Effort, procedure: Any, alpha: float
) -> Findings:
    """Test every row. Of three groups or more, then test every two by their units alone."""
    test = PermutationTest(curves, design, effort)
    selection, rows = test.select(procedure, alpha), np.arange(curves.shape[1])
    n_found = max(int(selection.rejected.sum()), 1) if selection.controls == "FDR" else 1
    level, couples, contrasts = alpha * n_found / len(rows), list(design.couples()), []
    for first, second, units, within in couples:
        own = curves if within is design else curves.take(units, rows)
        again = test if within is design else PermutationTest(own, within, effort)
        at = again.statistic.argmax(axis=1)
        found = effects(own, within, again, at, alpha / len(couples), effort.n_jobs)
        contrasts.append(
            Contrast(first, second, again.t[:, 0], again.pvalues, at, found, within.smallest_pvalue)
        )
    if len(contrasts) == 1:
        differs = selection.rejected[None]
        return Findings(design, test, selection, contrasts, differs, 0 * rows, found, level)
    differs = _follow_up(contrasts, level) & selection.rejected & (test.pvalues <= level * SLACK)
    strengths = [np.abs(contrast.t).max(axis=1) for contrast in contrasts]
    clearest = np.lexsort((np.negative(strengths), [c.pvalues for c in contrasts]), axis=0)[0]
    quoted = np.array([contrast.effects for contrast in contrasts])[clearest, :, rows].T
    quoted = agreeing(quoted, test.pvalues <= alpha * SLACK)
    return Findings(design, test, selection, contrasts, differs, clearest, quoted, level)


def _follow_up(contrasts: Sequence[Contrast], level: float) -> Mask:
    """By contrast and row, whether those two groups differ, given that not all are alike.

    Shaffer's version of Holm's procedure: of k groups, at most the contrasts among k − 1 can then
    be null. For three groups that is one.
    """
    own = np.array([contrast.pvalues for contrast in contrasts])
    order = np.argsort(own, axis=0, kind="stable")
    could_be_null = np.minimum(np.arange(len(own), 0, -1), most_null(contrasts))[:, None]
    passed = np.take_along_axis(own, order, axis=0) * could_be_null <= level * SLACK
    return np.take_along_axis(np.logical_and.accumulate(passed), order.argsort(axis=0), axis=0)


def most_null(contrasts: Sequence[Contrast]) -> int:
    """How many contrasts can be null if not all are."""
    return math.comb(contrasts[-1].second, 2)
