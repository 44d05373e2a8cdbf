"""An effect in words. In a record, a number that is infinite or not estimable is None."""

import math
from collections.abc import Mapping
from typing import Any

from ..._text import distance, rounded

Row = Mapping[str, Any]

NOT_ESTIMABLE = "not estimable"
_HUGE = 1e6
_NO_NOUNS = ("before", "after", "yes", "no", "true", "false")


def is_ratio(settings: Row) -> bool:
    """Whether no effect is 1, and not 0."""
    return bool(settings["effect_scale"] != "difference")


def size(value: float | None, settings: Row) -> str:
    """An effect, or an end of its interval. A ratio has as many digits as tell it from 1."""
    if value is None or not math.isfinite(value):
        return NOT_ESTIMABLE
    if not is_ratio(settings):
        return rounded(value, 2)
    if not 1 / _HUGE < value < _HUGE:
        return NOT_ESTIMABLE
    return next((text for n in range(2, 7) if (text := rounded(value, n)) != "1"), "1")


def interval(row: Row, settings: Row) -> str:
    """'0.35 to 0.8', '1.2 or more' or 'unbounded'."""
    low, high = (size(row[end], settings) for end in ("effect_low", "effect_high"))
    if low == high == NOT_ESTIMABLE:
        return "unbounded"
    if NOT_ESTIMABLE in (low, high):
        return f"{high} or less" if low == NOT_ESTIMABLE else f"{low} or more"
    return f"{low} to {high}"


def group_name(name: str, settings: Row) -> str:
    """What follows "in". A number, a visit or an answer does not read as a group by itself."""
    if name.lstrip("-").replace(".", "").isdecimal():
        return f"{settings['trait']} {name}"
    if settings["paired"] or name.lower() in _NO_NOUNS:
        return f"{settings['trait']} {name!r}"
    return name


def reach(row: Row, settings: Row) -> str:
    """'within 25 µm', or 'at distance 25'."""
    unit = settings["length_unit"]
    if settings["summary"] is None:
        return f"at r = {rounded(row['radius'])}"
    how = {"K": "within", "pcf": "at about"}.get(settings["summary"], "at")
    return f"{how} {'' if unit else 'distance '}{distance(row['radius'], unit)}"


def effect_label(settings: Row) -> str:
    """What the effects are of, for an axis or the head of a column."""
    kind, trait = settings["kind"], settings["trait"]
    against = "over" if is_ratio(settings) else "less"
    if kind == "groups":
        names = [group_name(name, settings) for name in settings["groups"]]
        return f"{names[1]} {against} {names[0]}" if len(names) == 2 else "between the two clearest"
    if kind == "measurement":
        low, high = map(rounded, settings["quartiles"])
        return f"{trait} {high} {against} {low}"
    return f"per step of {trait}" if kind == "stage" else "hazard ratio per SD"


def effect(row: Row, settings: Row) -> str:
    """The sentence to quote."""
    if not row["tested"]:
        return "Too few subjects have a curve to test, so the effect is not estimable."
    kind, value, where = settings["kind"], size(row["effect"], settings), reach(row, settings)
    within = f"({100 * (1 - settings['alpha']):g}% interval {interval(row, settings)})"
    counted = settings["baseline"] is not None
    curve = settings["summary"] or "the curve"
    if value == NOT_ESTIMABLE and (kind == "survival" or row["direction"] == "none"):
        return "The effect is not estimable."
    if kind == "survival":
        rise = f"they lie closer {where}" if counted else f"{curve} is higher {where}"
        return (
            f"The hazard is {value} times as high {within} for each standard deviation by which "
            f"{rise}."
        )
    than = "as" if counted and value != NOT_ESTIMABLE else "than"
    if kind == "groups":
        group, versus = (group_name(row[key], settings) for key in ("group", "versus"))
        change = f"in {group} {than} in {versus}"
    elif kind == "stage":
        change = f"with each step of {settings['trait']}"
    else:
        low, high = map(rounded, settings["quartiles"])
        change = f"where {settings['trait']} is {high} {than} where it is {low}"
    if not counted:
        by = "far" if value == NOT_ESTIMABLE else value.lstrip("-")
        return (
            f"{where[0].upper()}{where[1:]}, {curve} is {by} {row['direction']} {change} {within}."
        )
    often = f"{value} times as"
    if value == NOT_ESTIMABLE:
        often = "far more" if row["direction"] == "closer" else "far less"
    relative = " and relative to all cells" if settings["baseline"] == "labels" else ""
    return (
        f"They lie {where} {'of' if settings['summary'] == 'K' else 'from'} each other {often} "
        f"often {change} {within}, relative to what their numbers predict{relative}."
    )
