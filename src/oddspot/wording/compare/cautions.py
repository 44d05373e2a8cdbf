"""What a comparison promises, and what to know before quoting it."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..._text import counted, format_pvalue, listing, printable
from ..arguments import argument, option
from ..note import Guarantee, Severity, kind_of, note
from .findings import Pair, pair_name

_RATES = {
    "FDR": "the false discovery rate (the expected share of wrong ones among the pairs found)",
    "FWER": "the family-wise error rate (the chance that any pair is found wrongly)",
}
_NAMES = {"bh": "Benjamini-Hochberg", "westfall-young": "Westfall-Young"}
_PROVED = ("westfall-young", "holm", "bonferroni")  # whatever the dependence between pairs


def limit(smallest: float, sizes: Sequence[int] | None, stratified: bool) -> str:
    """The smallest p-value: set by groups of these `sizes`, or else by the permutations."""
    least = f"no p-value can be under {format_pvalue(smallest)}"
    if sizes is None:
        return f"With so few permutations {least}; raise {argument('n_permutations')}."
    within = ", permuted within strata," if stratified else ""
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


def _thinner(thin: str, other: str, measure: str, ratio: float) -> str:
    return (
        f"a typical subject of {printable(thin)} has {ratio:.0%} of the {measure} of one of "
        f"{printable(other)}"
    )


@note(Severity.ALARM)
def small_thin_group(thin: str, other: str, measure: str, ratio: float) -> str:
    return (
        "A small group is also sampled more thinly, so the p-values may be too small. Here "
        f"{_thinner(thin, other, measure, ratio)}, and its noisier curves can pass for a "
        "difference. Use as many images for every subject, or crop them to one size."
    )


@note(Severity.WARNING)
def uneven_sampling(thin: str, other: str, measure: str, ratio: float) -> str:
    return (
        f"The groups are not sampled alike: {_thinner(thin, other, measure, ratio)}. Thinner "
        "sampling makes curves noisier, so wrong findings may be about twice as common as stated."
    )


@note(Severity.WARNING)
def uneven_strata() -> str:
    return (
        "The groups are spread unevenly over the strata. The p-values allow for that, but the "
        "effects and their intervals include any difference between the strata, which can also "
        "hide one between the groups. Compare within one stratum too."
    )


@note(Severity.INFO)
def effect_is_a_ratio() -> str:
    return (
        "An effect is a ratio of enrichments: how often two types lie close, relative to what "
        "their numbers predict. The raw number of neighbours can point the other way."
    )


@note(Severity.INFO)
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


@note(Severity.METHOD)
def lacking(counts: Mapping[str | None, int], n_subjects: int) -> str:
    each = (f"{'any point' if type is None else type} ({n:,})" for type, n in counts.items())
    return (
        f"Of the {n_subjects:,} subjects, some lack {listing(each, 20)}. They were kept and "
        "counted as average in the pairs concerned, which draws those effects towards 1."
    )


@note(Severity.WARNING)
def not_comparable(pairs: Sequence[Pair]) -> str:
    return (
        f"The arrangement could not be compared for {counted(len(pairs), 'pair')}, given p = 1: "
        f"{listing(map(pair_name, pairs), 5)}. At every distance some group's curves do not vary, "
        "as when it lacks a type or hardly any points lie that close."
    )


@note(Severity.INFO)
def images_as_subjects() -> str:
    return (
        "Each pattern was taken as a subject of its own. If several come from one person or "
        f"animal, the p-values are too small: say whose they are with {option('subject')}."
    )


def guarantee(settings: Mapping[str, Any], n_pairs: int, notes: Sequence[str]) -> Guarantee:
    """Which error rate is held, and on what evidence."""
    name, rate, alpha = printable(settings["procedure"]), settings["controls"], settings["alpha"]
    within = " of each stratum" if settings["n_strata"] else ""
    assumes = f"the subjects{within} are independent, and sampled alike in every group"
    kinds = set(map(kind_of, notes))
    if rate not in _RATES:
        evidence, held = "unknown", f"What {name} controls is not known to oddspot."
    elif n_pairs == 1:
        evidence, held = "proved", f"The chance of a wrong finding is at most {alpha:g}."
    else:
        evidence = "proved" if name in _PROVED else "empirical"
        held = f"{_NAMES.get(name, name)} holds {_RATES[rate]} at {alpha:g}."
    why = {
        "proved": "This is proved, for any sample size.",
        "empirical": "This is empirical: it has no proof for pairs that share their points.",
        "unknown": "",
    }[evidence]
    if kinds & {"small_thin_group", "uneven_sampling"}:
        evidence = "unknown" if "small_thin_group" in kinds or not why else "empirical"
        why = "These groups are not sampled alike, so that is not assured here."
    which = ""
    if settings["follow_up_level"] is not None:
        scope = ", on average over the pairs found" if rate == "FDR" and n_pairs > 1 else ""
        which = f"The chance of wrongly naming any two groups is held at {alpha:g} too{scope}."
    exact = f"Each p-value is exact if {assumes}."
    return Guarantee.of(exact, held, which, why, rate=rate, evidence=evidence, assumes=assumes)
