"""The ways in which a user names a subset of the test items."""

from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .._text import counted, listing
from .._types import Ints


def resolve_subset(
    subset: Any,
    group: Any,
    *,
    size: int,
    names: Sequence[str] | None = None,
    groups: Sequence[str | None] | None = None,
) -> Ints:
    """The sorted positions of a mask, of positions, of names or of a group; all, given neither.

    A member given twice counts once. `group` may also be several groups.
    """
    if group is not None:
        if subset is not None:
            raise ValueError("Give either subset or group, not both.")
        return _of_groups(group, groups)
    if subset is None:
        return np.arange(size)
    members = _members(subset)
    if not len(members):
        return np.arange(0)
    if members.dtype == bool:
        if len(members) != size:
            raise ValueError(
                f"subset is a mask of length {len(members):,}, for {counted(size, 'test item')}. "
                "Give one True or False for each."
            )
        if isinstance(subset, pd.Series):
            _require_same_order(subset.index, names)
        return np.flatnonzero(members)
    if isinstance(members[0], str):
        return _of_names(members.tolist(), names, groups)
    outside = members[(members < 0) | (members >= size)]
    if len(outside):
        hint = " Names are strings, even where they look like numbers." if names is not None else ""
        raise ValueError(
            f"subset has positions out of range: {listing(outside)}. "
            f"They run from 0 to {size - 1}.{hint}"
        )
    positions = np.flatnonzero(np.bincount(members.astype(np.int64), minlength=size))
    if len(members) == size > 2 and positions[-1] <= 1:
        raise ValueError(
            "subset has a 0 or a 1 for each test item. For a mask, give True and False; whole "
            "numbers are positions."
        )
    if names is not None and not isinstance(subset, range) and _also_names(positions, names):
        warning = (
            f"subset has whole numbers ({listing(positions)}), which are positions from 0, but "
            "they are also the names of other test items. Give names as strings, or a mask."
        )
        if isinstance(subset, pd.Index | pd.Series):  # these nearly always hold ids
            raise ValueError(warning)
        warn(warning)
    return positions


def _require_same_order(index: pd.Index, names: Sequence[str] | None) -> None:
    """Refuse a mask whose index shows that it was sorted or shuffled."""
    labels, places = list(map(str, index)), list(map(str, range(len(index))))
    if names is not None and labels == list(names):
        return
    if any(labels != own and set(labels) == set(own) for own in (list(names or ()), places)):
        raise ValueError(
            "subset is a mask whose index is in another order than the test items. Put it in "
            "their order, or give their names, or pass its values to match by position."
        )


def _also_names(positions: Ints, names: Sequence[str]) -> bool:
    """Whether these numbers, read as names, would pick other items."""
    spelled = set(map(str, positions.tolist()))
    return spelled != {names[j] for j in positions} and spelled <= set(names)


def _members(subset: Any) -> np.ndarray:
    """A row of truth values, of whole numbers or of strings; never a mixture."""
    if hasattr(subset, "__array__"):
        array = np.atleast_1d(np.asarray(subset))
        if array.ndim == 1 and array.dtype.kind in "biu":
            return array
        subset = array.tolist()
    items = list(subset) if is_collection(subset) else [subset]
    kinds = {_kind(item) for item in items}
    if len(kinds) > 1 or None in kinds:
        raise ValueError(
            "subset must be a mask, whole positions or names (strings), and only one of those, "
            f"not: {listing(map(repr, items))}."
        )
    return np.array(items, dtype=bool if kinds == {bool} else object)


def is_collection(value: Any) -> bool:
    """Whether a value stands for several. Text does not."""
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _kind(item: Any) -> type | None:
    if isinstance(item, bool | np.bool_):
        return bool
    if isinstance(item, Integral):
        return int
    return str if isinstance(item, str) else None


def _of_names(
    wanted: list[str], names: Sequence[str] | None, groups: Sequence[str | None] | None
) -> Ints:
    hint = ""
    if groups is not None and wanted[0] in set(groups):
        hint = f" For a group, write group={wanted[0]!r}."
    if names is None:
        raise ValueError(
            f"subset has names ({listing(wanted)}), but the test items have none. "
            f"Give positions or a mask.{hint}"
        )
    uses = Counter(names)
    if unknown := [name for name in wanted if name not in uses]:
        raise ValueError(
            f"subset has unknown names: {listing(unknown)}. "
            f"The test items are: {listing(names)}.{hint}"
        )
    if shared := [name for name in wanted if uses[name] > 1]:
        raise ValueError(
            f"subset has names that several test items share: {listing(shared)}. "
            "Give positions or a mask."
        )
    chosen = set(wanted)
    return np.flatnonzero([name in chosen for name in names])


def _of_groups(group: Any, groups: Sequence[str | None] | None) -> Ints:
    labels = [] if groups is None else [None if g is None else str(g) for g in groups]
    known = dict.fromkeys(label for label in labels if label is not None)
    if not known:
        raise ValueError(f"group={group!r} was asked for, but the test items have no groups.")
    wanted = {str(g) for g in group} if is_collection(group) else {str(group)}
    if unknown := sorted(wanted - known.keys()):
        raise ValueError(
            f"group {listing(map(repr, unknown))} is not among the test items' groups: "
            f"{listing(known)}."
        )
    return np.flatnonzero([label in wanted for label in labels])
