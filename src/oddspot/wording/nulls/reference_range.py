"""What a comparison with the controls' own variation can show, promises and found."""

import math
from collections.abc import Sequence
from typing import Any

from ..._text import counted, distance, format_pvalue, listing
from ..arguments import argument, either
from ..curves import RATES
from ..note import Evidence, Guarantee, Kind, Severity, note

NAME, MEASURE = "reference-range", "largest-t"
_ASSUMES = (
    "It assumes no model, only that ordinary subjects and controls are exchangeable, also in how "
    "they were sampled."
)
_QUANTITIES = {
    "images": "number of images",
    "area": "area of an image",
    "points": "number of points",
}


def too_few_controls(k: int, fewest: int) -> str:
    return (
        f"A reference range needs {fewest} controls or more, and there "
        f"{'is' if k == 1 else 'are'} {k}; the images of one subject count once. Add controls, or "
        f"fit a model ({either('choose_model, ', '')}--model auto)."
    )


def cannot_honour(asked: Sequence[str], in_a_study: bool = False) -> str:
    how = "" if in_a_study else f" ({either('choose_model, ', '')}--model auto)"
    return (
        f"A reference range cannot honour {listing(asked)}: it simulates nothing, and compares "
        "counts of close pairs (K, L or centered-L) by a score of its own. Leave that out, or fit "
        f"a model{how}."
    )


def needs_numbers_of_controls(fewest: int) -> str:
    return (
        f"A power study of a reference range draws its own controls. Give the model of ordinary "
        f"subjects as the null, {argument('fit', either(repr(NAME), NAME))}, and as "
        f"{argument('n_reference')} the numbers of controls to try, each {fewest} or more."
    )


@note(Severity.INFO)
def subjects_do_not_vary() -> str:
    return (
        "These subjects all follow one model and have one image each. Real ones vary more, so they "
        "need more controls than this shows. To allow for that, give power_study a model fitted "
        "to pilot controls as the null."
    )


def needs_a_range(name: str) -> str:
    """`name` is "baseline" or "subsample"."""
    asked = argument(name, either("'labels'", "labels")) if name == "baseline" else argument(name)
    return (
        f"{asked} needs a reference range as the null "
        f"({either('ReferenceRange(controls), ', '')}--model {NAME}). Use one, or leave that out."
    )


@note(Severity.WARNING)
def storey_on_a_range(procedure: str) -> str:
    return (
        f"{procedure} estimates how many subjects are ordinary, and so turns any error in the "
        "range that they share into rejections. The default, bh, is safer here."
    )


@note(Severity.INFO)
def fell_back(k: int, fewest: int, asked: Sequence[str], two_types: bool) -> str:
    why = f"needs {fewest} controls or more" if k < fewest else f"cannot honour {listing(asked)}"
    if two_types:
        return (
            f"The default, a reference range, {why}, and no model simulates two types. So "
            "--model none was used, which ranks each subject among the controls."
        )
    return (
        f"The default, a reference range, {why}, so --model auto was used. Its findings mean "
        "unlike the fitted model, and real subjects often vary more than a model allows."
    )


@note(Severity.INFO, Kind.PREFACE)
def what_controls_can_show(k: int, m: int = 0, most: int = 0, alpha: float = 0.05) -> str:
    """`most` is the largest bound that m tested subjects could give; m is 0 if not yet known."""
    said = [f"With {counted(k, 'control')}, ranking gives no p-value under 1/{k + 1:,}."]
    if k < (enough := math.ceil(round(max(m, 1) / alpha, 6)) - 1):
        size = "an enormous" if k < 5 else "a large"
        said += [
            f"Singling out one subject{f' of {m:,}' if m > 1 else ''} by rank would take "
            f"{enough:,} controls, so it rests on extrapolation and needs {size} difference."
        ]
    if m > 1 and most:
        said += [f"The bound pools all {m:,}, and can show at most {most:,} of them to be odd."]
    elif m > 1:
        said += ["So few subjects cannot give a bound above 0, however odd they are."]
    return " ".join(said)


