"""`summarize`: a curve for each subject."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import check_memory, warn
from ..._text import counted
from ..._types import Floats
from ..pattern import PointPattern
from ..study.patterns import PatternSet, as_patterns
from ..study.selection import check_types
from ..study.subjects import Subjects
from .catalogue import (
    SummaryWithOptions,
    UserSummary,
    defined_columns,
    find_summary,
    mean_intensity,
)
from .plan import make_plan


@dataclass(frozen=True, eq=False, repr=False)
class Curves:
    """A summary function of several subjects: `values[i, k]` is subject i's at radius `r[k]`."""

    r: Floats
    values: Floats
    names: tuple[str, ...]
    summary: str
    correction: str
    _noun: str = "pattern"

    def __repr__(self) -> str:
        return (
            f"<Curves: {self.summary} of {counted(len(self.names), self._noun)} at "
            f"{len(self.r)} radii from {self.r[0]:.4g} to {self.r[-1]:.4g}>"
        )


def summarize(
    patterns: PatternSet | PointPattern,
    summary: str | SummaryWithOptions | UserSummary = "centered-L",
    *,
    r: ArrayLike | None = None,
    correction: str | None = None,
    bandwidth: float | None = None,
    types: Any = None,
    n_jobs: int = -1,
) -> Curves:
    """Summarise each subject as a curve, all on one grid of radii.

    Parameters
    ----------
    patterns : PatternSet or PointPattern
        The images of one subject are pooled. A pattern that has no subject is its own.
    summary : {"K", "L", "centered-L", "pcf", "F", "G", "J"}, object or callable
        The objects are `Inhomogeneous` and `MarkCorrelation`. Your own summary is a function
        `f(pattern, r)` that returns one value a radius.
    r : array_like, optional
        Increasing radii. By default 513, from 0 to a quarter of the windows' shortest side, or
        less for dense patterns. An image under half as wide as the median one does not shorten
        them: it counts up to a quarter of its own side, and beyond that its curve is NaN.
    correction : {"translate", "isotropic", "border", "km"}, optional
        The edge correction. K, L and `pcf` default to "translate", and `pcf` has no "border".
        F, G and J are Kaplan–Meier estimates ("km").
    bandwidth : float, optional
        The half-width of the kernel of `pcf`; by default 0.15/√intensity.
    types : str or pair of str, optional
        Take the points of one type; or for K, L, `pcf` and G, the distances from one to another.
    n_jobs : int
        Threads; -1 takes all.

    Returns
    -------
    Curves
        With `.r` and `.values`, a curve a row.

    Notes
    -----
    Images weigh by their pairs over their area for K, L and `pcf`, by their points for G, by their
    area for F, and equally for your own summary.

    A distance of exactly r counts at r. Duplicated points are pairs at distance 0. A pattern of
    under two points has K = 0, G = 0 and J = 1. Radii at which any curve is undefined (J once F
    has reached 1; the border correction once no point is that far inside) are left out for all.

    Examples
    --------
    >>> import oddspot as odd
    >>> window = odd.Window.rectangle(x=(0, 10), y=(0, 10))
    >>> pair = odd.PointPattern([[4, 5], [6, 5]], window)
    >>> odd.summarize(pair, "K", r=[1, 2]).values
    array([[  0., 125.]])
    """
    chosen = check_types(types, patterns := as_patterns(patterns))
    subjects, kind = Subjects.of(patterns, types=chosen), find_summary(summary, chosen)
    windows, intensity = [p.window for p in patterns], mean_intensity(subjects.patterns, chosen)
    plan = make_plan(kind, r, correction, windows, intensity, chosen, bandwidth)
    _, radii, tuning = plan.items[0]
    check_memory(16 * len(patterns) * len(radii), "These curves", "Use fewer radii.")
    for warning in plan.warnings(subjects):
        warn(warning)
    values = plan.curves(subjects, n_jobs)
    kept = plan.crop(defined_columns(values))
    for warning in kept.warnings if r is None else kept.warnings + kept.notes:
        warn(warning)
    if not all(plan.served(window, radii).all() for window in set(windows)):
        values[subjects.total(np.array([plan.served(w, radii) for w in windows])) == 0] = np.nan
    radii, values = radii[kept.columns], kept.apply(values)
    return Curves(radii, values, subjects.names, kind.name, tuning.correction, subjects.noun)
