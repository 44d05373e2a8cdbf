"""Tables whose rows are the samples."""

import re
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from .._text import counted
from .._types import Ints
from ..tables.checks.dates import DATE
from ..wording import files as wording
from ..wording.arguments import option
from .notes import caution
from .options import Options
from .tabular import columns
from .tabular.numbers import is_number, matches
from .tabular.reader import read_sheet
from .tabular.sheet import Sheet, unnamed

_DATE_NAME = re.compile(r"(?i)(^|[\W_])(date|day|datum|fecha|datetime|timestamp)($|[\W_])")
_DATE_SPANS = ((3e4, 6e4), (1.95e7, 2.1e7), (5e8, 4e9), (5e11, 4e12))
"""Recent dates as a spreadsheet's days, as 20240131, and as seconds or milliseconds since 1970."""
_AMOUNT = (
    r"^[<>≤≥~$€£(']? ?[-+−]?\p{Nd}[\p{Nd}.,．]*([dD][-+][0-9]+)? ?"
    r"([-)'%$€£]|°[CF]?| [\pL/²³]{1,6}|[µμmckn][mgl])?$"
)


def read_table(
    source: Any,
    *,
    id: str | None = None,
    drop: str | Iterable[str] = (),
    categorical: str | Iterable[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    r_object: str | None = None,
) -> pd.DataFrame:
    """Read a table with one row a sample, ready for `acode`.

    Parameters
    ----------
    source : path, open file or DataFrame
        Delimited text (perhaps compressed), Excel, Parquet, or an R file with a data frame.
    id : str, optional
        The column that names the rows. By default, one with a usual name such as `id` or
        `sample_id`, or else an unnamed first column. `""` takes none.
    drop : str or list of str, optional
        Columns to leave out.
    categorical : str or list of str, optional
        Columns to keep as text although they hold numbers.
    encoding, decimal, sheet, r_object : str, optional
        As for `read_patterns`.

    Returns
    -------
    pandas.DataFrame
        Numbers as floats, other columns as text, empty cells missing, and the ids as a text index.
        `attrs["notes"]` says how the file was read.

    Notes
    -----
    Among numbers, `NA`, `NaN`, `n/a`, `null` and the like are missing; among text they are text.
    If at least half of a column's cells are numbers, any other cell in it is an error, since one
    slip would otherwise turn a measurement into a category.

    Examples
    --------
    >>> import io, oddspot as odd
    >>> table = odd.read_table(io.StringIO("id;mass;site\\n007;1,5;NA\\n008;;EU\\n"))
    >>> list(table.index), table["mass"].tolist(), table["site"].tolist()
    (['007', '008'], [1.5, nan], ['NA', 'EU'])
    """
    notes: list[str] = []
    table = read_sheet(source, Options(encoding, decimal, sheet, r_object), notes)
    if not len(table):
        raise ValueError(f"{table.label} has a header but no rows.")
    dropped = _named(table, drop, "drop")
    as_text = _named(table, categorical, "categorical")
    kept = [name for name in table.columns if name not in dropped]
    row_names = unnamed(0) in kept and len(kept) > 1 and _labels_rows(table, unnamed(0))

    if id is not None:
        id = columns.find(table, "id", id)
    else:
        usual = columns.candidates(set(kept) - set(as_text), "row id")
        usual = [n for n in kept if n in usual and (columns.key(n) == "id" or _unique(table, n))]
        id = columns.only(table, usual, "id") or (unnamed(0) if row_names else None)
    if row_names and id != unnamed(0):
        dropped.append(unnamed(0))
    kept = [name for name in kept if name != id and name not in dropped]
    if not kept:
        raise ValueError(f"{table.label} has no column left to analyse.")

    index = None if id is None else _index(table, id)
    values = {name: _column(table, name, name in as_text) for name in kept}
    text = [name for name in kept if values[name].dtype == object]
    notes.append(
        f"Read {counted(len(table), 'row')} from {table.label}, "
        + ("with no id column" if id is None else f"named by {id!r}")
        + f": {counted(len(kept) - len(text), 'numeric column')}"
        + (f"; as text: {columns.quoted(text)}" if text else "")
        + (f"; left out: {columns.quoted(dropped)}." if dropped else ".")
    )
    frame = pd.DataFrame(values, index=index)
    frame.attrs["notes"] = tuple(notes)
    return frame


def _named(table: Sheet, names: Any, argument: str) -> list[str]:
    if names is None:
        return []
    names = names if pd.api.types.is_list_like(names) else [names]
    return [columns.named(table, name, argument) for name in names]


def _unique(table: Sheet, name: str) -> bool:
    levels = table.labels(name)[1]
    return len(levels) == len(table) and "" not in levels


def _labels_rows(table: Sheet, name: str) -> bool:
    """Whether an unnamed first column is an index, rather than a measurement without a name."""
    if unnamed(1) in table.columns:
        return False
    cells = table.text(name)
    return bool(matches(cells, "^[0-9]+$").all()) or (
        _unique(table, name) and not matches(cells, r"^[-+]?[0-9]*[.,][0-9]+(e[-+]?[0-9]+)?$").any()
    )


def _index(table: Sheet, name: str) -> pd.Index:
    codes, levels = table.names(name)
    if len(levels) < len(table):
        row = int(np.argmax(codes != np.arange(len(table))))
        raise ValueError(
            f"{table.place(row, name)}: the id {levels[codes[row]]!r} is also on {table.unit} "
            f"{table.lines[codes[row]]}. Give each row its own, or choose another column with "
            f"{option('id')}, or leave this one out with {option('drop', name)}."
        )
    return pd.Index(levels, name=None if name == unnamed(0) else name)


def _counts_time(name: str, values: np.ndarray) -> bool:
    """Whether numbers are dates, by their column's name and their size."""
    low, high = np.nanmin(values), np.nanmax(values)
    return bool(_DATE_NAME.search(name)) and any(a <= low and high <= b for a, b in _DATE_SPANS)


def _column(table: Sheet, name: str, as_text: bool) -> np.ndarray:
    if not as_text:
        values, stray = table.numbers(name)
        if np.count_nonzero(~np.isnan(values)) >= np.count_nonzero(stray):
            if len(bad := np.flatnonzero(stray | np.isinf(values))):
                raise ValueError(
                    f"{table.fault(name, bad)}, in a column of numbers. Fix or empty such cells; "
                    f"or, if these are categories, say {option('categorical', name)}."
                )
            if np.isnan(values).all():
                caution(
                    table.notes,
                    f"In {table.label}, column {name!r} has no values. If it holds formulas, "
                    "open the file in a spreadsheet program and save it.",
                )
            elif _counts_time(name, values):
                caution(table.notes, wording.dates_as_numbers(table.label, name))
            return values
    codes, levels = table.labels(name)
    if not as_text and {level.lower() for level in levels} <= {"true", "false", ""}:
        # Excel, R, pandas and Parquet each spell these in their own way.
        levels = [level.lower() for level in levels]
    if not as_text:
        _warn_of_false_categories(table, name, codes, levels)
    if len(levels) <= 10_000:
        columns.warn_of_twins(levels, f"In {table.label}, column {name!r}:", table.notes)
    return np.array([level or None for level in levels], dtype=object)[codes]


def _warn_of_false_categories(table: Sheet, name: str, codes: Ints, levels: list[str]) -> None:
    """Text that is mostly dates or amounts with units, or numbers but for a word or two."""
    fixes = {
        DATE: f"If they are dates, make them numbers or leave them out with {option('drop')}.",
        _AMOUNT: "If they are amounts, remove the units and signs.",
    }
    head = table.text(name)[:1000]
    for pattern, fix in fixes.items():
        odd = matches(head, pattern)
        if 2 * odd.sum() >= matches(head, ".").sum() > 0:
            caution(
                table.notes,
                f"In {table.label}, column {name!r} was read as categories, because cells such as "
                f"{levels[codes[odd.argmax()]]!r} are not plain numbers. {fix}",
            )
            return
    words = list(islice((level for level in levels if level and not is_number(level)), 3))
    if len(levels) > 5 and 0 < len(words) <= 2:
        caution(table.notes, wording.mostly_words(table.label, name, words))
