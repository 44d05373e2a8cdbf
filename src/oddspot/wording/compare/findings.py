"""What a test of association found, in plain words, for Python, the terminal and the report."""

from collections.abc import Sequence

from ..._text import counted, format_pvalue, joined, listing, printable, rounded
from ..note import Kind, is_alarm, kind_of
from ..nulls.within import between_subjects
from .effects import Row, effect, group_name, reach, size
from .effects import effect_label as effect_label
from .effects import interval as interval

Pair = Sequence[str] | None

ALL_POINTS = "all points"
_MOST_FINDINGS, _MOST_NAMES = 3, 8
_BESIDE_FINDINGS = (Kind.RATIO_OF_ENRICHMENTS, Kind.RELATIVE_TO_ALL_CELLS, Kind.LACKING)


def pair_name(pair: Pair) -> str:
    """'CD8 with Tumor'."""
    return ALL_POINTS if pair is None else f"{pair[0]} with {pair[1]}"


def row_name(row: Row) -> str:
    """'CD8 with Tumor in stroma'. The user's own curves have no types, and no abundance."""
    name = pair_name(row["types"]) if row["abundance_adjusted"] else "the curves"
    return name if row["region"] is None else f"{name} in {row['region']}"


def rows_counted(rows: Sequence[Row]) -> str:
    """Several rows: '6 pairs of types', or where there are regions, what was tested in them."""
    if rows[0]["region"] is None:
        return f"{len(rows):,} pairs of types"
    if len({row["region"] for row in rows}) == len(rows):
        return f"{len(rows):,} regions ({pair_name(rows[0]['types'])})"
    return f"{len(rows):,} combinations of a pair of types and a region"


def type_name(type: str | None) -> str:
    """None is all points."""
    return ALL_POINTS if type is None else type


def _some(names: Sequence[str]) -> str:
    return joined(names) if len(names) <= _MOST_NAMES else listing(names, _MOST_NAMES)


def trait_name(settings: Row) -> str:
    """'age', or 'survival'."""
    return "survival" if settings["kind"] == "survival" else str(settings["trait"])


def question(settings: Row) -> str:
    """A title."""
    if settings["kind"] == "groups":
        return "Do the groups differ?"
    return (
        f"{'Does arrangement' if settings['summary'] else 'Do the curves'} go with "
        f"{trait_name(settings)}?"
    )


def cohort(settings: Row) -> str:
    """The trait, and in whom it was seen: 'control (12 subjects) and patient (9)'."""
    if settings["kind"] == "groups":
        sizes = [counted(settings["n_subjects"][0], "subject"), *settings["n_subjects"][1:]]
        return joined(f"{name} ({n})" for name, n in zip(settings["groups"], sizes, strict=True))
    who = counted(settings["n_subjects_in_all"], "subject")
    if settings["kind"] == "survival":
        who += f", {counted(settings['n_events'], 'event')}"
    stages = f"{listing(settings['groups'])}; " if settings["groups"] else ""
    return f"{trait_name(settings)} ({stages}{who})"


def held_fixed(settings: Row) -> list[str]:
    """What the test allowed for. Strata go unsaid in what release 0.2.0 stored."""
    strata = settings["n_strata"] and not settings["paired"] and settings["statistic"] != "Welch"
    return [
        *settings["adjust"],
        *["abundance"] * settings["adjust_abundance"],
        *([f"{settings['n_strata']:,} strata"] if strata else []),
    ]


def _answer(found: bool, what: str, settings: Row) -> str:
    who, held = cohort(settings), held_fixed(settings)
    how = " within subjects" * settings["paired"] + (
        f", allowing for {joined(held)}" if held else ""
    )
    what = f"the arrangement of {what}" if settings["summary"] else what
    if settings["kind"] == "groups" and found:
        return f"The groups {who} differ in {what}{how}."
    if settings["kind"] == "groups":
        return (
            f"No difference was found between {who} in {what}{how}. That does not show them to be "
            "alike."
        )
    if found:
        return f"A link was found between {who} and {what}{how}."
    return (
        f"No link was found between {who} and {what}{how}. That does not show that there is none."
    )


