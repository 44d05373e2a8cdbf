"""Tables in text: cells set apart by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from ..._text import counted
from ..._types import Ints
from ...wording import files as wording
from ..limits import check_limit
from ..options import Options
from .footer import TAIL_ROWS, find_footer
from .header import HEAD_ROWS, find_header, name_columns, note_titles, reach
from .numbers import is_number
from .sheet import BLANKS, Sheet

_GAPS = "  "
"""Stands for two spaces or more, between cells that may hold single ones."""
_SEPARATORS = ("\t", ";", ",", "|", " ", _GAPS)
_ONE_COLUMN = "\x1f"
_REMARK = re.compile(rb"#+ |[A-Za-z][^\t;,|]*(: | =|= )[^\t;|]*$")
_TITLES = rb"(?:[^\t;,|\n#]*[\t;,|]+\n|[^\t;,|\n#0-9]*\n){0,3}"
_PREAMBLE = re.compile(_TITLES + rb'(?:\n*"?#[^\t;,|\n]*[:=].*\n)+(?=\n*(.*))')


def read_delimited(data: bytes, label: str, options: Options, notes: list[str]) -> Sheet:
    """Read UTF-8 text with plain line ends."""
    check_limit("rows", data.count(b"\n"), label)
    if declared := re.match(rb'"?sep=([ !#-~\t])"?[,;\t]*\n', data, re.IGNORECASE):
        data = data[declared.end() - 1 :]  # the line stays, empty, so that others keep their number
    if data.startswith(b"```"):
        data = re.sub(rb"(?m)^```\w*$", b"", data)
    data = _without_preamble(data, label, notes)
    separator = declared[1].decode() if declared else _find_separator(data)
    data, separator = _squeeze(data, separator)
    data = _without_footer(data, separator, label, notes)

    head = list(islice(_records(data, separator, label), HEAD_ROWS))
    check_limit("columns", max((len(row) for _, row in head), default=0), label)
    names, top = find_header([row for _, row in head], label, notes)
    first = [row for _, row in head[top:] if any(row)]
    if names and _has_row_names(names, first, separator, data):
        names = ["", *names]
    elif names[:1] == ["#"] and first and all(len(row) == len(names) - 1 for row in first):
        names = names[1:]  # NumPy writes the header as a comment
    width = len(names) or len(first[0])

    line, start = (head[top][0], 0) if top < len(head) else (1, len(data))
    for _ in range(line - 1):
        start = data.index(b"\n", start) + 1
    cells, lines = _parse_regular(data, start, separator, width, line, first) or _parse_any(
        data[start:], separator, reach(names) or width, width, line, label
    )
    sheet = Sheet(label, {}, lines, decimal=options.decimal, separator=separator, notes=notes)
    return name_columns(sheet, names, cells)


def split_lines(sheet: Sheet, options: Options) -> Sheet:
    """Read again a table that has a whole line in each cell of its only column.

    A spreadsheet leaves a CSV so when it expects another separator.
    """
    if len(sheet.columns) != 1 or not len(sheet):
        return sheet
    [name] = sheet.columns
    separator = max(";,", key=name.count)
    head = sheet.text(name)[:HEAD_ROWS].to_pylist()
    whole = sum(cell.count(separator) >= name.count(separator) > 0 for cell in head)
    if whole < 0.9 * len(head) or 2 * sum(map(is_number, head)) > len(head):
        return sheet
    sheet.notes.append(wording.lines_in_cells(sheet.label, separator))
    lines = [""] * (sheet.lines[-1] + 1)  # by their numbers, which messages give
    lines[sheet.lines[0] - 1] = name
    for line, cell in zip(sheet.lines, sheet.text(name).to_pylist(), strict=True):
        lines[line] = cell
    text = "\n".join(lines[1:]).replace("\r", "")
    return read_delimited(text.encode(), sheet.label, options, sheet.notes)


def _find_separator(data: bytes) -> str:
    """The separator that gives the most rows one width; of equals, the less common in text."""
    lines = list(islice((line for line in io.BytesIO(data) if line.strip()), HEAD_ROWS // 2))
    plain = [line for line in lines if not _REMARK.match(line[:500])]
    head = b"".join(plain if len(plain) > 2 else lines)
    best, most = _ONE_COLUMN, 0
    for candidate in _SEPARATORS:
        text, separator = _squeeze(head, candidate)
        try:
            rows = list(_reader(text, separator, strict=False))
        except csv.Error:
            continue
        if candidate in (" ", _GAPS) and re.search(rb"[,;] ", head) and most:
            continue
        widths = Counter(len(row) for row in rows if len(row) > 1)
        agreeing = max(widths.values(), default=0)
        if agreeing > most and 2 * widths.total() >= len(rows):
            # A separator that every line has is not given up for the sake of a ragged row.
            best, most = candidate, widths.total() if candidate in "\t;," else agreeing
    return best


def _without_preamble(data: bytes, label: str, notes: list[str]) -> bytes:
    """Empty the lines such as `#Name: left, right` above a header: they are not cells."""
    found = _PREAMBLE.match(data)
    if not found or any(map(is_number, re.split(r"[\s;,|]", found[1].decode()))):
        return data
    note_titles([[line.strip("\t;,|")] for line in found[0].decode().splitlines()], label, notes)
    return b"\n" * found[0].count(b"\n") + data[found.end() :]


def _without_footer(data: bytes, separator: str, label: str, notes: list[str]) -> bytes:
    lines = data[-(2**18) :].split(b"\n")[len(data) > 2**18 :][-TAIL_ROWS:]
    # A line that is part of a quoted cell is made to look like data, and so stays.
    whole = [line if line.count(b'"') % 2 == 0 else b"0" for line in lines]
    rows: list[list[str]] = [next(_reader(line, separator, strict=False), []) for line in whole]
    if count := find_footer(rows, label, notes):
        return data[: -len(b"\n".join(lines[-count:]))]
    return data


def _squeeze(data: bytes, separator: str) -> tuple[bytes, str]:
    """Turn text that is aligned with spaces into text with one separator between cells."""
    if separator not in (" ", _GAPS):
        return data, separator
    lines = data.split(b"\n")
    if separator == _GAPS:
        return re.sub(rb"  +", b"\t", b"\n".join(line.strip() for line in lines)), "\t"
    if b'"' in data:
        return b"\n".join(line.strip() for line in lines), " "
    return b"\n".join(b" ".join(line.split()) for line in lines), " "


def _reader(data: bytes, separator: str, *, strict: bool = True) -> Any:
    stream = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    csv.field_size_limit(2**31 - 1)  # an outline in WKT is one long cell
    return csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=strict)


def _records(
    data: bytes, separator: str, label: str, first_line: int = 1
) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number and cells."""
    if b'" ' in data and separator != " ":
        data = re.sub(b'" +(?=%s|\n)' % re.escape(separator.encode()), b'"', data)
    reader, line = _reader(data, separator), first_line
    try:
        for row in reader:
            yield line, row
            line = first_line + reader.line_num
    except csv.Error:
        raise ValueError(
            f'{label}, line {line}: a cell opens with a quote (") that does not close at its end. '
            "Close it, and double any quote inside the cell."
        ) from None


