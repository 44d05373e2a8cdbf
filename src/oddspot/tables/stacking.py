"""A detector's rows in any container, and a batch stacked under the calibration rows."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .columns import as_frame, match_columns
from .precision import as_in_reference

_WIDEST_SPARSE = 1_000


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


def stack(calibration: Any, test: Any) -> Any:
    """The calibration rows and then the test rows, with their columns matched."""
    if isinstance(calibration, pd.DataFrame):
        test = match_columns(as_frame(test, "X"), calibration.columns)
        test = test.copy()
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


def as_table(rows: Any) -> pd.DataFrame:
    """The rows with columns to look at. Texts, images and wide sparse rows have none."""
    if sparse.issparse(rows) and rows.shape[1] <= _WIDEST_SPARSE:
        rows = rows.toarray()
    if sparse.issparse(rows) or rows.ndim != 2:
        return pd.DataFrame(index=range(rows.shape[0]))
    return pd.DataFrame(rows).infer_objects()
