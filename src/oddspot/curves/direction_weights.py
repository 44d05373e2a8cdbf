"""How much each direction counts for a curve, learnt from the other curves of its batch.

Any weights would give an exact p-value, so long as they do not depend on the curve itself or on
the calibration sample. The constants here decide the power alone.
"""

import numpy as np
from scipy.special import logsumexp

from .._types import Floats

_SHIFTS = (1.5, 3.0)  # how far an odd curve's score is moved
_CAP = 3.5  # so that one blatant outlier does not decide where all the others look
_ODDS_OF_NONE = 20.0
_ONE_WAY, _FLOOR = 0.35, 0.12
_MOST_FOLDS = 100


def learn_weights(scores: Floats, prior: Floats) -> Floats:
    """A row of weights for each row of normal scores, from the other rows only.

    Three accounts of the others are blended: none is odd, which leaves the `prior`; some are odd
    in one direction; some are odd, in several. The last two count as far as there is evidence
    that any is odd, or a lone outlier would be sought where its batch strayed by chance.
    """
    capped = np.minimum(scores, _CAP)
    ratios = np.mean([np.exp(shift * capped - shift**2 / 2) for shift in _SHIFTS], axis=0)
    one_way = np.log(prior) + _log_bayes_factors(ratios)
    evidence = logsumexp(one_way, axis=1, keepdims=True)
    total = np.logaddexp(evidence, np.log(_ODDS_OF_NONE))
    several = np.exp(evidence - total) * _mixture_shares(ratios, prior)
    weights: Floats = several + _ONE_WAY * np.exp(one_way - total) + _FLOOR * prior
    return weights


def _log_bayes_factors(ratios: Floats) -> Floats:
    """For "some of the others are odd in this direction", against "none is odd"."""
    shares, total = np.geomspace(0.5 / len(ratios), 0.8, 6), np.full(ratios.shape, -np.inf)
    for share in shares:
        terms, others = np.log1p(share * (ratios - 1)), np.zeros(ratios.shape)
        # Those before and those after: a total less the curve's own term would keep its rounding.
        others[1:] += terms[:-1].cumsum(axis=0)
        others[:-1] += terms[:0:-1].cumsum(axis=0)[::-1]
        total = np.logaddexp(total, others)
    return total - np.log(len(shares))


def _mixture_shares(ratios: Floats, prior: Floats) -> Floats:
    """The share of the others that is odd in each direction, by eight steps of EM.

    A large batch leaves out a hundredth of its curves at a time, so that time grows as m.
    """
    folds = np.arange(len(ratios)) % _MOST_FOLDS
    others = folds != np.unique(folds)[:, None]
    shares = np.tile(0.3 * prior, (len(others), 1))
    for _ in range(8):
        density = 1 - shares.sum(axis=1, keepdims=True) + shares @ ratios.T
        expected = shares * ((others / density) @ ratios)
        shares = (expected + 0.5 * prior) / (others.sum(axis=1, keepdims=True) + 1.5)
    return shares[folds]
