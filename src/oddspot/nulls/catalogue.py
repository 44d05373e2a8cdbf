"""The kinds of null, and the one place that tells them apart."""

from typing import Any

from .base import Null
from .model import ModelNull
from .patterns import PatternsNull
from .random_labels import RandomLabelsNull
from .reference_range import RangeNull
from .sample import SampleNull

NULLS: tuple[type[Null], ...] = (
    SampleNull,
    RandomLabelsNull,
    RangeNull,
    PatternsNull,
    ModelNull,  # last: it takes whatever is left, and explains what is no model
)


def find_null(given: Any) -> type[Null]:
    """The kind of the user's argument."""
    if isinstance(given, str):
        raise ValueError(
            f"null must be a model or reference patterns, not the text {given!r}. For example: "
            "oddspot.ReferenceRange(study.where(group='control'))."
        )
    return next(kind for kind in NULLS if kind.accepts(given))
