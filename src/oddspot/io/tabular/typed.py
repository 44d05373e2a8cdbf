"""Parquet files and data frames: columns of any type, as the few that a `Sheet` holds.

Those are numbers, truth values, text, bytes, and lists or records of numbers. All else becomes the
text that a CSV would hold, so that a table means the same in either form.
"""

import json
import re
import uuid
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from pyarrow import types

from ...wording import files as wording
from ..limits import check_limit
from ..options import Options
from .geometry import from_geoparquet, from_geoseries
from .sheet import Sheet, distinct_names, is_numeric

_FAILURES = (pa.ArrowException, ValueError, TypeError, OverflowError, LookupError)
_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_BYTES = {"BOOLEAN": 1, "INT64": 8, "DOUBLE": 8}


def read_parquet(data: bytes, label: str, options: Options, notes: list[str]) -> Sheet:
    """With an index from pandas as its first columns."""
    from pyarrow import parquet

    # Until pandas has handed Arrow a period, Arrow reads those in a file as plain integers.
    pa.array(pd.array([], dtype="period[D]"))
    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        check_limit("rows", about.num_rows, label)
        size = sum(about.row_group(part).total_byte_size for part in range(about.num_row_groups))
        # A constant column takes next to no bytes until it is read.
        width = sum(_BYTES.get(column.physical_type, 4) for column in file.schema)
        check_limit("unpacked bytes", max(size, width * about.num_rows), label)
        table = file.read()
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise ValueError(f"{label} is a damaged Parquet file ({error}). Copy it again.") from None
    table, main = from_geoparquet(table, label)
    pairs = list(zip(table.column_names, table.columns, strict=True))
    index = [("", c) for n, c in pairs if re.fullmatch("__index_level_[0-9]+__", n)]
    others = [(n, c) for n, c in pairs if not n.startswith("__index_level_")]
    columns = plain_columns(_stored_index(table) + index + others, label, notes)
    lines = np.arange(len(table)) + 1
    return Sheet(label, columns, lines, "row", options.decimal, notes=notes, geometry=main)


def read_frame(frame: pd.DataFrame, label: str, options: Options, notes: list[str]) -> Sheet:
    """With its index as its first columns, unless that only counts the rows."""
    check_limit("rows", len(frame), label)
    names = [" ".join(map(str, n)) if isinstance(n, tuple) else n for n in frame.columns]
    series = [frame.iloc[:, place] for place in range(frame.shape[1])]
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        counts_rows = index.name is None and pd.api.types.is_integer_dtype(index)
        if counts_rows and frame.index.nlevels == 1 and index.is_unique:
            counts_rows = index.equals(pd.RangeIndex(len(frame)))
        if not counts_rows and index.name not in names:
            names.insert(0, index.name or "")
            series.insert(0, index.to_series())
    main = getattr(frame, "active_geometry_name", None)
    arrays = [_from_series(column, label, main) for column in series]
    columns = plain_columns(list(zip(names, arrays, strict=True)), label, notes)
    lines = np.arange(len(frame))
    return Sheet(label, columns, lines, "position", options.decimal, notes=notes, geometry=main)


def plain_columns(
    named: Sequence[tuple[object, Any]], label: str, notes: list[str]
) -> dict[str, pa.Array]:
    """Arrow arrays, whole or in chunks, under distinct names."""
    plain = {}
    for name, (_, cells) in zip(distinct_names([name for name, _ in named]), named, strict=True):
        try:
            if cells.type == pa.string() and cells.nbytes >= 2**31:
                cells = cells.cast(pa.large_string())
            whole = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
            plain[name] = _plain(whole)
        except _FAILURES as error:
            raise ValueError(
                f"In {label}, column {name!r} cannot be read as numbers or text ({error}). "
                "Convert it, or save the table without it."
            ) from None
        if types.is_duration(cells.type):
            notes.append(wording.durations(label, name, "seconds"))
    return plain


