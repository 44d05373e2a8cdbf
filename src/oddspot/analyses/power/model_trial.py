"""Trials against a model. A null sample is sorted once for all the batches and measures."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from ..._random import subkey
from ..._types import Floats, Ints
from ...curves.rankings.base import NullCurves
from ...models.base import Sampler
from ...models.mixture import Mixture
from ...nulls.base import Replication
from ...nulls.simulation import ImageFrame, simulate_curves
from ...spatial.summaries.catalogue import defined_columns
from ...spatial.summaries.plan import Plan
from .design import Setting
from .trial import Trials

# Each of these has random streams of its own.
_ORDINARY, _ODD, _REFERENCE, _FIT, _CALIBRATION, _TRAINING = range(6)


class ModelTrials(Trials):
    """`fit` is the family that is fitted to the reference patterns, or None."""

    def _replications(self, key: int, settings: list[Setting]) -> dict[Setting, list[Replication]]:
        n_ordinary = self.size * max(s.n_ordinary for s in settings)
        n_odd = self.size * max(s.n_odd for s in settings)
        ordinary = self._curves(self.null, subkey(key, _ORDINARY), n_ordinary)
        test = np.concatenate([ordinary, self._curves(self.alternative, subkey(key, _ODD), n_odd)])
        counts: dict[Setting, Ints] = {}
        for k, sampler in self._nulls(key):
            own = [s for s in settings if s.n_reference == k]
            most = max(s.n_null for s in own)
            n_training = max(s.n_null * s.kind.trains for s in own)
            calibration = self._curves(sampler, subkey(key, _CALIBRATION), most)
            training = self._curves(sampler, subkey(key, _TRAINING), n_training)
            for (summary, n), group in groupby(sorted(own), lambda s: (s.summary, s.n_null)):
                columns = self._columns(plan := self._part(summary))
                curves = (raw[:, columns] for raw in (calibration[:n], training[:n], test))
                counts |= self._rank(list(group), plan, n_ordinary, *curves)
        return {
            s: [Replication(row / (n + 1), n if s.one_sample else None) for row in rows]
            for s, rows in counts.items()
            for n in [s.n_calibration]
        }

    def _curves(self, sampler: Sampler, key: int, n: int) -> Floats:
        if not n:
            return np.empty((0, self.plan.width))
        return simulate_curves([sampler], (ImageFrame(self.window),), self.plan, key, n)[0]

    def _nulls(self, key: int) -> Iterator[tuple[int, Sampler]]:
        """What the analyst simulates from: the true null, or a fit to k new patterns of it."""
        sizes = self.design.lists["n_reference"]
        if 0 in sizes:
            yield 0, self.null
        if self.fit is None:
            return
        reference = self._draw(self.null, subkey(key, _REFERENCE), max(sizes))
        fitted = self.fit.fit(reference, rng=subkey(key, _FIT), n_jobs=1)
        fits = fitted.components if isinstance(fitted, Mixture) else [fitted]
        for k in filter(None, sizes):
            yield k, Mixture(fits[:k])._sampler(self.window)

    def _columns(self, plan: Plan) -> Ints | slice:
        """Those of a part of the plan, in the raw curves."""
        names = [item.summary.name for item in self.plan.items]
        edges = np.cumsum([0, *(len(item.r) for item in self.plan.items)])
        places = [names.index(item.summary.name) for item in plan.items]
        if len(places) == 1:
            return slice(edges[places[0]], edges[places[0] + 1])
        return np.concatenate([np.arange(edges[i], edges[i + 1]) for i in places])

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
        by_radii: dict[bytes, dict[Any, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for s in (s for s in settings if s.measure == next(iter(of_kind[s.kind]))):
            usable = defined & trained if s.kind.trains else defined
            starts = np.append(
                self.size * np.arange(s.n_ordinary), first_odd + self.size * np.arange(s.n_odd)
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
