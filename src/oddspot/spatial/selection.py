"""Picking points by their type."""

from collections.abc import Iterable
from typing import Any

from .._text import listing
from ..wording.arguments import option
from .pattern import PatternSet

Types = tuple[str, str] | None
"""What is summarised: all points, one type as (a, a), or the pairs between two types."""


def check_types(types: Any, *studies: PatternSet) -> Types:
    """`types` as the user gave it: None, a name or a pair of names that occur in `studies`."""
    if types is None:
        return None
    several = isinstance(types, Iterable) and not isinstance(types, str)
    names = [str(name) for name in types] if several else [str(types)]
    if not 1 <= len(names) <= 2:
        raise ValueError(f"{option('types')} must be one type or two, not [{listing(names)}].")
    known = sorted({type for study in studies for type in study.types})
    if not known:
        raise ValueError(
            f"{option('types')} needs points that have types, and these have none. Name the column "
            f"that holds them with {option('marks')}."
        )
    if unknown := [name for name in names if name not in known]:
        raise ValueError(
            f"No point is of type {unknown[0]!r}. The types are: {listing(known, 40)}."
        )
    if bare := [p.name for study in studies for p in study if p.marks is None and len(p)]:
        raise ValueError(f"The points of {listing(bare)} have no types. Give every pattern marks.")
    return names[0], names[-1]


def of_type(patterns: PatternSet, type: str) -> PatternSet:
    """The same images with the points of one type only. An image that has none is kept."""
    return PatternSet((p._kept(p._is(type)) for p in patterns), notes=patterns.notes)
