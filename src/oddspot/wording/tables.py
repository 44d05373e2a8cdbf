"""Notes on tables, and on ACODE."""

from collections.abc import Mapping, Sequence
from typing import Any

from .._text import counted, listing, printable
from .arguments import option
from .note import Guarantee, Kind, Severity, note


@note(Severity.ALARM)
def id_columns(names: Sequence[object]) -> str:
    start = "Column {} looks like a row id" if len(names) == 1 else "Columns {} look like row ids"
    return (
        f"{start.format(listing(map(repr, names)))}. A learner can tell the test rows from the "
        "reference by an id alone, and then they all seem odd. Drop what is not a measurement, "
        f"or confirm that it is one with {option('keep')}."
    )


@note(Severity.METHOD, Kind.IDS_LEFT_OUT)
def ids_left_out(names: Sequence[object]) -> str:
    example = option("keep", names[0])
    return (
        f"Columns that look like ids were left out: {listing(map(repr, names))}. "
        f"To put one back, give {example}."
    )


@note(Severity.ALARM)
def new_dates(names: Sequence[object]) -> str:
    return (
        f"Most test rows have dates or times in {listing(map(repr, names))} that the reference "
        "lacks, and can seem odd for that alone. Drop what is not a measurement."
    )


@note(Severity.WARNING)
def dates_as_categories(names: Sequence[object]) -> str:
    return (
        f"The dates or times in {listing(map(repr, names))} were taken as categories, without "
        "their order. Drop them or make them numbers; if that is meant, use the category dtype."
    )


@note(Severity.ALARM)
def rows_in_both(copies: int, total: int) -> str:
    return (
        f"{copies:,} of the {total:,} test rows are also in the reference. If they are the same "
        "items, their p-values are not valid. Use each row in one role."
    )


@note(Severity.ALARM)
def opposite_ends(local_test: str, noun: str) -> str:
    return (
        f"The {local_test} test took the other end of the score than tuning did. The "
        f"bounds concern the {noun}s with the largest p-values, and the discoveries "
        "those with the smallest. Both are valid; odd ones may lie at either end."
    )


@note(Severity.WARNING)
def diluted(m: int, pool: int, noun: str, fix: str) -> str:
    return (
        f"Tuning saw {counted(m, f'test {noun}')} in a pool of {pool:,}, so few that it may have "
        f"chosen at random. A finding is still valid, but odd {noun}s are easily missed. {fix}"
    )


def decisive_backup(tests: Sequence[Mapping[Any, Any]]) -> Mapping[Any, Any] | None:
    """The test with the largest bound, unless that is the selected one, which comes first."""
    best = max(tests, key=lambda test: test["bound"])
    return None if best is tests[0] else best


def count_from_backup(backup: str) -> str:
    """Where the bound came from, if not from the selected candidate."""
    return f"The count comes from a backup: {backup}."


def scored_apart(noun: str, scored_by: Mapping[str, Any], selected: Mapping[str, Any]) -> list[str]:
    """Which score gave the p-values, if the selected one did not."""
    score, direction = scored_by["score"], scored_by["direction"]
    if (score, direction) == (selected["score"], selected["direction"]):
        return []
    end = f"the {direction} end of " if direction == "low" or score == selected["score"] else ""
    return [f"The {noun}s' own p-values come from another score: {end}{printable(score)}."]


def out_of_reach(noun: str, resolution: Mapping[str, Any]) -> list[str]:
    """Why nothing was singled out, if a lone odd item had no chance."""
    if resolution["together"] == 1:
        return []
    needed = f"{resolution['n_calibration_needed']:,} calibration {noun}s"
    if resolution["n_reference_needed"]:
        needed = f"{resolution['n_reference_needed']:,} reference {noun}s"
    return [
        f"One odd {noun} could not have been singled out, however odd, since no p-value can be "
        f"below 1/{resolution['n_calibration'] + 1:,}. About {resolution['together']:,} {noun}s "
        f"would have to be odd together. For one to stand out alone, it takes about {needed}."
    ]


@note(Severity.METHOD)
def tuned_on_a_sample(seen: int, pool: int, noun: str) -> str:
    return f"To save time, tuning saw {seen:,} of the pool's {pool:,} {noun}s."


def guarantee(alpha: float, noun: str, condition: str) -> Guarantee:
    """What ACODE promises, for a reader who is no statistician."""
    return Guarantee.of(
        f"The count is a minimum: the chance that it is too high, for the batch or for any "
        f"part of it, is at most {100 * alpha:g}%.",
        f"Of the {noun}s singled out, on average at most {100 * alpha:g}% are ordinary ones named "
        "by mistake (the false discovery rate).",
        f"A {noun} that is not singled out may still be odd.",
        f"Both promises are proved, the automatic choices included, if {condition}.",
        f"With many {noun}s, the first also rests on a close approximation.",
        rate="FDR",
        evidence="proved",
        assumes=condition,
    )
