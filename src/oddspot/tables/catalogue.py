"""The learners that have names, and the corners that they cut on large tables."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.ensemble import AdaBoostClassifier, IsolationForest, RandomForestClassifier
from sklearn.neighbors import LocalOutlierFactor, NearestNeighbors
from sklearn.neural_network import MLPClassifier
from sklearn.svm import OneClassSVM

from .._types import Floats

LARGE = 30_000
"""Beyond this many rows in all, the effort spent on each falls."""
N_NEIGHBOURS, CAUTION = 5, 2.5
_LEAST_EFFORT = 0.15
_PASSES, _BATCH = 200, 200
_TREES, _ROWS_A_TREE = 100, 20_000


@dataclass(frozen=True)
class Learner:
    """A candidate's recipe."""

    name: str
    estimator: Any = None
    make: Callable[[int, int], tuple[Any, str]] | None = None
    """Or else, from the shape of the data: an estimator, and words on any corner cut."""
    binary: bool = False
    most_rows: int | None = None
    """Beyond this many rows, times the `effort`, it is fitted to a random subsample."""
    score_training: Callable[[Any, Floats], Floats] | None = None
    """From the fitted estimator and its training rows: each one's score, as if it were new."""
    caution: float | None = CAUTION
    """The standard errors by which it must seem good, to single out although the bounds selected
    another. Trees never may: they score a row far beyond the others like one just outside."""
    rows: Any = None
    """What it scores in place of the encoded rows."""


def effort(rows: int) -> float:
    """The share of the usual work that a table of so many rows gets."""
    return float(np.clip(LARGE / rows, _LEAST_EFFORT, 1))


class NeighbourDistance(BaseEstimator):
    """Scores a row by its mean distance to the nearest training rows."""

    def fit(self, X: Floats) -> Self:
        search = NearestNeighbors(n_neighbors=min(N_NEIGHBOURS, len(X) - 1))
        self.search_ = search.set_params(algorithm=_search(X.shape[1])).fit(X)
        return self

    def score_samples(self, X: Floats | None) -> Floats:
        """Low for outliers, as in scikit-learn. None stands for the training rows."""
        return -self.search_.kneighbors(X)[0].mean(axis=1)


def _search(columns: int) -> str:
    """Search trees are slower than brute force at these sizes, bar in very few dimensions."""
    return "auto" if columns <= 4 else "brute"


def _local_outlier_factor(rows: int, columns: int) -> tuple[Any, str]:
    return LocalOutlierFactor(min(20, rows - 1), algorithm=_search(columns), novelty=True), ""


def _neural_network(rows: int, columns: int) -> tuple[Any, str]:
    # Fewer passes over all rows, not a subsample: a network scores the rows it has seen higher.
    passes = int(np.clip(5e7 / (rows * (columns + 50)), 10, _PASSES))
    # No gain reaches this tolerance, so it stops after `passes` with no warning of convergence.
    network = MLPClassifier(tol=1e9, n_iter_no_change=passes - 2, max_iter=passes + 1)
    if rows > LARGE:
        growth = 1 / effort(rows)
        network.set_params(batch_size=int(_BATCH * growth), learning_rate_init=growth**0.5 / 1000)
    cut = f"made {passes} passes over its {rows:,} rows, not {_PASSES}"
    return network, cut if passes < _PASSES else ""


def _random_forest(rows: int, columns: int) -> tuple[Any, str]:
    # Each tree draws its own subsample, so that every row has the same chance to be seen.
    if rows <= _ROWS_A_TREE:
        return RandomForestClassifier(_TREES), ""
    trees, leaf = int(_TREES * effort(rows)), int(5 / effort(rows))
    cut = f"grew each of {trees} trees on a subsample of {_ROWS_A_TREE:,} of its {rows:,} rows"
    return RandomForestClassifier(trees, max_samples=_ROWS_A_TREE, min_samples_leaf=leaf), cut


def _svm_without_own_term(svm: Any, rows: Floats) -> Floats:
    """A row's score is a weighted sum of kernels, and the kernel at the row itself is 1."""
    own = np.zeros(len(rows))
    own[svm.support_] = svm.dual_coef_[0]
    return (own - svm.score_samples(rows)) * own.sum() / (own.sum() - own)


NEAREST = Learner(
    "nearest-neighbours",
    NeighbourDistance(),
    most_rows=10_000,
    score_training=lambda fitted, rows: -fitted.score_samples(None),
    caution=1,
)
_DEFAULTS = (
    Learner("isolation-forest", IsolationForest(), caution=None),
    Learner(
        "one-class-svm",
        OneClassSVM(),
        most_rows=5_000,
        score_training=_svm_without_own_term,
        caution=1,
    ),
    Learner(
        "local-outlier-factor",
        make=_local_outlier_factor,
        most_rows=10_000,
        score_training=lambda fitted, rows: -fitted.negative_outlier_factor_,
        caution=1,
    ),
    Learner("neural-network", make=_neural_network, binary=True, caution=0),
    Learner("random-forest", make=_random_forest, binary=True, caution=None),
    Learner("adaboost", AdaBoostClassifier(), binary=True, most_rows=40_000, caution=None),
)
LEARNERS = {learner.name: learner for learner in (*_DEFAULTS, NEAREST)}
