"""Totals, means and the like below the data, which would pass for more, very odd, samples.

A row is known by its numbers: they are one statistic of the rows above, to the digits shown. How
unlikely that must be by chance depends on what the row's label says.
"""

import re
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ..._types import Floats, Mask
from ...wording import files as wording
from ..notes import caution
from .footer import resembles, stands_out
from .numbers import is_number
from .sheet import Sheet, is_numeric

_LAST = 12
"""How many rows at the end may be summaries."""
_WORDS = {
    "sum": "(grand |sub)?total[es]?|sum|summe|gesamt|somm[ae]|summ?a|totaal|итого|сумма|合[計计]",
    "mean": "mean|average|avg|mittelwert|moyenne|promedio|média|gemiddelde|среднее|平均[値值]?",
    "spread": r"s\.?d|st(d|andard)?\.? ?(dev(iation)?|err(or)?)|std|s\.?e\.?m?|var(iance)?|cv ?%?",
    "min": "min(imum)?",
    "max": "max(imum)?",
    "median": "m[eé]dian[ae]?",
    "count": "n|count",
}
_PLAIN = ("sum", "mean")
"""Statistics whose names no sample has."""
_TYPICAL = ("min", "max", "median", "count")
"""Statistics that a real sample can well equal."""


class _Label(NamedTuple):
    word: str = ""
    kind: str | None = None
    """The statistic that the word names."""
    odd: bool = False
    """Whether it breaks the series of the labels above."""
    numbered: bool = False
    """Whether it goes on with that series."""


class _Match(NamedTuple):
    row: int
    kind: str
    share: float
    """Of the row's numbers, those that equal the statistic."""
    chance: float


def refuse_totals(sheet: Sheet) -> Sheet:
    """Return `sheet`, unless one of its last rows sums up the others."""
    first = max(len(sheet) - _LAST, 2)
    if first >= len(sheet):
        return sheet
    begin = max(first - 200, 0)
    plain = [name for name in list(sheet.columns)[:40] if _is_plain(sheet.columns[name])]
    end = np.arange(begin, len(sheet))
    texts = {name: sheet.part(name, end).text(name).to_pylist() for name in plain}
    numeric = [name for name, cells in texts.items() if _mostly_numbers(cells[: first - begin])]
    # A label is in one of the first columns, which may hold numbers further up.
    worded = [name for name in texts if name not in numeric]
    names = [texts[name] for name in dict.fromkeys([*list(texts)[:2], *worded[:1]])]
    labels = {row: _label(names, row - begin, first - begin) for row in range(first, len(sheet))}
    if len(sheet) > 20_000 and not any(label.kind or label.odd for label in labels.values()):
        return sheet  # the search by numbers alone would slow down every large file

    earlier = [p for cells in names for p in range(len(cells) - 3) if _kind(cells[p]) in _PLAIN]
    starts = [0, *(begin + p + 1 for p in earlier[-3:])]  # a subtotal starts after the last one
    matches = _matches(_values(sheet, numeric[:12]), first, starts)
    for match in matches:
        if _is_summary(match, labels, matches):
            word = labels[match.row].word
            raise ValueError(
                f"{sheet.place(match.row)}: the row {f'{word!r} ' if word else ''}seems to sum up "
                f"the rows above it, as their {match.kind}. Delete it, and any like it: totals "
                "are not data. If it is a sample, move it to the top."
            )
    close = {match.row for match in matches if _may_be_summary(match, labels[match.row])}
    for row, label in labels.items():
        if label.kind in _PLAIN or (label.odd and label.kind) or row in close:
            caution(sheet.notes, wording.possible_summary(sheet.place(row), label.word))
            break
    return sheet


def _is_summary(match: _Match, labels: dict[int, _Label], matches: list[_Match]) -> bool:
    label = labels[match.row]
    if label.kind == match.kind:
        several = sum(other.kind is not None for other in labels.values()) > 1
        if label.kind in _PLAIN or (match.share >= 0.5 and (label.odd or several)):
            return True
    marked = match.share == 1 and (label.odd or _kind(label.word) == match.kind)
    if match.kind not in _TYPICAL:
        if marked:
            return match.chance < (0.02 if match.kind in _PLAIN else 2e-3)
        return not label.numbered and match.chance < (1e-6 if label.word else 1e-8)
    if match.kind == "median":
        return marked and match.chance < 1e-3
    # Blanks and standards are extremes too, but seldom both, side by side, in every column.
    return (marked and match.kind == "min" and match.chance < 0.2) and any(
        (other.kind, other.share, labels[other.row].odd) == ("max", 1, True)
        and 0 < abs(other.row - match.row) < 5
        for other in matches
    )


def _may_be_summary(match: _Match, label: _Label) -> bool:
    if match.share < 1 or match.kind == "min":  # a blank is often the least in every column
        return False
    if label.odd:
        return match.chance < 0.05
    return bool(label.word) and not label.numbered and match.chance < 1e-3


def _is_plain(cells: pa.Array) -> bool:
    text = cells.type in (pa.string(), pa.large_string()) or pa.types.is_dictionary(cells.type)
    return text or is_numeric(cells)


