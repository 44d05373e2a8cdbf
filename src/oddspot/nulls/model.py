"""A model as the null, fitted or not: its patterns are simulated."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .._checks import check_count
from .._parallel import parallel_map
from .._random import draw_key, subkey
from .._types import Mask
from ..curves.rankings.parallel import Parallel
from ..models.catalogue import as_model
from ..models.mixture import Mixture
from ..spatial.pattern import PatternSet, places_in, recurring
from ..spatial.summaries.plan import make_plan
from ..tables.split import least_calibration
from ..wording import patterns as wording
from .base import Null, Parts, Request, all_defined, null_curves
from .check import ReferenceCheck
from .simulation import (
    CALIBRATION,
    NULL,
    TRAINING,
    SamplingFrame,
    Simulated,
    Simulator,
    default_n_null,
)


@dataclass(kw_only=True)
class ModelNull(Null):
    simulator: Simulator

    @staticmethod
    def accepts(given: Any) -> bool:
        return True

    @classmethod
    def prepare(cls, given: Any, tested: PatternSet, request: Request) -> Self:
        model, m, alpha = as_model(given), len(tested), request.rule.alpha
        fewest = request.rule.fewest_nulls(m, request.ranking)
        usual = max(default_n_null(m, alpha), fewest)
        n = usual if request.n_null is None else check_count("n_null", request.n_null)
        if n < fewest:
            raise ValueError(wording.n_null_too_small(n, fewest, usual, m, alpha))
        frames = [SamplingFrame.of(pattern, request.match_counts) for pattern in tested]
        null = cls.of(model, frames, n, request, subkey(request.key, NULL))
        if both := recurring(tested, model.reference):
            null.warnings.append(wording.in_both_roles(both))
        return null

    @classmethod
    def of(
        cls, given: Any, frames: list[SamplingFrame], n: int, request: Request, key: int
    ) -> Self:
        """The null for patterns in these frames, which draws on the streams of `key`."""
        model = as_model(given, "model")
        simulator = Simulator(model, key, n_jobs=request.n_jobs, progress=request.progress)
        windows, intensity = list({frame.window for frame in frames}), simulator.intensity(frames)
        fitted = model.reference is not None
        return cls(
            plan=make_plan(request.summary, request.r, request.correction, windows, intensity),
            n=n,
            simulator=simulator,
            assumption=wording.ASSUMPTIONS["fitted" if fitted else "model"],
            description={
                "kind": "fitted" if fitted else "model",
                "model": wording.model_name(str(model), model.name),
                "parameters": model.parameters,
                "reference": None if model.reference is None else list(model.reference.names),
            },
            reference=model.reference,
            match_counts=request.match_counts,
            can_match_counts=True,
        )

    @classmethod
    def partition(
        cls, given: Any, tested: PatternSet, request: Request, *,
        train_size: Any = 500, tune_size: Any = 999, n_null: Any = None, spare: int = 0,
        **_: Any,
    ) -> Parts:  # fmt: skip
        model, m, alpha = as_model(given, "reference"), len(tested), request.rule.alpha
        n_train = check_count("With a model as the reference, train_size", train_size, 5)
        n_tune = check_count("With a model as the reference, tune_size", tune_size, 4)
        if n_null is None:  # blind tuning needs few nulls in the pool, or they drown the odd ones
            n_null = max(least_calibration(alpha / 5), 2 * m - 1)
        n = check_count(f"At alpha={alpha:g}, n_null", n_null, least_calibration(alpha))
        frame = SamplingFrame(tested[0].window)
        null = cls.of(model, [frame], n, request, subkey(request.key, 1))
        others = replace(null, n=n_train + n_tune + spare).sample(frame, TRAINING).values
        own = null.plan.curves(tested, request.n_jobs)
        curves = np.concatenate([own, null.sample(frame, CALIBRATION).values, others])
        rows = np.split(np.arange(len(curves)), np.cumsum([m, n, n_train, n_tune]))
        check, key = None, draw_key(subkey(request.key, 4))
        if model.reference is not None:
            check = cls.check_alone(model, model.reference, request, key)
        return Parts(
            null, curves, rows[0], rows[1], rows[2], rows[3], rows[4],
            f"the ordinary test patterns are independent draws from the null, {model}",
            "Name an alternative as against, or lower n_null.",
            {"reference": str(model), "against": None},
            check,
        )  # fmt: skip

    @classmethod
    def check_alone(cls, model: Any, reference: PatternSet, request: Request, key: int) -> Any:
        """The check on these patterns, with radii and simulations that suit them."""
        n = request.n_null or default_n_null(len(reference), request.rule.alpha)
        frames = [SamplingFrame.of(pattern, request.match_counts) for pattern in reference]
        null = cls.of(model, frames, n, request, subkey(key, NULL))
        return replace(null, reference=reference).check(request, True, True)

    def sample(self, frame: SamplingFrame, purpose: int) -> Simulated:
        return self.simulator.sample(self.plan, frame, self.n, purpose)

    def notes(self) -> list[str]:
        return [*map(wording.approximation, self.simulator.notes)]

    def check(self, request: Request, defined: Mask | bool, wanted: bool) -> ReferenceCheck | None:
        """Test each reference pattern with the analysis's own score, less its own fit's curves."""
        if not wanted or (reference := self.reference) is None:
            return None
        model, alpha, ranking = self.simulator.model, request.rule.alpha, request.ranking
        k, own_fits = len(reference), places_in(reference, model.reference)
        if not (isinstance(model, Mixture) and len(model.components) > 1):
            if k == 1 and own_fits[0] >= 0:
                return ReferenceCheck(reference.names, np.full(1, np.nan), alpha, str(model))
            own_fits = [-1] * k
        enough = replace(self, n=max(self.n, math.ceil(1.5 * k / alpha * k / max(k - 1, 1)) + 50))
        ranking = ranking if ranking.trains else Parallel(ranking.ordering, ranking.n_jobs)
        raw = self.plan.curves(reference, request.n_jobs)

        def pvalue(i: int) -> float:
            samples = enough.samples(SamplingFrame.of(reference[i], self.match_counts), ranking)
            samples[:2] = [
                one.rows(np.flatnonzero(one.picks != own_fits[i])) for one in samples[:2]
            ]
            radii = self.plan.crop(defined & all_defined(samples) & np.isfinite(raw[i]))
            ranked = ranking.rank(radii.apply(raw[i : i + 1]), null_curves(samples, radii), -1)
            return ranked.counts[0] / (ranked.n + 1)

        label = "Checking the null" if request.progress else None
        pvalues = np.array(list(parallel_map(pvalue, range(k), n_jobs=1, progress=label)))
        return ReferenceCheck(reference.names, pvalues, alpha, str(model))
