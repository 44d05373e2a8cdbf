"""A bound on the number of outliers from the DKW inequality for conformal p-values."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import check_alpha
from .._types import Floats
from .pvalues import as_vector, conformal_pvalues
from .subsets import resolve_subset


def dkw_bound(
    test_scores: ArrayLike,
    calibration_scores: ArrayLike,
    subset: Any = None,
    *,
    alpha: float = 0.05,
) -> int:
    """At least this many items of a subset are outliers, by a concentration inequality.

    Parameters
    ----------
    test_scores, calibration_scores : array_like
        Finite numbers; a larger score is more outlying.
    subset : array_like, optional
        A mask or positions; by default the whole batch.
    alpha : float
        The chance that the bound of any subset is too large.

    Returns
    -------
    int

    Notes
    -----
    With probability 1 - alpha, at most m0 (t + λ) of the m0 inliers have p <= t, for all t at once
    [1]_. The rest of the subset's items with p <= t are outliers, and the bound is the largest
    such count [2]_. It starts from m0 = m, and lowers m0 by the bound of the whole batch until
    that no longer changes, which costs no error. The bound holds in finite samples, and needs
    large ones to be of use.

    References
    ----------
    .. [1] Gazin, Blanchard and Roquain (2024). Transductive conformal inference with adaptive
       scores. PMLR 238, 1504-1512.
    .. [2] Magnani, Sesia and Solari. Collective outlier detection and enumeration with
       conformalized closed testing, appendix A3.6.

    Examples
    --------
    500 inliers and 500 outliers:

    >>> dkw_bound([*range(0, 1000, 2), *[2000] * 500], range(1000))
    456
    """
    calibration = as_vector("calibration_scores", calibration_scores)
    p = conformal_pvalues(test_scores, calibration)
    members = resolve_subset(subset, None, size=len(p))
    excess = _excess(len(calibration), len(p), check_alpha(alpha))

    def bound(ascending: Floats, inliers: int) -> int:
        allowed = np.floor((inliers * ascending + excess[inliers]) * (1 + 1e-12))
        return int((np.arange(1, len(ascending) + 1) - allowed).max(initial=0))

    everything, inliers = np.sort(p), len(p)
    while (fewer := len(p) - bound(everything, inliers)) < inliers:
        inliers = fewer
    return bound(np.sort(p[members]), inliers)


def _excess(n: int, m: int, alpha: float) -> Floats:
    """Entry r is the largest m0 λ for up to r inliers. Every iterate of λ is valid."""
    inliers = np.arange(1.0, m + 1)
    twice_tau = 2 * n * inliers / (n + inliers)
    factor = np.sqrt(2 * np.pi) * twice_tau / np.sqrt(n + inliers)
    width = np.ones(m)
    for _ in range(10):
        width = np.minimum(1, np.sqrt((np.log1p(factor * width) - np.log(alpha)) / twice_tau))
    return np.maximum.accumulate(np.append(0.0, inliers * width))
