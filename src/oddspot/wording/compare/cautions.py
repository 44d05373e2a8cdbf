"""What a comparison promises, and what to know before quoting it."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..._text import counted, format_pvalue, joined, listing, printable
from ..arguments import argument, option
from ..note import Evidence, Guarantee, Kind, Severity, note
from .findings import held_fixed

_RATES = {
    "FDR": "the false discovery rate (the expected share of wrong ones among the pairs found)",
    "FWER": "the family-wise error rate (the chance that any pair is found wrongly)",
}
_NAMES = {"bh": "Benjamini-Hochberg", "westfall-young": "Westfall-Young"}


def limit(smallest: float, settings: Mapping[str, Any] | None) -> str:
    """The smallest p-value: set by the design in `settings`, or else by the permutations."""
    least = f"no p-value can be under {format_pvalue(smallest)}"
    if settings is None:
        return f"With so few permutations {least}; raise {argument('n_permutations')}."
    if settings["paired"]:
        return f"With {settings['n_subjects_in_all']} subjects, each against itself, {least}."
    sizes = (
        settings["n_subjects"] if settings["kind"] == "groups" else [sum(settings["n_subjects"])]
    )
    within = ", permuted within strata," if settings["n_strata"] else ""
    return f"With {' against '.join(map(str, sizes))} subjects{within} {least}."


@note(Severity.ALARM)
def nothing_can_be_found(limit: str, alpha: float, n_pairs: int) -> str:
    over = f" over {n_pairs:,} pairs" if n_pairs > 1 else ""
    return (
        f"This comparison is too small to find anything. {limit} That is not enough for an error "
        f"rate of {alpha:g}{over}, however much the groups differ."
    )


@note(Severity.WARNING)
def no_lone_finding(limit: str, n_pairs: int) -> str:
    return (
        f"This comparison is too small to find one pair alone among {n_pairs:,}. {limit} Choose a "
        f"few pairs beforehand, or take {argument('procedure', 'westfall-young')}."
    )


@note(Severity.WARNING)
def coarse_pvalues(limit: str) -> str:
    return f"This comparison is too small to find any but a stark difference. {limit}"


@note(Severity.WARNING)
def no_follow_up(smallest: float, needed: float) -> str:
    return (
        "This comparison is too small to tell which of the groups differ. Between two of them no "
        f"p-value can be under {format_pvalue(smallest)}, and {format_pvalue(needed)} is needed."
    )


@note(Severity.WARNING)
def small_group(name: str, size: int, largest: int) -> str:
    return (
        f"Group {printable(name)} has only {size} subjects, against {largest}. If they vary more "
        "than the others do, wrong findings may be up to twice as common as stated."
    )


@note(Severity.WARNING)
def few_events(count: int) -> str:
    return (
        f"With only {counted(count, 'event')}, little can be found, and a hazard ratio is rough. "
        "Check that the events are not coded the other way round."
    )


@note(Severity.METHOD)
def uneven_sampling(ratio: float, thin: str, other: str, measure: str) -> str:
    return (
        f"The groups are not sampled alike: a typical subject of {printable(thin)} has {ratio:.0%} "
        f"of the {measure} of one of {printable(other)}. The test weighs subjects by their noise, "
        "which holds its level in trials."
    )


@note(Severity.WARNING)
def missing_values(reasons: Mapping[str, str]) -> str:
    who = listing((f"{name} ({reason})" for name, reason in reasons.items()), 20)
    return f"Left out {len(reasons):,} with a missing value: {who}."


@note(Severity.WARNING)
def not_in_pairs(names: Sequence[str], trait: str) -> str:
    return (
        f"Each subject is compared with itself, so the {counted(len(names), 'subject')} with one "
        f"value of {printable(trait)} only had to be left out: {listing(names, 20)}."
    )


@note(Severity.ALARM)
def inseparable(couples: Sequence[tuple[str, str]]) -> str:
    return (
        f"The test cannot compare {listing(f'{a} with {b}' for a, b in couples)}: the covariates, "
        "strata or pairs already tell those groups apart, and so take up any difference."
    )


@note(Severity.WARNING)
def idle_covariates(names: Sequence[str], paired: bool) -> str:
    fixed = "each subject" if paired else "the study or each stratum"
    return (
        f"There was nothing to adjust for in {listing(names)}: it is constant within {fixed}, or "
        "follows from the other covariates."
    )


@note(Severity.METHOD)
def averaged_covariates(names: Sequence[str]) -> str:
    return (
        f"Where {listing(names)} varied between images that were pooled, it was averaged over them."
    )


@note(Severity.WARNING)
def depends_on_density(summary: str) -> str:
    return (
        f"{summary} depends on how dense the points are, so a difference in abundance is a "
        "difference in its curve. The default summary, K, does not."
    )


@note(Severity.INFO, Kind.RATIO_OF_ENRICHMENTS)
def effect_is_a_ratio() -> str:
    return (
        "An effect is a ratio of enrichments: how often two types lie close, relative to what "
        "their numbers predict. The raw number of neighbours can point the other way."
    )


@note(Severity.INFO, Kind.RELATIVE_TO_ALL_CELLS)
def relative_to_all_cells() -> str:
    return (
        "Closeness is measured relative to all cells (the points of every type), so a change in "
        "any common type moves every pair. The uniform baseline, shown beside each finding, "
        "ignores the other types, but takes holes and uneven tissue for closeness."
    )


@note(Severity.WARNING)
def not_in_baseline(types: Sequence[str]) -> str:
    return (
        f"A whole group lacks {listing(types)}. That alone would move every other pair, so those "
        "points were not counted among all cells, in any group. Check that the groups were stained "
        "and labelled alike."
    )


@note(Severity.METHOD, Kind.LACKING)
def lacking(counts: Mapping[str | None, int], n_subjects: int) -> str:
    each = (f"{'any point' if type is None else type} ({n:,})" for type, n in counts.items())
    return (
        f"Of the {n_subjects:,} subjects, some lack {listing(each, 20)}. They have no weight in "
        "the pairs concerned."
    )


@note(Severity.WARNING)
def not_comparable(names: Sequence[str]) -> str:
    return (
        f"{counted(len(names), 'pair')} could not be tested, and got p = 1: {listing(names, 5)}. "
        "The effect is not estimable where a group lacks a type, or hardly any points lie close."
    )


@note(Severity.INFO)
def images_as_subjects() -> str:
    return (
        "Each pattern was taken as a subject of its own. If several come from one person or "
        f"animal, the p-values are too small: say whose they are with {option('subject')}."
    )


@note(Severity.INFO)
def chosen_radii_only() -> str:
    return (
        "The study is large, so subjects.csv holds each pair at its chosen radius only. In Python, "
        'to_frame("subjects") gives every radius.'
    )


def guarantee(
    settings: Mapping[str, Any], n_pairs: int, evidence: Evidence, uneven: bool
) -> Guarantee:
    """Which error rate is held, and on what evidence."""
    name, rate, alpha = printable(settings["procedure"]), settings["controls"], settings["alpha"]
    held_for = list(map(printable, held_fixed(settings)))
    assumes = "the subjects are independent, and sampled alike"
    if settings["paired"]:
        assumes = "the subjects are independent, and each one's images sampled alike"
    elif settings["kind"] == "survival":
        assumes = "the subjects are independent, sampled alike, and censored whatever their curves"
    allowing = f", allowing for {joined(held_for)}," if held_for else ""
    each = f"Each p-value{allowing} is exact if {assumes}."
    if not settings["exact"]:
        each = f"Each p-value{allowing} is approximate, and assumes that {assumes}."
        if settings["adjust"] or settings["adjust_abundance"]:
            each += " Covariates are adjusted for in their linear part only."
    if rate not in _RATES:
        held = f"What {name} controls is not known to oddspot."
    elif n_pairs == 1:
        held = (
            f"The chance of a wrong finding is {'at most' if settings['exact'] else 'about'} "
            f"{alpha:g}."
        )
    else:
        held = f"{_NAMES.get(name, name)} holds {_RATES[rate]} at {alpha:g}."
    why = "This is proved, for any sample size." if evidence == "proved" else ""
    if evidence == "empirical":
        why = "This is empirical: it has no proof for pairs that share their points."
        if uneven or not settings["exact"]:
            why = f"This is empirical{', since these groups are not sampled alike' * uneven}."
    which = ""
    if settings["follow_up_level"] is not None:
        scope = ", on average over the pairs found" if rate == "FDR" and n_pairs > 1 else ""
        which = f"The chance of wrongly naming any two groups is held at {alpha:g} too{scope}."
    return Guarantee.of(each, held, which, why, rate=rate, evidence=evidence, assumes=assumes)
