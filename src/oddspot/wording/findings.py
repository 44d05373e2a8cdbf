"""Findings in plain words, from a record, for the terminal and the report alike."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from .._text import counted, distance, format_pvalue, global_pvalue, listing, rounded
from . import curves
from .note import Kind, is_alarm, of_kind
from .nulls.description import Description
from .rows import batch_shifted, far_out_lines
from .tables import count_from_backup, decisive_backup, out_of_reach, scored_apart

Record = dict[str, Any]

_MOST_RANGES = 4
_DIRECTIONS = {
    "clustered": "more clustered than",
    "regular": "more regular than",
    "less clustered": "less clustered than",
    "less regular": "less regular than",
    "more alike": "more alike than in",
    "less alike": "less alike than in",
    "closer": "closer together than in",
    "farther apart": "farther apart than in",
}


def adjustment_note(record: Record) -> str:
    """Why an adjusted p-value is below its raw one, if any is."""
    if not any(row["adjusted"] < 0.999 * row["pvalue"] for row in record["results"]):
        return ""
    return (
        "An adjusted p-value can be below the raw one, since Storey's procedure allows for how few "
        "of those tested seem ordinary."
    )


def shown_pvalue(pvalue: float) -> str:
    """For a table. So far out, an extrapolated or asymptotic tail is not known to three digits."""
    return format_pvalue(pvalue) if pvalue >= 1e-5 else "< 0.00001"


def preface(record: Record) -> list[str]:
    """What the reader should know before any finding."""
    return of_kind(record["notes"], Kind.PREFACE)


def trial_outcome(trial: Record) -> str:
    """How one model fared in the automatic choice."""
    if (check := trial["check"]) is None:
        return f"could not be tried. {trial['error']}"
    smallest = format_pvalue(min(row["pvalue"] for row in check["patterns"]))
    numbers = f"(smallest p = {smallest}, combined p = {format_pvalue(check['combined_pvalue'])})"
    if check["passed"]:
        return f"passed {numbers}"
    rejected = listing(row["name"] for row in check["patterns"] if row["rejected"])
    return f"failed, rejecting {rejected or 'them taken together'} {numbers}"


def choice_note(record: Record) -> list[str]:
    """Why the model that was taken has two checks, if they differ."""
    choice, check = record["model_choice"], record["reference_check"]
    if choice is None or check is None:
        return []
    if any(t["check"] and t["check"]["patterns"] == check["patterns"] for t in choice["trials"]):
        return []
    return ["The reference check is then repeated with the analysis's own radii and ranking."]


def null_in_brief(record: Record, null: Description) -> str:
    """What the patterns were compared with, and by what."""
    settings = record["settings"]
    summaries = ", ".join(
        f"{s['name']} up to r = {distance(s['r_max'], settings.get('length_unit'))}"
        for s in settings["summaries"]
    )
    counts = ", with matched counts" if settings["match_counts"] else ""
    summaries += ", against shuffled labels" * (settings["baseline"] == "labels")
    types = " and ".join(settings["types"] or ())
    among = f", {'between' if len(settings['types']) > 1 else 'among'} " if types else ""
    among += f"the points of type {types}" if types else ""
    return f"Null: {null.brief()}{counts}. Compared by {summaries}{among}."


def confidence(record: Record) -> str:
    """'95% confidence'."""
    return curves.confidence(record["settings"]["alpha"])


def bound_below_rejections(record: Record) -> list[str]:
    """A line of fine print, if the two seem to disagree."""
    if record["n_rejected"] <= record["bound"] or record["n_tested"] == 1:
        return []
    return [
        "The bound is below the number singled out: the two rest on different tests and make "
        "different promises, and neither refutes the other."
    ]


def oddest_first(record: Record) -> list[Record]:
    """The tested rows by score, and equal scores by p-value."""
    return sorted(record["results"], key=lambda row: (-row["score"], row["pvalue"]))


def table_verdict(record: Record) -> list[str]:
    """ACODE's findings, a sentence or two a line."""
    noun = record["noun"]
    total, bound = counted(record["n_tested"], noun), record["bound"]
    groups = [(group["name"], group["bound"], group["n_tested"]) for group in record["groups"]]
    alpha, pvalue = record["settings"]["alpha"], record["pvalue"]
    none = f"It cannot be said with {confidence(record)} that any of the {total} is odd"
    count = curves.how_many(bound, f"the {total}", alpha, pvalue, groups)
    lines = [*far_out_lines(record["far_out"]["rows"]), *filter(is_alarm, record["warnings"])]
    if shifts := record["explanation"]["shifts"]:
        lines.append(batch_shifted(shifts))
    lines.append(count if bound else f"{none} ({global_pvalue(pvalue)}).")
    if top := record["top"]:
        lines.append(f"Among the oddest {top['size']:,}: at least {top['bound']:,}.")
    found = [row for row in oddest_first(record) if row["rejected"]]
    rate = f"(false discovery rate {record['settings']['alpha']:g})"
    if found:
        names = listing(row["name"] for row in found)
        lines.append(f"{counted(len(found), noun)} can be singled out {rate}: {names}.")
    else:
        lines.append(f"No single {noun} stands out {rate}.")
        lines += out_of_reach(noun, record["resolution"])
    candidates = counted(len(record["tuning"]), "candidate")
    lines += [
        *bound_below_rejections(record),
        f"Selected from {candidates}: {candidate(record['selected'])}.",
    ]
    if backup := decisive_backup(record["tests"]):
        lines.append(count_from_backup(candidate(backup)))
    lines += scored_apart(noun, record["scored_by"], record["selected"])
    return lines + of_kind(record["notes"], Kind.IDS_LEFT_OUT)


