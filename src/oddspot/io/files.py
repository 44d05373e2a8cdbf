"""Finding files, unpacking them and decoding their text."""

import bz2
import codecs
import glob
import gzip
import io
import lzma
import os
import re
import unicodedata
import zlib
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from .._checks import warn
from .._text import counted, listing, printable
from ..wording.arguments import option
from .limits import LIMITS, check_limit
from .options import Options

R_SUFFIXES = (".rds", ".rda", ".rdata")
TABLE_SUFFIXES = (
    *(".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".parquet", ".pq"),
    *R_SUFFIXES,
)
OUTLINE_SUFFIXES = (".geojson", ".json", ".wkt")

_PACKED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1259)), "cp932", "gbk", "cp949", "cp950"]
# What text in another code page turns into when it is taken for Western European.
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3}|[^\0-\x7fÀ-ÿµ°²³±§€£–—‘’“”„…«»ºªŒœŠšŽž\xa0]|[^m][²³]")


def is_path(source: Any) -> bool:
    """Whether `source` names a file, a folder or a glob."""
    return isinstance(source, str | os.PathLike)


def _unpacked_name(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in (".gz", ".bz2", ".xz") else path


def suffix(path: Path) -> str:
    """The extension that tells the format: `.csv` for `A.CSV.gz`."""
    return _unpacked_name(path).suffix.lower()


def find_files(
    source: Any, suffixes: Collection[str], notes: list[str], *, skip: Any = None
) -> list[Path] | None:
    """The files of a folder, a glob or a list of paths, but `skip`. None for anything else."""
    if isinstance(source, list | tuple) and source and all(map(is_path, source)):
        # Windows' shells leave the wildcards in a list of files to us.
        each = [find_files(p, suffixes, notes, skip=skip) or [Path(p).expanduser()] for p in source]
        return [path for paths in each for path in paths]
    if not is_path(source):
        return None
    text = os.path.expanduser(source)
    if os.path.isdir(text):
        found = [path for path in Path(text).iterdir() if path.is_file()]
    elif not os.path.exists(text) and re.search(r"[*?[]", text):
        found = [Path(path) for path in glob.glob(text, recursive=True) if os.path.isfile(path)]
    else:
        return None
    skipped = os.path.realpath(os.path.expanduser(skip)) if is_path(skip) else None
    found = [path for path in found if not path.name.startswith((".", "~$"))]
    found = sorted((path for path in found if os.path.realpath(path) != skipped), key=_natural)
    files = [path for path in found if suffix(path) in suffixes]
    if not files:
        raise ValueError(f"{printable(text)} has no file that ends in {listing(suffixes, 20)}.")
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
    names = [_unpacked_name(path).stem for path in files]
    if len(set(names)) < len(names):
        paths = [
            (*path.absolute().parts[:-1], name) for path, name in zip(files, names, strict=True)
        ]
        shared = set(paths[0]).intersection(*paths)
        names = ["/".join(part for part in parts if part not in shared) for parts in paths]
    if len(set(names)) < len(names) or "" in names:
        twins = [path for path, name in zip(files, names, strict=True) if names.count(name) > 1]
        raise ValueError(
            f"These files would give one name to several patterns: {listing(twins or files)}. "
            "Rename them, or pick some with a glob such as 'folder/*.csv'."
        )
    return [unicodedata.normalize("NFC", name) for name in names]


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
    for magic, opener in _PACKED.items():
        if data.startswith(magic):
            return _unpack(opener(io.BytesIO(data)), label)
    return data


def _unpack(stream: Any, label: str) -> bytes:
    unpacked = io.BytesIO()
    try:
        while piece := stream.read(min(2**24, LIMITS["unpacked bytes"] + 1)):
            unpacked.write(piece)
            check_limit("unpacked bytes", unpacked.tell(), label)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise ValueError(f"{label} is damaged or cut short ({error}). Copy it again.") from None
    return unpacked.getvalue()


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
            if encoding is not None:
                raise _undecodable(data, label, error.start, encoding) from None
            text = _from_code_page(data, label, error.start, options.encoding, notes)
        data = text.lstrip("\ufeff").encode(errors="replace")
    _check_text(data, label)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _from_code_page(
    data: bytes, label: str, first: int, fallback: str | None, notes: list[str]
) -> str:
    """Decode text that is not UTF-8, saying which code page was taken."""
    _check_text(data, label)
    start = max(0, first - 2**20)
    lines = data[start : start + 2**22].splitlines()
    sample = b"\n".join([line for line in lines if not line.isascii()][:500])
    as_utf8 = sample.decode(errors="replace")
    bad = as_utf8.count("\ufffd")
    if fallback is None and len(re.findall(r"[^\0-\x7f]", as_utf8)) >= 3 * bad:
        raise _undecodable(data, label, first, "UTF-8")
    western = not _NOT_WESTERN.search(sample.decode("cp1252", errors="replace"))
    encoding = fallback or ("cp1252" if western else _guess_code_page(sample))
    if encoding is None:
        raise _undecodable(data, label, first, "UTF-8")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise _undecodable(data, label, error.start, encoding) from None
    word = re.search(r"\w*[^\0-\x7f]+\w*", sample.decode(encoding, errors="replace"))
    notes.append(
        f"{label} is not UTF-8 and was read as {encoding}, which gives "
        f"{word[0][:40] if word else ''!r}. If that is garbled, set {option('encoding')}."
    )
    if not western and fallback is None:
        warn(notes[-1])
    return text


def _guess_code_page(sample: bytes) -> str | None:
    import charset_normalizer

    # Digits and separators say nothing of the language, and would drown what does.
    words = b" ".join(word for word in re.split(rb'[,;\t\n"]', sample) if not word.isascii())
    match = charset_normalizer.from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return None if match is None else match.encoding


def _undecodable(data: bytes, label: str, position: int, encoding: str) -> ValueError:
    line = len((data[:position] + b".").splitlines())
    return ValueError(
        f"{label}, line {line}: byte 0x{data[position]:02x} is not valid in the encoding "
        f"{encoding}. Save the file as UTF-8, or name its encoding with {option('encoding')}."
    )


def _check_text(data: bytes, label: str) -> None:
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:2000])) > 8:
        raise ValueError(
            f"{label} is not text, an Excel workbook, Parquet or an R data file. Export it as CSV."
        )
