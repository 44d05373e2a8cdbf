"""The one reader of tables. A file's content, not its name, tells its format."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..._text import printable
from ..compression import unpack
from ..files import is_path, read_bytes, to_utf8
from ..options import Options
from .delimited import read_delimited, split_lines
from .foreign import refuse_foreign
from .sheet import Sheet
from .totals import refuse_totals

if TYPE_CHECKING:
    from ..r.files import RValue

R_OBJECT = "the R object"
"""What messages call one that comes from a running R."""
_R_FILES = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0\0", b"A\n2\n", b"A\n3\n")


def read_source(source: Any, options: Options, notes: list[str]) -> "Sheet | RValue":
    """A table from a file, an open file or a data frame; or an R object that is not a table."""
    label = label_of(source)
    if isinstance(source, pd.DataFrame):
        from .typed import read_frame

        return refuse_totals(read_frame(source, label, options, notes))
    if _is_r_object(source):
        return source
    if is_path(source):
        data = read_bytes(Path(source).expanduser())
    elif hasattr(source, "read"):
        data = source.read()
        if isinstance(data, str):
            data = data.encode("utf-8-sig", errors="backslashreplace")
        data = unpack(data, label)
    else:
        raise ValueError(f"Expected a path or a data frame, not a {type(source).__name__}.")
    return parse_table(data, label, options, notes)


def read_sheet(source: Any, options: Options, notes: list[str]) -> Sheet:
    """`read_source`, where only a table will do."""
    found = read_source(source, options, notes)
    return found if isinstance(found, Sheet) else found.sheet(label_of(source), options, notes)


def label_of(source: Any) -> str:
    """What messages call a source."""
    if isinstance(source, pd.DataFrame):
        return "the data frame"
    if _is_r_object(source):
        return R_OBJECT
    return printable(source if is_path(source) else getattr(source, "name", "the input"))


def _is_r_object(source: Any) -> bool:
    """Whether it is an `RValue`, without importing R's reader."""
    return hasattr(source, "inherits")


def parse_table(data: bytes, label: str, options: Options, notes: list[str]) -> "Sheet | RValue":
    """`read_source`, for a file's unpacked content. Only the format's own reader is imported."""
    refuse_foreign(data, label)
    if data.startswith(b"PK\x03\x04"):
        from .workbook import read_workbook

        return split_lines(read_workbook(data, label, options, notes), options)
    if data.startswith(b"PAR1\x15"):
        from .typed import read_parquet

        return refuse_totals(read_parquet(data, label, options, notes))
    if data.startswith(_R_FILES):
        from ..r.files import read_r

        found = read_r(data, label, options, notes)
        if found.inherits("data.frame"):
            return refuse_totals(found.sheet(label, options, notes))
        return found
    text = to_utf8(data, label, options, notes)
    return split_lines(read_delimited(text, label, options, notes), options)
