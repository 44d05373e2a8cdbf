"""What a test of curves promises, and what it found."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from .._text import counted, format_pvalue, global_pvalue, listing, printable
from .note import Evidence, Guarantee, Kind, Severity, note

RATES = {"FDR": "false discovery rate", "FWER": "family-wise error rate"}
EXCHANGEABLE = "It assumes that ordinary test curves and null curves are exchangeable."

SAME_SIDE = {"less regular": "clustered", "less clustered": "regular"}
BY_BATCH = "by the batch, not on its own"
_MOST_GROUPS = 8
_MEANINGS = {
    "FDR": "the expected share of wrong ones among the rejections",
    "FWER": "the chance of any wrong rejection",
}
_GAPS = {
    "null": "given a count, this model's simulations are approximate, and nothing is proved",
    "ranking": "under parallel ranking each p-value is exact, and their joint error rates and "
    "bounds have held in simulations but have no proof",
    "learning": "under the empirical Bayes measure each p-value is exact if the tested samples are "
    "independent of one another, and their joint error rates and Simes bounds have held in "
    "simulations but have no proof",
    "procedure": "{} has no proof for these p-values",
    "blocks": "{} has no proof across separate null samples",
    "pairs": "each p-value is exact, but a subject's pairs of types depend on one another, for "
    "which {} has held in simulations and has no proof, as holm has",
}


def guarantee(
    procedure: str,
    rate: str,
    alpha: float,
    evidence: Evidence,
    gap: str | None,
    assumes: str,
    *,
    asymptotic_from: int | None,
    relabelled: bool,
) -> Guarantee:
    """Which error rate is held, and on what evidence. `gap` is what stands in a proof's way."""
    if evidence == "unknown":
        text = f"Each p-value is exact. What {procedure} controls is not known to oddspot."
        return Guarantee.of(text, assumes, rate=rate, evidence=evidence, assumes=assumes)
    how = (
        f"{evidence}: {_GAPS[gap].format(procedure)}" if gap else f"{evidence}, for any sample size"
    )
    said = [f"{procedure} holds the {RATES[rate]} ({_MEANINGS[rate]}) at {alpha:g}. This is {how}."]
    if asymptotic_from:
        said += [
            f"The bound may use an asymptotic distribution for sets of {asymptotic_from} or more."
        ]
    if relabelled:
        said += [
            "The null sample is small, so the bounds are recalibrated by relabelling the curves."
        ]
    return Guarantee.of(*said, assumes, rate=rate, evidence=evidence, assumes=assumes)


@note(Severity.WARNING)
def too_few_nulls(given: int, needed: int, alpha: float, noun: str) -> str:
    return (
        f"With {counted(given, noun)}, no single rejection is possible at alpha={alpha:g}; "
        f"that takes {needed:,}. The bound on how many are odd is still valid, and can be large."
    )


@note(Severity.WARNING)
def liberal_local_test(name: str) -> str:
    return (
        f"Under the empirical Bayes measure, bounds from the {name} test can be too high more "
        "often than alpha allows. Leave local_test out, for Simes' test."
    )


@note(Severity.INFO, Kind.RECALIBRATED)
def recalibrated(null_law: str, draws: int) -> str:
    return f"{null_law}, recalibrated by {draws:,} relabellings"


def focus(noun: str) -> str:
    """How to read the strips that show where the empirical Bayes measure looked."""
    return (
        "The blue strips are dark where the test looked hardest, above the null or below it. It "
        f"learns that from the other {noun}s, and draws the band closer there."
    )


def confidence(alpha: float) -> str:
    """'95% confidence'."""
    return f"{100 * (1 - alpha):.10g}% confidence"


def at_least(bound: int, total: str, start: str = "At", odd: str = "odd") -> str:
    """'At least 3 of 10 rows are odd'."""
    return f"{start} least {bound:,} of {total} {'is' if bound == 1 else 'are'} {odd}"


