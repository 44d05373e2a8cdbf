"""A model as the null, fitted or not: its patterns are simulated."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from .._checks import check_count
from .._random import draw_key, subkey
from .._types import Floats, Mask
from ..curves.decision import Block, rank_blocks
from ..curves.rankings.base import Ranked, Ranking
from ..curves.rankings.parallel import Parallel
from ..models.base import Model
from ..models.catalogue import as_model
from ..models.family import Family
from ..models.mixture import Mixture
from ..spatial.overlap import places_in
from ..spatial.rounding import Grid
from ..spatial.study.checks import times_pooled
from ..spatial.study.patterns import PatternSet
from ..spatial.study.selection import is_cross, of_types
from ..spatial.study.subjects import Subjects
from ..tables.split import least_calibration
from ..wording import patterns as wording
from ..wording.nulls.description import Description
from ..wording.nulls.models import FittedDescription
from .base import Null, Parts, Request, all_defined, in_both_roles, null_curves
from .check import ReferenceCheck
from .conditional.trend import trend_warnings
from .simulation import (
    CALIBRATION,
    NULL,
    TRAINING,
    SamplingFrame,
    Simulated,
    Simulator,
    default_n_null,
    frames_of,
    rounding_notes,
)


@dataclass(kw_only=True)
class ModelNull(Null):
    simulator: Simulator
    grids: Sequence[Grid | None]

    @classmethod
    def prepare(cls, given: Any, tested: Subjects, request: Request) -> Self:
        model, n = as_model(given), request.n_simulations(len(tested))
        null = cls.of(model, frames_of(tested, request.match_counts), n, request)
        # Given the counts, a uniform model's fit plays no part, so it may have seen anything.
        if not (request.match_counts and null.simulator.model._is_uniform):
            null.warnings += in_both_roles(tested, null.reference)
        return null

    @classmethod
    def of(
        cls, model: Model, frames: list[SamplingFrame], n: int, request: Request, stream: int = NULL
    ) -> Self:
        """The null for patterns in these frames."""
        model, key = _of_type(model, request), subkey(request.key, stream)
        simulator = Simulator(model, key, n_jobs=request.n_jobs, progress=request.progress)
        images = [image for frame in frames for image in frame]
        controls = None if model.reference is None else Subjects.of(model.reference)
        kind = "fitted" if controls else "model"
        return cls(
            plan=request.plan([image.window for image in images], simulator.intensity(frames)),
            n=n,
            simulator=simulator,
            assumption=wording.ASSUMPTIONS[kind],
            description=FittedDescription if controls else Description,
            settings={
                "kind": kind,
                "model": wording.model_name(str(model), model.name),
                "parameters": model.parameters,
                "reference": list(controls.names) if controls else None,
            },
            warnings=[*times_pooled(controls)] if controls else [],
            reference=model.reference,
            match_counts=request.match_counts,
            can_match_counts=True,
            approximate=request.match_counts and not model._exact_given_count,
            grids=[image.grid for image in images],
        )

    @classmethod
    def partition(
        cls, given: Any, tested: Subjects, request: Request, *,
        train_size: Any = 500, tune_size: Any = 999, n_null: Any = None, spare: int = 0,
        **_: Any,
    ) -> Parts:  # fmt: skip
        model, m, alpha = as_model(given, "reference"), len(tested), request.rule.alpha
        n_train = check_count("With a model as the reference, train_size", train_size, 5)
        n_tune = check_count("With a model as the reference, tune_size", tune_size, 4)
        if n_null is None:  # blind tuning needs few nulls in the pool, or they drown the odd ones
            n_null = max(least_calibration(alpha / 5), 2 * m - 1)
        n = check_count(f"At alpha={alpha:g}, n_null", n_null, least_calibration(alpha))
        frame, *others = dict.fromkeys(frames_of(tested, False))
        if others:
            raise ValueError(
                "Against a model, acode needs all subjects to have as many images, with "
                "coordinates on one grid or none. Use envelope_test, which simulates for each."
            )
        null = cls.of(model, [frame], n, request, stream=1)
        further = replace(null, n=n_train + n_tune + spare).sample(frame, TRAINING).values
        own = null.plan.curves(tested, request.n_jobs)
        curves = np.concatenate([own, null.sample(frame, CALIBRATION).values, further])
        rows = np.split(np.arange(len(curves)), np.cumsum([m, n, n_train, n_tune]))
        model, check = null.simulator.model, None
        if model.reference is not None:
            checking = replace(request, key=draw_key(subkey(request.key, 4)))
            check = cls.check_alone(model, model.reference, checking)
        return Parts(
            null, curves, rows[0], rows[1], rows[2], rows[3], rows[4],
            f"the ordinary test patterns are independent draws from the null, {model}",
            "Name an alternative as against, or lower n_null.",
            {"reference": str(model), "against": None},
            check,
        )  # fmt: skip

    @classmethod
    def check_alone(cls, model: Model, reference: PatternSet, request: Request) -> Any:
        """The check on these patterns, with radii and simulations that suit them."""
        frames = frames_of(Subjects.of(reference), request.match_counts)
        n = request.n_null or default_n_null(len(frames), request.rule.alpha)
        return replace(cls.of(model, frames, n, request), reference=reference).check(request)

    def sample(self, frame: SamplingFrame, purpose: int) -> Simulated:
        return self.simulator.sample(self.plan, frame, self.n, purpose)

    def cautions(self, tested: Subjects, rejected: Mask) -> list[str]:
        if not self.simulator.model._is_uniform:
            return []
        return trend_warnings(tested, rejected, "uniform", set(tested.types or ()))

    def notes(self) -> list[str]:
        return [*rounding_notes(self.grids), *map(wording.approximation, self.simulator.notes)]

    def frames(self, subjects: Subjects) -> list[SamplingFrame]:
        return frames_of(subjects, self.match_counts)

    def check(
        self, request: Request, defined: Mask | bool = True, tested: Subjects | None = None
    ) -> ReferenceCheck | None:
        """Test each reference subject with the analysis's own score, less its own fits.

        Tested subjects leave out the same fits in rotation. Scored in any other way, gross misfit
        would put them at a lower floor than the controls, and so set them apart. For the same
        reason, under a measure that learns, each subject of either side learns from all the others.
        """
        if self.reference is None:
            return None
        model, controls = self.simulator.model, Subjects.of(self.reference)
        k, fits, alpha = len(controls), _own_fits(controls, model), request.rule.alpha
        check = ReferenceCheck(controls.names, np.full(k, np.nan), alpha, str(model), controls.noun)
        if not (isinstance(model, Mixture) and len(model._subjects) > 1):
            if k == 1 and fits[0] >= 0:
                return check
            fits = [-1] * k
        enough = replace(self, n=max(self.n, math.ceil(3 * k / alpha * k / max(k - 1, 1)) + 50))
        sides = [controls] if tested is None else [controls, tested]
        raw = np.concatenate([self.plan.curves(side, request.n_jobs) for side in sides])
        frames = [frame for side in sides for frame in self.frames(side)]
        left_out = fits + [fits[j % k] for j in range(len(raw) - k)]
        pvalues, floor = enough._held_out(raw, frames, left_out, defined, request)
        alike = None if tested is None else (np.maximum(pvalues, floor)[k:], floor)
        return replace(check, pvalues=pvalues[:k], _tested=alike)

    def _held_out(
        self, raw: Floats, frames: list[SamplingFrame], left_out: list[int], defined: Mask | bool,
        request: Request,
    ) -> tuple[Floats, float]:  # fmt: skip
        """Each curve's p-value without one subject's fits, and the highest of their floors."""
        ranking = request.ranking
        ranking = ranking if ranking.trains else Parallel(ranking.ordering, ranking.n_jobs)
        usable, places = defined & np.isfinite(raw), list(zip(frames, left_out, strict=True))
        if ranking.learns:  # all learn from one another, which takes one grid
            usable[:] = usable.all(axis=0)
            for frame, fit in () if self.plan.always_defined else dict.fromkeys(places):
                usable &= all_defined(self._samples_without(fit, frame, ranking))
        alike: dict[SamplingFrame, dict[Any, list[int]]] = defaultdict(lambda: defaultdict(list))
        for row, (frame, fit) in enumerate(places):
            alike[frame][fit, usable[row].tobytes()].append(row)

        def rank(frame: SamplingFrame, fit: int, rows: list[int]) -> Ranked:
            samples = self._samples_without(fit, frame, ranking)
            radii = self.plan.crop(usable[rows[0]] & all_defined(samples))
            return ranking.rank(radii.apply(raw[rows]), null_curves(samples, radii), -1)

        blocks = [
            Block(np.array(rows), partial(rank, frame, fit, rows))
            for frame, own in alike.items()
            for (fit, _), rows in own.items()
        ]
        label = "Checking the null" if request.progress else None
        _, pvalues, n = rank_blocks(blocks, ranking, label)
        return pvalues, 1 / (n + 1)

    def _samples_without(self, fit: int, frame: SamplingFrame, ranking: Ranking) -> list[Simulated]:
        if self.approximate and fit >= 0:  # weighted by the count, its own fit may be nearly all
            return replace(self, simulator=self.simulator.without(fit)).samples(frame, ranking)
        samples = self.samples(frame, ranking)
        samples[:2] = [one.rows(np.flatnonzero(one.picks != fit)) for one in samples[:2]]
        return samples


def _own_fits(controls: Subjects, model: Model) -> list[int]:
    """For each control, the subject of the model's reference that it is, or -1."""
    if model.reference is None:
        return [-1] * len(controls)
    owners = {i: s for s, own in enumerate(Subjects.of(model.reference).images) for i in own}
    places = places_in(controls.patterns, model.reference)
    return [owners.get(max(places[i] for i in own), -1) for own in controls.images]


def family_of(model: Model) -> type[Family] | None:
    """The family that the model belongs to, or that all the components of a mixture do."""
    kind, *others = {
        type(fit) for fit in (model.components if isinstance(model, Mixture) else [model])
    }
    return kind if issubclass(kind, Family) and not others else None


def _of_type(model: Model, request: Request) -> Model:
    """The model of the one type that is tested. One that was fitted to more is fitted again."""
    if is_cross(request.types):
        raise ValueError(wording.one_type_only())
    if not (request.types and model.reference and set(model.reference.types) - {*request.types}):
        return model
    if (family := family_of(model)) is None:
        raise ValueError(
            f"The model was fitted to points of other types than {request.types[0]!r}. Fit it to "
            f"controls.where(types={request.types[0]!r})."
        )
    own = of_types(model.reference, request.types)
    return family.fit(own, rng=request.key, n_jobs=request.n_jobs, progress=request.progress)
