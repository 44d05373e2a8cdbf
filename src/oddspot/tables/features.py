"""From tables to the numbers that learners see.

What kind a column is depends on all rows alike. Medians, levels and scales come from the training
rows alone. So nothing here depends on which rows are tested and which calibrate.
"""

import ast
import math
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from .._checks import check_memory
from .._text import counted, listing
from .._types import Floats, Ints
from .learners import standardized
from .precision import as_in_reference

MOST_LEVELS = 30


def read_columns(test: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    """The reference rows and then the test rows, as columns of floats or of labels."""
    columns = [_read_column(name, reference[name], test[name]) for name in reference.columns]
    table = pd.concat([pd.Series(values, dtype=values.dtype) for values in columns], axis=1)
    return table.set_axis(reference.columns, axis=1)


def encode(table: pd.DataFrame, n: int, training: Ints) -> tuple[Floats, list[str], list[str]]:
    """The features of `read_columns`, with notes and warnings. `n` rows are the reference."""
    numbers: dict[Any, Floats] = {}
    categories: dict[Any, np.ndarray] = {}
    for name, column in table.items():
        (categories if column.dtype == object else numbers)[name] = column.to_numpy()
    width = len(numbers) + (MOST_LEVELS + 1) * len(categories)
    check_memory(8.0 * len(table) * width, "The encoded table", "Use fewer columns or rows.")

    blocks, notes = [], []
    if numbers:
        blocks.append(scaled(np.column_stack(list(numbers.values())), training))
    crowded = []
    for name, values in categories.items():
        block, n_levels = indicators(values, training)
        blocks.append(block)
        if n_levels > MOST_LEVELS:
            crowded.append(name)
    if categories:
        notes.append(f"Encoded as categories: {listing(categories)}.")
    if crowded:
        notes.append(
            f"Levels beyond the {MOST_LEVELS} commonest were merged into one in: "
            f"{listing(crowded)}."
        )
    return np.hstack(blocks), notes, _missing_warning(numbers | categories, n)


def _read_column(name: Any, reference: pd.Series, test: pd.Series) -> np.ndarray:
    """Floats with NaN for a column of numbers, or labels with None for one of categories."""
    parts, n = (reference, test), len(reference)
    if any(part.dtype.kind in "Mmc" or isinstance(part.dtype, pd.PeriodDtype) for part in parts):
        raise ValueError(
            f"Column {name!r} holds dates, times or complex numbers. Drop it, or turn it into "
            "real numbers that mean the same in both tables."
        )
    if all(types.is_numeric_dtype(part) or part.isna().all() for part in parts):
        values = np.concatenate([part.to_numpy(float, na_value=np.nan) for part in parts])
        return _numbers(name, values, n)
    joined = np.concatenate([part.to_numpy(dtype=object) for part in parts])
    try:
        codes, distinct = pd.factorize(joined)
    except TypeError:
        raise ValueError(f"Column {name!r} holds lists or the like. Drop or split it.") from None
    levels = [_level(value) for value in distinct]
    numbers = np.array([level if isinstance(level, float) else np.nan for level in levels])
    numbers = as_in_reference(numbers, numbers[: codes[:n].max() + 1])
    levels = [own if np.isnan(x) else float(x) for own, x in zip(levels, numbers, strict=True)]
    numeric = {level for level in levels if isinstance(level, float)}
    words = sorted({level for level in levels if isinstance(level, str)})
    declared = any(isinstance(part.dtype, pd.CategoricalDtype) for part in parts)
    if declared or len(numeric) <= max(MOST_LEVELS, len(words)):
        labels = [None if level is None else repr(level) for level in levels]
        return np.array([*labels, None], dtype=object)[codes]
    if words:
        raise ValueError(
            f"Column {name!r} holds numbers, and also text: {listing(map(repr, words), 4)}. "
            "Fix those cells or leave them empty. If it is a category, give it that dtype."
        )
    return _numbers(name, np.array([*levels, None], dtype=float)[codes], n)


def level_of(label: str) -> float | str:
    """The category that a label of `read_columns` stands for."""
    return ast.literal_eval(label) if label[0] in "'\"" else float(label)


def _level(value: Any) -> float | str | None:
    """One spelling for 1, 1.0 and "1", which two files can give for the same category."""
    text = str(value).strip()
    try:
        number = float({"true": "1", "false": "0"}.get(text.lower(), text))
    except ValueError:
        return text or None
    if "_" in text or math.isnan(number):  # Python reads "1_2" as twelve
        return text
    return number + 0.0


def _numbers(name: Any, values: Floats, n: int) -> Floats:
    if infinite := int(np.isinf(values).sum()):
        raise ValueError(
            f"Column {name!r} has {counted(infinite, 'infinite value')}. Replace each by a large "
            "number, or by NaN to have it imputed."
        )
    return np.concatenate([values[:n], as_in_reference(values[n:], values[:n])]) + 0.0


def scaled(values: Floats, training: Ints) -> Floats:
    """Gaps filled with the training median, then training mean 0 and variance 1."""
    for column in np.flatnonzero(np.isnan(values).any(axis=0)):
        gaps = np.isnan(values[:, column])
        known = values[training, column][~gaps[training]]
        values[gaps, column] = np.median(known) if len(known) else 0.0
    return standardized(values, values[training])


def indicators(labels: np.ndarray, training: Ints) -> tuple[Floats, int]:
    """A 0/1 column for each common training level and one for all others; how many levels."""
    seen = Counter(label for label in labels[training] if label is not None)
    common = sorted(seen, key=lambda label: (-seen[label], label))[:MOST_LEVELS]
    places = {None: 0} | {label: place for place, label in enumerate(common)}
    codes = [places.get(label, len(common)) for label in labels]
    return np.eye(len(common) + 1)[codes], len(seen)


def _missing_warning(columns: dict[Any, np.ndarray], n_reference: int) -> list[str]:
    gaps = {name: gap for name, values in columns.items() if (gap := pd.isna(values)).any()}
    if not gaps:
        return []
    total = sum(int(gap.sum()) for gap in gaps.values())
    tested = sum(int(gap[n_reference:].sum()) for gap in gaps.values())
    where = listing(f"{name} ({gap.sum():,})" for name, gap in gaps.items())
    return [
        f"Imputed {counted(total, 'missing value')} ({tested:,} in the test rows, "
        f"{total - tested:,} in the reference) with the training rows' median or commonest level, "
        f"in: {where}. Rows with many gaps can look odd for that alone."
    ]
