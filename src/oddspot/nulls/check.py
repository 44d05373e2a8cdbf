"""The reference check: does a fitted null accept the patterns that it was fitted to?"""

from dataclasses import dataclass

import numpy as np

from .._types import Floats, Mask
from ..inference.pvalues import ROUNDING
from ..wording import patterns as wording


@dataclass(frozen=True, eq=False, repr=False)
class ReferenceCheck:
    """Each reference pattern, tested against the null fitted to the others.

    Attributes
    ----------
    names : tuple of str
    pvalues : ndarray
        One for each reference pattern; NaN if there is no other pattern to test it against.
    alpha : float
    model : str
        The null that was checked.
    """

    names: tuple[str, ...]
    pvalues: Floats
    alpha: float
    model: str

    @property
    def threshold(self) -> float:
        """The check fails if a p-value is at most this: alpha over the number of patterns."""
        return self.alpha / len(self.names)

    @property
    def rejected(self) -> Mask:
        """Which reference patterns the null rejects."""
        return self.pvalues <= self.threshold * (1 + ROUNDING)

    @property
    def passed(self) -> bool | None:
        """Whether no reference pattern is rejected; None if nothing could be checked."""
        return None if np.isnan(self.pvalues).all() else not self.rejected.any()

    def __repr__(self) -> str:
        return wording.check_outcome(self.names, self.pvalues, self.rejected, self.threshold)
