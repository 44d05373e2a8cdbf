"""Columns that number or name the rows. By one of them alone, a learner tells the tables apart."""

import re
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from ..._text import listing
from ...wording import tables as wording
from ...wording.arguments import either
from ..columns import as_numbers

_THING = "cell|object|obj|nucleus|spot|track|event|sample|subject|patient|row|record|label"
_PLACE = "fov|field ?of ?view|roi|image|tile"
_ID_NAME = re.compile(
    rf"(.* )?(id|uuid|barcode)|id (of )?({_THING}|{_PLACE})|({_THING}|{_PLACE}) ?(id|idx|index)"
    rf"|(object|row|{_PLACE}) ?(number|no|nr|name)?|index|idx|unnamed \d+"
)
_MAYBE_ID_NAME = re.compile(r"\b(id|index|row|key|no|nr|number)\b")
_LEAST_ROWS = 20


def find_ids(
    test: pd.DataFrame, reference: pd.DataFrame, keep: Any = None
) -> tuple[list[Any], list[str], list[str]]:
    """The columns of either table to leave out, a note on them, and an alarm for doubtful ones.

    A column that both tables have is judged in the reference, so the batch has no say.
    """
    columns = dict(test.items()) | dict(reference.items())
    kept = [] if keep is None else list(keep) if is_list_like(keep) else [keep]
    if unknown := [name for name in kept if name not in columns]:
        raise ValueError(
            f"{either('keep', '--keep')} names {listing(map(repr, unknown))}, which neither table "
            f"has. The columns are: {listing(map(repr, columns))}."
        )
    known = {name: column.dropna() for name, column in columns.items() if name not in kept}
    ids = [name for name, column in known.items() if _is_id(_words(name), column)]
    doubtful = [n for n, column in known.items() if n not in ids and _may_be_id(_words(n), column)]
    if reference.columns.isin(ids).all():  # there would be nothing left to analyse
        ids, doubtful = [], ids
    notes: list[str] = [wording.ids_left_out(ids)] if ids else []
    return ids, notes, [wording.id_columns(doubtful)] if doubtful else []


def _words(name: Any) -> str:
    """`cell id`, for `cell_ID` and `CellId`."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))
    return " ".join(re.findall(r"[^\W_]+", parted.lower()))


def _is_id(words: str, column: pd.Series) -> bool:
    """By its name, unless it holds fractions; or by values that no measurement would have."""
    values = as_numbers(column) if column.dtype.kind not in "Mmc" else np.array([0.5])
    if np.isnan(values).any():  # text
        texts = column.astype(str)
        numbers_with_slips = np.isnan(values).mean() < 0.5
        distinct = len(texts) >= _LEAST_ROWS and texts.nunique() > 0.95 * len(texts)
        return bool(_ID_NAME.fullmatch(words)) or (distinct and not numbers_with_slips)
    if not np.isfinite(values).all():
        return False
    whole = (values == np.round(values)).all()
    if whole and _ID_NAME.fullmatch(words):
        return True
    if len(values) < _LEAST_ROWS:
        return False
    dense = values.max() / 3 - values.min() / 3 < len(values)
    return _runs(values) or bool(whole and dense and len(np.unique(values)) == len(values))


def _runs(values: np.ndarray) -> bool:
    """Whether it counts the rows, as a counter or a clock does, perhaps with gaps and restarts."""
    steps = np.diff(values / 2)
    usual = np.sort(steps)[len(steps) // 2]
    even = np.isclose(steps, usual, rtol=1e-3, atol=0)
    return bool(np.mean(steps * np.sign(usual) > 0) >= 0.9 and even.mean() >= 0.5)


def _may_be_id(words: str, column: pd.Series) -> bool:
    """Whole numbers that seldom repeat, and rise or have such a name. Counts can do both."""
    if column.dtype.kind not in "fiu" or len(column) < _LEAST_ROWS:
        return False
    values = as_numbers(column)
    distinct = (values == values.round()).all() and column.nunique() >= 0.95 * len(column)
    return bool(distinct and (column.is_monotonic_increasing or _MAYBE_ID_NAME.search(words)))
