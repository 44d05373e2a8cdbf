"""How a null is told of, in the verdict, on the page and in the methods paragraph."""

from collections.abc import Callable
from typing import Any

from ..._text import counted, format_pvalue, global_pvalue, printable
from ..curves import CurveDescription, at_least, by_group, confidence
from ..note import is_alarm
from .scoring import reference_check, score

Record = dict[str, Any]
Cite = Callable[..., str]
"""Given words and the keys of their sources, it returns the words with the citation."""


class Description(CurveDescription):
    """The words for a null that is simulated. A kind of null overrides those that differ.

    It reads only the result, so it serves stored results too.
    """

    title = "Which {} are odd?"
    needs_check = True
    """Whether a reference check that could not be made belongs in the verdict."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.settings, self.null = result.settings, result.settings["null"]
        self.within, self.check = self.null.get("within"), result.reference_check

    @property
    def question(self) -> str:
        """The title of the report."""
        return self.title.format("subjects" if self.unit == "subject" else "point patterns")

    def brief(self) -> str:
        """What the patterns were compared with."""
        return f"{self.settings['n_null']:,} simulations of {self.null['model']}"

    def about(self) -> str:
        """What it is, in a sentence, for the report's account of the settings."""
        mixed = self.null["parameters"].get("components")
        to = f", fitted to {self._reference}" if self.null["reference"] and not mixed else ""
        return f"{self.null['model']}{to}."

    @property
    def _reference(self) -> str:
        return ", ".join(map(printable, self.null["reference"]))

    @property
    def _calibrated(self) -> Any:
        """The closed test on the controls' own terms, if any. Ranks among them need no check."""
        result = self.result
        return result.closed_testing() if result._extrapolates else result._against_controls

    def verdict(self) -> list[str]:
        lines, n = [*filter(is_alarm, self.result.warnings), *self.findings()], len(self.found)
        if sparse := int((self.result.rejected & self.result.unusual_count).sum()):
            which = "It" if n == 1 else f"Of the {n:,} singled out, {sparse:,}"
            lines.append(f"{which} may differ in the number of points alone.")
        return [*lines, *self._by_batch(), *self._check_lines()[0]]

    def details(self) -> list[str]:
        return [*self.fine_print(), *self._check_lines()[1]]

    def _check_lines(self) -> tuple[list[str], list[str]]:
        """For the verdict and for the details. A check that failed is among the alarms."""
        if self.check is None or self.check.passed is False:
            return [], []
        lines = [str(self.check)]
        return ([], lines) if self.check.passed or not self.needs_check else (lines, [])

    def findings(self) -> list[str]:
        """This null's lines of the verdict, with what the controls support first."""
        if against_controls := self._against_controls():
            return [*against_controls, self._which()]
        return [self._which(), *self._how_many()]

    def fine_print(self) -> list[str]:
        """Its lines of the details."""
        return [*self._by_group(), *self._how_many()] if self._against_controls() else []

    def _against_controls(self) -> list[str]:
        """The bound that is calibrated on the controls, if there is one."""
        result, alpha = self.result, self.alpha
        if (closed := self._calibrated) is None:
            return []
        bound, pvalue, total = closed.bound(), closed.pvalue(), f"the {counted(self.m, self.unit)}"
        k = result.n_null if result._extrapolates else len(self.check.names)
        start = f"Against the {counted(k, 'control')}"
        if result._extrapolates and self.found and not bound:
            start += ", by rank alone"  # or a bound of 0 would contradict those singled out
        if self.m == 1:
            verb = "is odd" if bound else "is not shown to be odd"
            claim = f"the {self.unit} {verb} (p = {format_pvalue(pvalue)}, level {alpha:g})"
        elif bound:
            count = at_least(bound, total, "at")
            claim = f"with {confidence(alpha)}, {count} ({global_pvalue(pvalue)})"
        else:
            claim = (
                f"the data do not show with {confidence(alpha)} that any of {total} is odd "
                f"({global_pvalue(pvalue)})"
            )
        return [f"{start}, {claim}."]

    def _by_group(self) -> list[str]:
        """That bound for each group, if any is above 0."""
        closed = self._calibrated
        groups = [] if closed is None else self._group_bounds(closed)
        each = by_group(groups) if any(least for _, least, _ in groups) else ""
        return [f"Odd against the controls, by group: {each}."] if each else []

    def caption(self) -> str:
        caption = super().caption()
        if self.settings["against"] is not None:
            caption = (
                "The band is descriptive: a classifier gives the p-values of this directed test."
            )
        return f"{caption} {self.caveat()}".strip()

    def caveat(self) -> str:
        """What to add to the caption."""
        if self.check and self.check.passed is False:
            return "The null failed its reference check, so rejections may be the model's fault."
        return ""

    def reported(self, record: Record) -> Record:
        """The keys of the record that this null adds to or fills in."""
        return {}

    def table_notes(self, record: Record) -> list[str]:
        """How to read its p-values."""
        return []

    def check_explained(self, check: Record) -> str:
        """Why the reference check is made, and when it fails."""
        combined = format_pvalue(check["combined_pvalue"])
        return (
            "A null that rejects the reference patterns would reject an ordinary newcomer too. So "
            "each was tested against the null fitted to the others, and the check fails if a "
            f"p-value is at most {format_pvalue(check['threshold'])}, or if together they are "
            f"too small (here their combined p-value is {combined}). A pass is no "
            "proof of fit: few or sparse patterns pass under most models."
        )

    def test(self, cite: Cite) -> str:
        """How the methods paragraph ends "We tested 12 patterns"."""
        return cite("by conformal multiple Monte Carlo testing", "Biscio, Mazoyer and Vejling")

    def methods(self, record: Record, cite: Cite) -> list[str]:
        """The sentences of the methods paragraph on the null itself."""
        return [f"The null model was {self.null['model']}.", self._simulations()]

    def scoring(self, record: Record, cite: Cite) -> list[str]:
        """Those on the reference check and on the p-values."""
        return [*reference_check(record), score(record["settings"], cite)]

    def _simulations(self, origin: str = "") -> str:
        settings, n = self.settings, self.result.n_null
        counts = "with its own number of points" if settings["match_counts"] else "with free counts"
        blocks = settings["n_blocks"]
        return (
            f"Each {self.unit} was compared with {'a separate ' * (n < settings['n_null'])}"
            f"{counted(n, 'simulation')} in its own window{'s' * (self.unit == 'subject')}, "
            f"{counts}{f' ({blocks:,} independent samples)' * (blocks > 1)}{origin}."
        )
