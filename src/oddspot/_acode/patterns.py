"""Patterns scored by summaries, rank measures and classifiers, ready for the selector."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_count
from .._random import subkey
from .._text import counted, listing
from .._types import Floats, Ints
from ..analyses.directed import alternative_model, feature_columns
from ..curves.measures import Ordering, find_ordering
from ..curves.rankings import split_scores
from ..models.base import Model
from ..models.catalogue import as_model
from ..nulls.check import check_reference
from ..nulls.sample import NullSample
from ..nulls.simulation import ALTERNATIVE, TRAINING, SamplingFrame, Simulator, default_n_null
from ..spatial.pattern import PatternSet, PointPattern, as_patterns, places_in
from ..spatial.summaries.catalogue import defined_columns, mean_intensity, warnings_about
from ..spatial.summaries.plan import Plan, make_plan
from ..tables.learners import Scores, as_learners, labelled, learn_scores, standardized
from ..tables.split import ItemOrder, blind_order, least_calibration, split_reference
from .result import Scored

SUMMARIES = ("centered-L", "pcf", "J")
MEASURES = ("erl", "area")
CLASSIFIERS = ("neural-network", "random-forest", "adaboost")

_N_TRAINING, _N_TUNING = 500, 999
_N_TRIALS, _LARGEST_TRIAL = 10, 100


@dataclass
class _Sample:
    """Raw curves, a row a pattern, and the part that each row plays."""

    plan: Plan
    curves: Floats
    training: Ints
    layout: ItemOrder
    condition: str
    dilution_fix: str | None
    contrast: Ints | None = None
    """The alternative's curves, for classifiers to learn from in place of the pool."""
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)


def score_patterns(
    test: Any,
    reference: Any,
    *,
    alpha: float,
    key: int,
    learners: Any = CLASSIFIERS,
    summaries: Any = SUMMARIES,
    measures: Any = MEASURES,
    r: Any = None,
    n_jobs: int = -1,
    progress: bool = False,
    **design: Any,
) -> Scored:
    """Summarise all patterns on one grid, and score them against the training curves."""
    test, recipes = as_patterns(test, "test"), as_learners(learners)
    named = labelled(measures, lambda measure: find_ordering(measure).name)
    orderings = {name: find_ordering(measure) for name, measure in named.items()}
    if not recipes and not orderings:
        raise ValueError("measures and learners are both empty; name at least one candidate.")
    design |= {"summaries": summaries, "r": r, "alpha": alpha, "key": key, "n_jobs": n_jobs}
    if isinstance(reference, NullSample):
        raise ValueError(
            "reference must be patterns or a model. A stored null sample holds curves that were "
            "made for one analysis: give the model that it came from."
        )
    if isinstance(reference, Model) or callable(reference):
        sample = _simulated(test, as_model(reference, "reference"), progress=progress, **design)
    else:
        sample = _observed(test, as_patterns(reference, "reference"), **design)

    defined = defined_columns(sample.curves)
    crop = sample.plan.crop(defined)
    ends = np.cumsum([len(part.r) for part in crop.layout.parts])
    blocks = np.split(sample.curves[:, defined], ends[:-1], axis=1)
    curves = {
        item.summary.name: block for item, block in zip(sample.plan.items, blocks, strict=True)
    }

    features = sample.curves[:, crop.columns][:, feature_columns(crop.layout)]
    features = standardized(features, features[sample.training])
    learnt, cuts, failures = learn_scores(
        recipes,
        features[sample.training],
        features[sample.layout.items],
        contrast=None if sample.contrast is None else features[sample.contrast],
        key=subkey(key, 0),
        n_jobs=n_jobs,
        progress=progress,
    )
    grouped = any(group is not None for group in test.groups)
    return Scored(
        candidates=[*_ranked(curves, orderings, sample, n_jobs), *learnt],
        layout=sample.layout,
        index=pd.Index(test.names, name="name"),
        groups=test.groups if grouped else None,
        noun="pattern",
        condition=sample.condition,
        dilution_fix=sample.dilution_fix,
        notes=[*sample.notes, *crop.notes, *cuts],
        warnings=[*warnings_about(test), *sample.doubts, *crop.doubts, *failures],
        settings={
            "summaries": sample.plan.describe(),
            "measures": list(orderings),
            "learners": [recipe.name for recipe in recipes],
            **sample.settings,
            "n_training": len(sample.training),
        },
    )


def _ranked(
    curves: dict[str, Floats], orderings: dict[str, Ordering], sample: _Sample, n_jobs: int
) -> list[Scores]:
    """Each summary under each measure, by split ranking against the training curves."""
    return [
        Scores(
            f"{summary}/{measure}",
            split_scores(values[sample.layout.items], values[sample.training], ordering, n_jobs),
        )
        for summary, values in curves.items()
        for measure, ordering in orderings.items()
    ]


def _check_one_window(patterns: Sequence[PointPattern]) -> None:
    if others := [pattern.name for pattern in patterns if pattern.window != patterns[0].window]:
        raise ValueError(
            f"acode needs one window for all patterns, and that of {listing(others)} differs from "
            f"that of {listing([patterns[0].name])}: the difference alone could be found odd. Crop "
            "them to a common window with PatternSet.crop, or use envelope_test with a model."
        )


