"""What is known of an image (its metadata) and of each of its points (its columns)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._text import counted

ROLES = ("subject", "group", "stratum")
"""The entries of the metadata that analyses take by default. Their values are text."""

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "."}
_MISSING |= {"#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}  # spreadsheets' errors


@dataclass(frozen=True)
class Missing:
    """A value that reads as None. How it was typed is kept, for a user who asks for it so."""

    typed: str


class Known(NamedTuple):
    """A pattern's metadata and columns, as they are stored."""

    metadata: Mapping[str, Any] = {}
    columns: Mapping[str, np.ndarray] = {}
    times: tuple[str, ...] = ()
    """The entries that date the image. An analysis warns if it pools images that differ in one."""


def is_stated(text: str) -> bool:
    """Whether a cell is neither empty nor says NA or the like."""
    return text.strip().lower() not in _MISSING


def or_missing(text: str | None) -> Any:
    """A cell of a file: as it is if it is stated, and otherwise `Missing`."""
    return text if text is None or is_stated(text) else Missing(text)


def is_missing(value: Any) -> bool:
    """Whether an entry of the metadata reads as None."""
    return value is None or isinstance(value, Missing)


def check_metadata(metadata: Any, label: str) -> dict[str, Any]:
    """A copy with Python's own scalars, and None for NaN. `label` says whose it is."""
    if not isinstance(metadata, Mapping | pd.Series):
        raise ValueError(
            f"The metadata of {label} must map names to values, such as {{'age': 61}}, and not be "
            f"a {type(metadata).__name__}."
        )
    checked = {}
    for name, value in metadata.items():
        if np.ndim(value):
            raise ValueError(
                f"The metadata {name!r} of {label} must be one value. Give what is known of each "
                "point as columns."
            )
        plain = value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value
        checked[str(name)] = None if pd.isna(value) else plain
    return checked


def check_columns(columns: Any, n_points: int, label: str) -> dict[str, np.ndarray]:
    """Read-only copies: arrays of numbers, or of objects with None where a value is missing."""
    if not isinstance(columns, Mapping | pd.DataFrame):
        raise ValueError(
            f"The columns of {label} must be a data frame, or map names to a value a point, and "
            f"not be a {type(columns).__name__}."
        )
    checked = {}
    for name, values in columns.items():
        if np.shape(values) != (n_points,):
            raise ValueError(
                f"The column {name!r} of {label} must have one value for each of its "
                f"{counted(n_points, 'point')}, not shape {np.shape(values)}."
            )
        series = pd.Series(values).infer_objects()
        if series.dtype.kind in "biuf":
            array = series.to_numpy(float, na_value=np.nan) if series.hasnans else series.to_numpy()
        else:
            array = np.where(series.isna(), np.array(None), series.to_numpy(object))
        checked[str(name)] = array = np.array(array)
        array.flags.writeable = False
    return checked
