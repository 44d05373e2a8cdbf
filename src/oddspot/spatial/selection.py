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
    return check_marked((names[0], names[-1]), *studies)


def check_marked(types: Types, *studies: PatternSet) -> Types:
    """`types`, if every point of `studies` has one."""
    if bare := [p.name for study in studies for p in study if p.marks is None and len(p)]:
        raise ValueError(f"The points of {listing(bare)} have no types. Give every pattern marks.")
    return types


def of_types(patterns: PatternSet, types: Types) -> PatternSet:
    """The same images with the points of these types only. An image that has none is kept."""
    if types is None:
        return patterns
    kept = (p._kept(p._is(types[0]) | p._is(types[1])) for p in patterns)
    return PatternSet(kept, notes=patterns.notes)


def is_cross(types: Types) -> bool:
    """Whether pairs are taken between two different types."""
    return types is not None and types[0] != types[1]
