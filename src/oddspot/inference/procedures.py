"""Multiple testing: which single items are outliers."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._checks import check_alpha, check_count, look_up
from .._jit import kernel
from .._notebook import Displayed
from .._text import counted, printable
from .._types import Floats, Ints, Mask
from .closed_testing.simes import SimesClosure
from .exact import minimum_chance
from .pvalues import ROUNDING, as_pvalues, as_vector, lattice_counts, lattice_floor, settle

UserProcedure: TypeAlias = Callable[[Floats], ArrayLike]


class _Problem(NamedTuple):
    """What a rule is given. The p-values ascend."""

    p: Floats
    alpha: float
    n_calibration: int | None
    storey_lambda: float

    @property
    def ranks(self) -> Floats:
        return np.arange(1.0, len(self.p) + 1)

    @property
    def remaining(self) -> Floats:
        return self.ranks[::-1]


# The adjusted p-values, and the threshold that each sorted p-value is held to.
_Outcome: TypeAlias = tuple[Floats, Floats | float]


class Procedure(NamedTuple):
    """An entry of the table of procedures."""

    rule: Callable[[_Problem], _Outcome]
    controls: str
    proved: bool = True
    steps_down: bool = False


def storey_estimate(
    pvalues: Floats, storey_lambda: float, n_calibration: int | None
) -> tuple[float, float]:
    """Storey's estimate of the number of inliers, and its λ, moved down to the lattice."""
    if n_calibration is not None:
        storey_lambda = lattice_floor(storey_lambda, n_calibration) / (n_calibration + 1)
    above = np.count_nonzero(pvalues > storey_lambda * (1 + ROUNDING))
    return float((1 + above) / (1 - storey_lambda)), storey_lambda


def _step_up(values: Floats) -> Floats:
    return np.minimum.accumulate(values[::-1])[::-1]


def _bh(x: _Problem) -> _Outcome:
    return _step_up(x.p * len(x.p) / x.ranks), x.ranks * x.alpha / len(x.p)


def _storey_bh(x: _Problem) -> _Outcome:
    inliers, cap = storey_estimate(x.p, x.storey_lambda, x.n_calibration)
    scaled = np.where(x.p > cap * (1 + ROUNDING), 1.0, x.p * inliers / x.ranks)
    return _step_up(scaled), np.minimum(cap, x.ranks * x.alpha / inliers)


def _hochberg(x: _Problem) -> _Outcome:
    return _step_up(x.p * x.remaining), x.alpha / x.remaining


def _hommel(x: _Problem) -> _Outcome:
    closure = SimesClosure(x.p)
    return closure.adjust(x.p), x.alpha / max(1, closure.largest_unrejected(x.alpha))


def _holm(x: _Problem) -> _Outcome:
    return np.maximum.accumulate(x.p * x.remaining), x.alpha / x.remaining


def _bonferroni(x: _Problem) -> _Outcome:
    return x.p * len(x.p), x.alpha / len(x.p)


def _sidak_for(x: _Problem, tests: float) -> _Outcome:
    with np.errstate(divide="ignore"):
        return -np.expm1(tests * np.log1p(-x.p)), -np.expm1(np.log1p(-x.alpha) / tests)


def _sidak(x: _Problem) -> _Outcome:
    return _sidak_for(x, len(x.p))


def _storey_sidak(x: _Problem) -> _Outcome:
    return _sidak_for(x, storey_estimate(x.p, x.storey_lambda, x.n_calibration)[0])


def _exact_stepdown(x: _Problem) -> _Outcome:
    n = x.n_calibration
    assert n is not None
    adjusted, limits = _exact_steps(lattice_counts(x.p, n), n, x.alpha * (1 + ROUNDING))
    return adjusted, limits / (n + 1)


@kernel
def _exact_steps(counts: Ints, n: int, alpha: float) -> tuple[Floats, Floats]:
    """At each step, the exact chance of so small a minimum, and the largest count to reject."""
    m = len(counts)
    adjusted, limits = np.empty(m), np.empty(m)
    worst, limit = 0.0, 0
    for j in range(m):
        if worst < 1.0:
            worst = max(worst, minimum_chance(counts[j], m - j, n))
        while limit < n and minimum_chance(limit + 1, m - j, n) <= alpha:
            limit += 1
        adjusted[j], limits[j] = worst, limit
    return adjusted, limits