@note(Severity.ALARM, Kind.UNEQUAL_SAMPLING)
def unequal_sampling(imbalances: Sequence[tuple[str, float, float]]) -> str:
    return (
        f"The tested subjects were not sampled like the controls. {_differences(imbalances, 'is')} "
        "That alone can make ordinary subjects look odd, so the findings have no guarantee. To "
        "crop or subsample the larger side to a common size, add "
        f"{either('subsample=True', '--subsample')}."
    )


@note(Severity.METHOD)
def subsampled(imbalances: Sequence[tuple[str, float, float]]) -> str:
    how = {
        "images": "a random choice of its images",
        "area": "the centre of each image",
        "points": "a random share of its points",
    }
    return (
        f"{_differences(imbalances, 'was')} So the larger side was cut down to "
        f"{', and to '.join(how[quantity] for quantity, *_ in imbalances)}. Maps and numbers of "
        "points are those of the whole data."
    )


def _differences(imbalances: Sequence[tuple[str, float, float]], verb: str) -> str:
    each = "; ".join(
        f"the typical {_QUANTITIES[quantity]} {verb} {_figure(tested)} for the tested and "
        f"{_figure(controls)} for the controls"
        for quantity, tested, controls in imbalances
    )
    return f"Per subject, {each}."


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def guarantee(
    procedure: str, rate: str, alpha: float, evidence: Evidence, k: int, m: int, alike: bool
) -> Guarantee:
    """`alike` tells whether the two sides were sampled alike."""
    held = f"the {RATES[rate]}" if rate in RATES else "an error rate that oddspot does not know"
    if not alike:
        text = (
            f"None, since the sampling is unequal. {procedure} aims at {held} of {alpha:g}, but "
            "neither that, the p-values nor the bounds are assured."
        )
        return Guarantee.of(text, _ASSUMES, rate=rate, evidence=evidence, assumes=_ASSUMES)
    return Guarantee.of(
        f"{procedure} holds {held} at {alpha:g}. This is empirical: each p-value is proved down to "
        f"1/{k + 1:,}, and below that it is extrapolated, which has held on real cohorts and in "
        "simulations.",
        "The bounds use no extrapolation, only the ranks." if m > 1 else "",
        _ASSUMES,
        rate=rate,
        evidence=evidence,
        assumes=_ASSUMES,
    )


def check_outcome(check: Any, noun: str) -> str:
    """Each control against the others, in a sentence."""
    names, pvalues, rejected = check.names, check.pvalues, check.rejected
    if check.passed is None:
        return "Reference check: not checked, since the controls are too few or too sparse."
    limit = f"the limit is {format_pvalue(check.threshold)}"
    if check.passed:
        return (
            f"Reference check passed: none of the {len(names):,} {noun}s stands out from the "
            f"others (smallest p = {format_pvalue(min(pvalues))}; {limit})."
        )
    which = listing(
        f"{names[i]} with p = {format_pvalue(pvalues[i])}" for i in rejected.nonzero()[0]
    )
    return f"Reference check FAILED: the controls are not all alike ({which}; {limit})."


@note(Severity.ALARM)
def odd_control(outcome: str) -> str:
    return (
        f"{outcome} Such a control widens the range and can hide differences; and if ordinary "
        "subjects can be so far out, one may be singled out wrongly. Look for a fault in its data, "
        "and exclude it only for such a reason."
    )


@note(Severity.WARNING)
def too_few_pairs(names: Sequence[str], reach: float, unit: str | None) -> str:
    return (
        f"Nothing can be said of {listing(names)}: they, or most controls, have no pair of points "
        f"within r = {distance(reach, unit)}. They are kept, as ordinary. Check the type, and that "
        "the radii are in the unit of the coordinates."
    )


@note(Severity.METHOD)
def radii_left_out(first: float, last: float, unit: str | None) -> str:
    between = " to ".join(dict.fromkeys(distance(r, unit) for r in (first, last)))
    return (
        f"Distances at which half of the compared subjects or more had no pair ({between}) were "
        "left out of that comparison."
    )


@note(Severity.INFO)
def descriptive_bands(names: Sequence[str]) -> str:
    return (
        f"With these controls, no plausible curve of {listing(names)} could have been singled out. "
        "The band drawn for them is the controls' range, and leaving it is no finding."
    )
