"""Random labelling of many pairs of types, which are all counted in one pass for each shuffle."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self, cast

import numpy as np

from ..._checks import check_memory
from ..._parallel import chunks, parallel_map
from ..._random import subkey
from ..._text import joined
from ..._types import Floats, Ints
from ...curves.decision import Block, decide
from ...curves.measures import Measure
from ...curves.rankings.base import NullCurves, Ranked
from ...curves.rankings.parallel import Screened
from ...inference.pvalues import lattice_floor
from ...spatial.edge import WEIGHTED
from ...spatial.pattern import PointPattern
from ...spatial.study.subjects import Subjects
from ...spatial.summaries.pair_counts import slots_for, slots_of
from ...spatial.summaries.plan import RankedRadii
from ...spatial.summaries.ripley import Estimator
from ...spatial.summaries.weighted.fixed_points import LANES, MOST_TYPES, FixedPoints
from ...wording.arguments import argument, either
from ...wording.compare.findings import pair_name
from ...wording.nulls import random_labels as wording
from ..base import Decided, Question, Request
from ..simulation import NULL
from .own_images import OwnImagesNull
from .shuffles import Deck

_KEPT_VALUES = 10**8  # 400 MB of null curves. Further pairs of types take another pass
_THINNING = 4  # of the default radii, since ranking so many would take most of the time
_PROCEDURES = ("holm", "bonferroni", "bh")


@dataclass(kw_only=True)
class TypePairsNull(OwnImagesNull):
    kind = baseline = "labels"

    @classmethod
    def prepare(cls, given: Any, tested: Subjects, request: Request) -> Self:
        whole, pairs = tested.whole, request.pairs
        asked = sorted({type for pair in pairs for type in pair})
        if len(asked) > MOST_TYPES:
            raise ValueError(
                f"The pairs are of {len(asked):,} types, and at most {MOST_TYPES} can be tested "
                "together. If they are measurements, take "
                f"{either('MarkCorrelation', '--mark-correlation')}."
            )
        commonest = max(asked, key=lambda type: sum(p._is(type).sum() for p in whole))
        # Holm's procedure must be able to reject one row of all; BH, one pair in every subject.
        m = len(pairs) * (1 if str(request.rule.procedure).lower() == "bh" else len(tested))
        for_radii = replace(request, types=(commonest, commonest))
        null = cls.of(given, tested, for_radii, m, description=wording.PairsDescription)
        null.questions = [
            Question.of("pair", pair_name((a, b)), tested, whole, (a, b), type_a=a, type_b=b)
            for a, b in pairs
        ]
        null._refuse_others()
        step = _THINNING if request.r is None else 1
        items = tuple(item._replace(r=item.r[::step].copy()) for item in null.plan.items)
        null.plan = replace(null.plan, items=items, least=0)  # a small image counts at all radii
        return null

    def _refuse_others(self) -> None:
        ranking, procedure = self.request.ranking, self.request.rule.procedure
        unfit = {
            argument("ranking"): ranking.name != "parallel",
            argument("measure"): not isinstance(ranking.ordering.measure, Measure),
            argument("procedure"): str(procedure).lower() not in _PROCEDURES,
            argument("summary"): not all(item.summary.of_k for item in self.plan.items),
            argument("correction"): any(t.correction not in WEIGHTED for *_, t in self.plan.items),
        }
        if names := [name for name, bad in unfit.items() if bad]:
            raise ValueError(
                f"With several pairs of types, this {joined(names)} cannot be used. They take K, L "
                "or pcf, with the translation or isotropic correction, a measure by parallel "
                "ranking, and holm, bonferroni or bh. Test one pair at a time for anything else."
            )

    def decide(self, tested: Subjects, request: Request) -> Decided:
        rule, radii = request.rule, self.plan.crop(np.ones(self.plan.width, np.bool_))
        check_memory(36 * self.n * self.plan.width, "Ranking one pair", "Lower n_null.")
        each = parallel_map(
            lambda own: list(self._ranked([tested.whole[i] for i in own], radii)),
            tested.images,
            n_jobs=1,
            progress="Shuffling the types" if request.progress else None,
        )
        rows = (ranked for pair in zip(*each, strict=True) for ranked in pair)
        blocks = [Block(np.array([j]), partial(lambda one: one, one)) for j, one in enumerate(rows)]
        assumption = wording.assumption(self.settings.get("within"))
        gap = "pairs" if str(rule.procedure).lower() == "bh" and len(self.questions) > 1 else None
        fields = decide(blocks, request.ranking, rule, radii.layout, assumption, gap=gap)
        fields["_shares"] = ()
        rejected = fields["rejected"].reshape(-1, len(tested)).any(axis=0)
        warnings = self.plan.warnings(tested) + self.cautions(tested, rejected)
        return Decided(fields, warnings, [wording.caution()])

    def _ranked(self, images: list[PointPattern], radii: RankedRadii) -> Iterator[Ranked]:
        """One subject's ranking for each pair of types."""
        request, (slots, ends) = self.request, slots_for(self.request.pairs)
        points = [FixedPoints(p.xy, p.window) for p in images]
        labels = [slots_of(p, slots) for p in images]
        decks = [Deck.of(own, self.parts(p), p.xy) for p, own in zip(images, labels, strict=True)]
        keys = [subkey(request.key, NULL, *ascii(p.name).encode()) for p in images]
        ordering, tasks = request.ranking.ordering, chunks(self.n, 2 * LANES)
        most = int(lattice_floor(np.array([request.rule.alpha]), self.n)[0])
        for some in chunks(len(ends), max(_KEPT_VALUES // (self.n * self.plan.width), 1)):
            estimate = self._estimator(points, labels, ends[some.start : some.stop], radii)
            observed = estimate([own[None] for own in labels])
            null = np.empty((len(some), self.n, observed.shape[2]), np.float32)
            dealt = partial(_dealt, estimate, decks, keys)
            drawn = parallel_map(dealt, tasks, n_jobs=request.n_jobs, local=True)
            for rows, curves in zip(tasks, drawn, strict=True):
                null[:, rows.start : rows.stop] = curves
            # The observed curves are rounded as the others were, so that ties stay ties.
            for test, own in zip(observed.astype(np.float32).astype(float), null, strict=True):
                sample = NullCurves(own.astype(float))
                measure = cast(Measure, ordering.measure)  # any other was refused
                yield Screened(test, sample, measure, ordering.side, request.n_jobs).pruned(most)

    def _estimator(
        self, points: list[FixedPoints], labels: list[Ints], ends: Ints, radii: RankedRadii
    ) -> Estimator:
        """From rows of labels for each image to the pooled curves, by pair, row and radius."""
        (a, b), weight = ends.T, np.zeros(len(ends))
        for image, own in zip(points, labels, strict=True):
            sizes = np.bincount(own, minlength=ends.max() + 1)
            weight += sizes[a] * (sizes[b] - (a == b)) / image.window.area

        def k(correction: str, r: Floats, rows: list[Ints]) -> Floats:
            totals = np.zeros((len(ends), len(rows[0]), len(r)))
            for image, own in zip(points, rows, strict=True):
                image.add_counts(own, ends, r, correction, totals)
            totals *= 1 / np.where(weight > 0, weight, 1)[:, None, None]
            return totals.reshape(-1, len(r))

        each = [
            summary.make(points[0].window, r, t, partial(partial, k, t.correction))
            for summary, r, t in self.plan.items
        ]

        def estimate(rows: list[Ints]) -> Floats:
            raw = np.hstack([one(rows) for one in each]) if each[1:] else each[0](rows)
            return radii.apply(raw).reshape(len(ends), len(rows[0]), -1)

        return estimate


def _dealt(estimate: Estimator, decks: list[Deck], keys: list[int], rows: range) -> Floats:
    return estimate([deck.deal(key, rows) for deck, key in zip(decks, keys, strict=True)])
