"""What a comparison found, in plain words, for Python, the terminal and the report alike."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..._text import counted, format_pvalue, joined, listing, printable, rounded
from ..note import is_alarm, kind_of

Row = Mapping[str, Any]
Pair = Sequence[str] | None

ALL_POINTS = "all points"
_MOST_FINDINGS, _MOST_NAMES = 3, 8
_BESIDE_FINDINGS = ("effect_is_a_ratio", "relative_to_all_cells", "lacking")


def pair_name(pair: Pair) -> str:
    """'CD8 with Tumor'."""
    return ALL_POINTS if pair is None else f"{pair[0]} with {pair[1]}"


def _some(names: Sequence[str]) -> str:
    return joined(names) if len(names) <= _MOST_NAMES else listing(names, _MOST_NAMES)


def group_sizes(settings: Row) -> str:
    """'control (12 subjects) and patient (9)'."""
    sizes = [counted(settings["n_subjects"][0], "subject"), *settings["n_subjects"][1:]]
    return joined(f"{name} ({n})" for name, n in zip(settings["groups"], sizes, strict=True))


def verdict(
    rows: Sequence[Row], abundance: Sequence[Row], settings: Row, notes: Sequence[str]
) -> list[str]:
    """Any alarm; then the answer, the clearest finding, and abundance."""
    found, groups, many = _findings(rows), group_sizes(settings), len(rows) > 1
    what = f"{len(rows):,} pairs of types" if many else pair_name(rows[0]["types"])
    what += "" if many else f" ({pvalues(rows[0], many)})"
    if not found:
        lines = [
            f"No difference was found between {groups} in the arrangement of "
            f"{'any one of ' * many}{what}. That does not show them to be alike."
        ]
    else:
        first, some = found[0], f"{len(found):,} of " * many
        which_pair = "That pair is" if len(found) == 1 else "The clearest is"
        named = f"{which_pair} {pair_name(first['types'])} ({pvalues(first, many)})." * many
        lines = [
            f"The groups {groups} differ in the arrangement of {some}{what}.",
            " ".join(
                filter(
                    None, [named, effect(first, settings), which(first), *doubts(first, settings)]
                )
            ),
        ]
    if differing := [type_name(row["type"]) for row in abundance if row["rejected"]]:
        confused = any(row["abundance_differs"] for row in found)
        lines.append(
            f"The groups {'also ' * bool(found)}differ in the abundance of {_some(differing)}"
            + (", which can pass for arrangement." if confused else ", a separate question.")
        )
    else:
        lines.append("In abundance, a separate question, no difference was found.")
    return [*filter(is_alarm, notes), *map(printable, lines)]


def details(rows: Sequence[Row], settings: Row, notes: Sequence[str], p: float) -> list[str]:
    """The fine print: what stands beside the clearest findings, and how to read them."""
    found, many, lines = _findings(rows), len(rows) > 1, []
    for row in found[:_MOST_FINDINGS]:
        told = [effect(row, settings), which(row), *doubts(row, settings)] * (row is not found[0])
        said = filter(None, [*told, where(row), neighbours(row), *beside(row, settings)])
        lines.append(f"{pair_name(row['types'])} ({pvalues(row, many)}): {' '.join(said)}")
    if rest := found[_MOST_FINDINGS:]:
        lines.append(f"Also found: {listing(pair_name(row['types']) for row in rest)}.")
    if many:
        lines.append(overall(p))
    return [*map(printable, lines), *(how_to_read(notes) if found else [])]


def _findings(rows: Sequence[Row]) -> list[Row]:
    return sorted((row for row in rows if row["rejected"]), key=lambda row: row["pvalue"])


def how_to_read(notes: Sequence[str]) -> list[str]:
    """The notes that belong beside any finding."""
    return [note for note in notes if kind_of(note) in _BESIDE_FINDINGS]


def overall(p: float) -> str:
    """The global test."""
    return f"For the hypothesis that no pair at all differs, p = {format_pvalue(p)}."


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
    relative = " and relative to all cells" if settings["baseline"] == "labels" else ""
    return (
        f"They lie within distance {rounded(row['radius'])} of each other {ratio(row['effect'])} "
        f"times as often in {row['group']} as in {row['versus']} "
        f"({100 * (1 - settings['alpha']):g}% interval {interval(row)}), relative to what their "
        f"numbers predict{relative}."
    )


def distances(row: Row) -> str:
    """'closer at r = 10 to 25; farther at r = 80'."""
    runs: dict[str, list[str]] = {}
    for run in row["departures"]:
        ends = dict.fromkeys([rounded(run["r_from"]), rounded(run["r_to"])])
        runs.setdefault(run["direction"], []).append(" to ".join(ends))
    return "; ".join(f"{way} at r = {joined(own)}" for way, own in runs.items()) or "none"


def compared(row: Row) -> bool:
    """Whether there was any radius at which every group's curves vary."""
    return bool(row["direction"] != "none")


def finding(row: Row) -> str:
    """A table's last column."""
    return distances(row) if row["rejected"] else "" if compared(row) else "not compared"


def where(row: Row) -> str:
    """The distances at which the groups differ, if they do."""
    return f"In {row['group']} they are {distances(row)}." if row["rejected"] else ""


def neighbours(row: Row) -> str:
    """The raw numbers."""
    centre, other = ("point", "points") if row["types"] is None else row["types"]
    centre = centre if row["types"] is None else f"{centre} point"
    each = joined(f"{rounded(n)} in {group}" for group, n in row["neighbours"].items())
    return (
        f"In raw numbers, the mean count of {other} within distance {rounded(row['radius'])} of "
        f"each {centre} is {each}."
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


def _uniform(row: Row) -> str:
    return (
        f"Against the uniform baseline the effect is {ratio(row['uniform_effect'])} "
        f"(p = {format_pvalue(row['uniform_pvalue'])})"
    )


def _uniform_agrees(row: Row, settings: Row) -> bool | None:
    """None where it was not tested."""
    if (p := row.get("uniform_pvalue")) is None:
        return None
    return bool(p <= settings["alpha"] and (row["uniform_effect"] > 1) == (row["effect"] > 1))


def doubts(row: Row, settings: Row) -> list[str]:
    """What an effect is never quoted without: too few pairs, or a baseline that disagrees."""
    said = []
    if quoted := [name for name in row["few_pairs_in"] if name in (row["group"], row["versus"])]:
        said.append(
            f"So few pairs are seen or expected in {joined(quoted)} that the effect says little."
        )
    if others := [name for name in row["few_pairs_in"] if name not in quoted]:
        said.append(
            f"Too few pairs are seen or expected in {joined(others)} to compare at that distance."
        )
    if _uniform_agrees(row, settings) is False:
        said.append(f"{_uniform(row)}, so the difference may lie in the other cells.")
    return said


def beside(row: Row, settings: Row) -> list[str]:
    """What else stands beside an effect: a uniform baseline that agrees, and abundance."""
    said = [f"{_uniform(row)}."] if _uniform_agrees(row, settings) else []
    if row["abundance_differs"]:
        said.append(
            f"The abundance of {joined(map(type_name, row['abundance_differs']))} differs too, "
            "which can pass for arrangement."
        )
    return said
