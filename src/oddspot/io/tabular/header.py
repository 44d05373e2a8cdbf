"""Where the table is on a page: titles above it, its header, and empty rows and columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import median_high

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._text import counted
from ...wording import files as wording
from ..notes import caution
from .footer import resembles
from .numbers import MISSING, is_number
from .sheet import BLANKS, Sheet, distinct_names, tidy, unnamed
from .totals import refuse_totals

Row = Sequence[str]

HEAD_ROWS = 200
"""How many rows are looked at to find the header."""

_BASE_UNIT = (
    r"([µμunmcdkp]?([mgls]|mol|v|hz|pa)|px|pixels?|microns?|units?|sec|min|h|d|days?|weeks?|years?"
    r"|%|°[cf]?|deg|rad|a\.?u\.?|i?u|ppm|mmhg|bpm|counts?|cells|ha)(\^?[23²³])?"
)
_UNIT = re.compile(
    rf"[(\[]((1/|\D).*)?[)\]]|(1/)?{_BASE_UNIT}(/{_BASE_UNIT})*|:?[-–—=]+:?", re.IGNORECASE
)
_NO_VALUE = re.compile(
    r"n\.?[dmq]\.?|n/d|n\.a\.?|b[dq]l|blq|[bl]?lo[dq]|oor.*|tntc|missing|none|failed|invalid"
    r"|unknown|undetermined|(not|below) .*",
    re.IGNORECASE,
)
"""What people type where a measurement has no value."""
_NO_COMMENT = re.compile(r"#(N/A|NV|[A-Z/0]+[!?]|#+|[0-9]+)$")
"""What a spreadsheet shows where a formula fails, and a name such as #4."""


