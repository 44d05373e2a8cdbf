"""Notes on point patterns and their nulls."""

from collections.abc import Mapping, Sequence
from typing import Any

from .._text import counted, format_pvalue, listing
from .arguments import either
from .note import Kind, Severity, note

_MODEL = "It assumes that ordinary patterns follow the null model"
ASSUMPTIONS = {
    "model": f"{_MODEL}.",
    "fitted": "It assumes that the fitted null is right: that ordinary patterns follow it. Error "
    "in the fit is not covered.",
    "sample": f"{_MODEL}; if that was fitted, error in the fit is not covered.",
    "patterns": "It assumes no model, only that ordinary and reference patterns are exchangeable.",
}


@note(Severity.INFO)
def model_name(text: str, family: str) -> str:
    return text


@note(Severity.INFO, Kind.APPROXIMATION)
def approximation(text: str) -> str:
    """A sampler's own words on how it departs from its model."""
    return text


@note(Severity.WARNING)
def in_both_roles(names: Sequence[str]) -> str:
    return (
        f"Some tested patterns are also in the reference: {listing(names)}. The null has seen "
        "them, so their p-values are too large. Use each pattern in one role."
    )


@note(Severity.WARNING)
def named_as_reference(names: Sequence[str]) -> str:
    return (
        "The null sample was fitted to patterns that have the names of tested ones: "
        f"{listing(names)}. If they are the same patterns, their p-values are too large."
    )


@note(Severity.WARNING)
def masking() -> str:
    return (
        "Under joint ranking, odd patterns that are many beside the reference mask each other. "
        "Parallel or split ranking has more power here."
    )


def _matching() -> str:
    return f"({either('match_counts=True, ', '')}--match-counts)"


@note(Severity.WARNING)
def unusual_counts(
    counts: Mapping[str, int], can_match: bool, noun: str, two_types: bool = False
) -> str:
    named = listing(f"{name} ({counted(count, 'point')})" for name, count in counts.items())
    fix = f"{'' if can_match else 'fit a model and '}match counts {_matching()}"
    fix = "use a reference range or random labelling" if two_types else fix
    return (
        f"The count lies outside the null's range for {named}. Such a {noun} may be rejected for "
        f"its count alone. To test only the arrangement, {fix}."
    )


@note(Severity.WARNING)
def identical_nulls(reach: float) -> str:
    return (
        "Most null curves are identical, so the test can see little or nothing. The radii end "
        f"at {reach:g}; check that they are in the unit of the coordinates, and that the patterns "
        "have pairs of points that close."
    )


@note(Severity.INFO)
def blocks(number: int, m: int, by_count: bool, noun: str) -> str:
    if number == m:
        return f"Each {noun} has a null sample of its own. Bounds use the Simes test."
    return (
        f"The {noun}s form {number:,} blocks by window{' and count' if by_count else ''}, each "
        "with a null sample of its own. Bounds use the Simes test."
    )


def one_type_only() -> str:
    return (
        "A model describes points of one type, and cannot simulate two. Between two types, compare "
        + either(
            "with ReferenceRange(controls), with the controls themselves, or with RandomLabels().",
            "with --model reference-range, --model none or --model random-labels.",
        )
    )


def _steps(steps: Sequence[tuple[float, float]]) -> str:
    return listing(
        dict.fromkeys(" by ".join(dict.fromkeys(f"{s:.4g}" for s in xy)) for xy in steps)
    )


@note(Severity.METHOD)
def rounded_to_grid(steps: Sequence[tuple[float, float]]) -> str:
    return (
        f"The coordinates lie on a grid of step {_steps(steps)}, so the simulated points were "
        "rounded to that grid too."
    )


@note(Severity.ALARM)
def sample_not_rounded(steps: Sequence[tuple[float, float]]) -> str:
    return (
        f"The coordinates lie on a grid of step {_steps(steps)}, and the stored simulations do "
        "not. A pattern may be rejected for that alone. Give the model itself as the null, and its "
        "simulations are rounded too."
    )


@note(Severity.ALARM)
def unequal_images(tested: float, reference: float) -> str:
    return (
        f"Tested subjects typically have {tested:g} images each, and reference subjects "
        f"{reference:g}. Fewer images give noisier curves, so findings may be due to that alone. "
        "Take as many images of every subject."
    )


def check_outcome(check: Any, noun: str) -> str:
    """A reference check in one sentence."""
    if check.passed is None:
        return f"Reference check: not checked, since the null was fitted to one {noun} only."
    k, pvalues = counted(len(check.names), f"reference {noun}"), check.pvalues
    limit = f"the limit is {format_pvalue(check.threshold)}"
    if check.passed:
        smallest = f"smallest p = {format_pvalue(min(pvalues))}"
        return f"Reference check passed: the null accepts its {k} ({smallest}; {limit})."
    if not len(rejected := check.rejected.nonzero()[0]):
        return (
            f"Reference check FAILED: taken together, the null rejects its own {k} (combined "
            f"p = {format_pvalue(check.combined_pvalue)}; the limit is {check.alpha / 2:g})."
        )
    which = listing(f"{check.names[i]} with p = {format_pvalue(pvalues[i])}" for i in rejected)
    return (
        f"Reference check FAILED: the null rejects {len(rejected)} of its own {k} ({which}; "
        f"{limit})."
    )


@note(Severity.ALARM)
def check_failed(outcome: str, match_counts: bool) -> str:
    counts = "" if match_counts else f", or match counts {_matching()}"
    return (
        f"{outcome} An ordinary newcomer could be rejected too, so the findings may be the model's "
        "fault. Compare with the controls' own variation instead "
        f"({either('ReferenceRange, ', '')}--model reference-range){counts}."
    )


@note(Severity.ALARM)
def check_failed_for_acode(outcome: str) -> str:
    return (
        f"{outcome} An ordinary newcomer could seem odd too, so the findings may be the model's "
        "fault. Try another model, or more reference patterns."
    )


@note(Severity.ALARM)
def no_model_passed(name: str) -> str:
    return (
        f"No model passed the reference check. The one that came closest, {name}, was used, so the "
        "findings may be its fault."
    )
