"""Tables as given, in any container, and a batch with its columns matched to the reference's."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._text import listing
from .._types import Floats
from .precision import as_in_reference

_WIDEST_SPARSE = 1_000


def as_frame(table: Any, name: str) -> pd.DataFrame:
    """A data frame with at least one row and one column. `name` is the argument's."""
    if isinstance(table, str) or hasattr(table, "__fspath__"):
        raise ValueError(f"{name} must be a table, not a path. Read the file with read_table.")
    if hasattr(table, "to_pandas"):  # Polars and Arrow
        table = table.to_pandas()
    if hasattr(table, "toarray"):
        table = table.toarray()
    if not isinstance(table, pd.DataFrame | pd.Series):
        try:
            values = table if isinstance(table, np.ndarray) else np.array(table, dtype=object)
        except ValueError as error:
            raise ValueError(f"{name} must be a table with rows of one length: {error}") from None
        if values.ndim != 2 and values.dtype.names is None:
            raise ValueError(
                f"{name} must be a data frame or an array of shape (rows, columns), not of shape "
                f"{values.shape}. For one column use reshape(-1, 1), for one row reshape(1, -1)."
            )
    frame = pd.DataFrame(table).infer_objects()
    if frame.empty:
        raise ValueError(f"{name} has shape {frame.shape}; it needs a row and a column at least.")
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()].unique()
        raise ValueError(f"{name} has columns of the same name: {listing(repeated)}. Rename them.")
    return frame


def as_rows(rows: Any, name: str) -> Any:
    """A data frame, a sparse matrix or an array, whose rows may be texts for a pipeline to read."""
    if sparse.issparse(rows):
        return rows.tocsr()
    if hasattr(rows, "columns") or isinstance(rows, str):
        return as_frame(rows, name)
    array = np.asarray(rows)
    if array.dtype.kind in "US" and not isinstance(rows, np.ndarray):
        array = np.asarray(rows, dtype=object)  # so that numbers among texts stay numbers
    if array.size == 0 or array.ndim == 0 or (array.ndim == 1 and array.dtype.kind not in "OUS"):
        as_frame(array, name)  # raises, with the fix
    return array


def as_table(rows: Any) -> pd.DataFrame:
    """The rows with columns to look at. Texts, images and wide sparse rows have none."""
    if sparse.issparse(rows) and rows.shape[1] <= _WIDEST_SPARSE:
        rows = rows.toarray()
    if sparse.issparse(rows) or rows.ndim != 2:
        return pd.DataFrame(index=range(rows.shape[0]))
    return pd.DataFrame(rows).infer_objects()


def match_columns(test: pd.DataFrame, columns: pd.Index) -> pd.DataFrame:
    """`test` with the reference's columns, in the reference's order."""
    lacking = [column for column in columns if column not in test.columns]
    extra = [column for column in test.columns if column not in columns]
    if not lacking and not extra:
        return test[columns]
    unnamed = [names.equals(pd.RangeIndex(len(names))) for names in (test.columns, columns)]
    if all(unnamed):
        raise ValueError(
            f"The test rows have {test.shape[1]:,} columns and the reference has "
            f"{len(columns):,}. They must have the same."
        )
    if any(unnamed):
        raise ValueError(
            f"Only the {'reference' if unnamed[0] else 'test'} rows have column names, so the "
            "columns cannot be matched. Give both as data frames, or both as arrays."
        )
    sides = (("reference", lacking), ("test rows", extra))
    only = [f"Only in the {side}: {listing(map(repr, names))}." for side, names in sides if names]
    raise ValueError(f"The columns do not match. {' '.join(only)} Rename or drop them.")


def stack(calibration: Any, test: Any) -> Any:
    """The calibration rows and then the test rows, with their columns matched."""
    if isinstance(calibration, pd.DataFrame):
        test = match_columns(as_frame(test, "X"), calibration.columns).copy()
        for name, known in calibration.items():
            test[name] = _in_precision(test[name], known)
        return pd.concat([calibration, test], ignore_index=True)
    if isinstance(test, pd.DataFrame):
        test = match_columns(test, pd.RangeIndex(calibration.shape[-1])).to_numpy()
    if test.shape[1:] != calibration.shape[1:]:
        raise ValueError(
            f"X has rows of shape {test.shape[1:]} and the reference had rows of shape "
            f"{calibration.shape[1:]}. They must have the same columns."
        )
    if sparse.issparse(calibration):
        test = sparse.csr_array(test, copy=True)
        test.data = _in_precision(test.data, calibration.data)
        return sparse.vstack([calibration, test], format="csr")
    test = test.toarray() if sparse.issparse(test) else test
    if test.ndim == 2:
        pairs = zip(test.T, calibration.T, strict=True)
        test = np.column_stack([_in_precision(own, known) for own, known in pairs])
    return np.concatenate([calibration, test])


def _in_precision(values: Any, known: Any) -> Any:
    """Numbers as the reference stores them, so that equal rows get equal scores."""
    if values.dtype.kind != "f" or known.dtype.kind != "f":
        return values
    own, theirs = (pd.Series(x).to_numpy(float, na_value=np.nan) for x in (values, known))
    own = as_in_reference(own, theirs)
    narrow = isinstance(known.dtype, np.dtype) and known.dtype.itemsize < 8
    fits = narrow and not (np.abs(own) > np.finfo(known.dtype).max).any()
    return own.astype(known.dtype) if fits else own


def as_numbers(column: pd.Series) -> Floats:
    """With NaN for each gap, and for each cell that is no number."""
    return pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)


def check_labels(name: str, labels: Any, n_rows: int, index: pd.Index | None) -> np.ndarray:
    """One label a row, in the rows' order. `index` is the rows' own, if they have one."""
    values = np.asarray(labels, dtype=object)
    if values.shape != (n_rows,):
        raise ValueError(
            f"{name} must hold one label for each of the {n_rows:,} test rows, not "
            f"{repr(labels) if values.ndim == 0 else f'shape {values.shape}'}."
        )
    if isinstance(labels, pd.Series) and index is not None:
        reordered = not labels.index.equals(index) and labels.index.isin(index).all()
        if reordered:
            raise ValueError(
                f"{name} has the test rows' ids in another order. Reindex it to match them, or "
                "pass its values to match by position."
            )
    return values
