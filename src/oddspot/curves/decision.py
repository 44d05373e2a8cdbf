"""From ranked curves to rejections and adjusted envelopes."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._checks import check_alpha
from .._parallel import parallel_map
from .._types import Floats, Ints
from ..inference.closed_testing.null_distributions import SMALL_SAMPLE
from ..inference.procedures import MultipleTestResult, multiple_test, smallest_calibration_size
from ..inference.pvalues import lattice_floor
from ..wording import curves as wording
from ..wording.arguments import argument
from ..wording.note import Evidence, Guarantee
from .envelope import CurveAxis, Envelope, make_envelope
from .rankings.base import Ranked, Ranking
from .relabelling import needs_relabelling

# Their proofs need only positive dependence, or none, so they carry over to independent blocks.
_PROVED_ACROSS_BLOCKS = ("bh", "hochberg", "hommel", "holm", "bonferroni", "sidak")


class Block(NamedTuple):
    """Test curves that share a null sample."""

    places: Ints
    rank: Callable[[], Ranked]
    """Called once for the p-values and once for the bands; it may remember or compute again."""


class Rule(NamedTuple):
    """How p-values become decisions."""

    procedure: Any
    alpha: float
    storey_lambda: float = 0.5

    def checked(self, one_sample: bool = True) -> "Rule":
        """The rule, found fit for p-values that do or do not share one null sample."""
        if not one_sample and str(self.procedure).lower() == "exact-stepdown":
            raise ValueError(
                f"{argument('procedure', repr('exact-stepdown'))} needs all p-values to share one "
                "null sample, which naive ranking, unequal windows and matched counts rule out. "
                "Use 'holm' or 'hochberg'."
            )
        return self._replace(alpha=check_alpha(self.alpha))

    def apply(self, pvalues: Floats, n_shared: int | None = None) -> MultipleTestResult:
        """The rejections. `n_shared` is the size of the null sample, if all p-values share one."""
        return multiple_test(
            pvalues,
            self.procedure,
            alpha=self.alpha,
            n_calibration=n_shared,
            storey_lambda=self.storey_lambda,
        )

    def fewest_nulls(self, m: int, ranking: Ranking | type[Ranking]) -> int:
        """The size of the smallest null sample with which any of m curves can be rejected."""
        each = smallest_calibration_size(self.procedure, m, self.alpha, self.storey_lambda)
        return each * ranking.n_shares(m)


def rank_blocks(
    blocks: Sequence[Block], ranking: Ranking, label: str | None = None
) -> tuple[list[Block], Floats, int]:
    """The blocks as parts of one analysis, the p-values, and the smallest n behind any of them."""
    pvalues, sizes = np.empty(sum(len(block.places) for block in blocks)), []
    ranks = ranking.together([block.rank for block in blocks], label and "Learning where to look")
    joined = [block._replace(rank=rank) for block, rank in zip(blocks, ranks, strict=True)]
    for block, ranked in zip(joined, _ranked(joined, label), strict=True):
        pvalues[block.places] = ranked.counts / (ranked.n + 1)
        sizes.append(ranked.n)
    return joined, pvalues, min(sizes)


def decide(
    blocks: Sequence[Block],
    ranking: Ranking,
    rule: Rule,
    layout: CurveAxis,
    assumption: str,
    progress: bool = False,
    gap: str | None = None,
) -> dict[str, Any]:
    """The fields of a result that follow from the rankings.

    `gap` is what stands in a proof's way, where only the caller can know of it.
    """
    sizes = [len(block.places) for block in blocks]
    m, label = sum(sizes), "Ranking" if progress and len(blocks) > 1 else None
    blocks, pvalues, n = rank_blocks(blocks, ranking, label)
    one_sample = ranking.one_sample(m, len(blocks))
    decision = rule.apply(pvalues, n if one_sample else None)
    cutoffs = lattice_floor(decision.levels, n)

    envelopes: dict[int, Envelope] = {}
    shares: dict[int, tuple[Floats, Floats]] = {}
    for block, ranked in zip(blocks, _ranked(blocks, label and "Drawing bands"), strict=True):
        bands, focus = ranked.bands(cutoffs[block.places]), ranked.focus()
        share = ranked.n if ranking.shares_out else ranked.n // m
        for j, place in enumerate(block.places):
            envelopes[place] = make_envelope(
                ranked.test[j],
                bands[j],
                ranked.null,
                level=float(decision.levels[place]),
                rejected=bool(decision.rejected[place]),
                side=ranking.ordering.side,
                layout=layout,
                focus=None if focus is None else focus[j],
            )
            own = ranked.null[j * share : (j + 1) * share]
            shares[place] = own if len(blocks) == 1 else own.copy(), ranked.test[j]
    relabel = needs_relabelling(ranking, sizes, n)
    return fields_of(decision, ranking, n) | {
        "envelopes": tuple(envelopes[place] for place in range(m)),
        "guarantee": _guarantee(decision, ranking, sizes, n, assumption, gap),
        "_storey_lambda": rule.storey_lambda,
        "_one_sample": one_sample,
        "_learnt": ranking.learns and m > 1,
        "_pool": np.vstack([ranked.null, ranked.test]) if relabel else None,
        "_shares": tuple(shares[place] for place in range(m)),
    }


def fields_of(decision: MultipleTestResult, ranking: Ranking, n: int) -> dict[str, Any]:
    """Those of a result that hold the rejections, and what they came from."""
    names = "pvalues", "adjusted", "rejected", "alpha", "procedure", "controls"
    fields = {name: getattr(decision, name) for name in names}
    return fields | {"ranking": ranking.name, "n_null": n, "_ordering": ranking.ordering}


def _guarantee(
    decision: MultipleTestResult,
    ranking: Ranking,
    sizes: list[int],
    n: int,
    assumption: str,
    known_gap: str | None,
) -> Guarantee:
    name, separate, gap = decision.procedure, len(sizes) > 1 and not ranking.shares_out, None
    if known_gap:
        gap = known_gap
    elif ranking.learns and sum(sizes) > 1:
        gap = "learning"
    elif not ranking.symmetric and max(sizes) > 1:
        gap = "ranking"
    elif not decision.proved and sum(sizes) > 1:
        gap = "procedure"
    elif separate and name not in _PROVED_ACROSS_BLOCKS:
        gap = "blocks"
    large = ranking.one_sample(sum(sizes), len(sizes)) and min(n, *sizes) >= SMALL_SAMPLE
    return wording.guarantee(
        name, decision.controls, decision.alpha, evidence_for(decision, not gap), gap, assumption,
        asymptotic_from=SMALL_SAMPLE if large and not ranking.learns else None,
        relabelled=needs_relabelling(ranking, sizes, n),
    )  # fmt: skip


def evidence_for(decision: MultipleTestResult, proved: bool) -> Evidence:
    """What the error rate of these rejections rests on. That of a user's procedure is unknown."""
    if decision.controls not in ("FDR", "FWER"):
        return "unknown"
    return "proved" if proved else "empirical"


def _ranked(blocks: Sequence[Block], label: str | None) -> Any:
    return parallel_map(lambda block: block.rank(), blocks, n_jobs=1, progress=label)
