"""Testing any curves against null curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import warn
from .._random import as_generator
from .._text import counted
from .._types import Ints, Seed
from ..wording import curves as wording
from .decision import Block, Rule, decide
from .envelope import CurveAxis, Part
from .measures import UserMeasure, check_curves
from .rankings import find_ranking
from .rankings.base import NullCurves, Ranking
from .result import CurveTestResult


def curve_test(
    test_values: ArrayLike,
    null_values: ArrayLike,
    *,
    measure: str | UserMeasure = "erl",
    ranking: str = "parallel",
    alternative: str = "two-sided",
    procedure: Any = "storey-bh",
    alpha: float = 0.05,
    storey_lambda: float = 0.5,
    r: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    groups: Sequence[str] | None = None,
    rng: Seed = 0,
    n_jobs: int = -1,
) -> CurveTestResult:
    """Find which test curves differ from the null curves, holding an error rate over them all.

    Parameters
    ----------
    test_values, null_values : array_like
        A curve a row, all on one grid.
    measure, alternative
        As for `rank_measure`. The measure may also be "empirical-bayes", which learns from the
        other test curves where to look in each, so they must be independent of one another. It
        takes the place of `ranking`, and halves the null curves as "split" does.
    ranking : {"parallel", "joint", "split", "naive"}
        Each test curve is ranked with all the null curves; or all curves together; or each alone
        against a random half of the null curves, the other half calibrating; or each with a
        random share of its own. "parallel" has the most power, and the others have a proof.
    procedure, alpha, storey_lambda
        As for `multiple_test`.
    r : array_like, optional
        The grid, for envelopes and plots. By default 0, 1, 2, ...
    names, groups : sequence of str, optional
        For each test curve. By default the names are the positions, from "0".
    rng : int or numpy.random.Generator
        Shares out the null curves where they are halved, and under "naive" ranking.
    n_jobs : int
        Threads; -1 takes all.

    Returns
    -------
    CurveTestResult

    Examples
    --------
    >>> import numpy as np, oddspot as odd
    >>> walks = np.random.default_rng(0).normal(size=(1003, 20)).cumsum(axis=1)
    >>> walks[0] += 10
    >>> odd.curve_test(walks[:4], walks[4:], procedure="holm").rejected
    array([ True, False, False, False])
    """
    test, null = check_curves("test_values", test_values), check_curves("null_values", null_values)
    m, n_radii = test.shape
    if null.shape[1] != n_radii:
        raise ValueError(
            f"test_values has {counted(n_radii, 'column')} and null_values {null.shape[1]}. Both "
            "need a curve a row, on one grid."
        )
    method = find_ranking(ranking, measure, alternative, n_jobs)
    rule = Rule(procedure, alpha, storey_lambda).checked(method.one_sample(m))
    grid = np.array(np.arange(n_radii) if r is None else r, dtype=float)
    if grid.shape != (n_radii,):
        raise ValueError(f"r must have one value for each of {n_radii} columns, not {grid.shape}.")
    labels = _labels("names", range(m) if names is None else names, m)
    if len(set(labels)) < m:
        raise ValueError("names must be distinct, so that each picks out one curve.")

    rows, training_rows = share_out(len(null), m, method, rng)
    warnings = too_few(len(null), len(rows), m, rule, method, "null curve")
    for warning in warnings:
        warn(warning)
    shuffled = method.trains or method.shares_out
    axis = CurveAxis((Part("curve", "value", 0, grid),))
    curves = NullCurves(null[rows] if shuffled else null, null[training_rows], axis=axis)
    ranked = method.rank(test, curves)
    fields = decide([Block(np.arange(m), lambda: ranked)], method, rule, axis, wording.EXCHANGEABLE)
    return CurveTestResult(
        **fields,
        names=labels,
        groups=(None,) * m if groups is None else _labels("groups", groups, m),
        warnings=tuple(warnings),
    )


def share_out(n: int, m: int, ranking: Ranking, rng: Seed) -> tuple[Ints, Ints]:
    """Which of n given null curves calibrate, and which train, in random order."""
    least = 2 if ranking.trains else ranking.n_shares(m)
    if n < least:
        remedy = "measure='erl'" if ranking.learns else "ranking='parallel'"
        raise ValueError(
            f"This ranking needs at least {least} null curves or patterns, and there are {n}. "
            f"Give more, or use {remedy}."
        )
    order, n_training = as_generator(rng).permutation(n), n // 2 if ranking.trains else 0
    return order[n_training:], order[:n_training]


def too_few(
    given: int, calibrating: int, m: int, rule: Rule, ranking: Ranking, noun: str
) -> list[str]:
    """A warning, if a null sample that cannot be enlarged is too small for any rejection."""
    needed = rule.fewest_nulls(m, ranking)
    if calibrating >= needed:
        return []
    needed = needed if given == calibrating else 2 * needed - 1
    return [wording.too_few_nulls(given, needed, rule.alpha, noun)]


def _labels(name: str, labels: Any, m: int) -> tuple[str, ...]:
    if isinstance(labels, str) or len(labels) != m:
        raise ValueError(f"{name} must have one entry for each of the {counted(m, 'test curve')}.")
    return tuple(str(label) for label in labels)
