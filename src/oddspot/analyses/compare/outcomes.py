"""What is asked about: groups, stages, a measurement or survival, read from each image's facts."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..._text import listing, printable
from ...inference.association.traits import Groups, Measurement, Stages, Times, Trait
from ...spatial.study.where import as_list, matching
from ...wording.arguments import argument, either, option

_MOST_STAGES = 6  # distinct numbers, beyond which a column is a measurement
_EVENTS = {"1": True, "true": True, "yes": True, "dead": True}
_EVENTS |= {"0": False, "false": False, "no": False, "alive": False}


@dataclass(frozen=True, eq=False)
class Survival:
    """Survival with censoring, as the trait of `associate` or `compare_curves`.

    Parameters
    ----------
    time, event : str
        The columns of the metadata that hold each subject's time, and whether it ended in the
        event (1, true, yes or dead) or was censored. For `compare_curves`, the values themselves.
    when : optional
        The value of `event` that means an event, if it is coded otherwise.
    """

    time: Any
    event: Any
    _: KW_ONLY
    when: Any = None


class Facts(NamedTuple):
    """What is known of each image, or of each of the user's curves. Missing is None."""

    names: Sequence[str]
    rows: Sequence[Mapping[str, Any]]

    def column(self, name: Any) -> list[Any]:
        """Its values."""
        known = dict.fromkeys(key for row in self.rows for key in row)
        if not isinstance(name, str) or name not in known:
            have = f"Its columns are: {listing(known, 30)}." if known else "It has no column."
            raise ValueError(
                f"The study's metadata has no column {name!r}. {have} Join a sheet of the subjects "
                f"with {option('metadata')}."
            )
        return [row.get(name) for row in self.rows]

    def owner(self, place: int) -> str:
        """The name of an image's subject, or else its own."""
        return self.rows[place].get("subject") or self.names[place]

    def numbers(self, name: str, remedy: str = "") -> list[float | None]:
        """A column that must hold finite numbers."""
        values = self.column(name)
        for place, value in enumerate(values):
            if value is not None and not math.isfinite(_number(value)):
                raise ValueError(
                    f"The column {name!r} must hold numbers, and has {value!r} for "
                    f"{printable(self.owner(place))}. Correct it, or leave it empty if it is not "
                    f"known.{remedy}"
                )
        return [None if value is None else _number(value) for value in values]


class Outcome(NamedTuple):
    """The trait of each image."""

    facts: Facts
    kind: str
    name: str
    values: Sequence[Any]
    """Numbers, or a time with its event. None is missing."""
    make: Callable[[np.ndarray], Trait]
    levels: tuple[str, ...] = ()
    """For groups and stages, whose values count these."""
    unasked: frozenset[int] = frozenset()
    """The images of groups that were not asked for."""


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def mostly_numbers(values: Sequence[Any]) -> bool:
    """Whether a column looks meant for numbers, whatever text has crept in."""
    distinct = {value for value in values if value is not None}
    return 2 * sum(not math.isnan(_number(value)) for value in distinct) > len(distinct)


def level_name(value: Any) -> str:
    """'3' for 3.0."""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _sorted_levels(values: Sequence[Any]) -> list[Any]:
    distinct = {value for value in values if value is not None}
    return sorted(distinct, key=lambda v: (np.nan_to_num(_number(v), nan=np.inf), str(v)))


def members_of(levels: Any) -> dict[str, list[Any]]:
    """Each level's name, and the values that it merges."""
    if isinstance(levels, Mapping):
        return {level_name(name): as_list(values) for name, values in levels.items()}
    return {level_name(value): [value] for value in as_list(levels)}


def _counted(facts: Facts, name: str, levels: Any) -> tuple[list[Any], tuple[str, ...], list[int]]:
    """Each image's level by its number; their names; and the images of some other value."""
    column, members = facts.column(name), members_of(levels)
    codes = np.full(len(column), -1)
    for code, wanted in enumerate(members.values()):
        if (codes[own := matching(column, wanted, name, "pattern")] >= 0).any():
            twice = column[np.flatnonzero(own & (codes >= 0))[0]]
            raise ValueError(f"The value {twice!r} of {name!r} is listed twice. List it once.")
        codes[own] = code
    others = [i for i, value in enumerate(column) if value is not None and codes[i] < 0]
    return [None if code < 0 else code for code in codes.tolist()], tuple(members), others