def _from_series(column: pd.Series, label: str, main: str | None) -> pa.Array | pa.ChunkedArray:
    """What Arrow has no type for is written out."""
    if column.dtype.name == "geometry" or (
        column.dtype == object and len(column) and isinstance(column.iloc[0], shapely.Geometry)
    ):
        return from_geoseries(column, label, main)
    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    try:
        return pa.array(column, from_pandas=True)
    except _FAILURES:  # such as numbers and text mixed
        return _written(column.astype(object).mask(column.isna(), None))


def _stored_index(table: pa.Table) -> list[tuple[str, pa.Array]]:
    """The index of pandas that a Parquet file has as a start and a step, if it names the rows."""
    try:
        [index] = json.loads(table.schema.metadata[b"pandas"])["index_columns"]
        name, rows = index["name"], range(index["start"], index["stop"], index["step"])
    except (TypeError, LookupError, ValueError):  # not from pandas, or stored as columns
        return []
    counts_rows = name is None and rows == range(len(table))
    if counts_rows or len(rows) != len(table) or name in table.column_names:
        return []
    return [("" if name is None else name, pa.array(np.arange(rows.start, rows.stop, rows.step)))]


def _plain(cells: pa.Array) -> pa.Array:
    kind = cells.type
    if types.is_dictionary(kind):
        values = _plain(cells.dictionary)
        if values.type in (pa.string(), pa.large_string()):
            return pa.DictionaryArray.from_arrays(cells.indices, values)
        return values.take(cells.indices)
    if types.is_run_end_encoded(kind):
        return _plain(pc.run_end_decode(cells))
    if isinstance(kind, pa.BaseExtensionType):
        return _from_extension(cells)
    if types.is_float16(kind):
        return pa.array(cells.to_numpy(zero_copy_only=False).astype(np.float32))
    if types.is_duration(kind):
        return pc.divide(cells.cast("int64").cast("float64", safe=False), _PER_SECOND[kind.unit])
    if types.is_timestamp(kind) or types.is_time(kind):
        if types.is_timestamp(kind) and kind.tz:
            cells = pc.local_timestamp(cells)
        text = pc.replace_substring_regex(cells.cast(pa.large_string()), r"\.0+$", "")
        return pc.replace_substring_regex(text, " 00:00:00$", "")
    if types.is_date(kind) or types.is_null(kind):
        return cells.cast(pa.large_string())
    if types.is_fixed_size_binary(kind):
        return cells.cast(pa.large_binary())
    if types.is_binary_view(kind):
        return pa.array(cells.to_pylist(), pa.large_binary())
    if kind in (pa.string(), pa.large_string()):
        cells.validate(full=True)  # Parquet readers leave the UTF-8 unchecked
        return cells
    if kind in (pa.bool_(), pa.binary(), pa.large_binary()) or _only_numbers(kind):
        return cells
    return cells if is_numeric(cells) else _written(cells.to_pylist())


def _from_extension(cells: pa.Array) -> pa.Array:
    name = cells.type.extension_name
    if name == "arrow.uuid":
        return _written(cell and uuid.UUID(bytes=cell) for cell in cells.storage.to_pylist())
    if name == "arrow.bool8":
        return cells.storage.cast(pa.bool_())
    if name in ("pandas.period", "pandas.interval"):
        values = cells.type.to_pandas_dtype().__from_arrow__(cells)
        return _written(None if pd.isna(value) else value for value in values)
    return _plain(cells.storage)


def _only_numbers(kind: pa.DataType) -> bool:
    """Whether a type is numbers, perhaps in lists and records, as coordinates are stored."""
    if types.is_struct(kind):
        return all(_only_numbers(field.type) for field in kind)
    if types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind):
        return _only_numbers(kind.value_type)
    return types.is_integer(kind) or kind in (pa.float32(), pa.float64())


def _written(values: Iterable[object]) -> pa.Array:
    return pa.array([None if value is None else _text(value) for value in values], "large_string")


def _text(value: object) -> bytes:
    text = str(value)
    if isinstance(value, pd.Period) and text.isdigit():  # a year would pass for a number
        text = str(value.asfreq("D", how="start"))
    return text.encode(errors="backslashreplace")
