"""From pair counts to rejections and envelopes."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._types import Floats
from ...inference.closed_testing.closed import closed_testing_of_pvalues
from ...wording.note import Evidence
from ..decision import Rule, evidence_for, fields_of
from ..envelope import Envelope, Part
from ..rankings.base import Ranking
from .comparison import Comparison, compare
from .counts import SubjectCounts
from .relabelling import relabelled_pvalues
from .scores import score, table_of

_OUT_OF_REACH = 1000  # times the usual number of pairs

# Each summary from the ratio of observed to expected pairs. All increase with it.
SCALES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "K": lambda ratio, r: np.pi * r**2 * ratio,
    "L": lambda ratio, r: r * np.sqrt(ratio),
    "centered-L": lambda ratio, r: r * np.sqrt(ratio) - r,
}


class RangeDecision(NamedTuple):
    """The fields of a result, and what its notes need."""

    fields: dict[str, Any]
    comparisons: list[Comparison]
    unreachable: list[int]
    """The subjects that no curve could have rejected. Their band is the controls' range."""
    evidence: Evidence


def decide_by_range(
    counts: SubjectCounts, k: int, ranking: Ranking, rule: Rule, parts: tuple[Part, ...]
) -> RangeDecision:
    """Test each subject after the first k, which are the controls."""
    side = ranking.ordering.side
    found = compare(counts, k, side)
    pvalues, by_rank = np.array([[one.pvalue, one.rank_pvalue] for one in found]).T.copy()
    decision = rule.apply(pvalues)
    ratios = _ratio(counts.observed, counts.expected, np.nan)
    usual = np.nan_to_num([np.fmin.reduce(ratios[:k]), np.fmax.reduce(ratios[:k])])
    envelopes, unreachable = [], []
    for j, one in enumerate(found):
        level, rejected = float(decision.levels[j]), bool(decision.rejected[j])
        (least, most), expected = one.band(one.critical(level)), counts.expected[k + j] * one.kept
        band = np.array([_ratio(least, expected, 0), _ratio(most, expected, np.inf)])
        can_fall = side <= 0 and band[0].any()
        can_rise = side >= 0 and (band[1] < _OUT_OF_REACH * (usual[1] + 1)).any()
        if not (rejected or can_fall or can_rise):
            band = usual
            unreachable.append(j)
        own = np.nan_to_num(ratios[k + j])
        envelopes.append(_envelope(own, band, usual, level, rejected, side, parts))
    fields = fields_of(decision, ranking, k) | {
        "envelopes": tuple(envelopes),
        "_rank_pvalues": by_rank,
        "_relabel": partial(relabelled_pvalues, counts, k, side, decision.alpha, ranking.n_jobs),
    }
    return RangeDecision(fields, found, unreachable, evidence_for(decision, proved=False))


def _ratio(pairs: Floats, expected: Floats, otherwise: float) -> Floats:
    return np.divide(
        pairs, expected, out=np.full(pairs.shape, otherwise, float), where=expected > 0
    )


def _envelope(
    ratio: Floats,
    band: Floats,
    usual: Floats,
    level: float,
    rejected: bool,
    side: int,
    parts: tuple[Part, ...],
) -> Envelope:
    def shown(ratios: Floats) -> Floats:
        finite = np.where(np.isinf(ratios), 0, ratios)
        each = [np.where(np.isinf(ratios), np.inf, SCALES[p.name](finite, p.r)) for p in parts]
        return np.concatenate(each, axis=-1)

    curve, (lower, upper) = shown(ratio), shown(band)
    if side:
        (lower if side > 0 else upper)[:] = -side * np.inf
    r = np.concatenate([part.r for part in parts])
    beyond = np.where(r > 0, np.maximum(lower - curve, curve - upper), -np.inf)
    # A subject that ties with a control only touches its band.
    marked = (beyond > 0 if beyond.max() > 0 else beyond == beyond.max()) & rejected
    return Envelope(r, curve, lower, upper, level, marked, parts, _usual=shown(usual))


def rehearse() -> None:
    """Compile the kernels that score and bound, by using them on a few made-up counts."""
    score(table_of(SubjectCounts._make(np.ones((6, 4, 1)))), np.arange(4), 0)
    largest_bound(12, 12, 0.05)


def largest_bound(k: int, m: int, alpha: float) -> int:
    """The most that the bound can be: when all m lie beyond every one of k controls."""
    return closed_testing_of_pvalues(np.full(m, 1 / (k + 1)), k, alpha=alpha).bound()
