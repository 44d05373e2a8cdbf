"""Conformal p-values, and comparisons on the lattice that they sit on."""

from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._checks import check_choice
from .._random import as_generator
from .._text import counted
from .._types import Floats, Ints, Seed

# Two probabilities whose ratio is this close to 1 are one number, rounded in two ways.
ROUNDING = 1e-12


def conformal_pvalues(
    test_scores: ArrayLike,
    calibration_scores: ArrayLike,
    *,
    ties: str = "conservative",
    rng: Seed = None,
) -> Floats:
    """The p-value of each test score against one sample of ordinary scores.

    Parameters
    ----------
    test_scores, calibration_scores : array_like
        Finite numbers; a larger score is more outlying.
    ties : {"conservative", "random"}
        A tie counts against rejection, or all scores are put in one random order among equals.
        Random ties keep the power of a score that takes few values.
    rng : int or numpy.random.Generator, optional
        The source of randomness for ``ties="random"``.

    Returns
    -------
    numpy.ndarray
        (1 + the number of calibration scores at least as large) / (n + 1), for n calibration
        scores, in the order given.

    Notes
    -----
    A p-value is valid if its item is exchangeable with the calibration items. The p-values share
    the calibration sample, so they are positively dependent [1]_: combine them with
    `multiple_test` or `closed_testing`, never with a method that needs independence.

    References
    ----------
    .. [1] Bates, Candès, Lei, Romano and Sesia (2023). Testing for outliers with conformal
       p-values. Annals of Statistics 51.

    Examples
    --------
    >>> conformal_pvalues([10, 3, 0], [1, 2, 3, 4])
    array([0.2, 0.6, 1. ])
    """
    test = as_vector("test_scores", test_scores)
    calibration = as_vector("calibration_scores", calibration_scores)
    if check_choice("ties", ties, ("conservative", "random")) == "random":
        test, calibration = break_ties(test, calibration, rng)
    n = len(calibration)
    return (n + 1 - np.searchsorted(np.sort(calibration), test)) / (n + 1)


def break_ties(test: Floats, calibration: Floats, rng: Seed) -> tuple[Floats, Floats]:
    """Both samples as pooled ranks, equal scores in random order."""
    pool = np.concatenate([test, calibration])
    shuffle = as_generator(rng).permutation(len(pool))
    ranks = np.empty(len(pool))
    ranks[shuffle[np.argsort(pool[shuffle], kind="stable")]] = np.arange(len(pool))
    return ranks[: len(test)], ranks[len(test) :]


def as_vector(name: str, values: Any) -> Floats:
    """A copy of `values` as a row of finite floats, with at least one."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values. Remove those items or fill them in.")
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex numbers have no order")
        vector = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be real numbers, one for each item ({error}).") from None
    if vector.ndim != 1:
        raise ValueError(f"{name} must hold one number for each item, not shape {vector.shape}.")
    if not len(vector):
        raise ValueError(f"{name} is empty. Give at least one value.")
    if not np.isfinite(vector).all():
        bad = np.flatnonzero(~np.isfinite(vector))
        raise ValueError(
            f"{name} has {counted(len(bad), 'missing or infinite value')}, the first at position "
            f"{bad[0]} ({vector[bad[0]]}). Give every item a finite value."
        )
    return vector


def as_pvalues(values: Any, name: str = "pvalues") -> Floats:
    """A copy of `values` as a row of numbers from 0 to 1."""
    pvalues = as_vector(name, values)
    bad = np.flatnonzero((pvalues < 0) | (pvalues > 1))
    if len(bad):
        raise ValueError(
            f"{name} must lie between 0 and 1, but position {bad[0]} is {pvalues[bad[0]]:g}."
        )
    return pvalues


def lattice_counts(pvalues: Floats, n_calibration: int) -> Ints:
    """The whole numbers (n + 1) p. P-values off that lattice are refused."""
    scaled = pvalues * (n_calibration + 1)
    counts = np.rint(scaled)
    bad = np.flatnonzero((np.abs(scaled - counts) > 1e-6 * counts) | (counts < 1))
    if len(bad):
        raise ValueError(
            f"pvalues are not conformal p-values from n_calibration={n_calibration} scores: "
            f"{pvalues[bad[0]]:.10g}, at position {bad[0]}, is not one of 1/{n_calibration + 1}, "
            f"2/{n_calibration + 1}, ... Give unrounded p-values and the size of their "
            "calibration sample."
        )
    return counts.astype(np.int64)


@overload
def lattice_floor(level: float, n_calibration: int) -> int: ...
@overload
def lattice_floor(level: Floats, n_calibration: int) -> Ints: ...
def lattice_floor(level: Any, n_calibration: int) -> Any:
    """The largest K with K / (n + 1) <= level, an equality lost to rounding included."""
    scaled = np.asarray(level, dtype=float) * (n_calibration + 1)
    counts = np.floor(scaled * (1 + ROUNDING)).astype(np.int64)
    return counts if counts.ndim else int(counts)


def settle(pvalues: ArrayLike, alpha: float) -> Floats:
    """Computed p-values, capped at 1 and rid of the rounding that would lose an equality.

    Afterwards a plain ``<=`` is right, against `alpha` or any level of up to six decimals.
    """
    values = np.minimum(pvalues, 1.0)
    short = np.round(values, 6)
    values = np.where(np.abs(values - short) <= ROUNDING * short, short, values)
    return np.where((values > alpha) & (values <= alpha * (1 + ROUNDING)), alpha, values)