def _mostly_numbers(cells: list[str]) -> bool:
    cells = list(filter(None, cells))[-20:]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _kind(word: str) -> str | None:
    """The statistic that a label names."""
    word = word.casefold().rstrip(":. ")
    return next((kind for kind, words in _WORDS.items() if re.fullmatch(words, word)), None)


def _label(columns: list[list[str]], row: int, first: int) -> _Label:
    """The most telling of a row's labels. One that rows above have too tells nothing."""
    found = [_Label()]
    for cells in columns:
        word, above = cells[row], cells[: max(first, row - 6, min(row, 4))]
        if word in cells[:row]:
            found.append(_Label(word if _kind(word) else ""))
        elif not is_number(word):
            odd = stands_out(word, above)
            found.append(_Label(word, _kind(word), odd, resembles(word, above)))
    return max(found, key=lambda label: (bool(label.kind), label.odd, bool(label.word)))


def _values(sheet: Sheet, names: list[str]) -> Floats:
    columns = []
    for name in names:
        try:
            columns.append(sheet.numbers(name)[0])
        except ValueError:  # an unclear decimal mark is reported if the column is used
            continue
    values = np.array(columns).reshape(len(columns), len(sheet)).T
    return np.where(np.isfinite(values), values, np.nan)


def _matches(values: Floats, first: int, starts: list[int]) -> list[_Match]:
    """Each row from `first` on that equals a statistic of rows above it in some column."""
    found = []
    with warnings.catch_warnings(action="ignore"):  # of empty columns and overflow
        slack = _rounding(values[first:])
        # A statistic may come from more digits than the file shows of the data.
        data_slack = np.nan_to_num(np.nanmin(_rounding(values[:first][-30:]), axis=0))
        data_slack[data_slack == 0.5] = 0
        for start, stop in ((a, b) for a in starts for b in range(max(first, a + 2), len(values))):
            data, rows = values[start:stop], values[stop:]
            kinds, statistics, errors = zip(*_statistics(data), strict=True)
            value = np.array(statistics)[:, None]
            error = np.array(np.broadcast_arrays(*errors))[:, None]
            within = slack[stop - first :] + error * data_slack + 1e-6 * abs(value)
            equal = abs(rows - value) <= within
            shares = equal.sum(axis=2) / (~np.isnan(rows)).sum(axis=1)
            for k, row in np.argwhere(shares > 0).tolist():
                chance = 1.0
                if shares[k, row] > 0.7 and kinds[k] not in ("max", "count"):
                    chance = _chance(data, rows[row], within[k, row], equal[k, row])
                # The further from the end, the more ways there are to match.
                ways = (row + 1) * len(rows)
                found.append(_Match(stop + row, kinds[k], shares[k, row], chance * ways))
    return sorted(found)


def _statistics(data: Floats) -> Iterator[tuple[str, Floats, Floats | float]]:
    """Each column's statistics, and how many times the data's rounding they may be off."""
    count, total = (~np.isnan(data)).sum(axis=0), np.nansum(data, axis=0)
    mean = total / count
    squares = np.nansum((data - mean) ** 2, axis=0)
    sd = np.sqrt(squares / (count - 1))
    yield "sum", total, 2 * np.sqrt(count)
    yield "mean", mean, 1
    for spread in sd, np.sqrt(squares / count), sd / np.sqrt(count):
        yield "spread", spread, 1
    yield "spread", sd**2, 2 * sd
    yield "spread", 100 * sd / mean, 100 / abs(mean)
    for kind, value in zip(("min", "median", "max"), _quantiles(data, [0, 0.5, 1]), strict=True):
        yield kind, value, kind == "median"
    yield "count", count.astype(float), 0


def _quantiles(data: Floats, levels: list[float]) -> Floats:
    """Of columns with gaps, at which `np.nanquantile` is slow."""
    data = np.sort(data, axis=0)
    places, columns = np.outer(levels, (~np.isnan(data)).sum(axis=0) - 1), np.arange(data.shape[1])
    below, above = np.floor(places).astype(int), np.ceil(places).astype(int)
    return (data[below, columns] + data[above, columns]) / 2


def _rounding(values: Floats) -> Floats:
    """Half a unit in the last decimal place of each value."""
    half = np.where(np.isnan(values), np.nan, 0.0)
    for digits in range(12, -1, -1):
        half[np.round(values, digits) == values] = 0.5 * 10.0**-digits
    return half


def _chance(data: Floats, row: Floats, within: Floats, equal: Mask) -> float:
    """Roughly, how often a real sample would come as close in these columns."""
    near = (abs(data - row) <= within).sum(axis=0) / (~np.isnan(data)).sum(axis=0)
    if (near[equal] == 1).all():  # constant columns match anything
        return 1.0
    # Where the values are densest, or else as far out as this one is.
    low, middle, high = _quantiles(data, [0.25, 0.5, 0.75])
    width = within / np.fmax(high - low, abs(row - middle))
    each = np.fmax(near, width)[equal]
    # Columns that move together match together: each counts for what those before it leave open.
    centred = np.nan_to_num(data - np.nanmean(data, axis=0))[:, equal]
    scaled = np.nan_to_num(centred / np.linalg.norm(centred, axis=0), posinf=0, neginf=0)
    left_open = abs(np.diagonal(np.linalg.qr(scaled, mode="r")))
    return float(np.fmin(each[: len(left_open)] / left_open, 1).prod())
