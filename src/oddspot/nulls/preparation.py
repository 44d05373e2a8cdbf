"""The three kinds of null that `envelope_test` takes, each made ready for the tested patterns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._checks import check_count
from .._random import subkey
from .._text import counted, listing
from ..curves.analysis import share_out, too_few
from ..curves.decision import Rule
from ..models.catalogue import as_model
from ..spatial.pattern import PatternSet, PointPattern, as_patterns, places_in
from ..spatial.summaries.catalogue import mean_intensity, warnings_about
from ..spatial.summaries.plan import Plan, make_plan
from ..wording.arguments import argument
from .check import ReferenceCheck
from .sample import NullSample
from .simulation import NULL, SHARING, SamplingFrame, Simulated, Simulator, default_n_null
from .sources import Source

_MODEL_MUST_HOLD = "It assumes that ordinary patterns follow the null model"
_FIT_MUST_HOLD = (
    "It assumes that the fitted null is right: that ordinary patterns follow it. Error in the fit "
    "is not covered."
)


@dataclass(frozen=True)
class Request:
    """What the user asked of the null."""

    patterns: PatternSet
    n_null: int | None
    summary: Any
    r: Any
    correction: str | None
    match_counts: bool
    ranking: str
    trains: bool
    rule: Rule
    key: int
    n_jobs: int
    progress: bool


@dataclass(frozen=True)
class Setup:
    """A null, ready to give curves."""

    source: Source
    description: dict[str, Any]
    assumption: str
    match_counts: bool
    reference: PatternSet | None = None
    check: ReferenceCheck | None = None
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def set_up(null: Any, request: Request) -> Setup:
    """Tell the kind of null, and check that it suits the patterns."""
    if isinstance(null, NullSample):
        return _from_sample(null, request)
    if isinstance(null, str):
        raise ValueError(
            f"null must be a model or reference patterns, not the text {null!r}. For example: "
            "oddspot.models.Strauss.fit(study.where(group='control'))."
        )
    if isinstance(null, PointPattern | Iterable):
        return _from_patterns(as_patterns(null, "null"), request)
    return _from_model(null, request)


def _from_model(null: Any, ask: Request) -> Setup:
    model, m = as_model(null), len(ask.patterns)
    fewest = ask.rule.fewest_nulls(m, ask.ranking)
    usual = max(default_n_null(m, ask.rule.alpha), fewest)
    n = usual if ask.n_null is None else check_count("n_null", ask.n_null)
    if n < fewest:
        raise ValueError(
            f"{argument('n_null', f'{n:,}')} is too few: at alpha={ask.rule.alpha:g} none of "
            f"{counted(m, 'pattern')} "
            f"could be rejected. That takes at least {fewest:,}; the default here is {usual:,}."
        )
    frames = [SamplingFrame.of(pattern, ask.match_counts) for pattern in ask.patterns]
    simulator = Simulator(model, subkey(ask.key, NULL), n_jobs=ask.n_jobs, progress=ask.progress)
    windows = list({frame.window for frame in frames})
    plan = make_plan(ask.summary, ask.r, ask.correction, windows, simulator.intensity(frames))
    fitted = model.reference is not None
    description = {
        "kind": "fitted" if fitted else "model",
        "model": str(model),
        "parameters": model.parameters,
        "reference": None if model.reference is None else list(model.reference.names),
    }
    return Setup(
        Source(plan, n, simulator, ask.trains, None),
        description,
        _FIT_MUST_HOLD if fitted else f"{_MODEL_MUST_HOLD}.",
        ask.match_counts,
        model.reference,
        doubts=_overlap(ask.patterns, model.reference),
    )


def _from_patterns(reference: PatternSet, ask: Request) -> Setup:
    if ask.match_counts:
        raise ValueError(
            f"{argument('match_counts')} needs a model to simulate from; reference patterns have "
            "the counts that "
            "they have. Fit a model, or leave counts unmatched."
        )
    window = reference[0].window
    if others := [p.name for p in (*reference, *ask.patterns) if p.window != window]:
        raise ValueError(
            f"The model-free test needs one window for all patterns, and that of {listing(others)} "
            f"differs from that of {listing(reference.names[:1])}: the difference alone could be "
            "rejected. Crop them all to a common window (PatternSet.crop, --crop), or fit a model."
        )
    pooled = PatternSet(PointPattern(p.xy, window) for p in (*reference, *ask.patterns))
    plan = make_plan(ask.summary, ask.r, ask.correction, [window], mean_intensity(pooled))
    given = Simulated(
        plan.curves(reference, ask.n_jobs), reference.counts, np.arange(len(reference))
    )
    source, doubts = _share(given, plan, ask, "reference pattern")
    if ask.ranking == "joint" and 10 * len(ask.patterns) > len(reference):
        doubts.append(
            "Under joint ranking, odd patterns that are many beside the reference mask each other. "
            "Parallel or split ranking has more power here."
        )
    return Setup(
        source,
        {"kind": "patterns", "model": None, "parameters": {}, "reference": list(reference.names)},
        "It assumes no model, only that ordinary and reference patterns are exchangeable.",
        False,
        reference,
        doubts=[*warnings_about(reference), *_overlap(ask.patterns, reference), *doubts],
    )


def _from_sample(sample: NullSample, ask: Request) -> Setup:
    for window in {pattern.window for pattern in ask.patterns}:
        sample._require(window=window)
    sample._require(summary=ask.summary, r=ask.r, correction=ask.correction)
    others = [f"{p.name} ({len(p)})" for p in ask.patterns if len(p) != sample.count]
    if others and (ask.match_counts or sample.count is not None):
        held = "free counts" if sample.count is None else counted(sample.count, "point")
        raise ValueError(
            f"The null sample was simulated with {held}, which does not match {listing(others)}. "
            "Pass the model itself as null to match counts."
        )
    source, doubts = _share(sample._simulated, sample._plan, ask, "null curve")
    if doubts:
        needed = ask.rule.fewest_nulls(len(ask.patterns), ask.ranking) * (1 + ask.trains)
        raise ValueError(
            f"The null sample has too few curves, {len(sample):,}, for any rejection at "
            f"alpha={ask.rule.alpha:g}. Simulate one of at least {needed:,}."
        )
    fitted_to = sample.reference_check.names if sample.reference_check else ()
    if both := [name for name in ask.patterns.names if name in fitted_to]:
        doubts.append(
            "The null sample was fitted to patterns that have the names of tested ones: "
            f"{listing(both)}. If they are the same patterns, their p-values are too large."
        )
    return Setup(
        source,
        {
            "kind": "sample",
            "model": sample.model,
            "parameters": sample.parameters,
            "reference": sample.reference_check and list(sample.reference_check.names),
            "seed": sample.seed,
        },
        f"{_MODEL_MUST_HOLD}; if that was fitted, error in the fit is not covered.",
        sample.count is not None,
        check=sample.reference_check,
        doubts=doubts,
        notes=list(sample.notes),
    )


def _share(given: Simulated, plan: Plan, ask: Request, noun: str) -> tuple[Source, list[str]]:
    n, m = len(given.values), len(ask.patterns)
    if ask.n_null not in (None, n):
        raise ValueError(
            f"n_null={ask.n_null} cannot be met: the null is {counted(n, noun)}. Leave it out."
        )
    rows, training = share_out(n, m, ask.ranking, subkey(ask.key, SHARING), halve=ask.trains)
    source = Source(plan, len(rows), (given, rows, training), ask.trains, None)
    return source, too_few(n, len(rows), m, ask.rule, ask.ranking, noun)


def _overlap(patterns: PatternSet, reference: PatternSet | None) -> list[str]:
    places = places_in(patterns, reference)
    if not (both := [p.name for p, place in zip(patterns, places, strict=True) if place >= 0]):
        return []
    return [
        f"Some tested patterns are also in the reference: {listing(both)}. The null has seen them, "
        "so their p-values are too large. Use each pattern in one role."
    ]
