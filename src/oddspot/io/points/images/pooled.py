"""Signs that the images pooled under one name are not of one subject."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from ....wording import points as wording
from ...notes import caution
from ...tabular.numbers import MISSING
from ..found import Points, ReadRequest, column_table
from .levels import is_origin


def check_pooled(parts: Sequence[Points], request: ReadRequest, notes: list[str]) -> None:
    """Warn where a subject's images in one group differ in origin, or its name is a gap."""
    known = column_table(points.known for points in parts)
    for column in () if request.subject else filter(is_origin, known):
        origins = defaultdict(set)
        for points, value in zip(parts, known[column], strict=True):
            if points.subject and value.lower() not in MISSING:
                origins[points.subject, points.group].add(value)
        if mixed := dict.fromkeys(name for (name, _), own in origins.items() if len(own) > 1):
            caution(notes, wording.namesakes_pooled(column, list(mixed)))
    for name, count in Counter(points.subject for points in parts).items():
        if name and count > 1 and name.lower() in (*MISSING, "none", "unknown"):
            caution(notes, wording.nameless_pooled(name, count))
