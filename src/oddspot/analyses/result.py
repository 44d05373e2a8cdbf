"""The outcome of testing point patterns."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from .._types import Mask
from ..curves.result import CurveTestResult
from ..nulls.check import ReferenceCheck
from ..spatial.pattern import PatternSet
from ..wording.note import is_alarm


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EnvelopeTestResult(CurveTestResult):
    """Which patterns are odd, and how many at least. It has all that `CurveTestResult` has.

    Attributes
    ----------
    patterns : PatternSet
        The patterns that were tested.
    reference_check : ReferenceCheck or None
        None unless the null was fitted and checked.
    unusual_count : ndarray of bool
        The patterns with more points than every null pattern, or fewer. They may stand out for
        their count alone.
    notes : tuple of str
        Approximations and other facts about the analysis that belong in its description.
    settings : dict
        The options as they were resolved, and the seed, as plain values.
    """

    patterns: PatternSet
    reference_check: ReferenceCheck | None
    unusual_count: Mask
    notes: tuple[str, ...]
    settings: dict[str, Any]

    _noun: ClassVar[str] = "pattern"

    def _findings(self) -> list[str]:
        """What puts the findings in doubt comes first."""
        lines, check = (
            [*filter(is_alarm, self.warnings), *super()._findings()],
            self.reference_check,
        )
        return lines if check is None or check.passed is False else [*lines, str(check)]

    def to_frame(self) -> pd.DataFrame:
        """One row for each pattern tested, in the order given."""
        frame = super().to_frame()
        frame.insert(list(frame.columns).index("pvalue"), "n_points", self.patterns.counts)
        return frame.assign(unusual_count=self.unusual_count)

    def _caption(self) -> str:
        caption = super()._caption()
        if self.settings["against"] is not None:
            caption = (
                "The band is descriptive: a classifier gives the p-values of this directed test."
            )
        if self.reference_check is not None and self.reference_check.passed is False:
            caption += (
                " The null failed its reference check, so rejections may be the model's fault."
            )
        return caption
