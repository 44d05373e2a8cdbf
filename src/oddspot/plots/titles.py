"""Titles that fit their panels, and still tell them apart."""

import re
from collections.abc import Sequence
from itertools import takewhile

from .style import cut, literal

_WORD = re.compile(r"[^\W_]+|[\W_]+")
_GAP = re.compile(r"[\W_]*…[\W_]*")


def titles(names: Sequence[str], groups: Sequence[str | None], most: int) -> list[str]:
    """Each name with its group, in `most` characters. What long names share gives way first."""
    tails = ["" if group is None else f" ({group})" for group in groups]
    if any(len(name + tail) > most for name, tail in zip(names, tails, strict=True)):
        room = max(most - max(map(len, tails)), min(max(map(len, names)), most // 2 + 2))
        names = shortened(names, room)
    shown = []
    for name, tail in zip(names, tails, strict=True):
        room = most - len(name)
        tail = tail if len(tail) <= room else f"{tail[: room - 2]}…)" if room > 5 else ""
        shown.append(literal(name + tail, most))
    return shown


def shortened(names: Sequence[str], most: int) -> list[str]:
    """The first way of shortening that keeps the most names apart, with something left of each."""
    if len(set(names)) < 2 or max(map(len, names)) <= most:
        return [cut(name, most) for name in names]
    words = [_WORD.findall(name) for name in names]
    shared = {word for word in set(words[0]).intersection(*words) if word.isalnum()}
    gapped = ("".join("…" if word in shared else word for word in own) for own in words)
    ways = _trimmed(words), [_GAP.sub("…", name) for name in gapped], _trimmed(names)
    tried = [[cut(name, most) for name in way] for way in (*ways, names)]
    return max(tried, key=lambda way: len(set(way) - {"…", "……"}))


def _trimmed(several: Sequence[Sequence[str]]) -> list[str]:
    """Without the words, or letters, that all begin and end with."""
    head = _in_common(several)
    tail = _in_common([own[head:][::-1] for own in several])
    middles = ("".join(own[head : len(own) - tail]) for own in several)
    return ["…" * (head > 0) + middle + "…" * (tail > 0) for middle in middles]


def _in_common(several: Sequence[Sequence[str]]) -> int:
    return len(list(takewhile(lambda own: len(set(own)) == 1, zip(*several, strict=False))))