def verdict(
    rows: Sequence[Row], abundance: Sequence[Row], settings: Row, notes: Sequence[str]
) -> list[str]:
    """Any alarm; then the answer, the clearest finding, and abundance."""
    found, many = findings(rows), len(rows) > 1
    what = f"{row_name(rows[0])} ({pvalues(rows[0], many)})"
    if many:
        what = f"{f'{len(found):,}' if found else 'any one'} of {rows_counted(rows)}"
    lines = [_answer(bool(found), what, settings)]
    for first in found[:1]:
        which_pair = "That pair is" if len(found) == 1 else "The clearest is"
        named = [f"{which_pair} {row_name(first)} ({pvalues(first, many)})."] * many
        lines.append(" ".join([*named, *_headline(first, settings), *beyond(first, settings)]))
    lines += between_subjects(settings.get("within"))
    if abundance:
        lines.append(_abundance(abundance, found, settings))
    return [*filter(is_alarm, notes), *map(printable, lines)]


def _abundance(abundance: Sequence[Row], found: Sequence[Row], settings: Row) -> str:
    groups, also = settings["kind"] == "groups", "also " * bool(found)
    ways: dict[str, list[str]] = {}
    for row in abundance:
        if row["rejected"]:
            ways.setdefault(row["direction"], []).append(type_name(row["type"]))
    if not ways:
        return (
            f"In abundance, a separate question, no {'difference' if groups else 'link'} was found."
        )
    types = " and of ".join(_some(own) + f" ({way})" * bool(way) for way, own in ways.items())
    confused = any(row["abundance_differs"] for row in found) and not settings["adjust_abundance"]
    lead = f"The groups {also}differ in" if groups else f"There is {also}a link with"
    return (
        f"{lead} the abundance of {types}, "
        f"{'which can pass for arrangement' if confused else 'a separate question'}."
    )


def which_way(t: Sequence[float], settings: Row) -> str:
    """Where a type is more abundant, from the t of the trait or of each group."""
    if not any(t):
        return ""
    if settings["kind"] == "groups":
        how, most = ("most", t.index(max(t))) if len(t) > 1 else ("more", int(t[0] > 0))
        return f"{how} in {group_name(settings['groups'][most], settings)}"
    rising = "a higher hazard" if settings["kind"] == "survival" else f"rising {settings['trait']}"
    return f"{'more' if t[0] > 0 else 'fewer'} with {rising}"


def _headline(row: Row, settings: Row) -> list[str]:
    """The effect; of three groups or more, those that differ; and the caveats."""
    said = [effect(row, settings)]
    if len(row["contrasts"]) > 1 and row["rejected"]:
        none = "Those two differ most clearly, but no two groups are shown to differ on their own."
        shown = any(one["differs"] for one in row["contrasts"])
        said.append(f"Shown to differ: {couples(row)}." if shown else none)
    return said + caveats(row, settings)


def _fine_print(row: Row, settings: Row) -> list[str]:
    """Where a finding shows, the raw numbers, a uniform baseline that agrees, and abundance."""
    said = [_where(row, settings)] if row["departures"] else []
    if row["neighbours"]:
        said.append(_neighbours(row, settings))
    if row["uniform_agrees"]:
        said.append(f"{_uniform(row, settings)}.")
    if row["abundance_differs"] and not settings["adjust_abundance"]:
        said.append(
            f"The abundance of {joined(map(type_name, row['abundance_differs']))} differs too, "
            "which can pass for arrangement."
        )
    return said


def account(row: Row, settings: Row) -> list[str]:
    """Every sentence about one row."""
    if not row["tested"]:
        return [effect(row, settings)]
    return [*_headline(row, settings), *_fine_print(row, settings), *beyond(row, settings)]


def details(rows: Sequence[Row], settings: Row, notes: Sequence[str], p: float) -> list[str]:
    """The fine print: what stands beside the clearest findings, and how to read them."""
    found, many, lines = findings(rows), len(rows) > 1, []
    for row in found[:_MOST_FINDINGS]:
        if said := (_fine_print if row is found[0] else account)(row, settings):
            lines.append(f"{row_name(row)} ({pvalues(row, many)}): {' '.join(said)}")
    if rest := found[_MOST_FINDINGS:]:
        lines.append(f"Also found: {listing(map(row_name, rest))}.")
    if many:
        lines.append(overall(p))
    return [*map(printable, lines), *(how_to_read(notes) if found else [])]


