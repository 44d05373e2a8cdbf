"""Rows scored by every learner, ready for the selector."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.frozen import FrozenEstimator

from .._random import subkey
from .._text import listing
from .._types import Ints
from ..tables.catalogue import LEARNERS, NEAREST, Learner
from ..tables.checks.dates import date_warnings
from ..tables.checks.ids import find_ids
from ..tables.checks.repeats import repeat_warnings
from ..tables.columns import as_frame, check_labels, match_columns, stack
from ..tables.constants import Constants
from ..tables.explanation.explainer import Explainer
from ..tables.features import encode, read_columns
from ..tables.learners import Scores, as_learners, learn_scores
from ..tables.pipelines import reuse_warnings
from ..tables.split import ItemOrder, blind_order, check_size, split_reference
from ..wording.arguments import argument
from ..wording.rows import far_out_lines, scored_oddest
from .conclusion import Scored

COUNTING = [name for name in LEARNERS if name != NEAREST.name]


def score_rows(
    test: Any,
    reference: Any,
    *,
    alpha: float,
    key: int,
    learners: Any = COUNTING,
    for_rejections: Sequence[Learner] = (),
    train_size: float = 0.5,
    tune_size: float = 0.25,
    groups: Any = None,
    keep: Any = None,
    n_jobs: int = -1,
    progress: bool = False,
) -> Scored:
    """Split the reference, encode all rows, and fit each learner once."""
    recipes = as_learners(learners)
    if not recipes:
        raise ValueError("learners is empty; name at least one, such as 'isolation-forest'.")
    reference, given = as_frame(reference, "reference"), as_frame(test, "test")
    ids, notes, warnings = find_ids(given, reference, keep)
    columns = reference.columns.difference(ids, sort=False)
    test = match_columns(given.drop(columns=ids, errors="ignore"), columns)
    if groups is not None:
        labels = check_labels("groups", groups, len(test), test.index)
        groups = tuple(None if pd.isna(label) else str(label) for label in labels)

    n = len(reference)
    table = read_columns(test, reference[columns])
    explainer = Explainer(table, n, reference.index)
    try:
        training, tuning, calibration = split_reference(
            n, train_size, tune_size, alpha=alpha, key=key, noun="row"
        )
    except ValueError as error:  # a reference too small to test against can still show gross errors
        far = explainer.far_out(list(map(str, test.index)), alpha)
        raise ValueError(" ".join([str(error), *far_out_lines(far.to_dict("records"))])) from None
    features, encoded, gaps = encode(table, n, training)
    warnings = [*repeat_warnings(table.iloc[n:], table.iloc[:n]), *gaps, *warnings]
    warnings += date_warnings(test, reference[columns])
    layout = blind_order(features, tuning, calibration, np.arange(n, n + len(test)), key)
    recipes, alarms = _with_own_rows(recipes, given, reference, layout.items)
    candidates, cuts, failures = learn_scores(
        [*recipes, *for_rejections],
        features[training],
        features[layout.items],
        key=subkey(key, 0),
        n_jobs=n_jobs,
        progress=progress,
    )
    candidates, even, raised = _raise_departures(candidates, table, training, layout)
    if test.index.has_duplicates:
        repeated = test.index[test.index.duplicated()].unique()
        notes.append(f"Some row ids repeat ({listing(repeated)}); pick those rows by position.")
    return Scored(
        candidates=candidates,
        layout=layout,
        for_backups=even,
        index=test.index,
        groups=groups,
        noun="row",
        condition="the reference rows and the batch's ordinary rows are independent, come from one "
        "population and were measured in the same way (or are otherwise exchangeable)",
        dilution_fix=f"Raise {argument('train_size')} or {argument('tune_size')} to shrink the "
        "pool, or fix one learner beforehand with ConformalDetector.",
        notes=[*notes, *encoded, *raised, *cuts],
        warnings=[*alarms, *warnings, *failures],
        settings={
            "learners": [recipe.name for recipe in recipes],
            "columns": [str(column) for column in columns],
            "ids_left_out": [str(column) for column in ids],
            "train_size": check_size("train_size", train_size),
            "tune_size": check_size("tune_size", tune_size),
            "n_training": len(training),
        },
        explainer=explainer,
        only_rejecting=[recipe.name for recipe in for_rejections],
    )


def _with_own_rows(
    learners: list[Learner], test: pd.DataFrame, reference: pd.DataFrame, items: Ints
) -> tuple[list[Learner], list[str]]:
    """The frozen among them know the user's columns, not our encoding. Also returns warnings."""
    found, alarms = [], []
    for learner in learners:
        if isinstance(learner.estimator, FrozenEstimator):
            rows = stack(reference, test)
            rows = rows if hasattr(learner.estimator, "feature_names_in_") else rows.to_numpy()
            learner = replace(learner, rows=rows.take(items, axis=0))
            alarms += reuse_warnings(learner.estimator, rows[: len(reference)])
        found.append(learner)
    return found, alarms


def _raise_departures(
    candidates: list[Scores], table: pd.DataFrame, training: Ints, layout: ItemOrder
) -> tuple[list[Scores], list[Scores], list[str]]:
    """Every score with the rows on top that differ where no training row does, and a note.

    The tuning rows set how high a rare but ordinary departure scores. They calibrate the backups,
    so those get a second list, in which such departures are not raised.
    """
    constants = Constants.of(table.iloc[training])
    departures = constants.departures(table.iloc[layout.items])
    raised, even = [], []
    for one in candidates:
        scale = constants.anchored(one.values[layout.tuning], float(one.values.max()))
        raised.append(one._replace(values=scale.raised(one.values, departures)))
        scale = constants.for_gross_departures(one.values)
        even.append(one._replace(values=scale.raised(one.values, departures)))
    tested = {name: size[layout.test] > constants.usual for name, size in departures.items()}
    counts = {str(name): int(rows.sum()) for name, rows in tested.items() if rows.any()}
    return raised, even, [scored_oddest(counts)] if counts else []
