"""What is said of the parts of an image. `within` is a division's description."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..._text import distance, listing
from ..arguments import argument, either
from ..note import Note, Severity, note
from .description import Cite, Description, Record

Within = Mapping[str, Any]


def each_part(within: Within | None) -> str:
    if within is None:
        return "each image"
    if "side" in within:
        return f"each square tile of side {distance(within['side'], within['length_unit'])}"
    source = f" of the column {within['column']!r}" if "column" in within else ""
    return f"each region{source} ({listing(within['regions'])})"


def held_fixed(within: Within | None, what: str) -> list[str]:
    """The line of a verdict that says what a finding can and cannot be due to."""
    if within is None:
        return []
    meaning = "finer than the tiles" if "side" in within else "within the regions"
    return [f"Held fixed: {what} {each_part(within)}. A finding means structure {meaning}."]


def between_subjects(within: Within | None) -> list[str]:
    """The same for a test between subjects, in its verdict and its methods paragraph."""
    if within is None or "side" not in within:
        return [f"A separate test was made in {each_part(within)}."] if within else []
    return [
        f"What lay in {each_part(within)} was held fixed, so only structure finer than the tiles "
        "was compared."
    ]


def scattered_assumption(within: Within | None) -> str:
    return (
        f"It assumes no controls: a subject is ordinary if, within {each_part(within)}, its points "
        "lie independently and uniformly, given their number."
    )


@note(Severity.WARNING)
def trend(names: Sequence[str], baseline: str) -> str:
    what = "density" if baseline == "uniform" else "mix of types"
    python, command = "RandomLabels(within=...)", "--within"
    if baseline == "uniform":
        python, command = "Scattered(within=...)", "--model scattered --within"
    return (
        f"The {what} is plainly uneven in {listing(names)}. A trend or a compartment would be "
        "rejected too, with no interaction between the points. To test only finer structure, give "
        f"{either(python, command)} the side of a tile, or the regions."
    )


@note(Severity.WARNING)
def regions_skipped(names: Sequence[str], fewest: int) -> str:
    return (
        f"These regions cannot be tested: {listing(names)}. A region needs points of the types "
        f"asked for in a tested subject and in {fewest} controls, and two types to shuffle labels."
    )


@note(Severity.WARNING)
def region_lacking(name: str, subjects: Sequence[str]) -> str:
    return f"Not tested in the region {name!r}, where they have no points: {listing(subjects)}."


def by_region(notes: Mapping[str, Iterable[str]]) -> list[Any]:
    """Each region's notes, once. One that does not hold in all of them says where it does."""
    found, places = [], defaultdict(list)
    for name, own in notes.items():
        for line in own:
            places[line].append(name)
    for line, names in places.items():
        found.append(Note(f"In {listing(names)}: " * (len(names) < len(notes)) + line))
        vars(found[-1]).update(vars(line) if isinstance(line, Note) else {})
    return found


def no_tiles(summary: str) -> str:
    return (
        f"Tiles say how many pairs to expect, and {summary} counts no pairs. Give "
        f"{argument('within')} outlines of regions, or take K, pcf or a mark correlation."
    )


class ScatteredDescription(Description):
    odd = "not scattered at random"

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.name = "random scattering" if self.within else "complete spatial randomness"

    def brief(self) -> str:
        where = each_part(self.within)
        return f"{self.settings['n_null']:,} random scatterings of the points within {where}"

    def about(self) -> str:
        return f"{self.name.capitalize()}: points are uniform within {each_part(self.within)}."

    def findings(self) -> list[str]:
        return [*super().findings(), *held_fixed(self.within, "the number of points in")]

    def methods(self, record: Record, cite: Cite) -> list[str]:
        return [
            f"Each {self.unit} was compared with {self.result.n_null:,} simulations "
            f"in which the points were scattered uniformly within {each_part(self.within)}, "
            f"keeping their number{' by type' * bool(self.settings['types'])}."
        ]
