"""Matching the names of outlines to those of patterns."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace

from ...wording import windows as wording
from ..tabular.columns import simplified
from .outlines import Windows

_EXTENSIONS = re.compile(
    r"(?i)(\.(ome|tiff?|tf[28]|btf|qptiff|svs|ndpi|scn|mrxs|vsi|vms|bif|isyntax|czi|lsm|zvi|lif|nd2"
    r"|oib|oif|oir|ims|im3|dv|dcm|mcd|zarr|nii|png|jpe?g|jp2|bmp|gif|gz))+(?=$|/| - )"
)


def stem(name: str) -> str:
    """A name without image extensions: `wren` for `wren.ome.tif`."""
    return _EXTENSIONS.sub("", name) or name


def shared(labels: Iterable[str], names: Collection[str], *, loosely: bool = False) -> int:
    """How many of `names` are among `labels`; `loosely`, whatever their case and punctuation."""
    plain = (lambda name: simplified(stem(name))) if loosely else stem
    known = {plain(label) for label in set(labels)} - {""}
    return sum(plain(name) in known for name in names)


def matched(windows: Windows, names: Collection[str], notes: list[str]) -> Windows:
    """`windows` under the patterns' names, where just one of each has the same stem."""
    outlines, patterns = Counter(map(stem, windows.own)), Counter(map(stem, names))
    near = {stem(name): name for name in names if outlines[stem(name)] == patterns[stem(name)] == 1}
    new = {old: near[stem(old)] for old in windows.own if near.get(stem(old), old) != old}
    if not new:
        return windows
    notes.append(wording.matched_by_stem(windows.label, *next(iter(new.items()))))

    def renamed(values: dict) -> dict:
        return {new.get(name, name): value for name, value in values.items()}

    columns = {column: renamed(values) for column, values in windows.columns.items()}
    return replace(
        windows, own=renamed(windows.own), groups=renamed(windows.groups), columns=columns
    )
