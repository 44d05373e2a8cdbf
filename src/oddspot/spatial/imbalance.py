"""Whether two sets of subjects were sampled alike."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from .._types import Floats
from .selection import Types
from .subjects import Subjects

# The factor by which the two sides must differ. Counts vary far more than designs do.
_FACTORS = {"images": 1.4, "area": 1.5, "points": 2.5}
_LEVEL = 0.02


class Imbalance(NamedTuple):
    """A `quantity`, "images", "area" or "points", and its typical value on either side."""

    quantity: str
    tested: float
    controls: float


def sampling_of(subjects: Subjects, types: Types) -> Floats:
    """A row a subject: its number of images, their mean area, and its number of points.

    For two types that is the harmonic mean of their numbers.
    """
    images, points = np.array([len(own) for own in subjects.images]), subjects.counts
    if types is not None:
        counts = np.array([[p._is(type).sum() for type in types] for p in subjects.patterns])
        first, second = subjects.total(counts).T
        points = 2 * first * second / np.maximum(first + second, 1)
    return np.column_stack([images, subjects.areas / images, points])


def imbalances(tested: Floats, controls: Floats) -> list[Imbalance]:
    """The columns of `sampling_of` that differ by much, and by more than subjects vary."""
    found = []
    for column, (quantity, factor) in enumerate(_FACTORS.items()):
        offset = quantity == "points"  # there may be none
        a, b = np.log(tested[:, column] + offset), np.log(controls[:, column] + offset)
        df, gap = len(a) + len(b) - 2, abs(a.mean() - b.mean())
        variance = (len(a) * a.var() + len(b) * b.var()) / df * (1 / len(a) + 1 / len(b))
        if gap >= np.log(factor) and 2 * stdtr(df, -gap / np.sqrt(variance + 1e-24)) <= _LEVEL:
            found.append(Imbalance(quantity, *(float(np.exp(x.mean()) - offset) for x in (a, b))))
    return found
