"""Tables in Excel workbooks."""

import datetime
import io
import warnings
import zipfile
from typing import Any

import numpy as np
import pyarrow as pa

from ..._text import listing
from ...wording.arguments import option
from ..limits import check_limit
from ..options import Options
from .header import HEAD_ROWS, find_header, name_columns
from .sheet import Sheet


def read_workbook(data: bytes, label: str, options: Options, notes: list[str]) -> Sheet:
    """Read one sheet, with the values that Excel last computed for its formulas."""
    import openpyxl

    damaged = f"{label} is not a readable Excel workbook. Unzip it, or save it again as .xlsx."
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
    except zipfile.BadZipFile:
        raise ValueError(damaged) from None
    check_limit("unpacked bytes", size, label)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which do not touch values
        try:
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets if _has_cells(page)}
        except Exception as error:  # openpyxl lets its parsers' errors of all kinds through
            raise ValueError(damaged) from error
        if options.sheet is None and not options.secondary and len(pages) > 1:
            pages = _without_remarks(pages, label, notes)
        title = _choose_sheet(list(pages), label, options)
        try:
            rows = [[_text(cell, options.decimal) for cell in row] for row in pages[title].rows]
        except Exception as error:
            raise ValueError(damaged) from error
    label = f"{label}, sheet {title!r}"
    first = next((place for place, row in enumerate(rows) if any(row)), 0)
    header = find_header(rows[first : first + HEAD_ROWS], label, notes)
    start = first + header.start
    cells = [
        pa.array([row[c] if c < len(row) else "" for row in rows[start:]], pa.large_string())
        for c in range(max(map(len, rows)))
    ]
    lines = np.arange(start, len(rows)) + 1
    sheet = Sheet(label, {}, lines, unit="row", decimal=options.decimal, notes=notes)
    return name_columns(sheet, header.names, cells)


def _has_cells(page: Any) -> bool:
    page.reset_dimensions()  # some programs state a sheet's size wrongly, which would cut it short
    return any(value is not None for row in page.values for value in row)


def _without_remarks(pages: dict[str, Any], label: str, notes: list[str]) -> dict[str, Any]:
    """Leave out sheets of windows, and those with no row of two cells and no number."""
    tables = {
        title: page
        for title, page in pages.items()
        if title.strip().casefold() != "windows"
        and any(
            sum(value is not None for value in row) > 1
            or any(isinstance(value, int | float) for value in row)
            for row in page.values
        )
    }
    if len(tables) != 1:
        return pages
    notes.append(
        f"In {label}, passed over the sheets {listing(t for t in pages if t not in tables)}."
    )
    return tables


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
    raise ValueError(
        f"{label} has {'several sheets' if wanted is None else f'no sheet {wanted!r} with data'}. "
        f"{fix or 'Name one with ' + option('sheet')}; it has: {listing(titles, 20)}."
    )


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
