"""The unit of work of a power study: one null, and the replications that share it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._random import subkey
from ..._types import Ints
from ...curves.decision import Rule
from ...inference.closed_testing.closed import closed_testing_of_pvalues
from ...inference.pvalues import ROUNDING
from ...models.base import Sampler
from ...nulls.base import Replication
from ...nulls.catalogue import make_null
from ...spatial.pattern import PointPattern
from ...spatial.study.patterns import PatternSet
from ...spatial.study.subjects import Subjects
from ...spatial.summaries.plan import Plan
from ...spatial.window import Window
from .design import CONCATENATED, PowerDesign, Row, Setting

# Each of these has random streams of its own.
_CONTROLS, _ORDINARY, _ODD, _NULL = range(4)


@dataclass(frozen=True)
class Trials:
    """Trial i depends on the key and on i alone, so any thread or machine may run it."""

    design: PowerDesign
    plan: Plan
    """Every summary of the study, once."""
    window: Window
    null: Sampler
    alternative: Sampler
    fit: Any
    """What the analyst tests against: a null, or its class."""
    correction: str | None
    size: int
    """The replications in a trial."""
    key: int

    def run(self, index: int) -> Ints:
        """The outcomes, in shape (replications, rows, 2).

        For a procedure they are the numbers of true and of false rejections; for a global test,
        whether it rejects and its bound.
        """
        rows = self.design.rows
        settings = list(dict.fromkeys(row.setting for row in rows))
        found = self._replications(subkey(self.key, index), settings)
        outcomes = [[self._decide(row, one) for one in found[row.setting]] for row in rows]
        smallest = np.min_scalar_type(max(s.n_tested for s in settings))
        return np.array(outcomes, smallest).swapaxes(0, 1)

    def _replications(self, key: int, settings: list[Setting]) -> dict[Setting, list[Replication]]:
        """For each setting, prepare the null as an analysis does, and test each batch."""
        most = np.max([(s.n_reference, s.n_ordinary, s.n_odd) for s in settings], axis=0)
        controls = self._draw(self.null, subkey(key, _CONTROLS), most[0])
        ordinary = self._draw(self.null, subkey(key, _ORDINARY), self.size * most[1], "ordinary ")
        odd = self._draw(self.alternative, subkey(key, _ODD), self.size * most[2], "odd ")
        found = {}
        for s in settings:
            given, kind = self.fit, self.fit.__null__
            if isinstance(given, type):
                given = make_null(given, PatternSet(controls[: s.n_reference]))
            drawn = ordinary[: self.size * s.n_ordinary] + odd[: self.size * s.n_odd]
            batches = [Subjects.of(drawn[i :: self.size]) for i in range(self.size)]
            items = self._part(s.summary).items
            request = replace(
                self.design.request(s, Rule("bh", max(self.design.lists["alpha"]))),
                key=subkey(key, _NULL),
                r={item.summary.name: item.r for item in items},
                correction=self.correction,
            )
            null = kind.prepare(given, batches[0], request)
            found[s] = [null.replicate(batch, request) for batch in batches]
        return found

    def _draw(self, sampler: Sampler, key: int, n: int, label: str = "") -> list[PointPattern]:
        drawn = sampler.draw(key, np.arange(n)).split() if n else []
        return [PointPattern(xy, self.window, name=f"{label}{i}") for i, xy in enumerate(drawn, 1)]

    def _part(self, summary: str) -> Plan:
        """The plan of one entry of the list of summaries."""
        items = {item.summary.name: item for item in self.plan.items}
        return Plan(tuple(items[part.name] for part in self.design.summaries[summary]))

    def _decide(self, row: Row, found: Replication) -> tuple[int, int]:
        pvalues, shared, own_bound = found
        if row.method == CONCATENATED:
            return int(pvalues[0] <= row.alpha * (1 + ROUNDING)), 0
        if row.storey_lambda is None:
            test = self.design.global_tests[row.method]
            if own_bound is not None:
                bound = own_bound(row.alpha, test)
            else:
                closed = closed_testing_of_pvalues(
                    pvalues, shared, local_test=test, alpha=row.alpha
                )
                bound = closed.bound()
            return int(bound > 0), bound
        rule = Rule(self.design.procedures[row.method], row.alpha, row.storey_lambda)
        rejected = rule.apply(pvalues, shared).rejected
        n_ordinary = row.setting.n_ordinary
        return int(rejected[n_ordinary:].sum()), int(rejected[:n_ordinary].sum())
