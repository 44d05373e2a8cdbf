"""What a comparison found, in plain words, for Python, the terminal and the report alike."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..._text import counted, format_pvalue, global_pvalue, listing, printable, rounded
from ..note import Severity, kind_of, severity_of

Row = Mapping[str, Any]
Pair = Sequence[str] | None

ALL_POINTS = "all points"
_MOST_FINDINGS = 3
_BESIDE_FINDINGS = ("effect_is_a_ratio", "relative_to_all_cells")


def pair_name(pair: Pair) -> str:
    """'CD8 with Tumor'."""
    return ALL_POINTS if pair is None else f"{pair[0]} with {pair[1]}"


def joined(items: Iterable[str]) -> str:
    """'a, b and c'."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def group_sizes(settings: Row) -> str:
    """'control (12 subjects) and patient (9)'."""
    sizes = [counted(settings["n_subjects"][0], "subject"), *settings["n_subjects"][1:]]
    return joined(f"{name} ({n})" for name, n in zip(settings["groups"], sizes, strict=True))


def verdict(
    rows: Sequence[Row], abundance: Sequence[Row], settings: Row, notes: Sequence[str], p: float
) -> list[str]:
    """Alarms, the answer, the clearest findings, and how to read them."""
    found = sorted((row for row in rows if row["rejected"]), key=lambda row: row["pvalue"])
    groups, many = group_sizes(settings), len(rows) > 1
    what = f"{len(rows):,} pairs of types" if many else pair_name(rows[0]["types"])
    if found:
        some = f"{len(found):,} of " if many else ""
        lines = [f"The groups {groups} differ in the arrangement of {some}{what}."]
    else:
        lines = [
            f"No difference was found between {groups} in the arrangement of "
            + (f"any one of {what}" if many else f"{what} (p = {format_pvalue(p)})")
            + ". That does not show them to be alike."
        ]
    lines += [
        f"{pair_name(row['types'])} ({pvalues(row, many)}): "
        + " ".join(filter(None, [effect(row, settings), which(row), neighbours(row)]))
        + "".join(f" {doubt}" for doubt in doubts(row, settings))
        for row in found[:_MOST_FINDINGS]
    ]
    if rest := found[_MOST_FINDINGS:]:
        lines.append(f"Also: {listing(pair_name(row['types']) for row in rest)}.")
    if many:
        lines.append(f"The test that no pair at all differs gives {global_pvalue(p)}.")
    if differing := [type_name(row["type"]) for row in abundance if row["rejected"]]:
        lines.append(f"Abundance, a separate question, differs for: {listing(differing, 12)}.")
    else:
        lines.append("In abundance, a separate question, no difference was found.")
    alarms = [note for note in notes if severity_of(note) is Severity.ALARM]
    reading = [note for note in notes if found and kind_of(note) in _BESIDE_FINDINGS]
    return [*alarms, *map(printable, lines), *reading]


def type_name(type: str | None) -> str:
    """None is all points."""
    return ALL_POINTS if type is None else type


def pvalues(row: Row, many: bool) -> str:
    """'p = 0.001, adjusted 0.02'."""
    adjusted = f", adjusted {format_pvalue(row['adjusted'])}" if many else ""
    return f"p = {format_pvalue(row['pvalue'])}{adjusted}"


def ratio(value: float) -> str:
    """Two digits, or as many more as tell it from 1."""
    return next((text for n in range(2, 7) if (text := rounded(value, n)) != "1"), "1")


def interval(row: Row) -> str:
    """'0.35 to 0.8'. In a record, an infinite end is None."""
    if row["effect_high"] is None or row["effect_high"] > 1e6:
        return "unbounded"
    return f"{ratio(row['effect_low'])} to {ratio(row['effect_high'])}"


def effect(row: Row, settings: Row) -> str:
    """The sentence to quote."""
    relative = " and to all cells" if settings["baseline"] == "labels" else ""
    return (
        f"They lie within {rounded(row['radius'])} of each other {ratio(row['effect'])} times as "
        f"often in {row['group']} as in {row['versus']} ({100 * (1 - settings['alpha']):g}% "
        f"interval {interval(row)}), relative to what their numbers predict{relative}."
    )


def distances(row: Row) -> str:
    """'closer at r = 10 to 25; farther at r = 80'."""
    runs: dict[str, list[str]] = {}
    for run in row["departures"]:
        ends = dict.fromkeys([rounded(run["r_from"]), rounded(run["r_to"])])
        runs.setdefault(run["direction"], []).append(" to ".join(ends))
    return "; ".join(f"{way} at r = {joined(own)}" for way, own in runs.items()) or "none"


def where(row: Row) -> str:
    """The distances at which the groups differ, if they do."""
    return f"In {row['group']} they are {distances(row)}." if row["rejected"] else ""


def neighbours(row: Row) -> str:
    """The raw numbers."""
    centre, other = ("point", "points") if row["types"] is None else row["types"]
    each = joined(f"{rounded(n)} in {group}" for group, n in row["neighbours"].items())
    return (
        f"In raw numbers, the mean count of {other} within {rounded(row['radius'])} of each "
        f"{centre} is {each}."
    )


def couples(row: Row) -> str:
    """The groups that are shown to differ, two by two."""
    named = (f"{one['group']} from {one['versus']}" for one in row["contrasts"] if one["differs"])
    return "; ".join(named) or "none shown"


def which(row: Row) -> str:
    """With three groups or more, those that differ."""
    if len(row["contrasts"]) == 1 or not row["rejected"]:
        return ""
    if any(one["differs"] for one in row["contrasts"]):
        return f"Shown to differ: {couples(row)}."
    return "Those two differ most clearly, but no two groups are shown to differ on their own."


def doubts(row: Row, settings: Row) -> list[str]:
    """What stands beside a finding: the uniform baseline, too few pairs, and abundance."""
    said = []
    if (p := row.get("uniform_pvalue")) is not None:
        agrees = p <= settings["alpha"] and (row["uniform_effect"] > 1) == (row["effect"] > 1)
        said.append(
            f"Against the uniform baseline it is {ratio(row['uniform_effect'])} times "
            f"(p = {format_pvalue(p)})"
            + ("." if agrees else ", so the difference may lie in the other cells.")
        )
    if row["few_pairs_in"]:
        said.append(
            f"So few pairs are seen or expected in {joined(row['few_pairs_in'])} that the effect "
            "says little."
        )
    if row["abundance_differs"]:
        said.append(
            f"The abundance of {joined(map(type_name, row['abundance_differs']))} differs too, "
            "which can pass for arrangement."
        )
    return said
