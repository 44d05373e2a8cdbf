"""What an analysis can promise, in words."""

from ..inference.closed_testing.null_distributions import SMALL_SAMPLE
from ..inference.procedures import MultipleTestResult
from .relabelling import needs_relabelling

_RATES = {
    "FDR": "the false discovery rate (the expected share of wrong ones among the rejections)",
    "FWER": "the family-wise error rate (the chance of any wrong rejection)",
}
# Their proofs need only positive dependence, or none, so they carry over to independent blocks.
_PROVED_ACROSS_BLOCKS = ("bh", "hochberg", "hommel", "holm", "bonferroni", "sidak")


def describe_guarantee(
    decision: MultipleTestResult, ranking: str, block_sizes: list[int], n: int
) -> str:
    """Which error rate is held, and on what evidence."""
    name, alone = decision.procedure, sum(block_sizes) == 1
    if decision.controls not in _RATES:
        return f"Each p-value is exact. What {name} controls is not known to oddspot."
    if ranking == "parallel" and max(block_sizes) > 1:
        evidence = (
            "empirical: under parallel ranking each p-value is exact, and their joint error rates "
            "and bounds have held in simulations but have no proof"
        )
    elif not decision.proved and not alone:
        evidence = f"empirical: {name} has no proof for these p-values"
    elif len(block_sizes) > 1 and ranking != "naive" and name not in _PROVED_ACROSS_BLOCKS:
        evidence = f"empirical: {name} has no proof across separate null samples"
    else:
        evidence = "proved, for any sample size"
    text = f"{name} holds {_RATES[decision.controls]} at {decision.alpha:g}. This is {evidence}."
    if len(block_sizes) == 1 and ranking != "naive" and min(n, *block_sizes) >= SMALL_SAMPLE:
        text += f" The bound may use an asymptotic law for sets of {SMALL_SAMPLE} or more."
    if needs_relabelling(ranking, block_sizes, n):
        text += (
            " The null sample is small, so the bounds are recalibrated by relabelling the curves."
        )
    return text
