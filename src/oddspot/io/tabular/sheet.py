"""A table as it was read: named columns whose cells know their place in the file."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..._text import counted
from ..._types import Floats, Ints, Mask
from ...wording.arguments import option
from . import numbers

BLANKS = " \t\n\r\0\x1a\xa0\u200b\u3000\ufeff"
_SAMPLE = 1000


def tidy(text: object) -> str:
    """Text without the differences that cannot be seen, in spaces and how accents are stored."""
    spaced = str(text).strip(BLANKS).replace("\xa0", " ").replace("\u202f", " ")
    return unicodedata.normalize("NFC", spaced)


def unnamed(position: int) -> str:
    """What a column without a name is called."""
    return f"column {position + 1}"


@dataclass(frozen=True, eq=False)
class Sheet:
    """Columns of text, perhaps stored as codes, or of numbers where the source has types."""

    label: str
    """The source, as messages name it."""
    columns: dict[str, pa.Array]
    lines: Ints
    """Each row's place in the source."""
    unit: str = "line"
    """What `lines` count."""
    decimal: str | None = None
    """The decimal mark, if the user has named it."""
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    geometry: str | None = None
    """The column of geometries that the source calls its main one."""

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Mask) -> "Sheet":
        """The chosen rows."""
        if rows.all():
            return self
        columns = {name: cells.filter(rows) for name, cells in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[rows])

    def part(self, name: str, rows: Ints) -> "Sheet":
        """Some cells of one column, which is quick however large the table."""
        return replace(self, columns={name: self.columns[name].take(rows)}, lines=self.lines[rows])

    def place(self, row: int, name: str | None = None) -> str:
        """Where a row, or one of its cells, is."""
        place = f"{self.label}, {self.unit} {self.lines[row]}"
        return place if name is None else f"{place}, column {name!r}"

    def text(self, name: str) -> pa.Array:
        """A column as trimmed text, with "" where it is empty."""
        return _text(self.columns[name])

    def labels(self, name: str) -> tuple[Ints, list[str]]:
        """Each row's code, and the column's distinct texts in order of appearance."""
        cells = self.columns[name]
        if pa.types.is_dictionary(cells.type):  # whose codes need not be in order, or all in use
            stored = cells.indices.dictionary_encode(null_encoding="encode")
            texts = cells.dictionary.take(stored.dictionary)
        else:
            plain = is_numeric(cells) or cells.type in (pa.string(), pa.large_string())
            stored = (cells if plain else _text(cells)).dictionary_encode(null_encoding="encode")
            texts = stored.dictionary
        texts = _text(texts)
        if not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
            texts = pa.array(map(tidy, texts.to_pylist()), pa.large_string())
        merged, codes = texts.dictionary_encode(), stored.indices.to_numpy()
        if len(merged.dictionary) < len(texts):
            codes = merged.indices.to_numpy()[codes]
        return codes, merged.dictionary.to_pylist()

    def cells(self, name: str) -> list[str]:
        """Each row's label."""
        codes, levels = self.labels(name)
        return [levels[code] for code in codes]

    def crossed(self, names: Sequence[str]) -> tuple[Ints, list[tuple[str, ...]]]:
        """`labels` for the combinations of several columns."""
        codes: Ints = np.zeros(len(self), np.int64)
        rows: list[tuple[str, ...]] = [()]
        for place, (own, levels) in enumerate(map(self.labels, names)):
            size = len(levels)
            codes, pairs = pd.factorize(codes * size + own) if place else (own, range(size))
            rows = [(*rows[pair // size], levels[pair % size]) for pair in pairs]
        return codes, rows

    def names(self, *columns: str) -> tuple[Ints, list[str]]:
        """`labels` for columns of ids, none of which may be empty. Several give `P1/1`."""
        codes, rows = self.crossed(columns)
        for code, row in enumerate(rows):
            if "" in row:
                empty, name = np.flatnonzero(codes == code), columns[row.index("")]
                raise ValueError(
                    f"{self.place(empty[0], name)}: the id is empty{_more(empty)}. Every row needs "
                    "its own; fill it in, and undo any merged cells."
                )
        return codes, ["/".join(row) for row in rows]

    def numbers(self, name: str) -> tuple[Floats, Mask]:
        """A column's values, and which cells are neither numbers nor missing. Both give NaN."""
        cells = self.columns[name]
        if is_numeric(cells):
            values = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
            return values, np.zeros(len(self), dtype=bool)
        cells = self.text(name)
        decimal = numbers.shown_decimal(cells[:_SAMPLE])
        if not decimal:
            decimal = numbers.shown_decimal(cells) if numbers.has_marks(cells) else "."
        return numbers.parse(cells, decimal or self.decimal or self._settle_decimal(name, cells))

    def finite(self, name: str, rows: Mask | bool = True) -> Floats:
        """A column that must hold a finite number in each of these rows."""
        values, _ = self.numbers(name)
        if len(bad := np.flatnonzero(rows & ~np.isfinite(values))):
            raise ValueError(f"{self.fault(name, bad)}. Fix or remove such rows.")
        return values

    def fault(self, name: str, rows: Ints) -> str:
        """Say where the first of these cells is, and why it is no finite number."""
        cell = self.text(name)[int(rows[0])].as_py()
        if cell.lower() in numbers.MISSING:
            why = f"the number is missing{f' ({cell!r})' if cell else ''}"
        elif not numbers.is_number(cell):
            why = f"{cell[:60]!r} is not a number"
        elif np.isinf(self.numbers(name)[0][rows[0]]):
            why = f"{cell!r} is infinite"
        else:
            why = f"{cell!r} has another decimal mark than the rest of the column"
        return f"{self.place(rows[0], name)}: {why}{_more(rows)}"

    def _settle_decimal(self, name: str, cells: pa.Array) -> str:
        """The decimal mark of a column that does not show it, from the rest of the table."""
        commas, points = numbers.either_way(cells, ","), numbers.either_way(cells, ".")
        shown = self._shown_decimals if commas.any() or points.any() else set()
        if commas.any():
            if shown == {","} and not points.any():
                return ","
            if shown == {"."} and (self.separator == "," or self._groups_with(",")):
                return "."
        elif not points.any() or shown == {"."}:
            return "."
        elif shown == {","} and self.separator and self._groups_with("."):
            return ","  # only in text: in a workbook, 1.234 may be a number beside such cells
        elif not shown and (self.separator != ";" or points.all()):
            return "."  # with semicolons, 950 beside 1.234 is how a spreadsheet groups thousands
        row = int(np.argmax(commas | points))
        raise ValueError(
            f"{self.place(row, name)}: the mark in {cells[row].as_py()!r} could be the decimal "
            f"mark or set off thousands. Name the decimal mark: {option('decimal', ',')} or "
            f"{option('decimal', '.')}."
        )

    def _groups_with(self, mark: str) -> bool:
        return any(numbers.shows_grouping(cells, mark) for cells in self._samples)

    @cached_property
    def _samples(self) -> list[pa.Array]:
        return [_text(cells[:_SAMPLE]) for cells in self.columns.values() if not is_numeric(cells)]

    @cached_property
    def _shown_decimals(self) -> set[str]:
        return {mark for cells in self._samples if (mark := numbers.shown_decimal(cells))}


def is_numeric(cells: pa.Array) -> bool:
    """Whether a column is stored as numbers."""
    kind = cells.type
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def distinct_names(names: Sequence[object]) -> list[str]:
    """Column names that are tidy, not empty and not repeated."""
    tidied = [" ".join(tidy(name).split()) for name in names]
    # What pandas and R call a column without a name, once a file has passed through them.
    if tidied and tidied[0] in ("Unnamed: 0", "...1"):
        tidied[0] = ""
    seen = Counter(tidied)
    return [
        unnamed(place) if not name else name if seen[name] == 1 else f"{name} ({unnamed(place)})"
        for place, name in enumerate(tidied)
    ]


def _text(cells: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(cells.type):
        if len(cells.dictionary) < len(cells):
            return _text(cells.dictionary).take(cells.indices).fill_null("")
        cells = cells.dictionary_decode()
    elif pa.types.is_floating(cells.type):
        # Whole numbers as such: 12345678901, where a cast gives 1.2345678901e+10.
        codes = cells.dictionary_encode()
        values = codes.dictionary.to_numpy()  # whose str is as short as their precision allows
        texts = ["" if v != v else str(v).removesuffix(".0") for v in values]
        cells = pa.array(texts, pa.string()).take(codes.indices)
    elif pa.types.is_binary(cells.type) or pa.types.is_large_binary(cells.type):
        cells = pa.array([_binary_text(cell) for cell in cells.to_pylist()], pa.string())
    elif pa.types.is_nested(cells.type):
        cells = pa.array([None if c is None else str(c) for c in cells.to_pylist()])
    return pc.utf8_trim(cells.cast(pa.large_string()).fill_null(""), BLANKS)


def _binary_text(cell: bytes | None) -> str | None:
    """Bytes as text where they are that (older Xenium ids), else in hexadecimal (WKB)."""
    if cell is None:
        return None
    text = cell.decode(errors="replace")
    return text if text.isprintable() and "\ufffd" not in text else cell.hex()


def _more(rows: Ints) -> str:
    return f" (and so for {counted(len(rows) - 1, 'more row')})" if len(rows) > 1 else ""
