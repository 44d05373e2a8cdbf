"""The outcome of testing point patterns."""

import textwrap
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._types import Ints, Mask
from ..curves.result import CurveTestResult
from ..inference.closed_testing.closed import ClosedTesting, closed_testing
from ..nulls.check import ReferenceCheck
from ..spatial.study.patterns import PatternSet
from ..spatial.study.subjects import Subjects
from ..wording.note import Kind, of_kind
from ..wording.nulls.description import Description
from ..wording.nulls.models import FittedDescription, ModelFreeDescription, StoredDescription
from ..wording.nulls.random_labels import LabelsDescription
from ..wording.nulls.range_description import RangeDescription

# The first two releases stored a result with the kind of its null, and no description.
_RELEASED = {
    "model": Description,
    "fitted": FittedDescription,
    "sample": StoredDescription,
    "patterns": ModelFreeDescription,
    "labels": LabelsDescription,
    "reference-range": RangeDescription,
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EnvelopeTestResult(CurveTestResult):
    """Which subjects are odd, and how many at least. It has all that `CurveTestResult` has.

    Attributes
    ----------
    patterns : PatternSet
        All the images that were tested, with their points of the types that were asked for.
    reference_check : ReferenceCheck or None
        None unless the null came from controls, and was checked on them.
    unusual_count : ndarray of bool
        The patterns with more points than every null pattern, or fewer. They may stand out for
        their count alone.
    notes : tuple of str
        Approximations and other facts about the analysis that belong in its description.
    settings : dict
        The options as they were resolved, and the seed, as plain values.
    """

    _analysis = "patterns"

    patterns: PatternSet
    reference_check: ReferenceCheck | None
    unusual_count: Mask
    notes: tuple[str, ...]
    settings: dict[str, Any]
    _description: type[Description] | None = None

    def reference_bound(
        self, subset: Any = None, *, group: Any = None, local_test: Any = None
    ) -> int | None:
        """At least this many are odder than the controls are, whether or not the model fits.

        `bound` counts those that are unlike the fitted model. This one is calibrated on how unlike
        it the controls themselves are. Its confidence of 1 − alpha is empirical. The arguments are
        those of `bound`. Against a reference range the two are the same. None if the controls were
        not checked in this analysis.
        """
        closed = self._against_controls if local_test is None else self._by_controls(local_test)
        return None if closed is None else closed.bound(subset, group=group)

    @cached_property
    def _against_controls(self) -> ClosedTesting | None:
        return self._by_controls(None)

    def _by_controls(self, local_test: Any) -> ClosedTesting | None:
        if (check := self.reference_check) is not None and self._extrapolates:
            return self.closed_testing(local_test)
        if check is None or check._tested is None:
            return None
        tested, floor = check._tested
        return closed_testing(
            -tested,
            -np.maximum(check.pvalues, floor),
            local_test="fisher" if local_test is None else local_test,
            alpha=self.alpha,
            names=self.names,
            groups=self.groups,
            rng=0,
        )

    @cached_property
    def _subjects(self) -> Subjects:
        return Subjects.of(self.patterns)

    @property
    def _noun(self) -> str:
        return self._subjects.noun

    @property
    def _extrapolates(self) -> bool:
        """Whether p-values may go below their ranks among the controls."""
        return self._rank_pvalues is not None

    @property
    def _n_nulls(self) -> Ints:
        """How many null curves each row was ranked among."""
        return np.full(len(self.names), self.n_null)

    @property
    def _null(self) -> Description:
        return (self._description or _RELEASED[self.settings["null"]["kind"]])(self)

    def __repr__(self) -> str:
        first = of_kind(self.notes, Kind.PREFACE)
        return "\n".join([*(textwrap.fill(note, 96) for note in first), super().__repr__()])

    def to_frame(self) -> pd.DataFrame:
        """One row for each subject tested, in the order given."""
        frame, subjects = super().to_frame(), self._subjects
        place = list(frame.columns).index("pvalue")
        frame.insert(place, "n_points", subjects.counts)
        if subjects.pooled:
            frame.insert(place, "n_images", subjects.n_images)
        frame = frame.assign(unusual_count=self.unusual_count)
        if self._extrapolates:
            frame = frame.assign(rank_pvalue=self.rank_pvalues, extrapolated=self.extrapolated)
        return frame

    def _record(self) -> dict[str, Any]:
        record, parts = super()._record(), self.envelopes[0].parts
        for group in record["groups"]:
            group |= self._reference_bounds(group["name"])
        summaries = [
            summary | {"n_radii_ranked": len(parts[summary["name"]].r)}
            for summary in self.settings["summaries"]
        ]
        return record | {
            "notes": [*self.notes, *record["notes"]],
            "settings": self.settings | {"summaries": summaries, "n_null_each": self.n_null},
            "unit": self._noun,
            "n_images": len(self.patterns),
            **self._reference_bounds(),
            "reference_check": self.reference_check and self.reference_check._record(),
        }

    def _row(self, j: int) -> dict[str, Any]:
        images = self._subjects[j]
        row = super()._row(j) | {
            "n_points": sum(map(len, images)),
            "unusual_count": self.unusual_count[j],
            "rank_pvalue": self.rank_pvalues[j],
            "extrapolated": self.extrapolated[j],
        }
        return row | {"n_images": len(images)} if self._subjects.pooled else row

    def _reference_bounds(self, group: str | None = None) -> dict[str, Any]:
        closed = self._against_controls
        return {
            "reference_bound": None if closed is None else closed.bound(group=group),
            "reference_pvalue": None if closed is None else closed.pvalue(group=group),
        }
