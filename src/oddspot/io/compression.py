"""Unpacking gzip, bzip2 and xz, without being swamped by a small file that holds gigabytes."""

import bz2
import gzip
import io
import lzma
import zlib
from collections.abc import Callable, Iterator
from typing import Any

from .limits import check_expansion, check_limit

_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
_SAMPLE = 2**25
"""How many bytes are unpacked before a file's full size is judged from them."""


class _Trickle(io.BytesIO):
    """Gives little at a time, so that its position tells how much has been unpacked."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.most = max(16, len(data) // 2000)

    def read(self, size: int | None = -1) -> bytes:
        return super().read(min(size, self.most) if size else size)


def unpack(data: bytes, label: str) -> bytes:
    """`data` unpacked, or as it is if it is not compressed."""
    opener = next((opener for magic, opener in _OPENERS.items() if data.startswith(magic)), None)
    if opener is None:
        return data
    unpacked, pieces = io.BytesIO(), _pieces(opener, data, label)
    for piece in pieces:
        unpacked.write(piece)
        if unpacked.tell() > max(4 * _SAMPLE, 8 * len(data)):
            # Hold no more until the whole is known to fit.
            unpacked = io.BytesIO()
            sum(map(len, pieces))
            unpacked.writelines(_pieces(opener, data, label))
    return unpacked.getvalue()


def _pieces(opener: Callable[..., Any], data: bytes, label: str) -> Iterator[bytes]:
    source, size = _Trickle(data), 0
    try:
        with opener(source) as stream:
            while piece := stream.read(2**20):
                size += len(piece)
                check_limit("unpacked bytes", size, label)
                # A constant first column is no sign: the file as a whole must be repetitive.
                if size > max(_SAMPLE, 20 * len(data)):
                    check_expansion(size * len(data) / source.tell(), len(data), label)
                yield piece
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise ValueError(f"{label} is damaged or cut short ({error}). Copy it again.") from None
