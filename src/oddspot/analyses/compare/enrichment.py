"""A subject's curve: how many more close pairs it has than its numbers of points predict."""

import numpy as np

from ..._types import Floats

_FEWEST = 0.5  # pairs a subject


def log_enrichment(observed: Floats, expected: Floats) -> Floats:
    """log((O + 1)/(ρE + 1)), where ρ is the usual ratio of O to E among all subjects, on axis 0.

    Adding 1 draws a sparse subject towards ρ. Were it drawn towards 1, a group with fewer points
    would seem to be arranged differently. A subject that can have no pair gets 0. So do all,
    where they have almost none between them: the values would be numbers of points in disguise.
    """
    present = expected > 0
    present &= observed.sum(axis=0) >= _FEWEST * present.sum(axis=0)
    n_present, logs = np.maximum(present.sum(axis=0), 1), np.log1p(observed)
    values, usual = (logs - np.log1p(expected)) * present, np.zeros(observed.shape[1:])
    for _ in range(4):
        usual += values.sum(axis=0) / n_present
        values = (logs - np.log1p(expected * np.exp(usual))) * present
    return values
