"""What ACODE found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from .._checks import warn
from .._notebook import Displayed
from .._text import counted, global_pvalue, listing
from .._types import Floats, Mask
from ..inference.bounds_record import bounds_record
from ..inference.closed_testing.closed import ClosedTesting
from ..inference.pvalues import settle
from ..inference.subsets import resolve_subset
from ..tables.checks.far_out import far_values
from ..tables.explanation.explainer import Explainer, as_explanation
from ..wording import tables as wording
from ..wording.curves import at_least
from ..wording.note import Kind, of_kind
from ..wording.rows import batch_shifted, far_out_lines, no_table_kept
from .backups import BackedUp, Share
from .selector import Candidate
from .singling import ScoreEnd, resolution

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class AcodeResult(Displayed):
    """What `acode` found. Arrays follow the order in which the test items were given.

    Attributes
    ----------
    pvalues : ndarray
        Each test item's conformal p-value under the score that `scored_by` names.
    adjusted, rejected : ndarray
        The Storey-BH adjusted p-values, and the mask of discoveries at `alpha`.
    selected : named tuple
        The leading candidate for the bounds: its `score`, `direction` and `local_test`.
    tuning : DataFrame
        Every candidate with its `bound` and `pvalue` in tuning, the selected one first. These
        served the choice, and are no findings.
    tests : DataFrame
        The tests behind the bounds: the selected candidate, then any backups. Each has its `share`
        of `alpha`, and for the whole batch its `bound` and its `pvalue` divided by that share.
    scores, calibration_scores : ndarray
        The score that singles out, negated if its direction is "low", so that larger is odder.
    top : ndarray or None
        The mask of the items that the `top_fraction` rule picks, by the selected score.
    names : tuple of str
        The test items' ids, as subsets name them.
    alpha : float
    guarantee : str
        What is controlled, and on what condition.
    warnings, notes : tuple of str
        The warnings that were raised, and what was done to the data.
    settings : dict
        The options and sample sizes used, fit for JSON.
    """

    _analysis: ClassVar[str] = "table"

    pvalues: Floats
    adjusted: Floats
    rejected: Mask
    selected: Candidate
    tuning: pd.DataFrame
    scores: Floats
    calibration_scores: Floats
    top: Mask | None
    names: tuple[str, ...]
    alpha: float
    guarantee: str
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    settings: dict[str, Any]
    _closed: ClosedTesting
    _index: pd.Index
    _groups: Sequence[str | None] | None
    _noun: str
    _explainer: Explainer | None = None
    _scored_by: ScoreEnd | None = None
    """None unless it was chosen apart."""

    @property
    def scored_by(self) -> ScoreEnd:
        """The `score` and `direction` behind `scores`, `pvalues` and `rejected`."""
        return self._scored_by or ScoreEnd(self.selected.score, self.selected.direction)

    @property
    def far_out(self) -> pd.DataFrame:
        """Each value outside the reference's range: the flagged first, and then the farthest.

        A line has the row's `name`, the `column`, the `value`, and the reference's `low` and
        `high`. `pvalue` is the chance of one ordinary value so far out, from an extrapolated tail.
        A value is `flagged` if that is below `alpha` after allowing for all rows, columns and
        sides, or if it is a hundred times as far out as any in the reference. That is not proved,
        and has no bearing on the bounds or on `rejected`. Patterns have no lines.
        """
        if self._explainer is None:
            return far_values(pd.DataFrame(), {}, (), self.alpha)
        return self._explainer.far_out(self.names, self.alpha)

    @property
    def tests(self) -> pd.DataFrame:
        rows = [
            (*one.candidate, one.share, one.closed.bound(), float(settle(one.pvalue(), self.alpha)))
            for one in self._shares
        ]
        return pd.DataFrame(rows, columns=[*Candidate._fields, "share", "bound", "pvalue"])

    @property
    def _shares(self) -> Sequence[Share]:
        if isinstance(self._closed, BackedUp):
            return self._closed._shares
        return [Share(self.selected, 1.0, self._closed)]

    def closed_testing(self) -> ClosedTesting:
        """The closed test behind `bound` and `pvalue`, for further questions about subsets."""
        return self._closed

    def bound(self, subset: Any = None, *, group: Any = None) -> int:
        """At least this many of `subset` are odd, at level `alpha` for all subsets at once.

        A subset is a mask, positions or names, and may be chosen after looking. The default is all.
        """
        return self._closed.bound(subset, group=group)

    def pvalue(self, subset: Any = None, *, group: Any = None) -> float:
        """The adjusted p-value for the hypothesis that `subset` holds no outlier."""
        return self._closed.pvalue(subset, group=group)

    def to_frame(self) -> pd.DataFrame:
        """One row a test item, in the order given and under its own id."""
        columns: dict[str, Any] = {} if self._groups is None else {"group": list(self._groups)}
        columns |= {
            "score": self.scores,
            "pvalue": self.pvalues,
            "adjusted": self.adjusted,
            "rejected": self.rejected,
        }
        return pd.DataFrame(columns, index=self._index.copy())

    def _record(self) -> dict[str, Any]:
        rows = [
            {"name": name, "group": None} | row
            for name, row in zip(self.names, self.to_frame().to_dict("records"), strict=True)
        ]
        top, backups = self.top, [one.closed for one in self._shares[1:]]
        return {
            "guarantee": self.guarantee,
            **bounds_record(self._closed, rows, self.notes),
            "noun": self._noun,
            "selected": self.selected._asdict(),
            "scored_by": self.scored_by._asdict() | {"apart": self._scored_by is not None},
            "resolution": resolution(self.settings),
            "backup_null_laws": {one.local_test: one.null_law for one in backups},
            "tests": self.tests.to_dict("records"),
            "tuning": self.tuning.to_dict("records"),
            "top": None if top is None else {"size": top.sum(), "bound": self.bound(top)},
            "settings": self.settings,
        }

    def explain(self, rows: Any = None) -> pd.DataFrame:
        """What sets rows apart from the reference. This is description, not a test.

        `rows` is a mask, positions or names; by default those singled out. There is a line for each
        unusual `column` of each row (`name`), the oddest row and its most unusual column first.
        `value` is the row's, and `nearby` the typical one among its `neighbours`, the five nearest
        reference rows. `low` and `high` are the reference's extremes, or `levels` its commonest
        categories. `reason` says what is unusual. A "combination" is an ordinary value that the
        neighbours do not share, and `others` names the columns that it usually goes with.
        `batch_shifted` marks columns in which the whole batch has moved. `attrs["shifts"]` lists
        them all, with typical values.
        """
        if self._noun != "row":
            raise ValueError(
                "explain() is for the rows of a table. For patterns use envelope_test."
            )
        if self._explainer is None:
            warn(no_table_kept())
            return as_explanation()
        subset = self.rejected if rows is None else rows
        chosen = resolve_subset(subset, None, size=len(self.names), names=self.names)
        order = chosen[np.argsort(-self.scores[chosen], kind="stable")]
        return self._explainer.explain(order, self.names, self.rejected)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the test items' scores against those of the calibration items."""
        from ..plots.scores import plot_scores

        return plot_scores(self, ax)

    def _headline(self, flagged: int) -> str:
        """The count. A `flagged` value or a rejection is evidence, even where the count is 0."""
        bound, total = self.bound(), counted(len(self.names), self._noun)
        if bound:
            return at_least(bound, total)
        lead = "It is not proved" if flagged or self.rejected.any() else "No evidence"
        return f"{lead} that any of the {total} is odd"

    def __repr__(self) -> str:
        evidence = f"{100 * (1 - self.alpha):g}% confidence; {global_pvalue(self.pvalue())}"
        flagged = self.far_out.query("flagged").to_dict("records")
        lines = far_out_lines(flagged)
        lines += [f"Warning: {warning}" for warning in self.warnings]
        if self._explainer and self._explainer.shifts:
            lines.append(batch_shifted(self._explainer.shifts))
        lines.append(f"{self._headline(len(flagged))} ({evidence}).")
        if self.top is not None:
            lines.append(f"Among the oddest {self.top.sum():,}: at least {self.bound(self.top):,}.")
        found = [i for i in np.argsort(-self.scores, kind="stable") if self.rejected[i]]
        which = f"{len(found):,} ({listing(self.names[i] for i in found)})" if found else "none"
        lines.append(f"Singled out at a false discovery rate of {self.alpha:g}: {which}.")
        if not found:
            lines += wording.out_of_reach(self._noun, resolution(self.settings))
        lines.append(f"Selected from {counted(len(self.tuning), 'candidate')}: {self.selected}.")
        if backup := wording.decisive_backup(self.tests.to_dict("records")):
            name = Candidate(*(backup[field] for field in Candidate._fields))
            lines.append(wording.count_from_backup(str(name)))
        lines += wording.scored_apart(self._noun, self.scored_by._asdict(), self.selected._asdict())
        return "\n".join([*lines, *of_kind(self.notes, Kind.IDS_LEFT_OUT)])