def _has_row_names(names: list[str], rows: list[list[str]], separator: str, data: bytes) -> bool:
    """Whether the header lacks a cell for the row names, as R's write.table leaves it."""
    return (
        all(len(row) == len(names) + 1 for row in rows)
        and any(row[-1].strip() for row in rows)
        and len({row[0] for row in rows}) == len(rows)
        # With commas, the extra cell may rather come from a decimal comma.
        and (separator != "," or f'\n"{rows[0][0]}",'.encode() in data)
    )


def _parse_regular(
    data: bytes, start: int, separator: str, width: int, line: int, head: list[list[str]]
) -> tuple[list[pa.Array], Ints] | None:
    """Parse from `start` at full speed, if each line is one row of `width` cells; otherwise None.

    A column whose cells repeat in the `head` is stored as codes, which is far smaller.
    """
    if data.find(b'"', start) >= 0 and (
        data.count(b'"', start) % 2 or data.find(f'{separator} "'.encode(), start) >= 0
    ):
        return None
    end = len(data)
    while end > start and data[end - 1] == ord("\n"):
        end -= 1
    text = pa.string() if end < 2**31 else pa.large_string()
    types = dict.fromkeys(map(str, range(width)), text)
    for name, cells in zip(list(types), zip(*head, strict=False), strict=False):
        if 4 * len(set(cells)) < len(cells):
            types[name] = pa.dictionary(pa.int32(), text)
    try:
        columns = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:end]),
            arrow_csv.ReadOptions(column_names=list(types), block_size=2**22),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=types),
        ).columns
    except pa.ArrowInvalid:
        return None
    if (size := len(columns[0])) != data.count(b"\n", start, end) + 1:
        return None
    for place in range(width):  # one at a time, so that only one is ever held twice
        columns[place] = columns[place].combine_chunks()
        if size > 100_000:
            pa.default_memory_pool().release_unused()
    return columns, np.arange(line, line + size)


def _parse_any(
    body: bytes, separator: str, least: int, width: int, first_line: int, label: str
) -> tuple[list[pa.Array], Ints]:
    """Parse row by row. A row needs `least` cells, and must be empty past `width`."""
    lines, cells = [], []
    for line, row in _records(body, separator, label, first_line):
        if len(row) != width:
            if not "".join(row).strip(BLANKS):
                continue
            if len(row) < least or "".join(row[width:]).strip(BLANKS):
                raise ValueError(
                    f"{label}, line {line} has {counted(len(row), 'cell')} where the table has "
                    f"{counted(least, 'column')}: {separator.join(row)[:80]!r}. "
                    + (
                        f"Put quotes around any cell that holds {separator!r}."
                        if len(row) > width
                        else "Complete the line, or delete it if it is not data."
                    )
                )
            row = (row + [""] * width)[:width]
        lines.append(line)
        cells += row
    columns = [pa.array(cells[place::width], pa.large_string()) for place in range(width)]
    return columns, np.array(lines, dtype=np.int64)
