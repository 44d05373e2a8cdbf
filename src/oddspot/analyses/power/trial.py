"""The unit of work of a power study: one null sample, and the replications that share it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ..._random import subkey
from ..._types import Floats, Ints
from ...inference.closed_testing.closed import closed_testing_of_pvalues
from ...inference.procedures import multiple_test
from ...inference.pvalues import lattice_floor
from ...models.base import Sampler
from ...models.family import Family
from ...models.mixture import Mixture
from ...nulls.simulation import simulate_curves
from ...spatial.pattern import PointPattern
from ...spatial.summaries.catalogue import defined_columns
from ...spatial.summaries.plan import Plan
from ...spatial.summaries.ripley import Estimator
from ...spatial.window import Window
from .design import CONCATENATED, Design, Row, Setting
from .ranking import SharedNull

# Each of these has random streams of its own.
_ORDINARY, _ODD, _REFERENCE, _FIT, _CALIBRATION, _TRAINING = range(6)


@dataclass(frozen=True)
class Trials:
    """Trial i depends on the key and on i alone, so any thread or machine may run it."""

    design: Design
    plan: Plan
    """Every summary of the study, once."""
    window: Window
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
        key, estimator = subkey(self.key, index), self.plan.estimator(self.window)
        settings = list(dict.fromkeys(row.setting for row in self.design.rows))
        n_ordinary = self.size * max(s.n_ordinary for s in settings)
        n_odd = self.size * max(s.n_tested - s.n_ordinary for s in settings)
        test = np.concatenate(
            [
                self._curves(self.null, estimator, subkey(key, _ORDINARY), n_ordinary),
                self._curves(self.alternative, estimator, subkey(key, _ODD), n_odd),
            ]
        )
        counts: dict[Setting, Ints] = {}
        for k, sampler in self._nulls(key):
            own = [s for s in settings if s.n_reference == k]
            n = max(s.n_null for s in own)
            n_training = max(s.n_null * (s.ranking == "split") for s in own)
            null = self._curves(sampler, estimator, subkey(key, _CALIBRATION), n)
            training = self._curves(sampler, estimator, subkey(key, _TRAINING), n_training)
            for (summary, n), group in groupby(sorted(own), lambda s: (s.summary, s.n_null)):
                plan, columns = self._part(summary)
                curves = (raw[:, columns] for raw in (null[:n], training[:n], test))
                counts |= self._rank(list(group), plan, n_ordinary, *curves)
        outcomes = [[self._decide(row, c) for c in counts[row.setting]] for row in self.design.rows]
        return np.array(outcomes, np.min_scalar_type(max(s.n_tested for s in settings))).swapaxes(
            0, 1
        )

    def _curves(self, sampler: Sampler, estimator: Estimator, key: int, n: int) -> Floats:
        if not n:
            return np.empty((0, self.plan.width))
        return simulate_curves(sampler, estimator, key, n, n_jobs=1)[0]

    def _nulls(self, key: int) -> Iterator[tuple[int, Sampler]]:
        """What the analyst simulates from: the true null, or a fit to k new patterns of it."""
        sizes = self.design.lists["n_reference"]
        if 0 in sizes:
            yield 0, self.null
        if self.family is None:
            return
        drawn = self.null.draw(subkey(key, _REFERENCE), np.arange(max(sizes))).split()
        reference = [PointPattern(xy, self.window, name=str(i)) for i, xy in enumerate(drawn, 1)]
        fitted = self.family.fit(reference, rng=subkey(key, _FIT), n_jobs=1)
        fits = fitted.components if isinstance(fitted, Mixture) else [fitted]
        for k in filter(None, sizes):
            yield k, Mixture(fits[:k])._sampler(self.window)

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
        by_radii: dict[bytes, dict[tuple[int, int, str], list[tuple[int, Ints]]]] = {}
        for m, m0, ranking in dict.fromkeys(
            (s.n_tested, s.n_ordinary, s.ranking) for s in settings
        ):
            starts = np.append(self.size * np.arange(m0), first_odd + self.size * np.arange(m - m0))
            usable = defined & defined_columns(training) if ranking == "split" else defined
            for i in range(self.size):
                radii = (usable & finite[starts + i].all(axis=0)).tobytes()
                cases = by_radii.setdefault(radii, defaultdict(list))
                cases[m, m0, ranking].append((i, starts + i))

        counts: dict[Setting, Ints] = {
            s: np.empty((self.size, s.n_tested), np.int64) for s in settings
        }
        orderings = list(self.design.orderings.values())
        for radii, cases in by_radii.items():
            crop = plan.crop(np.frombuffer(radii, np.bool_))
            shared = SharedNull(
                *(np.ascontiguousarray(crop.apply(c)) for c in (null, training, test))
            )
            for (m, m0, ranking), members in cases.items():
                replications, batches = map(np.array, zip(*members, strict=True))
                ranked = shared.counts(ranking, orderings, batches)
                for ordering, own in zip(orderings, ranked, strict=True):
                    where = settings[0]._replace(
                        n_tested=m, n_ordinary=m0, ranking=ranking, measure=ordering.name
                    )
                    counts[where][replications] = own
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
