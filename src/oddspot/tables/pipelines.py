"""What a user's pipeline does to the rows before its detector sees them, and which it has seen."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.frozen import FrozenEstimator
from sklearn.preprocessing import OneHotEncoder, OrdinalEncoder
from sklearn.utils import _safe_indexing

from .._text import counted, listing
from ..wording.rows import frozen_on_reference
from .learners import final_step


def allow_new_levels(detector: Any) -> None:
    """Let its encoders pass a category that they were not trained on. `Constants` scores it."""
    for part in detector.get_params().values() if hasattr(detector, "get_params") else ():
        if isinstance(part, OneHotEncoder) and part.handle_unknown == "error":
            part.set_params(handle_unknown="ignore")
        elif isinstance(part, OrdinalEncoder) and part.handle_unknown == "error":
            part.set_params(handle_unknown="use_encoded_value", unknown_value=-1)


def encoded_columns(fitted: Any, names: Any) -> Iterator[Any]:
    """Those of the columns `names` that go to an encoder of categories."""
    fitted = getattr(fitted, "best_estimator_", fitted)
    if isinstance(fitted, OneHotEncoder | OrdinalEncoder):
        yield from getattr(fitted, "feature_names_in_", names)
    for _, step in getattr(fitted, "steps", ()):
        yield from encoded_columns(step, names)
        if hasattr(step, "transformers_"):
            names = ()  # later steps see other columns
    for _, part, chosen in getattr(fitted, "transformers_", ()):
        places = chosen if isinstance(chosen, list) else ()
        yield from encoded_columns(part, [p for p in places if p in names])


def prepared(fitted: Any, rows: Any) -> Any:
    """The rows as the last step gets them."""
    fitted = getattr(fitted, "best_estimator_", fitted)
    if not (steps := getattr(fitted, "steps", None)):
        return rows
    for _, step in steps[:-1]:
        rows = step.transform(rows) if hasattr(step, "transform") else rows
    return prepared(steps[-1][1], rows)


def reads_column(fitted: Any, rows: Any, name: Any) -> bool:
    """Whether a wild value in this column gets anywhere. A pipeline may leave out a batch label."""
    if final_step(fitted) is fitted or sparse.issparse(rows):
        return True
    row = _safe_indexing(rows, [0])
    wild = pd.DataFrame(row).copy()
    wild[name] = np.inf if pd.api.types.is_numeric_dtype(wild[name]) else "\0"
    try:
        with warnings.catch_warnings(action="ignore"):
            probe = wild if isinstance(row, pd.DataFrame) else wild.to_numpy()
            before, after = (_dense(prepared(fitted, one)) for one in (row, probe))
    except Exception:  # whatever a step objects to, it has read
        return True
    return not before.equals(after)


def check_gaps(fitted: Any, test: Any, reference: Any) -> None:
    """Refuse missing values that a detector would pass as ordinary, never having seen the like."""
    if not _gaps(test).any():
        return
    own, theirs = (_gaps(prepared(fitted, rows.copy())) for rows in (test, reference))
    bad = np.flatnonzero(own.all(axis=1) if theirs.any() else own.any(axis=1))
    if len(bad):
        raise ValueError(
            f"X has NaN in {'every column of ' if theirs.any() else ''}"
            f"{counted(len(bad), 'row')} (by position: {listing(bad)}), and "
            f"{type(final_step(fitted)).__name__} has no meaningful score for that. Leave those "
            "rows out, or put a SimpleImputer first in the detector's pipeline."
        )


def reuse_warnings(estimator: Any, reference: Any) -> list[str]:
    """An alarm if it is frozen and shows that it was fitted on these rows. A forest cannot."""
    if not isinstance(estimator, FrozenEstimator):
        return []
    last = final_step(estimator)
    try:
        with warnings.catch_warnings(action="ignore"):
            rows = np.asarray(prepared(estimator, reference.copy()), dtype=np.float32)
    except Exception:  # scoring will say what is wrong, if anything is
        return []
    own = {row.tobytes() for row in rows}
    if rows.ndim != 2 or len(own) < 0.99 * len(rows):  # equal rows meet by chance
        return []
    kept = [getattr(part, "data", part) for part in getattr(last, "__dict__", {}).values()]
    for part in (np.asarray(x) for x in kept if hasattr(x, "shape")):
        if part.shape[1:] == rows.shape[1:] and part.dtype.kind == "f":
            met = sum(row.tobytes() in own for row in part.astype(np.float32))
            if met >= 5 + 0.1 * len(part):
                return [frozen_on_reference(type(last).__name__)]
    return []


def _dense(rows: Any) -> pd.DataFrame:
    return pd.DataFrame(rows.toarray() if sparse.issparse(rows) else rows)


def _gaps(rows: Any) -> np.ndarray:
    if sparse.issparse(rows):
        return np.isnan(np.asarray(rows.sum(axis=1))).reshape(-1, 1) & [True, False]
    return np.asarray(pd.isna(rows)).reshape(len(rows), -1)
