"""Outlier scores from one-class detectors and binary classifiers. A larger score is odder."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import joblib
import numpy as np
import threadpoolctl
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.neighbors import LocalOutlierFactor
from sklearn.preprocessing import StandardScaler

from .._checks import check_choice
from .._parallel import parallel_map
from .._random import generator, subkey
from .._text import printable
from .._types import Floats
from .catalogue import CAUTION, LEARNERS, Learner, effort

_FARTHEST = 1e12
"""Scaled values are cut off here, so that a wild one cannot overflow a learner's float32."""


class Scores(NamedTuple):
    """One way to score the items."""

    name: str
    values: Floats
    is_classifier: bool = False
    """Such scores tie so heavily that ties are broken at random by default."""
    training: Floats | None = None
    """The training items' scores, each as if it were new, if the learner can give them."""
    caution: float | None = CAUTION


def labelled(given: Any, label: Callable[[Any], str]) -> dict[str, Any]:
    """One candidate, a list or a dict of them, under distinct labels. `label` also checks them."""
    if isinstance(given, Mapping):
        for item in given.values():
            label(item)
        return {str(name): item for name, item in given.items()}
    found: dict[str, Any] = {}
    for item in given if isinstance(given, list | tuple) else [given]:
        name = stem = label(item)
        repeats = 1
        while name in found:
            repeats += 1
            name = f"{stem} {repeats}"
        found[name] = item
    return found


def as_learners(learners: Any) -> list[Learner]:
    """Names and estimators, alone, in a list or in a dict by label."""

    def label(given: Any) -> str:
        if isinstance(given, str):
            return check_choice("learners", given, LEARNERS)
        return type(final_step(given)).__name__

    found = []
    for name, given in labelled(learners, label).items():
        if isinstance(given, str):
            found.append(replace(LEARNERS[label(given)], name=name))
        else:
            check_estimator("learners", given)
            found.append(Learner(name, given, binary=is_binary(given)))
    return found


def check_estimator(name: str, estimator: Any) -> None:
    """Refuse what cannot be fitted."""
    if isinstance(estimator, type):
        raise ValueError(f"{name} takes an instance: write {estimator.__name__}() with brackets.")
    if not hasattr(estimator, "fit"):
        raise ValueError(
            f"{name} takes an estimator with a fit method, such as IsolationForest(), "
            f"not {estimator!r}."
        )


def standardized(values: Floats, training: Floats) -> Floats:
    """`values` in standard deviations from the mean of `training`."""
    size = np.abs(training).max(axis=0)
    size[size == 0] = 1  # dividing by the size first keeps the squares from overflowing
    scaler = StandardScaler().fit(training / size)
    with np.errstate(over="ignore"):
        return np.clip((values / size - scaler.mean_) / scaler.scale_, -_FARTHEST, _FARTHEST)


def final_step(estimator: Any) -> Any:
    """The estimator that does the scoring, inside any wrappers, pipelines and searches."""
    if isinstance(estimator, FrozenEstimator):
        return final_step(estimator.estimator)
    if steps := getattr(estimator, "steps", None):
        return final_step(steps[-1][1])
    if hasattr(estimator, "refit") and hasattr(estimator, "estimator"):
        return final_step(getattr(estimator, "best_estimator_", estimator.estimator))
    return estimator


def _is_pyod(estimator: Any) -> bool:
    families = (kind.__module__.partition(".")[0] for kind in type(estimator).__mro__)
    return "pyod" in families or hasattr(estimator, "decision_scores_")


def _kind(estimator: Any) -> str | None:
    try:
        return estimator.__sklearn_tags__().estimator_type
    except AttributeError:
        return getattr(estimator, "_estimator_type", None)


def is_binary(estimator: Any) -> bool:
    """Whether it learns from two classes. PyOD's detectors have `predict_proba` too."""
    last = final_step(estimator)
    if _is_pyod(last) or hasattr(last, "score_samples"):
        return False
    return _kind(last) == "classifier" or (_kind(last) is None and hasattr(last, "predict_proba"))


def seeded_copy(estimator: Any, key: int) -> Any:
    """An unfitted copy that can score new rows, with a seed wherever it had none."""
    if isinstance(estimator, FrozenEstimator):
        return estimator
    copy = clone(estimator, safe=False)
    if hasattr(copy, "get_params"):
        settings = copy.get_params()
        unseeded = sorted(
            name
            for name, value in settings.items()
            if name.rpartition("__")[2] == "random_state" and value is None
        )
        copy.set_params(**{name: subkey(key, i) % 2**31 for i, name in enumerate(unseeded)})
    if isinstance(last := final_step(copy), LocalOutlierFactor):
        last.set_params(novelty=True)
    return copy


def fit_detector(detector: Any, rows: Any) -> None:
    """Fit a one-class detector, unless it is frozen and so fitted already."""
    if not isinstance(detector, FrozenEstimator):
        detector.fit(rows)