PROCEDURES = {
    "bh": Procedure(_bh, "FDR"),
    "storey-bh": Procedure(_storey_bh, "FDR"),
    "hochberg": Procedure(_hochberg, "FWER"),
    "hommel": Procedure(_hommel, "FWER"),
    "holm": Procedure(_holm, "FWER", steps_down=True),
    "bonferroni": Procedure(_bonferroni, "FWER"),
    "sidak": Procedure(_sidak, "FWER"),
    "storey-sidak": Procedure(_storey_sidak, "FWER", proved=False),
    "exact-stepdown": Procedure(_exact_stepdown, "FWER", steps_down=True),
}


@dataclass(frozen=True, repr=False, eq=False)
class MultipleTestResult(Displayed):
    """The outcome of `multiple_test`. Arrays are in the order given.

    Attributes
    ----------
    pvalues, adjusted : numpy.ndarray
        The p-values, and the least `alpha` at which each item would be rejected.
    rejected : numpy.ndarray
        A mask, equal to ``adjusted <= alpha`` and to ``pvalues <= levels``.
    levels : numpy.ndarray
        The level that each p-value was held to: its own threshold, or the procedure's final
        cutoff where that threshold would contradict the decision.
    alpha : float
    procedure : str
    controls : {"FDR", "FWER", "unstated"}
        The error rate held at `alpha`; the last is for your own procedure, if it names none.
    proved : bool
        Whether that control is proved for conformal p-values.
    """

    pvalues: Floats
    adjusted: Floats
    rejected: Mask
    levels: Floats
    alpha: float
    procedure: str
    controls: str
    proved: bool

    def _displayed(self) -> tuple[str, dict[str, np.ndarray]]:
        table = {"pvalue": self.pvalues, "adjusted": self.adjusted, "rejected": self.rejected}
        return repr(self), table

    def __repr__(self) -> str:
        rate = "level" if self.controls == "unstated" else self.controls
        return (
            f"{np.count_nonzero(self.rejected):,} of {counted(len(self.pvalues), 'item')} rejected "
            f"by {printable(self.procedure)} at {rate} {self.alpha:g}"
            f"{'' if self.proved else ' (not proved)'}."
        )


def multiple_test(
    pvalues: ArrayLike,
    procedure: str | UserProcedure = "storey-bh",
    *,
    alpha: float = 0.05,
    n_calibration: int | None = None,
    storey_lambda: float = 0.5,
) -> MultipleTestResult:
    """Decide which items are outliers, holding an error rate over the whole batch.

    Parameters
    ----------
    pvalues : array_like
        One for each test item.
    procedure : str or callable
        "bh" and "storey-bh" control the false discovery rate (FDR). "hochberg", "hommel", "holm",
        "bonferroni", "sidak", "exact-stepdown" and, without proof, "storey-sidak" control the
        family-wise error rate (FWER). Your own is a function from p-values to adjusted p-values;
        it may have an attribute ``controls``, "FDR" or "FWER".
    alpha : float
        The error rate to hold.
    n_calibration : int, optional
        The size of the one calibration sample behind all the p-values, if there is one.
        "exact-stepdown" needs it, and so does the proof of "storey-bh" for such p-values.
    storey_lambda : float
        Storey's procedures estimate the number of inliers from the p-values above this. It is
        moved down to a multiple of 1 / (n_calibration + 1).

    Returns
    -------
    MultipleTestResult

    Notes
    -----
    A p-value that equals its threshold is rejected, whatever floating point makes of the two.
    With one test item every named procedure rejects when p <= alpha.

    References
    ----------
    .. [1] Bates, Candès, Lei, Romano and Sesia (2023). Testing for outliers with conformal
       p-values. Annals of Statistics 51.
    .. [2] Biscio, Mazoyer and Vejling. Conformal novelty detection for replicate point patterns
       with FDR or FWER control.

    Examples
    --------
    >>> result = multiple_test([0.01, 0.02, 0.6], "hochberg", n_calibration=99)
    >>> result
    2 of 3 items rejected by hochberg at FWER 0.05.
    >>> result.adjusted
    array([0.03, 0.04, 0.6 ])
    """
    p = as_pvalues(pvalues)
    alpha = check_alpha(alpha)
    storey_lambda = check_alpha(storey_lambda, "storey_lambda")
    n = None if n_calibration is None else check_count("n_calibration", n_calibration)
    if callable(procedure):
        return _apply_own(procedure, p, alpha)
    entry = look_up("procedure", procedure, PROCEDURES)
    if entry.rule is _exact_stepdown:
        if n is None:
            raise ValueError(
                "procedure='exact-stepdown' needs p-values that share one calibration sample, and "
                "its size as n_calibration. For other p-values use 'holm' or 'hochberg'."
            )
        lattice_counts(p, n)

    order = np.argsort(p)
    ascending = p[order]
    rule = _bonferroni if len(p) == 1 else entry.rule
    values, thresholds = rule(_Problem(ascending, alpha, n, storey_lambda))
    adjusted, levels = np.empty_like(p), np.empty_like(p)
    adjusted[order] = settle(values, alpha)
    rejected = adjusted <= alpha
    levels[order] = _levels(
        ascending, np.broadcast_to(thresholds, p.shape), int(rejected.sum()), entry.steps_down
    )
    if n is not None:  # lift a level that rounding left just under a point of the lattice
        levels = np.maximum(levels, lattice_floor(levels, n) / (n + 1))
    levels = _agreeing(levels, p, rejected)
    return MultipleTestResult(
        p, adjusted, rejected, levels, alpha, procedure.lower(), entry.controls, entry.proved
    )


