"""The unit of work of a power study: one null sample, and the replications that share it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from ..._random import subkey
from ..._types import Floats, Ints
from ...curves.rankings.base import NullCurves, Ranking
from ...inference.closed_testing.closed import closed_testing_of_pvalues
from ...inference.procedures import multiple_test
from ...inference.pvalues import lattice_floor
from ...models.base import Model, Sampler
from ...models.family import Family
from ...models.mixture import Mixture
from ...nulls.model import ModelNull
from ...nulls.simulation import (
    CALIBRATION,
    TRAINING,
    ImageFrame,
    SamplingFrame,
    Simulator,
)
from ...spatial.pattern import PointPattern
from ...spatial.summaries.catalogue import defined_columns
from ...spatial.summaries.plan import Plan
from ...spatial.window import Window
from .design import CONCATENATED, Design, Row, Setting

# Each of these has random streams of its own.
_ORDINARY, _ODD, _REFERENCE, _FIT, _NULL = range(5)


class _TrialSimulator(Simulator):
    """Draws the streams that checkpoints were made from: `first` and the next."""

    def __init__(self, model: Model, key: int, first: int) -> None:
        super().__init__(model, key, n_jobs=1)
        self._first = first

    def _stream_key(self, frame: SamplingFrame, purpose: int) -> int:
        return subkey(self._key, self._first + purpose)


@dataclass(frozen=True)
class Trials:
    """Trial i depends on the key and on i alone, so any thread or machine may run it."""

    design: Design
    plan: Plan
    """Every summary of the study, once."""
    window: Window
    model: Model
    null: Sampler
    alternative: Sampler
    family: type[Family] | None
    size: int
    """The replications in a trial."""
    key: int

    def run(self, index: int) -> Ints:
        """The outcomes, in shape (replications, rows, 2).

        For a procedure they are the numbers of true and of false rejections; for a global test,
        whether it rejects and its bound.
        """
        key = subkey(self.key, index)
        settings = list(dict.fromkeys(row.setting for row in self.design.rows))
        n_ordinary = self.size * max(s.n_ordinary for s in settings)
        n_odd = self.size * max(s.n_tested - s.n_ordinary for s in settings)
        test = np.concatenate(
            [
                self._curves(self.null, key, _ORDINARY, n_ordinary),
                self._curves(self.alternative, key, _ODD, n_odd),
            ]
        )
        counts: dict[Setting, Ints] = {}
        for k, model in self._models(key):
            own, frame = [s for s in settings if s.n_reference == k], self._frame
            simulator = _TrialSimulator(model, key, _NULL)
            simulator.samplers |= {} if k else {frame: [self.null]}
            null = ModelNull(plan=self.plan, n=max(s.n_null for s in own), simulator=simulator)
            calibration, training = null.sample(frame, CALIBRATION).values, test[:0]
            if n := max(s.n_null * s.kind.trains for s in own):
                training = replace(null, n=n).sample(frame, TRAINING).values
            for (summary, n), group in groupby(sorted(own), lambda s: (s.summary, s.n_null)):
                plan, columns = self._part(summary)
                curves = (raw[:, columns] for raw in (calibration[:n], training[:n], test))
                counts |= self._rank(list(group), plan, n_ordinary, *curves)
        outcomes = [[self._decide(row, c) for c in counts[row.setting]] for row in self.design.rows]
        return np.array(outcomes, np.min_scalar_type(max(s.n_tested for s in settings))).swapaxes(
            0, 1
        )

    def _curves(self, sampler: Sampler, key: int, stream: int, n: int) -> Floats:
        if not n:
            return np.empty((0, self.plan.width))
        simulator = _TrialSimulator(self.model, key, stream)
        simulator.samplers = {self._frame: [sampler]}
        return simulator.sample(self.plan, self._frame, n).values

    @property
    def _frame(self) -> SamplingFrame:
        return (ImageFrame(self.window),)

    def _models(self, key: int) -> Iterator[tuple[int, Model]]:
        """What the analyst simulates from: the true null, or a fit to k new patterns of it."""
        sizes = self.design.lists["n_reference"]
        if 0 in sizes:
            yield 0, self.model
        if self.family is None:
            return
        drawn = self.null.draw(subkey(key, _REFERENCE), np.arange(max(sizes))).split()
        reference = [PointPattern(xy, self.window, name=str(i)) for i, xy in enumerate(drawn, 1)]
        fitted = self.family.fit(reference, rng=subkey(key, _FIT), n_jobs=1)
        fits = fitted.components if isinstance(fitted, Mixture) else [fitted]
        for k in filter(None, sizes):
            yield k, Mixture(fits[:k])

    def _part(self, summary: str) -> tuple[Plan, Ints | slice]:
        """The plan of one entry of the list of summaries, and its columns in the raw curves."""
        items, names = self.plan.items, [item.summary.name for item in self.plan.items]
        edges = np.cumsum([0, *(len(item.r) for item in items)])
        places = [names.index(part.name) for part in self.design.summaries[summary]]
        plan = Plan(tuple(items[i] for i in places))
        if len(places) == 1:
            return plan, slice(edges[places[0]], edges[places[0] + 1])
        return plan, np.concatenate([np.arange(edges[i], edges[i + 1]) for i in places])

    def _rank(
        self,
        settings: list[Setting],
        plan: Plan,
        first_odd: int,
        null: Floats,
        training: Floats,
        test: Floats,
    ) -> dict[Setting, Ints]:
        """The counts, a row a replication, of settings that share their null curves.

        Each replication keeps the radii at which its own curves are defined, as an analysis of it
        would. Those that keep the same radii share one sort.
        """
        finite, defined = np.isfinite(test), defined_columns(null)
        trained, of_kind = defined_columns(training), defaultdict[Any, dict[str, Any]](dict)
        for s in settings:
            of_kind[s.kind][s.measure] = self.design.orderings[s.measure]
        by_radii: dict[bytes, dict[type[Ranking], list[Any]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for s in (s for s in settings if s.measure == next(iter(of_kind[s.kind]))):
            n_odd, usable = (
                s.n_tested - s.n_ordinary,
                defined & trained if s.kind.trains else defined,
            )
            starts = np.append(
                self.size * np.arange(s.n_ordinary), first_odd + self.size * np.arange(n_odd)
            )
            for i in range(self.size):
                radii = (usable & finite[starts + i].all(axis=0)).tobytes()
                by_radii[radii][s.kind].append((s, i, starts + i))

        counts: dict[Setting, Ints] = {s: np.empty((self.size, s.n_tested), int) for s in settings}
        for radii, cases in by_radii.items():
            crop = plan.crop(np.frombuffer(radii, np.bool_))
            own, *nulls = (np.ascontiguousarray(crop.apply(c)) for c in (test, null, training))
            shared = NullCurves(nulls[0], nulls[1], axis=crop.layout)
            for kind, members in cases.items():
                batches, orderings = [rows for _, _, rows in members], [*of_kind[kind].values()]
                ranked = kind(orderings[0]).counts(own, shared, batches, orderings)
                for (s, i, _), each in zip(members, ranked, strict=True):
                    for ordering, row in zip(orderings, each, strict=True):
                        counts[s._replace(measure=ordering.name)][i] = row
        return counts

    def _decide(self, row: Row, counts: Ints) -> tuple[int, int]:
        setting, n = row.setting, row.setting.n_calibration
        if setting.ranking == CONCATENATED:
            return int(counts[0] <= lattice_floor(row.alpha, n)), 0
        pvalues, shared = counts / (n + 1), n if setting.one_sample else None
        if row.storey_lambda is None:
            test = self.design.global_tests[row.method]
            closed = closed_testing_of_pvalues(pvalues, shared, local_test=test, alpha=row.alpha)
            bound = closed.bound()
            return int(bound > 0), bound
        rejected = multiple_test(
            pvalues,
            self.design.procedures[row.method],
            alpha=row.alpha,
            n_calibration=shared,
            storey_lambda=row.storey_lambda,
        ).rejected
        return int(rejected[setting.n_ordinary :].sum()), int(rejected[: setting.n_ordinary].sum())
