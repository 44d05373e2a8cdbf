"""R's data files, read without R. Only vectors and lists are taken; nothing is evaluated."""

import warnings
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._text import listing
from ...wording import files as wording
from ...wording.arguments import option
from ..limits import LIMITS
from ..options import Options
from ..tabular.sheet import Sheet
from ..tabular.typed import plain_columns


@dataclass(frozen=True)
class RValue:
    """A vector (an array), a list (of RValues) or anything else (None), with its attributes."""

    value: Any = None
    attributes: dict[str, "RValue"] = field(default_factory=dict)

    def attribute(self, name: str) -> list[Any]:
        """An attribute's elements, none if it is absent."""
        value = self.attributes.get(name, RValue()).value
        return [] if value is None else value if isinstance(value, list) else value.tolist()

    def inherits(self, kind: str) -> bool:
        """Whether `kind` is among its classes."""
        return kind in self.attribute("class")

    def items(self) -> list[tuple[str, "RValue"]]:
        """A list's names, which may be empty or repeat, and elements."""
        values = self.value if isinstance(self.value, list) else []
        names = self.attribute("names") or [""] * len(values)
        return [(name or "", value) for name, value in zip(names, values, strict=False)]

    def __getitem__(self, name: str) -> "RValue":
        return dict(self.items()).get(name, RValue())

    def row_names(self) -> list[str] | None:
        """A data frame's, unless they only count the rows."""
        names = self.attribute("row.names")
        counting = [str(place + 1) for place in range(len(names))]
        if not names or names[0] is None or list(map(str, names)) == counting:
            return None
        return list(map(str, names))

    def sheet(self, label: str, options: Options, notes: list[str]) -> Sheet:
        """A data frame, with its row names as an unnamed first column."""
        if not self.inherits("data.frame"):
            kind = listing(self.attribute("class")) or "no class"
            raise ValueError(f"{label} holds an R object ({kind}) that is not a data frame.")
        pairs = [(name, r_column(vector)) for name, vector in self.items()]
        if row_names := self.row_names():
            pairs.insert(0, ("", pa.array(row_names)))
        stored = self.attribute("row.names")
        size = abs(stored[1]) if stored and stored[0] is None else len(stored)
        if nested := [name for name, cells in pairs if len(cells) != size]:
            raise ValueError(
                f"In {label}, these are lists or matrices, not columns: {listing(nested)}."
            )
        columns = plain_columns(pairs, label, notes)
        for name, vector in self.items():
            if vector.inherits("difftime"):
                notes.append(wording.durations(label, name, listing(vector.attribute("units"))))
        return Sheet(label, columns, np.arange(size) + 1, "row", options.decimal, notes=notes)


def read_r(data: bytes, label: str, options: Options, notes: list[str]) -> RValue:
    """The object in an .rds file or the chosen one of an .rda file, or a part of it."""
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    workspace = data.startswith(b"RD")
    try:
        with warnings.catch_warnings(action="ignore"):  # of the file's extension
            parsed = parse_data(
                data,
                extension=".rda" if workspace else ".rds",
                altrep_constructor_dict={**DEFAULT_ALTREP_MAP, **_COMPACT},
            )
        encoding = options.encoding or parsed.extra.encoding or "utf-8"
        found = _convert(parsed.object, encoding)
    except Exception as error:  # the parser fails in many ways on a damaged file
        raise ValueError(
            f"{label} cannot be read as R data ({type(error).__name__}). In R, save the patterns "
            "or the data frame alone with saveRDS."
        ) from error
    path = options.r_object.split("$") if options.r_object and not options.secondary else []
    if workspace and not path:
        usable = [name for name, item in found.items() if item.items()]
        if len(usable) != 1:
            names = listing((name for name, _ in found.items()), 20)
            raise ValueError(f"{label} holds: {names}. Choose one with {option('r_object')}.")
        path = usable
    for step in path:
        if found.inherits("hyperframe"):
            found = _with_one_column(found, step, label)
        elif step in dict(found.items()):
            found = found[step]
        else:
            names = listing((name for name, _ in found.items()), 20)
            raise ValueError(f"{label} has no {step!r} for {option('r_object')}; it has: {names}.")
    if path:
        notes.append(f"From {label}, took the R object {'$'.join(path)!r}.")
    return found


