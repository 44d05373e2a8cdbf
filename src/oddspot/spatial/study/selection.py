"""Picking points by their type, and columns by their name."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ..._text import listing
from ...wording.arguments import either
from ..marks import check_type_names
from ..pattern import PointPattern
from .patterns import PatternSet

Types = tuple[str, str] | None
"""What is summarised: all points, one type as (a, a), or the pairs between two types."""


def check_types(types: Any, *studies: PatternSet) -> Types:
    """`types` as the user gave it: None, a name or a pair of names that occur in `studies`."""
    if types is None:
        return None
    known = sorted({type for study in studies for type in study.types})
    pair = check_type_names(types, known)
    for study in studies:
        study._check_marked()
    return pair


def check_pairs(types: Any, study: PatternSet) -> tuple[tuple[str, str], ...]:
    """`types` if it is a list of pairs, each once; nothing if it is None, a type or one pair."""
    listed = isinstance(types, Collection) and not isinstance(types, str)
    if not listed or all(np.ndim(one) == 0 for one in types):
        return ()
    study._check_marked()
    known = study.types
    return tuple(dict.fromkeys(check_type_names(pair, known) for pair in types))


def of_types(patterns: PatternSet, types: Types) -> PatternSet:
    """The same images with the points of these types only. An image that has none is kept."""
    return patterns if types is None else patterns._of_types(types)


def column_of(pattern: PointPattern, name: str) -> np.ndarray:
    """A value for each point. One that is the same all over an image may be in its metadata."""
    if name in pattern.columns:
        return pattern.columns[name]
    if name in pattern.metadata or not len(pattern):
        return np.full(len(pattern), pattern.metadata.get(name))
    fix = either(f" Read it with read_patterns(..., columns=[{name!r}]).", "")
    raise ValueError(
        f"The points of {pattern.name!r} have no column {name!r}. They have: "
        f"{listing(pattern.columns) or 'none'}.{fix}"
    )


def is_cross(types: Types) -> bool:
    """Whether pairs are taken between two different types."""
    return types is not None and types[0] != types[1]
