"""Rows scored by every learner, ready for the selector."""

from typing import Any

import numpy as np
import pandas as pd

from .._random import subkey
from .._text import listing
from .._types import Floats
from ..tables.columns import as_frame, check_labels, match_columns
from ..tables.features import encode
from ..tables.learners import LEARNERS, as_learners, learn_scores
from ..tables.split import blind_order, check_size, split_reference
from ..wording.arguments import argument
from ..wording.tables import rows_in_both
from .result import Scored


def score_rows(
    test: Any,
    reference: Any,
    *,
    alpha: float,
    key: int,
    learners: Any = None,
    train_size: float = 0.5,
    tune_size: float = 0.25,
    groups: Any = None,
    n_jobs: int = -1,
    progress: bool = False,
) -> Scored:
    """Split the reference, encode all rows, and fit each learner once."""
    recipes = as_learners(list(LEARNERS) if learners is None else learners)
    if not recipes:
        raise ValueError("learners is empty; name at least one, such as 'isolation-forest'.")
    reference = as_frame(reference, "reference")
    test = match_columns(as_frame(test, "test"), reference.columns)
    if groups is not None:
        labels = check_labels("groups", groups, len(test), test.index)
        groups = tuple(None if pd.isna(label) else str(label) for label in labels)

    n = len(reference)
    training, tuning, calibration = split_reference(
        n, train_size, tune_size, alpha=alpha, key=key, noun="row"
    )
    features, notes, doubts = encode(test, reference, training)
    doubts += _overlap(features[n:], features[:n])
    layout = blind_order(features, tuning, calibration, np.arange(n, n + len(test)), key)
    candidates, cuts, failures = learn_scores(
        recipes,
        features[training],
        features[layout.items],
        key=subkey(key, 0),
        n_jobs=n_jobs,
        progress=progress,
    )
    if test.index.has_duplicates:
        repeated = test.index[test.index.duplicated()].unique()
        notes.append(f"Some row ids repeat ({listing(repeated)}); pick those rows by position.")
    return Scored(
        candidates=candidates,
        layout=layout,
        index=test.index,
        groups=groups,
        noun="row",
        condition="the reference rows and the ordinary test rows are exchangeable, as independent "
        "draws from one population are",
        dilution_fix=f"Raise {argument('train_size')} or {argument('tune_size')} to shrink the "
        "pool, or fix one learner beforehand with ConformalDetector.",
        notes=[*notes, *cuts],
        warnings=[*doubts, *failures],
        settings={
            "learners": [recipe.name for recipe in recipes],
            "columns": [str(column) for column in reference.columns],
            "train_size": check_size("train_size", train_size),
            "tune_size": check_size("tune_size", tune_size),
            "n_training": len(training),
        },
    )


def _overlap(test: Floats, reference: Floats) -> list[str]:
    """A warning if test rows repeat reference rows far more often than those repeat each other."""
    own, theirs = (
        pd.util.hash_pandas_object(pd.DataFrame(x), index=False) for x in (test, reference)
    )
    copies = int(own.isin(theirs).sum())
    expected = len(own) * theirs.duplicated(keep=False).mean()
    if copies <= 2 * expected + 5 and (copies < len(own) or expected > 0):
        return []
    return [rows_in_both(copies, len(own))]