def find_header(rows: Sequence[Row], label: str, notes: list[str]) -> tuple[list[str], int]:
    """The column names as written, none if there is no header, and the first row of data.

    The header is told from what is above and below it by the columns that hold numbers.
    """
    rows = [[tidy(cell) for cell in row] for row in rows]
    used = [place for place, row in enumerate(rows) if any(row)]
    if not used:
        raise ValueError(f"{label} is empty. Export it again.")
    body = [rows[place] for place in used[len(used) // 2 :]]
    width = median_high(map(_filled, body))
    numeric = [c for c in range(max(map(len, body))) if _holds_numbers(body, c)]
    wide = [place for place in used if 2 * _filled(rows[place]) > width] or used

    worded = []
    for place in wide:
        words, values = _tally(_cells(rows[place], numeric))
        if 2 * values > len(numeric):
            break
        if 2 * words > len(numeric):
            worded.append(place)

    top = at = worded[0] if worded else wide[0]
    if not worded and _is_data(rows[at], numeric, body):
        if at > used[0]:  # a header that names few of the columns, unless it is a title
            above = used[used.index(at) - 1]
            if above == at - 1 and (reach(rows[above]) > 1 or len(rows[at]) == 2):
                top = at = above
        if at == wide[0]:
            note_titles(rows[:at], label, notes)
            caution(
                notes,
                f"{label} starts with numbers, so it is taken to have no header, and its columns "
                f"are called {unnamed(0)!r} and so on. If that row names them, put a letter first.",
            )
            return [], at
    start = at + 1
    for place in worded[1:]:
        cells = _cells(rows[place], numeric)
        if place == start and _is_units(rows[place], numeric):
            break
        if place == start and _restates(rows[at], rows[place]):
            notes.append(f"In {label}, passed over a row that names the columns again.")
            start += 1
            continue
        if _is_sample(rows[place], cells, rows[place + 1 :]):
            break
        if place > start and not any(map(any, rows[start:place])):
            top, at, start = place, place, place + 1
        elif place == start and _is_second_header(rows[at], rows[place], cells):
            top = at if reach(rows[at]) >= reach(rows[place]) else place
            at, start = place, place + 1
    if start < len(rows) and _is_units(rows[start], numeric):
        notes.append(f"In {label}, the row below the header was taken as units.")
        start += 1
    note_titles(rows[:top], label, notes)
    names = list(rows[at])
    if top < at:
        notes.append(f"{label} has two header rows; columns go by the lower one.")
        names = _qualified(rows[top], names)
        if not rows[at][0] and start < len(rows) and reach(rows[start]) == 1:
            index = rows[start][0]  # pandas gives the index's name a row of its own
            if not resembles(index, (row[0] for row in rows[start + 1 :] if row)):
                names[0], start = index, start + 1
    return names, start


def _filled(row: Row) -> int:
    """How many cells are in use. The empty name of an index column counts."""
    return sum(map(bool, row)) + (len(row) > 1 and not row[0] and bool(row[1]))


def reach(row: Row) -> int:
    """The length of a row up to its last cell in use."""
    return max((place + 1 for place, cell in enumerate(row) if cell), default=0)


def _cells(row: Row, columns: Sequence[int]) -> list[str]:
    """Those in these columns that are not empty."""
    return [row[c] for c in columns if c < len(row) and row[c]]


def _tally(cells: Row) -> tuple[int, int]:
    """How many cells are words, and how many are numbers."""
    cells = [cell for cell in cells if cell.lower() not in MISSING]
    values = sum(map(is_number, cells))
    return len(cells) - values, values


def _holds_numbers(body: Sequence[Row], column: int) -> bool:
    words, values = _tally([row[column] for row in body[-30:] if column < len(row)])
    return values >= max(words, 1)


def _is_data(row: Row, numeric: Sequence[int], body: Sequence[Row]) -> bool:
    """Whether a first row is data. Numbers can be names too: 0, 1, 2, or wavelengths."""
    words, values = _tally(_cells(row, numeric))
    if words or not values:
        return False
    cells = [cell for cell in row if is_number(cell)]
    whole_body = all(cell.isdigit() for other in body for cell in other if is_number(cell))
    for first in (0, 1):
        if cells == [str(first + step) for step in range(len(cells))]:
            return whole_body and len(cells) < 3 and bool(row[0])
    if len(cells) == len(row) or len(cells) < 3 or any(row[:1] == o[:1] for o in body):
        return True
    try:
        steps = np.diff([float(cell.replace(",", ".")) for cell in cells])
    except ValueError:
        return True
    return not ((steps > 0).all() or (steps < 0).all())


def _is_units(row: Row, numeric: Sequence[int]) -> bool:
    return bool(_cells(row, numeric)) and all(map(_UNIT.fullmatch, filter(None, row)))


def _restates(upper: Row, lower: Row) -> bool:
    """Whether `lower` has other names for columns that `upper` tells apart, as in TrackMate."""
    names = [cell for cell in upper if cell]
    pairs = [(a.casefold(), b.casefold()) for a, b in zip(upper, lower, strict=False) if a or b]
    return (
        len(set(names)) == len(names) == len(pairs)
        and reach(upper) == reach(lower)
        and all(b and not is_number(b) for _, b in pairs)
        and sum(a == b for a, b in pairs) > 1
    )


def _is_sample(row: Row, cells: list[str], below: Sequence[Row]) -> bool:
    """Whether a row whose `cells` should be numbers is a sample all the same, not a header."""
    if 2 * sum(bool(_NO_VALUE.fullmatch(cell)) for cell in cells) >= len(cells):
        return True
    samples = [other for other in below if any(map(is_number, other))]
    alike = [
        resembles(cell, (other[c] for other in samples if c < len(other)))
        for c, cell in enumerate(row[:20])
        if cell and cell not in cells
    ]
    return 2 * sum(alike) >= len(alike) > 0


def _is_second_header(upper: Row, lower: Row, cells: list[str]) -> bool:
    """Whether `lower`, which has words where numbers belong, is a header rather than bad data."""
    if any(map(is_number, lower)) or not all(cell[0].isalpha() for cell in cells):
        return False
    spans = [name for name, own in zip(upper[1:], lower[1:], strict=False) if own]
    grouping = "" in spans or len({upper[0], *spans}) <= len(spans)
    no_label = len(cells) == reach(lower) > 2 and len(set(cells)) > 1
    return grouping or reach(upper) < reach(lower) or no_label


def _qualified(upper: Row, lower: list[str]) -> list[str]:
    """The lower names, with the upper ones where they are needed to tell columns apart."""
    names, above = [], ""
    for place, name in enumerate(lower):
        own = upper[place] if place < len(upper) else ""
        above = own or above
        if not name:
            names.append(own if upper.count(own) == 1 else "")
        else:
            names.append(name if lower.count(name) == 1 else f"{above} {name}")
    return names


def note_titles(rows: Sequence[Row], label: str, notes: list[str]) -> None:
    """Say which rows above the table were passed over."""
    if titles := [next(filter(None, row)) for row in rows if any(row)]:
        notes.append(
            f"In {label}, passed over {counted(len(titles), 'row')} above the table, "
            f"starting with {titles[0][:40]!r}."
        )


def name_columns(sheet: Sheet, names: Sequence[str], cells: Sequence[pa.Array]) -> Sheet:
    """Fill `sheet` with columns of text, leaving out empty rows and nameless empty columns."""
    names = [*names, *[""] * (len(cells) - len(names))]
    columns = {
        name: column
        for name, given, column in zip(distinct_names(names), names, cells, strict=False)
        if given or not _empty(column).all()
    }
    keep = np.zeros(len(sheet), dtype=bool)
    for column in columns.values():
        if not keep.all():
            keep |= ~_empty(column)
    sheet = replace(sheet, columns=columns).take(keep)
    _warn_of_comments(sheet)
    return refuse_totals(sheet)


def _warn_of_comments(sheet: Sheet) -> None:
    """A few rows that start with # were probably meant to be left out."""
    for cells in list(sheet.columns.values())[:1]:
        marked = np.flatnonzero(_each(cells, lambda text: pc.starts_with(text, "#")))
        if 2 * len(marked) >= len(sheet):
            return
        if rows := [row for row in marked.tolist() if not _NO_COMMENT.match(cells[row].as_py())]:
            caution(sheet.notes, wording.commented_rows(sheet.place(rows[0]), len(rows)))


def _empty(cells: pa.Array) -> np.ndarray:
    return _each(cells, lambda text: pc.equal(pc.utf8_trim(text, BLANKS), ""))


def _each(cells: pa.Array, test: Callable[[pa.Array], pa.Array]) -> np.ndarray:
    coded = pa.types.is_dictionary(cells.type)
    passed = test(cells.dictionary).take(cells.indices) if coded else test(cells)
    return passed.to_numpy(zero_copy_only=False)
