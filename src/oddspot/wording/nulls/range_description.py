"""How the findings against a reference range are told."""

import math

from ..._text import counted, format_pvalue, listing
from ..note import Kind, of_kind
from .description import Cite, Description, Record
from .scoring import SIDES
from .within import between_subjects

_CHANCE = {"uniform": "for uniform points", "labels": "under shuffled labels"}


class RangeDescription(Description):
    name = "the controls"
    needs_check = False  # nothing was fitted, so little hangs on it

    def brief(self) -> str:
        return f"the reference range of {counted(self.settings['n_null'], 'control')}"

    def about(self) -> str:
        return f"The reference range of {self._reference}."

    def findings(self) -> list[str]:
        lines = [*self._against_controls(), self._singled_out()] if self.m > 1 else [self._alone()]
        return [*lines, *between_subjects(self.within)]

    def _alone(self) -> str:
        result = self.result
        how = "extrapolated beyond the controls" if result.extrapolated[0] else "by rank"
        verb = "differs" if self.found else "is not shown to differ"
        return (
            f"Subject {listing(result.names)} {verb} from the controls "
            f"(p = {format_pvalue(result.pvalues[0])}, {how}; level {result.alpha:g})."
        )

    def _singled_out(self) -> str:
        result, n = self.result, len(self.found)
        if not n:
            return (
                f"No {self.unit} can be singled out, even by extrapolating beyond the controls "
                f"({self.level}). This does not show that all are ordinary."
            )
        how = "Singling out may extrapolate beyond the controls, but here the ranks sufficed."
        if extrapolated := int((result.rejected & result.extrapolated).sum()):
            some = "" if extrapolated == n else f" for {extrapolated:,} of them"
            how = f"Singling out extrapolates beyond the controls{some}."
        return (
            f"{counted(n, self.unit)} {'differs' if n == 1 else 'differ'} from the controls "
            f"({self.level}): {listing(self.found, 12)}. {how}"
        )

    def fine_print(self) -> list[str]:
        return self._by_group()

    def caveat(self) -> str:
        return "Leaving the controls' range is no finding, and ≈ marks an extrapolated p-value."

    def reported(self, record: Record) -> Record:
        """The range stands in the record as a choice that tried nothing else."""
        name, check = self.null["model"], record["reference_check"]
        trials = [{"model": name, "check": check, "error": None}] if check else []
        passed = not check or check["passed"] is not False
        return {"model_choice": {"model": name, "passed": passed, "trials": trials}}

    def table_notes(self, record: Record) -> list[str]:
        sizes = self.result._n_nulls + 1  # a region may have fewer controls than another
        beyond = int((self.result.rank_pvalues < 1.5 / sizes).sum())
        floors = " or ".join(f"1/{size:,}" for size in sorted(set(sizes)))
        key = f"~ marks an extrapolated p-value. By rank among the controls it is {floors}."
        chance = (
            f"Lying beyond every control is no finding: {beyond:,} of {self.m:,} "
            f"{'does' if beyond == 1 else 'do'}, and {math.fsum(1 / sizes):.2g} would by chance."
        )
        return [key, chance] if self.result.extrapolated.any() else [chance]

    def check_explained(self, check: Record) -> str:
        return (
            "One control that is unlike the others widens the range for all. So each was tested "
            "against the others, and the check fails if a p-value is at most "
            f"{format_pvalue(check['threshold'])}."
        )

    def test(self, cite: Cite) -> str:
        return f"against {self.brief()}"

    def methods(self, record: Record, cite: Cite) -> list[str]:
        return [
            "No model was fitted. At each distance, the log ratio of the number of close pairs to "
            f"that expected {_CHANCE[self.settings['baseline']]} was standardised by the controls' "
            "mean and variance, allowing for counting noise and for variation between images.",
            *between_subjects(self.within),
            *["The regions shared the error rate equally."] * ("questions" in self.settings),
        ]

    def scoring(self, record: Record, cite: Cite) -> list[str]:
        settings, check = self.settings, record["reference_check"]
        sentences = [
            f"The largest {SIDES[settings['alternative']]} departure was ranked among those of the "
            f"controls, each scored against the rest, to give a "
            f"{cite('conformal p-value', 'Bates et al. 2023')}, which is never under "
            f"1/{settings['n_null'] + 1:,}. Beyond every control, the p-value was extrapolated by "
            "the tube formula for the maximum of a t process; bounds used the ranks alone."
        ]
        if check is not None and check["passed"] is not None:
            found = sum(row["rejected"] for row in check["patterns"])
            sentences.append(
                f"When each control was tested against the others, {found or 'none'} stood out at "
                f"the Bonferroni level {format_pvalue(check['threshold'])}."
            )
        if of_kind(record["warnings"], Kind.UNEQUAL_SAMPLING):
            sentences.append(
                "The tested subjects were not sampled like the controls, so no error rate is "
                "assured."
            )
        return sentences