def how_many(
    bound: int,
    total: str,
    alpha: float,
    pvalue: float,
    groups: Iterable[tuple[str, int, int]],
    odd: str = "odd",
) -> str:
    """A bound above 0. `groups` have a name, a bound and a size each, and are listed if few."""
    text = (
        f"With {confidence(alpha)}, {at_least(bound, total, 'at', odd)} ({global_pvalue(pvalue)})"
    )
    return f"{text}: {each}." if (each := by_group(groups)) else f"{text}."


def by_group(groups: Iterable[tuple[str, int, int]]) -> str:
    """Each group's bound, if there are several groups and not many."""
    each = [f"at least {least:,} of {size:,} in {printable(name)}" for name, least, size in groups]
    return ", ".join(each) if 1 < len(each) <= _MOST_GROUPS else ""


class CurveDescription:
    """How the result of a test of curves is told. It reads the result, and decides nothing."""

    name = "the null"
    """As in "differs from the null"."""
    differs = "differs from", "differ from"
    odd = "odd"
    """What an item is that does not follow the null."""

    def __init__(self, result: Any) -> None:
        self.result, self.unit, self.alpha = result, result._noun, result.alpha
        self.m, self.found = len(result.names), self._named(result.rejected)
        self.level = f"{RATES.get(result.controls, 'level')} {self.alpha:g}"

    def verdict(self) -> list[str]:
        """The findings, a sentence or two a line."""
        return [self._which(), *self._how_many(), *self._by_batch()]

    def details(self) -> list[str]:
        """The fine print under the verdict."""
        return []

    def caption(self) -> str:
        """What to say under the envelopes."""
        adjusted = f", which is adjusted for {self.m:,} tests" if self.m > 1 else ""
        caption = f"A {self.unit} is rejected if it leaves its band{adjusted}."
        if self.result.envelopes[0].focus is None:
            return caption
        return f"{caption} {focus(self.unit)}"

    def _named(self, mask: Any) -> list[str]:
        """The names, the smallest p-value first."""
        return [self.result.names[j] for j in self.result.pvalues.argsort(kind="stable") if mask[j]]

    def _which(self) -> str:
        total, n = counted(self.m, self.unit), len(self.found)
        if self.m == 1:
            verb = self.differs[0] if n else "is not shown to differ from"
            return (
                f"{self.unit.capitalize()} {listing(self.result.names)} {verb} {self.name} "
                f"(p = {format_pvalue(self.result.pvalues[0])}, level {self.alpha:g})."
            )
        if not n:
            return (
                f"No single {self.unit} stands out from {self.name}, of {total} tested "
                f"({self.level})."
            )
        verb = self.differs[n > 1]
        return f"{n:,} of {total} {verb} {self.name} ({self.level}): {listing(self.found, 12)}."

    def _how_many(self) -> list[str]:
        if self.m == 1:
            return []
        closed = self.result.closed_testing()
        if not (bound := closed.bound()):
            return [
                f"The data do not show with {confidence(self.alpha)} that any is {self.odd} "
                f"({global_pvalue(closed.pvalue())})."
            ]
        groups = self._group_bounds(closed)
        return [how_many(bound, f"the {self.m:,}", self.alpha, closed.pvalue(), groups, self.odd)]

    def _group_bounds(self, closed: Any) -> list[tuple[str, int, int]]:
        sizes = list(Counter(g for g in self.result.groups if g is not None).items())
        return [(g, closed.bound(group=g), size) for g, size in sizes[: _MOST_GROUPS + 1]]

    def _by_batch(self) -> list[str]:
        if not (names := self._named(self.result.by_batch)):
            return []
        return [
            f"{'Each of ' if len(names) > 1 else ''}{listing(names, 12)} is singled out "
            f"{BY_BATCH}: its own p-value is above {self.alpha:g}, and it counts only because so "
            "few of those tested seem ordinary."
        ]
