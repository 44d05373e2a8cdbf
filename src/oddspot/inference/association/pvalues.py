"""The permutation test of each row of curves by its largest statistic over the radii."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._parallel import chunks, parallel_map
from ..._types import Floats, Ints, Mask
from ..procedures import PROCEDURES, multiple_test
from ..pvalues import settle
from .basis import inverse_root
from .design import Design
from .permutations import Permutations
from .residuals import NoisyCurves, Residuals, standardise
from .score import FlippedScores, PermutedScores, make_scores
from .tally import Tally, dividing

WESTFALL_YOUNG = "westfall-young"
PROCEDURE_NAMES = (WESTFALL_YOUNG, *(name for name in PROCEDURES if name != "exact-stepdown"))
SCREEN = 0.01
_CHUNK = 512  # fixed, since each chunk has its own random stream
_COLUMNS, _VALUES = 400, 2**16  # the most in a block of rows, so that it stays in the cache


class Effort(NamedTuple):
    """How the permutations are run."""

    n_permutations: int
    key: int
    n_screening: int | None = None
    """After so many, only the rows whose p-value is at most `SCREEN` go on. That keeps it valid."""
    n_jobs: int = 1
    progress: str | None = None


class Selection(NamedTuple):
    """Which rows are findings. A row is one exactly if its `statistic` exceeds its `critical`."""

    adjusted: Floats
    rejected: Mask
    critical: Floats
    procedure: str
    controls: str


@dataclass(frozen=True, eq=False)
class VariantTest:
    """The tests of one variant of a design. Tallies and `t` have a test on their first axis."""

    t: Floats
    """By test, row, score and radius."""
    slope: Floats
    """By row and radius: the weighted regression of the clipped curves on the dose."""
    weights: Floats
    """By unit, row and radius."""
    own: Tally
    order: Ints
    """The rows, by falling statistic."""
    successive: Tally
    """Of the largest statistic from each place in `order` downwards."""
    permutations: Permutations


class PermutationTest:
    """Each p-value is the largest over the tests, in every variant of the design."""

    def __init__(self, curves: NoisyCurves, design: Design, effort: Effort) -> None:
        self.variants = [_test(curves, variant, effort) for variant in design.variants]
        self.pvalues = np.vstack([test.own.pvalues for test in self.variants]).max(axis=0)
        first = self.variants[0]
        self._deciding = first.own.pvalues.argmax(axis=0), np.arange(len(self.pvalues))
        self.t = first.t[self._deciding]
        """By row, score and radius, in the test that gives the first variant's p-value."""
        self.statistic = np.sqrt(_squared(self.t[None, ..., None], design.trait.shares)[0, ..., 0])
        """By row and radius. It is 0 where nothing could be tested."""

    @property
    def global_pvalue(self) -> float:
        """For the hypothesis that no row goes with the trait."""
        return float(self._stepped_down.min())

    @property
    def _stepped_down(self) -> Floats:
        """Westfall and Young's adjusted p-values."""
        steps = [(np.maximum.accumulate(v.successive.pvalues, axis=1), v) for v in self.variants]
        return np.vstack([_by_row(*both) for both in steps]).max(axis=0)

    def select(self, procedure: Any, alpha: float) -> Selection:
        """Hold an error rate over all the rows."""
        first = self.variants[0]
        if procedure == WESTFALL_YOUNG:
            adjusted = settle(self._stepped_down, alpha)
            rejected, name, controls = adjusted <= alpha, procedure, "FWER"
            steps = np.minimum(np.arange(len(adjusted)), rejected.sum())
            critical = _by_row(first.successive.critical(alpha)[:, steps], first)
        else:
            made = multiple_test(self.pvalues, procedure, alpha=alpha)
            adjusted, rejected, name = made.adjusted, made.rejected, made.procedure
            controls, critical = made.controls, first.own.critical(made.levels)
        critical = dividing(critical[self._deciding], self.statistic.max(axis=1), rejected)
        return Selection(adjusted, rejected, critical, name, controls)