def other_findings(rows: Sequence[Row], settings: Row) -> list[str]:
    """Those after the clearest, in brief."""
    rest = []
    for row in findings(rows)[1:]:
        found = distances(row, settings["length_unit"]) if row["departures"] else "differs"
        rest.append(f"{row_name(row)} ({'; '.join([found, *flags(row, settings)])})")
    return [f"Also found: {listing(rest)}."] if rest else []


def findings(rows: Sequence[Row]) -> list[Row]:
    """The rows that were rejected, clearest first."""
    return sorted((row for row in rows if row["rejected"]), key=lambda row: row["pvalue"])


def how_to_read(notes: Sequence[str]) -> list[str]:
    """The notes that belong beside any finding."""
    return [note for note in notes if kind_of(note) in _BESIDE_FINDINGS]


def overall(p: float) -> str:
    """The global test."""
    return f"For the hypothesis that no pair at all differs, p = {format_pvalue(p)}."


def pvalues(row: Row, many: bool) -> str:
    """'p = 0.001, adjusted 0.02'."""
    adjusted = f", adjusted {format_pvalue(row['adjusted'])}" if many else ""
    return f"p = {format_pvalue(row['pvalue'])}{adjusted}"


def distances(row: Row, unit: str | None = None) -> str:
    """'closer at r = 10 to 25; farther at r = 80'."""
    runs: dict[str, list[str]] = {}
    for run in row["departures"]:
        ends = dict.fromkeys([rounded(run["r_from"]), rounded(run["r_to"])])
        runs.setdefault(run["direction"], []).append(" to ".join(ends))
    unit = f" {unit}" if unit else ""
    return "; ".join(f"{way} at r = {joined(own)}{unit}" for way, own in runs.items()) or "none"


def _where(row: Row, settings: Row) -> str:
    whom = f"As {settings['trait']} rises"
    if settings["kind"] == "survival":
        whom = "In those who fare worse"
    elif settings["kind"] == "groups":
        whom = f"In {group_name(row['group'], settings)}"
    what = "they are" if settings["baseline"] else "the curve is"
    return f"{whom} {what} {distances(row, settings['length_unit'])}."


def _neighbours(row: Row, settings: Row) -> str:
    centre, other = ("point", "points") if row["types"] is None else row["types"]
    centre = centre if row["types"] is None else f"{centre} point"
    each = joined(
        f"{rounded(n)} in {group_name(g, settings)}" for g, n in row["neighbours"].items()
    )
    return (
        f"In raw numbers, the mean count of {other} {reach(row, settings)} of each {centre} is "
        f"{each}."
    )


def couples(row: Row) -> str:
    """The groups that are shown to differ, two by two."""
    named = (f"{one['group']} from {one['versus']}" for one in row["contrasts"] if one["differs"])
    return "; ".join(named) or "none shown"


def _uniform(row: Row, settings: Row) -> str:
    return (
        f"Against the uniform baseline the effect is {size(row['uniform_effect'], settings)} "
        f"(p = {format_pvalue(row['uniform_pvalue'])})"
    )


def caveats(row: Row, settings: Row) -> list[str]:
    """What an effect is never quoted without: too few pairs, or a baseline that disagrees."""
    said, few = [], {name: group_name(name, settings) for name in row["few_pairs_in"]}
    if quoted := [few[name] for name in few if name in (row["group"], row["versus"])]:
        said.append(
            f"So few pairs are seen or expected in {joined(quoted)} that the effect says little."
        )
    if others := [name for name in few.values() if name not in quoted]:
        said.append(
            f"Too few pairs are seen or expected in {joined(others)} to compare at that distance."
        )
    if row["uniform_agrees"] is False:
        said.append(f"{_uniform(row, settings)}, so the difference may lie in the other cells.")
    return said


def _left(row: Row, settings: Row) -> str:
    left = row["beyond_abundance"]
    return f"{size(left['effect'], settings)} (p = {format_pvalue(left['pvalue'])})"


def beyond(row: Row, settings: Row) -> list[str]:
    """What is left of a finding whose types differ in abundance."""
    if not row["beyond_abundance"]:
        return []
    return [f"Allowing for abundance, the effect is {_left(row, settings)}."]


def flags(row: Row, settings: Row) -> list[str]:
    """What stands against a finding, in a few words each."""
    said = [f"beyond abundance {_left(row, settings)}"] if row["beyond_abundance"] else []
    said += ["not under the uniform baseline"] * (row["uniform_agrees"] is False)
    return said + ["few pairs"] * bool(row["rejected"] and row["few_pairs_in"])
