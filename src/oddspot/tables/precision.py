"""One number, stored with more digits in one table than in the other.

0.1 in single precision is 0.10000000149. Where values repeat, that difference alone tells the two
tables apart, and every tie between them is lost.
"""

import numpy as np

from .._types import Floats, Mask

_SAVED_AS_TEXT = 6e-15  # R and spreadsheets write 15 digits
_SINGLE_AS_TEXT = 6e-9  # and 9 digits hold a single-precision number


def as_in_reference(values: Floats, reference: Floats) -> Floats:
    """`values`, each replaced by the reference's own if it is that in another precision."""
    known = np.unique(reference[np.isfinite(reference)])
    if not len(known):
        return values
    above = np.minimum(np.searchsorted(known, values), len(known) - 1)
    lower, upper = known[np.maximum(above - 1, 0)], known[above]
    with np.errstate(over="ignore", invalid="ignore"):
        nearest = np.where(values - lower < upper - values, lower, upper)
        fractional = (values % 1 != 0) | (nearest % 1 != 0)
        same = fractional & _close(values, nearest, _SAVED_AS_TEXT)
        same |= _is_single_of(values, nearest) | _is_single_of(nearest, values)
    return np.where(same, nearest, values)


def _close(first: Floats, second: Floats, share: float) -> Mask:
    return np.isfinite(second) & (np.abs(first - second) <= share * np.abs(second))


def _is_single_of(short: Floats, full: Floats) -> Mask:
    single = full.astype(np.float32)
    found = _close(short, single.astype(float), _SINGLE_AS_TEXT)
    found &= np.abs(short - single) < np.abs(short - full)
    # Large whole numbers, such as times, differ in earnest unless `full` is a round one.
    whole = found & (full % 1 == 0)
    found[whole] = single[whole].astype(str).astype(float) == full[whole]
    return found