def _by_row(values: Floats, test: VariantTest) -> Floats:
    return np.take_along_axis(values, test.order.argsort(axis=1), axis=1)


def blocks(n_units: int, n_rows: int, width: int) -> list[Ints]:
    """The rows, a few at a time."""
    size = max(min(_COLUMNS, _VALUES // n_units) // width, 1)
    return [np.array(chunk) for chunk in chunks(n_rows, size)]


def _fits(
    curves: NoisyCurves, design: Design, rows: Ints, n_jobs: int
) -> Iterator[tuple[Residuals, Design]]:
    def fit(block: Ints) -> tuple[Residuals, Design]:
        own, signal = design.of_rows(rows[block]), curves.take(slice(None), rows[block]).signal()
        return standardise(signal, own.strata, own.covariates), own

    tasks = blocks(curves.shape[0], len(rows), curves.shape[2])
    return parallel_map(fit, tasks, n_jobs=n_jobs, local=True)


def _test(curves: NoisyCurves, design: Design, effort: Effort) -> VariantTest:
    rows, shares = np.arange(curves.shape[1]), design.trait.shares
    scores, slopes, weights = [], [], []
    for fit, own_design in _fits(curves, design, rows, effort.n_jobs):
        scores.append(make_scores(fit, own_design))
        x = fit.basis.residuals(fit.gain * design.trait.dose[:, None, None])
        slopes.append((x * fit.clipped).sum(axis=0) * inverse_root((x**2).sum(axis=0)) ** 2)
        weights.append((fit.gain**2 * inverse_root((fit.gain**2).mean(axis=0)) ** 2).astype("f4"))
    t = np.concatenate([block.t() for block in scores], axis=1).astype(float)
    observed = np.sqrt(_squared(t, shares).max(axis=2))[..., 0]
    if design.even_groups:  # where the first test would only cost power
        observed[0, design.sampled_alike(curves.parts)] = np.inf
    order = np.argsort(-observed, axis=1, kind="stable")
    own = Tally(observed, design.smallest_pvalue)
    successive = Tally(np.take_along_axis(observed, order, axis=1), design.smallest_pvalue)

    permutations = design.permutations(effort.n_permutations, effort.key)
    run = partial(parallel_map, n_jobs=effort.n_jobs, progress=effort.progress)
    n_first = permutations.size
    if effort.n_screening is not None and not permutations.enumerated:
        n_first = min(n_first, effort.n_screening + 1)
    for largest in run(partial(_largest, scores, shares, permutations), chunks(n_first, _CHUNK)):
        own.add(largest, rows)
        rising = largest[np.arange(len(order))[:, None], order[:, ::-1]]
        successive.add(np.maximum.accumulate(rising, axis=1)[:, ::-1], rows)
    later = range(n_first, permutations.size)
    rest = [later[start : start + _CHUNK] for start in range(0, len(later), _CHUNK)]
    if rest and len(rows := np.flatnonzero(own.pvalues.max(axis=0) <= SCREEN)):
        scores = [make_scores(*both) for both in _fits(curves, design, rows, effort.n_jobs)]
        for largest in run(partial(_largest, scores, shares, permutations), rest):
            own.add(largest, rows)
    slope, weight = np.concatenate(slopes), np.concatenate(weights, axis=1)
    return VariantTest(t[..., 0], slope, weight, own, order, successive, permutations)


def _largest(
    scores: Sequence[PermutedScores | FlippedScores],
    shares: Floats,
    permutations: Permutations,
    chunk: range,
) -> Floats:
    """By test, row and permutation."""
    orders = permutations[chunk]
    squares = [_squared(block.t(orders), shares).max(axis=2) for block in scores]
    return np.sqrt(np.concatenate(squares, axis=1))


def _squared(t: np.ndarray, shares: Floats) -> Floats:
    """The squared statistic, by test, row, radius and permutation."""
    if len(shares) == 1:
        return np.square(t[:, :, 0])
    return np.einsum("k,trkcp->trcp", shares.astype(t.dtype), np.square(t))