def _levels(ascending: Floats, thresholds: Floats, n_rejected: int, steps_down: bool) -> Floats:
    """Each item's threshold, or the final cutoff where they disagree. Ties share a level."""
    if steps_down:
        own = thresholds[np.searchsorted(ascending, ascending)]
        cutoff = thresholds[min(n_rejected, len(ascending) - 1)]
    else:
        own = thresholds[np.searchsorted(ascending, ascending, side="right") - 1]
        cutoff = thresholds[max(n_rejected - 1, 0)]
    agrees = (ascending <= own * (1 + ROUNDING)) == (np.arange(len(ascending)) < n_rejected)
    return np.where(agrees, own, cutoff)


def _agreeing(levels: Floats, pvalues: Floats, rejected: Mask) -> Floats:
    """The nearest levels at which a plain comparison gives the decisions."""
    below = np.minimum(levels, pvalues * (1 - 4 * ROUNDING))
    return np.where(rejected, np.maximum(levels, pvalues), below)


def _apply_own(procedure: UserProcedure, p: Floats, alpha: float) -> MultipleTestResult:
    name = getattr(procedure, "__name__", type(procedure).__name__)
    values = as_vector(f"The result of procedure {name}", returned := procedure(p.copy()))
    if np.asarray(returned).dtype == bool or len(values) != len(p) or (values < 0).any():
        raise ValueError(
            f"procedure {name} must return {counted(len(p), 'adjusted p-value')}, none negative, "
            f"not {np.array2string(np.asarray(returned), threshold=6)}."
        )
    adjusted = settle(values, alpha)
    rejected = adjusted <= alpha
    if (rejected & (p == 1)).any():
        raise ValueError(f"procedure {name} rejects a p-value of 1. Return adjusted p-values.")
    # It has no thresholds to show, so each item is held to alpha over its own adjustment factor.
    levels = np.minimum(alpha, alpha * p / np.maximum(values, 1e-300))
    controls = getattr(procedure, "controls", None)
    controls = controls if controls in ("FDR", "FWER") else "unstated"
    levels = _agreeing(levels, p, rejected)
    return MultipleTestResult(p, adjusted, rejected, levels, alpha, name, controls, False)


def smallest_calibration_size(
    procedure: str | UserProcedure, m: int, alpha: float, storey_lambda: float = 0.5
) -> int:
    """The least n at which any rejection is possible: with all m p-values at 1 / (n + 1)."""

    def can_reject(n: int) -> bool:
        best = np.full(m, 1 / (n + 1))
        result = multiple_test(
            best, procedure, alpha=alpha, n_calibration=n, storey_lambda=storey_lambda
        )
        return bool(result.rejected.any())

    check_count("m", m)
    enough = 1
    while not can_reject(enough):
        if enough > 2**40:
            raise ValueError(f"procedure rejects nothing at alpha={alpha:g}, however small p is.")
        enough *= 2
    return bisect_left(range(enough), True, lo=enough // 2 + 1, key=can_reject)