def _sequence(state: Any, whole: bool) -> tuple[Any, np.ndarray]:
    """Write out a run such as 6:1, which rdata cuts short if it descends."""
    from rdata.parser import RObjectType

    size, start, step = state.value
    if size > LIMITS["rows"]:
        raise OverflowError
    values = start + step * np.arange(int(size))
    info = replace(state.info, type=RObjectType.INT if whole else RObjectType.REAL)
    return info, values.astype(np.int32) if whole else values


_COMPACT = {
    b"compact_intseq": partial(_sequence, whole=True),
    b"compact_realseq": partial(_sequence, whole=False),
}


def _with_one_column(hyperframe: RValue, name: str, label: str) -> RValue:
    columns = dict(hyperframe["hypercolumns"].items())
    if name not in columns:
        raise ValueError(f"{label} has no column of patterns {name!r}; it has: {listing(columns)}.")
    only = RValue([columns[name]], {"names": RValue([name])})
    parts = [only if key == "hypercolumns" else part for key, part in hyperframe.items()]
    return RValue(parts, hyperframe.attributes)


def _convert(node: Any, encoding: str) -> RValue:
    """rdata's own conversion makes a dict of a named list, and loses elements of equal name."""
    node = node.referenced_object or node
    kind = node.info.type.name
    if kind == "LIST":
        pairs = _pairs(node, encoding)
        return RValue(list(pairs.values()), {"names": RValue(list(pairs))})
    if kind == "VEC":
        value: Any = [_convert(element, encoding) for element in node.value]
    elif kind == "STR":
        value = np.array([_string(element, encoding) for element in node.value], dtype=object)
    elif kind in ("LGL", "INT", "REAL"):
        value = node.value
    else:
        return RValue()
    return RValue(value, _pairs(node.attributes, encoding))


def _pairs(node: Any, encoding: str) -> dict[str, RValue]:
    pairs = {}
    while node is not None and node.info.type.name == "LIST":
        head, rest = node.value
        if node.tag is not None:
            symbol = node.tag.referenced_object or node.tag
            pairs[str(_string(symbol.value, encoding))] = _convert(head, encoding)
        node = rest
    return pairs


def _string(node: Any, encoding: str) -> str | None:
    if node.value is None:
        return None
    flagged = "utf-8" if node.info.gp & 8 else "cp1252" if node.info.gp & 4 else encoding
    try:
        return node.value.decode(flagged)
    except (UnicodeError, LookupError):  # saved in the C locale, which names no real encoding
        return node.value.decode(errors="backslashreplace")


def r_column(vector: RValue) -> pa.Array:
    """A vector or a factor as a column."""
    if not isinstance(vector.value, np.ndarray):
        return pa.array([], pa.string())
    values, missing = np.ma.getdata(vector.value), np.ma.getmaskarray(vector.value)
    values = values.astype(values.dtype.newbyteorder("="))
    try:
        if vector.inherits("factor"):
            levels = pa.array(vector.attribute("levels"), pa.string())
            return levels.take(pa.array(values.astype(np.int64) - 1, mask=missing))
        if vector.inherits("integer64"):  # bit64 keeps its integers in the bits of doubles
            values = values.view(np.int64)
            return pa.array(values, mask=values == np.iinfo(np.int64).min)
        if vector.inherits("Date") or vector.inherits("POSIXct"):
            return _times(vector, np.where(missing, np.nan, values))
        return pa.array(values, mask=missing)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise ValueError(
            f"An R vector ({listing(vector.attribute('class'))}) is damaged: {error}."
        ) from None


def _times(vector: RValue, values: np.ndarray) -> pa.Array:
    """Days or seconds since 1970. Without a time zone that is known here, they are in UTC."""
    missing = ~(abs(values) < 1e12)
    values = np.where(missing, 0, values)
    if vector.inherits("Date"):
        return pa.array(np.floor(values).astype("datetime64[D]"), mask=missing)
    times = pa.array(np.round(values * 1000).astype("datetime64[ms]"), mask=missing)
    try:
        return pc.local_timestamp(times.cast(pa.timestamp("ms", vector.attribute("tzone")[0])))
    except (pa.ArrowException, IndexError):
        return times