def _refuse_overlap(test: PatternSet, reference: PatternSet) -> None:
    places = places_in(test, reference)
    if both := [p.name for p, place in zip(test, places, strict=True) if place >= 0 and len(p)]:
        raise ValueError(
            f"Some test patterns are also in the reference: {listing(both)}. A pattern that a "
            "score has learnt from gets no valid p-value. Use each pattern in one role."
        )


def _observed(
    test: PatternSet,
    reference: PatternSet,
    *,
    summaries: Any,
    r: Any,
    alpha: float,
    key: int,
    n_jobs: int,
    train_size: Any = 0.5,
    tune_size: Any = 0.25,
    **for_models: Any,
) -> _Sample:
    if for_models:
        raise ValueError(
            f"{next(iter(for_models))} needs a model as the reference, not patterns. Leave it out, "
            "or fit a model to the reference."
        )
    _check_one_window([*reference, *test])
    _refuse_overlap(test, reference)
    n = len(reference)
    training, tuning, calibration = split_reference(
        n, train_size, tune_size, alpha=alpha, key=key, noun="pattern"
    )
    plan = make_plan(summaries, r, None, [test[0].window], mean_intensity(reference[training]))
    curves = np.concatenate([plan.curves(reference, n_jobs), plan.curves(test, n_jobs)])
    return _Sample(
        plan,
        curves,
        training,
        blind_order(curves, tuning, calibration, np.arange(n, len(curves)), key),
        condition="the reference patterns and the ordinary test patterns are exchangeable",
        dilution_fix="Raise train_size or tune_size to shrink the pool, or fix one summary "
        "beforehand with envelope_test.",
        doubts=warnings_about(reference),
        settings={"reference": counted(n, "pattern")},
    )


def _simulated(
    test: PatternSet,
    model: Model,
    *,
    summaries: Any,
    r: Any,
    alpha: float,
    key: int,
    n_jobs: int,
    progress: bool,
    train_size: Any = _N_TRAINING,
    tune_size: Any = _N_TUNING,
    n_null: int | None = None,
    against: Any = None,
) -> _Sample:
    _check_one_window(test)
    m, frame = len(test), SamplingFrame(test[0].window)
    n_train = check_count("With a model as the reference, train_size", train_size, 5)
    n_tune = check_count("With a model as the reference, tune_size", tune_size, 4)
    if n_null is None:
        # Blind tuning needs few nulls in the pool, or they drown the odd patterns.
        few = max(least_calibration(alpha / 5), 2 * m - 1)
        n_null = few if against is None else default_n_null(m, alpha)
    n_null = check_count(f"At alpha={alpha:g}, n_null", n_null, least_calibration(alpha))
    doubts, notes = [], []
    if model.reference is not None:
        _refuse_overlap(test, model.reference)
        check = check_reference(
            model.reference,
            model,
            summary=summaries,
            r=r,
            alpha=alpha,
            rng=subkey(key, 4),
            n_jobs=n_jobs,
            progress=progress,
        )
        if check.passed is False:
            doubts.append(
                f"{check} An ordinary newcomer could seem odd too, so the findings may be the "
                "model's fault. Try another model, or more reference patterns."
            )
        else:
            notes.append(str(check))

    simulator = Simulator(model, subkey(key, 1), n_jobs=n_jobs, progress=progress)
    plan = make_plan(summaries, r, None, [frame.window], simulator.intensity([frame]))
    alternative = None
    if against is not None:
        roles = {"tested": test, "in the reference": model.reference}
        alternative = alternative_model(against, roles, plan, subkey(key, 3), n_jobs)
    parts = [plan.curves(test, n_jobs), simulator.sample(plan, frame, n_null).values]
    # A trial batch is like the test batch in size, and half of it follows the alternative.
    size = 0 if alternative is None else min(m, _LARGEST_TRIAL)
    n_plain, n_odd = _N_TRIALS * (size // 2), _N_TRIALS * (size - size // 2)
    parts.append(simulator.sample(plan, frame, n_train + n_tune + n_plain, TRAINING).values)
    if alternative is not None:
        rival = Simulator(alternative, subkey(key, 2), n_jobs=n_jobs, progress=progress)
        parts.append(rival.sample(plan, frame, n_odd + n_train, ALTERNATIVE).values)
        simulator.notes |= rival.notes
    curves = np.concatenate(parts)
    tested, calibration, training, tuning, plain, odd, contrast = np.split(
        np.arange(len(curves)), np.cumsum([m, n_null, n_train, n_tune, n_plain, n_odd])
    )

    layout = blind_order(curves, tuning, calibration, tested, key)
    if alternative is not None:
        places = len(layout.items) + np.arange(n_plain + n_odd)
        trials = tuple(places[trial::_N_TRIALS] for trial in range(_N_TRIALS))
        items = np.concatenate([layout.items, plain, odd])
        layout = ItemOrder(items, layout.tuning, trials, layout.calibration, layout.test)
    return _Sample(
        plan,
        curves,
        training,
        layout,
        condition=f"the ordinary test patterns are independent draws from the null, {model}",
        dilution_fix="Name an alternative as against, or lower n_null."
        if against is None
        else None,
        contrast=None if alternative is None else contrast,
        notes=[*notes, *simulator.notes],
        doubts=doubts,
        settings={"reference": str(model), "against": alternative and str(alternative)},
    )
