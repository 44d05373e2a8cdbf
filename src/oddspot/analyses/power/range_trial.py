"""A power study whose null is a reference range: each replication draws its own controls."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._random import subkey
from ..._types import Floats, Ints
from ...curves.reference_range.comparison import FEWEST_CONTROLS, compare
from ...curves.reference_range.counts import SubjectCounts
from ...curves.reference_range.relabelling import quick_bound
from ...inference.procedures import multiple_test
from ...models.base import Sampler
from ...nulls.reference_range import ReferenceRange, count_subjects, other_summaries
from ...spatial.pattern import PointPattern
from ...spatial.subjects import Subjects
from ...spatial.summaries.plan import Plan
from ...spatial.window import Window
from ...wording import reference_range as wording
from ...wording.arguments import argument
from .design import CONCATENATED, Design, Row

_CONTROLS, _ORDINARY, _ODD = range(3)


def asks_for_a_range(fit: Any) -> bool:
    """Whether that is what `fit` names."""
    return fit is ReferenceRange or (isinstance(fit, str) and fit.lower() == wording.NAME)


def range_design(design: Design) -> Design:
    """The same rows, in which the controls are the null sample. Refuses what a range cannot do."""
    lists = design.lists
    if min(lists["n_reference"]) < FEWEST_CONTROLS:
        raise ValueError(wording.needs_numbers_of_controls(FEWEST_CONTROLS))
    usual = {"n_null": [None], "measure": ["erl"], "ranking": ["parallel"]}
    asked = [argument(name) for name, values in usual.items() if lists[name] != values]
    for name, value in ("procedure", "exact-stepdown"), ("global_test", CONCATENATED):
        asked += [argument(name, value)] * (value in lists[name])
    for parts in design.summaries.values():
        asked += [argument("summary", name) for name in other_summaries(parts)]
    if asked:
        raise ValueError(wording.cannot_honour(asked, in_a_study=True))
    rows = (
        row._replace(setting=row.setting._replace(n_null=k, measure=wording.MEASURE))
        for row in design.rows
        for k in [row.setting.n_reference]
    )
    lists = lists | {"measure": [wording.MEASURE]}
    return replace(design, rows=tuple(dict.fromkeys(rows)), lists=lists, notes=())


@dataclass(frozen=True)
class RangeTrials:
    """As `Trials`. The `size` replications of a trial share their controls."""

    design: Design
    plan: Plan
    window: Window
    null: Sampler
    alternative: Sampler
    size: int
    key: int

    def run(self, index: int) -> Ints:
        """The outcomes, as `Trials.run` gives them."""
        key, rows = subkey(self.key, index), self.design.rows
        side = next(iter(self.design.orderings.values())).side
        sizes = np.array([_sizes(row) for row in rows])
        most = sizes.max(axis=0) * [1, self.size, self.size]
        drawn = [
            *self._draw(self.null, subkey(key, _CONTROLS), most[0]),
            *self._draw(self.null, subkey(key, _ORDINARY), most[1]),
            *self._draw(self.alternative, subkey(key, _ODD), most[2]),
        ]
        everyone = count_subjects(Subjects.of(drawn), self.plan, None, "uniform", 1)
        outcomes = np.empty(
            (self.size, len(rows), 2), np.min_scalar_type(sizes[:, 1:].sum(1).max())
        )
        for k, n_ordinary, n_odd in np.unique(sizes, axis=0).tolist():
            first = np.append(
                most[0] + self.size * np.arange(n_ordinary),
                most[0] + most[1] + self.size * np.arange(n_odd),
            )
            for i in range(self.size):
                counts = everyone.rows(np.append(np.arange(k), first + i))
                pvalues = np.array([[c.pvalue, c.rank_pvalue] for c in compare(counts, k, side)]).T
                for place in np.flatnonzero((sizes == (k, n_ordinary, n_odd)).all(axis=1)):
                    outcomes[i, place] = self._decide(rows[place], counts, side, pvalues)
        return outcomes

    def _draw(self, sampler: Sampler, key: int, n: int) -> list[PointPattern]:
        drawn = sampler.draw(key, np.arange(n)).split() if n else []
        return [PointPattern(xy, self.window) for xy in drawn]

    def _decide(
        self, row: Row, counts: SubjectCounts, side: int, pvalues: Floats
    ) -> tuple[int, int]:
        k, n_ordinary, _ = _sizes(row)
        if row.storey_lambda is None:
            test = self.design.global_tests[row.method]
            bound = quick_bound(counts, k, side, pvalues[1], row.alpha, test)
            return int(bound > 0), bound
        procedure = self.design.procedures[row.method]
        rejected = multiple_test(
            pvalues[0], procedure, alpha=row.alpha, storey_lambda=row.storey_lambda
        ).rejected
        return int(rejected[n_ordinary:].sum()), int(rejected[:n_ordinary].sum())


def _sizes(row: Row) -> tuple[int, int, int]:
    """The numbers of controls, of ordinary subjects and of odd ones."""
    setting = row.setting
    return setting.n_reference, setting.n_ordinary, setting.n_tested - setting.n_ordinary
