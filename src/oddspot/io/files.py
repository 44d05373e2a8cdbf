"""Finding files, reading them and decoding their text."""

import codecs
import glob
import os
import re
from collections.abc import Collection, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from .._text import counted, listing, printable
from .compression import unpack
from .limits import check_limit
from .options import Options
from .tabular.sheet import tidy

R_SUFFIXES = (".rds", ".rda", ".rdata")
TABLE_SUFFIXES = (
    *(".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".parquet", ".pq"),
    *R_SUFFIXES,
)
OUTLINE_SUFFIXES = (".geojson", ".json", ".wkt")

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def is_path(source: Any) -> bool:
    """Whether `source` names a file, a folder or a glob."""
    return isinstance(source, str | os.PathLike)


def is_store(path: Path) -> bool:
    """Whether a folder is a Zarr store, which counts as one file."""
    return any(os.path.isfile(path / name) for name in (".zgroup", "zarr.json"))


def _unpacked_name(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in (".gz", ".bz2", ".xz") else path


def suffix(path: Path) -> str:
    """The extension that tells the format: `.csv` for `A.CSV.gz`."""
    return _unpacked_name(path).suffix.lower()


def find_files(
    source: Any, kinds: Sequence[Collection[str]], notes: list[str], *, skip: Any = None
) -> list[Path] | None:
    """The files of a folder, a glob or a list of paths, but `skip`. None for anything else.

    Of a folder or glob, they are those with the first of these `kinds` of suffix that it has.
    """
    if isinstance(source, list | tuple) and source and all(map(is_path, source)):
        # Windows' shells leave the wildcards in a list of files to us.
        each = [find_files(p, kinds, notes, skip=skip) or [Path(p).expanduser()] for p in source]
        return [path for paths in each for path in paths]
    if not is_path(source):
        return None
    text = os.path.expanduser(source)
    if os.path.isdir(text) and not is_store(Path(text)):
        found = list(Path(text).iterdir())
    elif not os.path.exists(text) and re.search(r"[*?[]", text):
        found = list(map(Path, glob.glob(text, recursive=True)))
    else:
        return None
    skipped = os.path.realpath(os.path.expanduser(skip)) if is_path(skip) else None
    found = [path for path in found if os.path.isfile(path) or is_store(path)]
    found = [path for path in found if not path.name.startswith((".", "~$"))]
    found = sorted((path for path in found if os.path.realpath(path) != skipped), key=_natural)
    if not (suffixes := next((k for k in kinds if not set(map(suffix, found)).isdisjoint(k)), ())):
        ends = listing(chain(*kinds), 20)
        raise ValueError(f"{printable(text)} has no file that ends in {ends}.")
    files = [path for path in found if suffix(path) in suffixes]
    check_limit("patterns", len(files), printable(text))
    if others := [path.name for path in found if suffix(path) not in suffixes]:
        notes.append(f"Passed over {counted(len(others), 'file')} by type: {listing(others)}.")
    return files


def _natural(path: Path) -> list[Any]:
    """Sorts s2 before s10."""
    parts = re.split("([0-9]+)", str(path))
    return [(int(part), part) if place % 2 else part for place, part in enumerate(parts)]


def file_names(files: list[Path]) -> list[str]:
    """A name for each file: its stem or, where stems repeat, the parts of its path that differ."""
    names = _short([(*path.absolute().parts[:-1], _unpacked_name(path).stem) for path in files])
    if len(set(names)) < len(names) or "" in names:
        twins = [path for path, name in zip(files, names, strict=True) if names.count(name) > 1]
        raise ValueError(
            f"These files would give one name to several patterns: {listing(twins or files)}. "
            "Rename them, or pick some with a glob such as 'folder/*.csv'."
        )
    return [tidy(name) or name for name in names]


def folder_names(files: list[Path]) -> list[str]:
    """A name for the folder of each file, likewise."""
    return _short([path.absolute().parent.parts for path in files])


def _short(paths: list[tuple[str, ...]]) -> list[str]:
    if len({parts[-1] for parts in paths}) == len(set(paths)):
        return [parts[-1] for parts in paths]
    shared = set(paths[0]).intersection(*paths)
    return ["/".join(part for part in parts if part not in shared) for parts in paths]


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzip, bzip2 or xz."""
    label = printable(path)
    try:
        check_limit("unpacked bytes", path.stat().st_size, label)
        data = path.read_bytes()
    except FileNotFoundError:
        raise ValueError(f"There is no file {label}. Check the path.") from None
    except OSError as error:
        raise ValueError(f"{label} cannot be read: {error.strerror}.") from None
    return unpack(data, label)


def to_utf8(data: bytes, label: str, options: Options, notes: list[str]) -> bytes:
    """Text in any encoding as UTF-8, with plain line ends and no byte-order mark."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and not options.secondary:
        encoding = options.encoding
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding is not None or not data.isascii():
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            from .code_pages import from_code_page, undecodable

            if encoding is not None:
                raise undecodable(data, label, error.start, encoding) from None
            _check_text(data, label)
            text = from_code_page(data, label, error.start, options.encoding, notes)
        data = text.lstrip("\ufeff").encode(errors="replace")
    _check_text(data, label)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _check_text(data: bytes, label: str) -> None:
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:2000])) > 8:
        raise ValueError(
            f"{label} is not text, an Excel workbook, Parquet or an R data file. Export it as CSV."
        )