def read_groups(facts: Facts, by: str, groups: Any) -> Outcome:
    """By default the patterns' own groups come in the order of the file, and any others sorted."""
    if by == "group" and all(row.get(by) is None for row in facts.rows):
        raise ValueError(
            f"The patterns have no groups to compare. Name the column that holds them with "
            f"{argument('by')}, or read it with {option('group')}."
        )
    column = [value for value in facts.column(by) if value is not None]
    known = list(dict.fromkeys(column)) if by == "group" else _sorted_levels(column)
    n_subjects = len(set(map(facts.owner, range(len(facts.names)))))
    if groups is None and len(known) > max(n_subjects / 2, _MOST_STAGES) and mostly_numbers(known):
        raise ValueError(
            f"The column {by!r} has {len(known):,} values, too many for groups. Test it as a "
            f"measurement with {either('associate', '--outcome')}."
        )
    codes, names, others = _counted(facts, by, known if groups is None else groups)
    if len(names) < 2:
        raise ValueError(
            f"A comparison needs two groups or more, and has only [{listing(names)}]. The study's "
            f"groups are: {listing(known, 20)}."
        )
    return Outcome(facts, "groups", by, codes, Groups, names, frozenset(others))


def read_trait(facts: Facts, trait: Any, order: Any) -> Outcome:
    """Survival; stages in `order`; two values as groups, a few numbers as stages; a measurement."""
    if isinstance(trait, Survival):
        if order is not None:
            raise ValueError(f"{argument('order')} orders stages, and survival has none. Drop it.")
        return _read_survival(facts, trait)
    known = _sorted_levels(column := facts.column(trait))
    if len(known if order is None else members_of(order)) < 2:
        raise ValueError(
            f"The trait {trait!r} needs two values or more, and has [{listing(known)}]."
        )
    if order is None and len(known) == 2:
        return read_groups(facts, trait, known)
    if order is None:
        ordering = f"give their order with {argument('order')}"
        if not mostly_numbers(column):
            raise ValueError(
                f"The column {trait!r} holds words: {listing(known)}. If they are stages, "
                f"{ordering}; if not, use {either('compare_groups', '--by')}."
            )
        numbers = facts.numbers(trait, f" If its values are stages, {ordering}.")
        if len(known) > _MOST_STAGES:
            return Outcome(facts, "measurement", trait, numbers, Measurement)
    codes, names, others = _counted(facts, trait, known if order is None else order)
    if others:
        raise ValueError(
            f"{argument('order')} lacks these values of {trait!r}: "
            f"{listing(dict.fromkeys(column[place] for place in others))}. List them, or leave "
            f"those subjects out with {option('where')}."
        )
    return Outcome(facts, "stage", trait, codes, Stages, names)


def _read_survival(facts: Facts, survival: Survival) -> Outcome:
    times, status = facts.numbers(survival.time), facts.column(survival.event)
    if early := {facts.owner(i): t for i, t in enumerate(times) if t is not None and t < 0}:
        raise ValueError(
            f"A time cannot be negative, and {survival.time!r} is for "
            f"{listing(f'{name} ({time:g})' for name, time in early.items())}. Correct it, or "
            "leave it empty if it is not known."
        )
    if survival.when is not None:
        events = matching(status, as_list(survival.when), survival.event, "pattern").tolist()
    else:
        events = [_EVENTS.get(level_name(value).strip().lower()) for value in status]
    if any(
        event is None and value is not None for event, value in zip(events, status, strict=True)
    ):
        raise ValueError(
            f"The column {survival.event!r} must be 1 for an event and 0 for a censored time, and "
            f"holds {listing(map(level_name, _sorted_levels(status)))}. {name_the_event()}"
        )
    own = zip(times, status, events, strict=True)
    values = [None if time is None or value is None else (time, e) for time, value, e in own]
    return Outcome(facts, "survival", survival.time, values, lambda v: Times(v[:, 0], v[:, 1] > 0))


def name_the_event() -> str:
    """The remedy for events that are coded otherwise."""
    how = either("Survival(time, event, when=VALUE)", "--survival TIME,EVENT=VALUE")
    return f"Name the value that means an event with {how}."


def is_numeric(values: Sequence[Any]) -> bool:
    """Whether a covariate is taken as numbers. Codes that are text, such as "01", are labels."""
    known = [value for value in values if value is not None]
    if all(isinstance(value, str) and value.isdecimal() for value in known):
        return False
    return all(isinstance(value, Real) for value in known) or mostly_numbers(known)
