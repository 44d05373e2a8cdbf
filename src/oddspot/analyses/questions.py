"""A test that asks several questions of each subject: about pairs of types, or about regions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._text import counted
from .._types import Floats, Ints
from ..inference.closed_testing.closed import ClosedTesting, closed_testing_of_pvalues
from .result import EnvelopeTestResult


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class QuestionsResult(EnvelopeTestResult):
    """An `EnvelopeTestResult` with a row for each question and subject, question by question.

    The rows of one subject depend on one another in any way. So for the bounds, each question gets
    an equal share of alpha, and its bounds are added to the others'.
    """

    _rows: tuple[dict[str, str], ...]
    """Each row's subject, and what was asked of it."""
    _sizes: tuple[int, ...]
    """Each question's number of rows."""
    _calibrations: Sequence[tuple[int, Callable[[], list[Floats]]]] = ()
    """For each question, any number of controls that its rows share, and their relabellings."""

    @property
    def _noun(self) -> str:
        return self.settings["questions"]["noun"]

    @property
    def _n_nulls(self) -> Ints:
        each = [n for n, _ in self._calibrations]
        return np.repeat(each, self._sizes) if each else super()._n_nulls

    def _closed(self, local_test: Any) -> ClosedTesting:
        each = np.split(self.rank_pvalues, np.cumsum(self._sizes)[:-1])
        calibrations: Any = self._calibrations or [(None, list)] * len(each)
        parts = [
            closed_testing_of_pvalues(
                pvalues,
                n,
                local_test=local_test or ("fisher" if n else "simes"),
                alpha=self.alpha / len(each),
                relabelled=relabel(),
            )
            for pvalues, (n, relabel) in zip(each, calibrations, strict=True)
        ]
        scores = -self.rank_pvalues
        added = partial(_Added, parts, np.argsort(-scores, kind="stable"))
        return ClosedTesting(
            self.alpha, parts[0].local_test, scores, added, self.names, self.groups
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each question and subject, with the `direction` of those that are rejected."""
        frame = super().to_frame()
        ways = [
            ", ".join(dict.fromkeys(run[3] for run in one.departures)) for one in self.envelopes
        ]
        columns = [frame[["name"]], pd.DataFrame(self._rows), frame.drop(columns="name")]
        return pd.concat(columns, axis=1).assign(direction=ways)

    def _row(self, j: int) -> dict[str, Any]:
        return super()._row(j) | self._rows[j]


@dataclass(frozen=True)
class _Added:
    """The closure whose bound is the sum of those of its parts, which hold the rows end to end."""

    parts: list[ClosedTesting]
    order: Ints

    @property
    def null_law(self) -> str:
        questions = counted(len(self.parts), "question")
        return f"{self.parts[0].null_law}, for each of {questions} at an equal share of alpha"

    def _split(self, members: Ints) -> Any:
        chosen = np.zeros(len(self.order), np.bool_)
        chosen[self.order[::-1][members]] = True
        ends = np.cumsum([len(part.order) for part in self.parts])
        return zip(self.parts, np.split(chosen, ends[:-1]), strict=True)

    def bound(self, members: Ints) -> int:
        return sum(part.bound(own) for part, own in self._split(members))

    def pvalue(self, members: Ints) -> float:
        return min(len(self.parts) * min(part.pvalue(own) for part, own in self._split(members)), 1)

    def curve(self, sizes: Ints) -> Ints:
        gains = [np.diff(p.bound_curve(), prepend=0)[np.argsort(p.order)] for p in self.parts]
        return np.concatenate(gains)[self.order].cumsum()[sizes - 1]
