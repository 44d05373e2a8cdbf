"""What is said of random labelling."""

from collections import Counter, defaultdict
from typing import Any

from ..._text import counted, listing, printable
from ..compare.findings import pair_name
from ..curves import SAME_SIDE
from ..note import Severity, note
from .description import Cite, Description, Record
from .within import Within, each_part, held_fixed

_WAYS = {
    "closer": "Closer than chance",
    "farther apart": "Farther apart than chance",
    "clustered": "More clustered than the cells as a whole",
    "regular": "More regular than the cells as a whole",
    "": "One way or the other, by distance",
}


def assumption(within: Within | None, what: str = "types") -> str:
    where = each_part(within) if within else "each of its images"
    return (
        f"It assumes no model and no controls: a subject is ordinary if, in {where}, every way to "
        f"deal the {what} among the points is as likely."
    )


@note(Severity.INFO)
def caution() -> str:
    return (
        "Findings are relative to all the cells of an image. They say that the types are not dealt "
        "at random, which a patchy type or a third type can cause too; they do not show that types "
        "attract or repel each other."
    )


class LabelsDescription(Description):
    name, odd = "random labelling", "not labelled at random"
    title = "Which {} are not labelled at random?"

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self._mark = self.settings["summaries"][0].get("mark")
        self._what = "types" if self._mark is None else f"values of {self._mark!r}"

    def brief(self) -> str:
        n, where = self.settings["n_null"], each_part(self.within)
        return f"{n:,} shuffles of the {self._what} within {where}"

    def about(self) -> str:
        where = each_part(self.within)
        return f"Random labelling: the points stay; their {self._what} are shuffled within {where}."

    def findings(self) -> list[str]:
        return [*self._outcome(), *held_fixed(self.within, f"the points, and the {self._what} in")]

    def _outcome(self) -> list[str]:
        if not self.found:
            return super().findings()
        types, several = self.settings["types"] or (), self.m > 1
        what = " and ".join(map(printable, types)) + (" lie" if len(types) > 1 else " is")
        if self._mark is not None:
            what = f"the {self._what} at neighbouring points are"
        counts = Counter(own.pop() if len(own) == 1 else "" for own in self._ways().values())
        words = {"clustered": "more clustered", "regular": "more regular"}
        words[""] = "one way or the other, by distance" + "," * several
        each = [
            words.get(way, way) + f" in {counted(count, self.unit)}" * several
            for way, count in sorted(counts.most_common(), key=lambda item: not item[0])
        ]
        return [self._which(), f"Compared with chance, {what} {'; '.join(each)}."]

    def _ways(self) -> dict[int, set[str]]:
        """The directions in which each row departs, of those that were singled out."""
        envelopes, places = self.result.envelopes, self.result.rejected.nonzero()[0]
        return {j: {run[3] for run in envelopes[j].departures} for j in places}

    def fine_print(self) -> list[str]:
        return self._how_many() if self.found else []

    def reported(self, record: Record) -> Record:
        return {"details": [*record["details"], *[caution()] * (self._mark is None)]}

    def methods(self, record: Record, cite: Cite) -> list[str]:
        return [
            f"The null was random labelling: each {self.unit} was compared with "
            f"{self.result.n_null:,} relabellings, in which the points stayed and "
            f"their {self._what} were permuted within {each_part(self.within)}."
        ]


class PairsDescription(LabelsDescription):
    title = "Which types lie closer together, or farther apart, than chance?"

    def _outcome(self) -> list[str]:
        result, by_way = self.result, defaultdict[str, Counter[str]](Counter)
        for j, ways in self._ways().items():
            row = result._rows[j]
            pair = pair_name((row["type_a"], row["type_b"]))
            name = row["type_a"] if row["type_a"] == row["type_b"] else pair
            own = {SAME_SIDE.get(way, way) for way in ways}
            by_way[own.pop() if len(own) == 1 else ""][name] += 1
        m, k, n_found = result._sizes[0], len(result._sizes), len(self.found)
        tested = f"{counted(k, 'pair')} of types" + f", each in {counted(m, 'subject')}" * (m > 1)
        some = {0: "none is shown to differ", 1: "1 differs"}.get(n_found, f"{n_found:,} differ")
        lines = [f"Of {tested}, {some} from {self.name} ({self.level})."]
        for way, words in _WAYS.items():
            each = [
                f"{name} (in {n:,})" if m > 1 else name for name, n in by_way[way].most_common()
            ]
            lines += [f"{words}: {listing(each, 6)}."] * bool(each)
        return lines

    def fine_print(self) -> list[str]:
        return []
