"""Tables in Excel workbooks."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from ..._text import listing
from ...wording import files as wording
from ...wording.arguments import option
from ..limits import check_expansion, check_limit
from ..notes import caution
from ..options import Options
from .footer import TAIL_ROWS, find_footer
from .header import HEAD_ROWS, find_header, name_columns, reach
from .sheet import Sheet, distinct_names

# Read in a stream, openpyxl gives the cells alone; a full read takes many times the memory.
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)\s(?=[^>]*\bhidden=["'](?:1|true))([^>]*)>""")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*\bref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")


def read_workbook(data: bytes, label: str, options: Options, notes: list[str]) -> Sheet:
    """Read one sheet, with the values that Excel last computed for its formulas."""
    import openpyxl
    from openpyxl.utils import range_boundaries

    with _parsing(label), zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    check_limit("unpacked bytes", size, label)
    check_expansion(size, len(data), label)
    with _parsing(label):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        pages = {page.title: page for page in book.worksheets if _has_cells(page)}
        titles = _candidates(pages, label, options, notes)
    title = _choose_sheet(titles, label, options)
    with _parsing(label):
        rows = [_texts(row, options.decimal) for row in pages[title].rows]
        with pages[title]._get_source() as source:
            xml = source.read()
        merged = [range_boundaries(ref.decode()) for ref in _MERGED.findall(xml)]
        hidden = _hidden(xml)
    label = f"{label}, sheet {title!r}"
    while rows and not rows[-1]:
        rows.pop()
    width = max(map(len, rows), default=0)
    check_limit("unpacked bytes", 8 * width * len(rows), f"{label}, up to its last cell,")
    tail = [row + [""] * (width - len(row)) for row in rows[-TAIL_ROWS:]]
    del rows[len(rows) - find_footer(tail, label, notes) :]
    first = next((place for place, row in enumerate(rows) if row), 0)
    head = [row + [""] * (width - len(row)) for row in rows[first : first + HEAD_ROWS]]
    names, top = find_header(head, label, notes)
    start = first + top
    if count := _fill_merged(rows, merged, start, width):
        notes.append(wording.merged_cells(label, count))
    cells = [
        pa.array([row[c] if c < len(row) else "" for row in rows[start:]], pa.large_string())
        for c in range(width)
    ]
    lines = np.arange(start, len(rows)) + 1
    sheet = Sheet(label, {}, lines, unit="row", decimal=options.decimal, notes=notes)
    sheet = name_columns(sheet, names, cells)
    _warn_of_hidden(sheet, distinct_names(names or [""] * width), *hidden)
    return sheet


@contextmanager
def _parsing(label: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, not of values
            yield
    except Exception as error:  # openpyxl lets its parsers' errors of all kinds through
        raise ValueError(
            f"{label} is not a readable Excel workbook. Unzip it, or save it again as .xlsx."
        ) from error


def _hidden(xml: bytes) -> tuple[list[int], set[int]]:
    """The numbers of a sheet's hidden rows and columns, from 1."""
    rows, columns = [], set[int]()
    for tag, text in _HIDDEN.findall(xml) if b"hidden" in xml else ():
        given = {key: int(value) for key, value in re.findall(rb"""(\w+)=["']([0-9]+)""", text)}
        if tag == b"col":
            columns.update(range(given[b"min"], min(given[b"max"], 2**14) + 1))
        elif b"r" in given:
            rows.append(given[b"r"])
    return rows, columns


def _warn_of_hidden(sheet: Sheet, names: list[str], rows: list[int], columns: set[int]) -> None:
    if rows := np.intersect1d(sheet.lines, np.array(rows, dtype=int)).tolist():
        caution(sheet.notes, wording.hidden_rows(sheet.label, rows))
    if names := [n for place, n in enumerate(names, 1) if place in columns and n in sheet.columns]:
        caution(sheet.notes, wording.hidden_columns(sheet.label, names))


def _fill_merged(rows: list[list[str]], ranges: list[Any], start: int, width: int) -> int:
    """Copy the value of each merged range below the header to all its cells. Returns how many."""
    count = 0
    for left, top, right, bottom in ranges:
        if start < top <= len(rows) and left <= len(rows[top - 1]) and rows[top - 1][left - 1]:
            value, count = rows[top - 1][left - 1], count + 1
            for row in rows[top - 1 : bottom]:
                if row:  # a range that runs on past the data adds no rows
                    row += [""] * (width - len(row))
                    row[left - 1 : right] = [value] * len(row[left - 1 : right])
    return count


def _has_cells(page: Any) -> bool:
    page.reset_dimensions()  # some programs state a sheet's size wrongly, which would cut it short
    return any(value is not None for row in page.values for value in row)


def _candidates(pages: dict[str, Any], label: str, options: Options, notes: list[str]) -> list[str]:
    """The sheets to choose from: a lone table is preferred to remarks, windows and hidden ones."""
    visible = [title for title, page in pages.items() if page.sheet_state == "visible"]
    windows = [title for title in pages if title.strip().casefold() == "windows"]
    if options.secondary:
        return windows or visible or list(pages)
    if options.sheet is None and len(pages) > 1:
        tables = [title for title in pages if title not in windows and _has_table(pages[title])]
        tables = [title for title in tables if title in visible] or tables
        if len(tables) == 1:
            others = listing(title for title in pages if title not in tables)
            notes.append(f"In {label}, passed over the sheets {others}.")
            return tables
    return list(pages)


def _has_table(page: Any) -> bool:
    """Whether it has a number, or a row of two cells."""
    rows = ([value for value in row if value is not None] for row in page.values)
    return any(len(row) > 1 or any(isinstance(v, int | float) for v in row) for row in rows)


def _choose_sheet(titles: list[str], label: str, options: Options) -> str:
    if not titles:
        raise ValueError(f"{label} is empty. Export it again.")
    wanted = "windows" if options.secondary else options.sheet
    for title in titles:
        if wanted is not None and title.strip().casefold() == str(wanted).strip().casefold():
            return title
    if len(titles) == 1 and (wanted is None or options.secondary):
        return titles[0]
    fix = "Call the windows' sheet 'windows'" if options.secondary else None
    if options.of_metadata:
        fix = f"Name one after the file, as in {f'{label}#{titles[0]}'!r}"
    raise ValueError(
        f"{label} has {'several sheets' if wanted is None else f'no sheet {wanted!r} with data'}. "
        f"{fix or 'Name one with ' + option('sheet')}; it has: {listing(titles, 20)}."
    )


def _texts(row: Any, decimal: str | None) -> list[str]:
    """A row up to its last cell in use."""
    texts = [_text(cell, decimal) for cell in row]
    return texts[: reach(texts)]


def _text(cell: Any, decimal: str | None) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        text = repr(value).removesuffix(".0")
        if text.isdigit() and set(cell.number_format or "") == {"0"}:  # 7 shown as 007
            return text.zfill(len(cell.number_format))
        return text.replace(".", decimal or ".")
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value)