def candidate(chosen: Mapping[str, Any]) -> str:
    """A score, its end and a local test."""
    return (
        f"the {chosen['score']} score ({chosen['direction']} values are odd) with the "
        f"{chosen['local_test']} test"
    )


def finding(row: Record, unit: str | None = None) -> str:
    """A pattern's outcome in brief: 'differs: regular', with distances if it departs both ways."""
    if not row["rejected"]:
        return ""
    start = curves.BY_BATCH if row["by_batch"] else "differs"
    ways = _by_way(row["departures"])
    if len(ways) > 1:
        spans = (f"{way} at {_span(runs)} {unit or ''}".strip() for way, runs in ways.items())
        return f"{start}: {', '.join(spans)}"
    return ": ".join([start, *ways])


def _by_way(runs: list[Record]) -> dict[str, list[Record]]:
    """Runs by direction. Those on one side of the band take the word of their longest."""
    sides: dict[str, list[Record]] = {}
    for run in runs:
        sides.setdefault(curves.SAME_SIDE.get(run["direction"]) or run["direction"], []).append(run)
    return {
        max(own, key=lambda run: run["r_to"] - run["r_from"])["direction"]: own
        for own in sides.values()
    }


def _span(runs: list[Record]) -> str:
    ends = min(run["r_from"] for run in runs), max(run["r_to"] for run in runs)
    return " to ".join(dict.fromkeys(map(rounded, ends)))


def departures_in_brief(row: Record) -> str:
    """Every departure of a pattern, for one cell of a table."""
    return "; ".join(
        f"{run['summary']} {run['direction']} "
        f"{rounded(run['r_from'], 4)} to {rounded(run['r_to'], 4)}"
        for run in row["departures"]
    )


def departures_in_words(row: Record, null: str = "the null", unit: str | None = None) -> list[str]:
    """A sentence for each summary and direction, with the distances."""
    sentences, suffix = [], f" {unit}" if unit else ""
    for summary, runs in groupby(row["departures"], lambda run: run["summary"]):
        for direction, own in _by_way(list(runs)).items():
            how = _DIRECTIONS.get(direction, direction).capitalize()
            if len(own) > _MOST_RANGES:
                where = f"{_span(own)}{suffix}, in {len(own)} stretches"
            else:
                where = ", ".join(dict.fromkeys(_span([run]) for run in own)) + suffix
            sentences.append(f"{how} {null} at distances {where} ({summary}).")
    return sentences