def detector_scores(detector: Any, rows: Any, n_rows: int, direction: str = "auto") -> Floats:
    """A fitted one-class detector's scores. `direction` is the end where its outliers lie."""
    last = final_step(detector)
    pyod = _is_pyod(last)
    methods = ("decision_function",) if pyod else ("score_samples", "decision_function")
    method = next((name for name in methods if hasattr(detector, name)), None)
    if method is None:
        raise ValueError(
            f"{type(last).__name__} has no score_samples or decision_function to score rows with."
        )
    if direction == "auto":
        if not _has_convention(detector):
            raise ValueError(
                f"Cannot tell whether outliers get a high or a low decision_function from "
                f"{type(last).__name__}. Say which, with direction='high' or direction='low'."
            )
        direction = "high" if pyod else "low"
    bare = detector.estimator if isinstance(detector, FrozenEstimator) else detector
    if pyod and bare is last and hasattr(rows, "to_numpy"):
        rows = rows.to_numpy()  # SOD would index a data frame as an array
    scores = _checked(getattr(detector, method)(rows), n_rows, last)
    return scores if direction == "high" else -scores


def _classifier_scores(classifier: Any, rows: Floats) -> Floats:
    if hasattr(classifier, "predict_proba"):
        return _checked(np.asarray(classifier.predict_proba(rows))[:, 1], len(rows), classifier)
    return _checked(classifier.decision_function(rows), len(rows), classifier)


def _checked(values: Any, n_rows: int, estimator: Any) -> Floats:
    scores, name = np.asarray(values, dtype=float), type(final_step(estimator)).__name__
    if scores.shape not in ((n_rows,), (n_rows, 1)):
        raise ValueError(f"{name} gave scores of shape {scores.shape} for {n_rows:,} rows.")
    if missing := int(np.isnan(scores).sum()):
        raise ValueError(f"{name} gave NaN as the score of {missing:,} of {n_rows:,} rows.")
    return np.nan_to_num(scores.ravel())  # an infinite score stays the largest


@cache
def _thread_pools() -> threadpoolctl.ThreadpoolController:
    return threadpoolctl.ThreadpoolController()


def _fit_and_score(
    training: Floats, contrast: Floats, rows: Floats, key: int, learner: Learner
) -> tuple[Scores | None, list[str]]:
    """The learner's scores and notes, or None and why it failed."""
    key = subkey(key, *learner.name.encode())  # the same stream whatever the other candidates
    seen = np.concatenate([training, contrast]) if learner.binary else training.copy()
    labels = (np.arange(len(seen)) >= len(training)).astype(np.int64)
    most = learner.most_rows and int(learner.most_rows * effort(len(training) + len(rows)))
    rows, cuts = rows if learner.rows is None else learner.rows, []
    if most and len(seen) > most:
        cuts.append(f"was trained on a subsample of {most:,} of {len(seen):,} rows")
        kept = generator(key, 0).choice(len(seen), most, replace=False)
        seen, labels = seen[kept], labels[kept]
    try:
        # Sums split over threads round differently, and a seed must give one result anywhere.
        with _thread_pools().limit(limits=1), joblib.parallel_config(backend="sequential"):
            recipe, cut = learner.make(*seen.shape) if learner.make else (learner.estimator, "")
            estimator = seeded_copy(recipe, key)
            # Copies, since a user's pipeline may work in place while other learners read.
            if learner.binary:
                estimator.fit(seen, labels)
                values = _classifier_scores(estimator, rows.copy())
            else:
                fit_detector(estimator, seen)
                # Without a convention to go by, take the scores as they come.
                direction = "auto" if _has_convention(estimator) else "high"
                values = detector_scores(estimator, rows.copy(), len(rows), direction)
            own = learner.score_training(estimator, seen) if learner.score_training else None
    except Exception as error:
        reason = printable(f"{type(error).__name__}: {' '.join(str(error).split())}"[:300])
        return None, [f"{printable(learner.name)} failed and was left out ({reason})."]
    notes = [f"To save time, {printable(learner.name)} {words}." for words in (*cuts, cut) if words]
    return Scores(learner.name, values, learner.binary, own, learner.caution), notes


def _has_convention(detector: Any) -> bool:
    last = final_step(detector)
    return _is_pyod(last) or hasattr(last, "score_samples") or _kind(last) == "outlier_detector"


def learn_scores(
    learners: Sequence[Learner],
    training: Floats,
    rows: Floats,
    *,
    contrast: Floats | None = None,
    key: int,
    n_jobs: int,
    progress: bool,
) -> tuple[list[Scores], list[str], list[str]]:
    """Fit each learner once and score `rows` in one call. Returns scores, notes and failures.

    A detector learns `training`. A classifier learns to tell `training` from `contrast`, by default
    from `rows` themselves, which is positive-unlabelled learning.
    """
    task = partial(_fit_and_score, training, rows if contrast is None else contrast, rows, key)
    label = "Fitting learners" if progress else None
    # Thread limits and warning filters belong to the whole process. Learners change and restore
    # both, and side by side they restore each other's, so this thread has the last word.
    with _thread_pools().limit(limits=1), warnings.catch_warnings():
        results = list(parallel_map(task, learners, n_jobs=n_jobs, progress=label))
    return (
        [scores for scores, _ in results if scores is not None],
        [line for scores, lines in results if scores is not None for line in lines],
        [line for scores, lines in results if scores is None for line in lines],
    )
