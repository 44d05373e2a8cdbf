"""Outlier scores from one-class detectors and binary classifiers. A larger score is odder."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import joblib
import numpy as np
import threadpoolctl
from sklearn.base import clone
from sklearn.ensemble import AdaBoostClassifier, IsolationForest, RandomForestClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.neighbors import LocalOutlierFactor
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.svm import OneClassSVM

from .._checks import check_choice
from .._parallel import parallel_map
from .._random import generator, subkey
from .._text import printable
from .._types import Floats

_PASSES = 200
_ROWS_A_TREE = 20_000
_FARTHEST = 1e12
"""Scaled values are cut off here, so that a wild one cannot overflow a learner's float32."""


class Scores(NamedTuple):
    """One way to score the items."""

    name: str
    values: Floats
    random_ties: bool = False
    """Whether it ties so heavily that ties are broken at random by default."""
    is_classifier: bool = False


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


@dataclass(frozen=True)
class Learner:
    """A candidate's recipe."""

    name: str
    make: Callable[[int, int], tuple[Any, str]]
    """From the shape of what it will be fitted to: an estimator, and words on any corner cut."""
    binary: bool
    most_rows: int | None = None
    """Beyond this many rows it is fitted to a random subsample."""
    frozen: Any = None
    """The estimator, if the user has fitted it already."""
    rows: Any = None
    """What it scores in place of the encoded rows."""


def _as_given(estimator: Any, rows: int, columns: int) -> tuple[Any, str]:
    return estimator, ""


def _local_outlier_factor(rows: int, columns: int) -> tuple[Any, str]:
    # Search trees are slower than brute force at these sizes, bar in very few dimensions.
    search = "auto" if columns <= 4 else "brute"
    return LocalOutlierFactor(min(20, rows - 1), algorithm=search, novelty=True), ""


def _neural_network(rows: int, columns: int) -> tuple[Any, str]:
    # Fewer passes over all rows, not a subsample: a network scores the rows it has seen higher.
    passes = int(np.clip(5e7 / (rows * (columns + 50)), 10, _PASSES))
    # No gain reaches this tolerance, so it stops after `passes` with no warning of convergence.
    network = MLPClassifier(tol=1e9, n_iter_no_change=passes - 2, max_iter=passes + 1)
    cut = f"made {passes} passes over its {rows:,} rows, not {_PASSES}"
    return network, cut if passes < _PASSES else ""


def _random_forest(rows: int, columns: int) -> tuple[Any, str]:
    # Each tree draws its own subsample, so that every row has the same chance to be seen.
    if rows <= _ROWS_A_TREE:
        return RandomForestClassifier(), ""
    cut = f"grew each tree on a subsample of {_ROWS_A_TREE:,} of its {rows:,} rows"
    return RandomForestClassifier(max_samples=_ROWS_A_TREE, min_samples_leaf=5), cut


LEARNERS = {
    learner.name: learner
    for learner in (
        Learner("isolation-forest", partial(_as_given, IsolationForest()), False),
        Learner("one-class-svm", partial(_as_given, OneClassSVM()), False, 5_000),
        Learner("local-outlier-factor", _local_outlier_factor, False, 10_000),
        Learner("neural-network", _neural_network, True),
        Learner("random-forest", _random_forest, True),
        Learner("adaboost", partial(_as_given, AdaBoostClassifier()), True, 40_000),
    )
}


def as_learners(learners: Any) -> list[Learner]:
    """Names and estimators, alone, in a list or in a dict by label."""

    def label(given: Any) -> str:
        if isinstance(given, str):
            return check_choice("learners", given, LEARNERS)
        return type(final_step(given)).__name__

    found = []
    for name, given in labelled(learners, label).items():
        if isinstance(given, str):
            known = LEARNERS[label(given)]
            found.append(Learner(name, known.make, known.binary, known.most_rows))
        else:
            check_estimator("learners", given)
            frozen = given if isinstance(given, FrozenEstimator) else None
            found.append(Learner(name, partial(_as_given, given), is_binary(given), frozen=frozen))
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


@contextmanager
def _one_thread() -> Iterator[None]:
    """Sums split over threads round differently, and a seed must give one result anywhere."""
    with _thread_pools().limit(limits=1), joblib.parallel_config(backend="sequential"):
        yield


def _fit_and_score(
    training: Floats, contrast: Floats, rows: Floats, key: int, learner: Learner
) -> tuple[Scores | None, list[str]]:
    """The learner's scores and notes, or None and why it failed."""
    key = subkey(key, *learner.name.encode())  # the same stream whatever the other candidates
    seen = np.concatenate([training, contrast]) if learner.binary else training.copy()
    labels = (np.arange(len(seen)) >= len(training)).astype(np.int64)
    rows, cuts = rows if learner.rows is None else learner.rows, []
    if learner.most_rows is not None and len(seen) > learner.most_rows:
        cuts.append(f"was trained on a subsample of {learner.most_rows:,} of {len(seen):,} rows")
        kept = generator(key, 0).choice(len(seen), learner.most_rows, replace=False)
        seen, labels = seen[kept], labels[kept]
    try:
        with _one_thread():
            recipe, cut = learner.make(*seen.shape)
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
    except Exception as error:
        reason = printable(f"{type(error).__name__}: {' '.join(str(error).split())}"[:300])
        return None, [f"{printable(learner.name)} failed and was left out ({reason})."]
    notes = [f"To save time, {printable(learner.name)} {words}." for words in (*cuts, cut) if words]
    return Scores(
        learner.name, values, random_ties=learner.binary, is_classifier=learner.binary
    ), notes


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
