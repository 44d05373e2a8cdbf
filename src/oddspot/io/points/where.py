"""`where=`: on what is known of an image it leaves images out, and otherwise points."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from ..._types import Mask
from ...spatial.study.regions import partly_filled
from ...spatial.study.where import as_list, is_value
from ...wording import points as wording
from ...wording import reading
from ...wording.arguments import option
from ..metadata import read_values
from ..notes import caution
from ..tabular import columns
from ..tabular.sheet import Sheet, tidy
from .found import Found, Points, ReadRequest, Where, column_table
from .images.levels import is_origin, is_time


def parse_where(where: Any) -> Where:
    """Conditions as the values allowed in each column."""
    pairs: list[tuple[Any, Any]] = []
    if isinstance(where, Mapping):
        pairs = [(name, one) for name, values in where.items() for one in as_list(values) or [""]]
    elif where is not None:
        for text in where if isinstance(where, list | tuple) else [where]:
            if not isinstance(text, str) or "=" not in text:
                raise ValueError(f"{option('where')} must be COLUMN=VALUE, not {text!r}.")
            name, _, value = text.partition("=")
            pairs.append((name, value))
    conditions: Where = {}
    for name, value in pairs:
        text = str(value).lower() if isinstance(value, bool) else tidy(value)
        conditions.setdefault(tidy(name), []).append(text)
    return conditions


def _chosen(texts: Iterable[str], values: Iterable[str]) -> set[str]:
    """The texts that are asked for: as typed or, failing that, as the same number or truth."""
    distinct, chosen = list(dict.fromkeys(texts)), set()
    for value in values:
        if value in distinct:
            chosen.add(value)
        elif re.fullmatch("(?i)true|false", value):
            chosen |= {text for text in distinct if text.lower() == value.lower()}
        else:
            pairs = zip(distinct, read_values(distinct), strict=True)
            chosen |= {text for text, own in pairs if is_value(own, value)}
    return chosen


def select_rows(sheet: Sheet, request: ReadRequest, found: Found, blanks: Where) -> Mask:
    """The rows that meet the conditions. Those that have `blanks` go with their image."""
    keep = np.ones(len(sheet), dtype=bool)
    for wanted, values in request.where.items():
        if not columns.spelled(sheet.columns, wanted):
            found.unseen[wanted] = sheet.label
            continue
        codes, levels = sheet.labels(name := columns.named(sheet, wanted, "where"))
        chosen = _chosen(levels, values).union(blanks.get(name, ()))
        keep &= np.array([own in chosen for own in levels], dtype=bool)[codes]
        found.seen.setdefault(wanted, []).extend(levels)
    return keep


def _of_images(found: Found, where: Where) -> Where:
    return {c: values for c, values in where.items() if not columns.spelled(found.of_points, c)}


def _check_values(column: str, values: list[str], seen: list[str]) -> None:
    if seen and (unmet := [value for value in values if not _chosen(seen, [value])]):
        raise ValueError(
            f"No point has {unmet[0]!r} in column {column!r}, as {option('where')} asks. "
            f"The values there are: {columns.quoted(dict.fromkeys(seen))}."
        )


def _failing(parts: Collection[Points], where: Where, *, unless_blank: bool) -> set[Points]:
    """The images that fail a condition."""
    failing = set()
    for wanted, values in where.items():
        stated = {p: p.known[name] for p in parts for name in columns.spelled(p.known, wanted)[:1]}
        chosen = _chosen(["", *stated.values()], values)
        undecided = {p for p in parts if unless_blank and not stated.get(p) and len(p.xy)}
        failing |= {p for p in parts if stated.get(p, "") not in chosen} - undecided
    return failing


def pick_nested(found: Found, where: Where) -> None:
    """Choose among a subject's images before they are named, so that names need not say which."""
    for column, seen in found.seen.items():
        if column in found.unseen:
            raise ValueError(
                f"{found.unseen[column]} has no column {column!r} for {option('where')}, although "
                "other files do. Add it, or leave the file out."
            )
        _check_values(column, where[column], seen)
    labels = column_table(points.labels for points in found.parts)
    naming = {
        column: values
        for column, values in _of_images(found, where).items()
        if column in found.seen
        and (columns.spelled(labels, column) or is_origin(column) or is_time(column))
    }
    nested = [points for points in found.parts if len(points.labels) > 1]
    failing = _failing(nested, naming, unless_blank=True)
    found.left_out += [points for points in found.parts if points in failing]
    found.parts = [points for points in found.parts if points not in failing]
    _check_kept(found.parts, where)


def pick_images(found: Found, where: Where, *, all_known: bool) -> None:
    """Leave images out by the points' table, or at last by all that is known of them."""
    parts, asked = found.patterns.values(), _of_images(found, where)
    if not all_known:
        asked = {column: values for column, values in asked.items() if column in found.seen}
    known = found.known
    for column in (column for column in asked if column not in found.seen):
        name = columns.anywhere([*known, *found.of_points], column, "where")
        _check_values(column, asked[column], known[name])
    failing = _failing(parts, asked, unless_blank=not all_known)
    for name in [name for name, points in found.patterns.items() if points in failing]:
        found.left_out.append(found.patterns.pop(name))
        found.left_out[-1].name = name
    _check_kept(found.patterns.values(), where)


def _check_kept(parts: Iterable[Points], where: Where) -> None:
    if where and not any(len(points.xy) for points in parts):
        asked = reading.conditions(where)
        raise ValueError(f"There is no point where {asked}, as {option('where')} asks.")


def describe_selection(found: Found, where: Where, notes: list[str]) -> None:
    """Say who was left out, and warn where the points that were kept no longer suit the window."""
    of_images, patterns = _of_images(found, where), found.patterns
    if found.left_out:
        notes.append(reading.not_selected(of_images, *_left_out(found)))
    if not (of_points := {c: values for c, values in where.items() if c not in of_images}):
        return
    notes.append(reading.kept_points(sum(len(p.xy) for p in patterns.values()), of_points))
    images = {name: (p.xy, p.others, p.window) for name, p in patterns.items() if p.window}
    caution(notes, *partly_filled(images, of_points))
    types = [found.taken.get("marks", "")]
    emptied = [name for name, p in patterns.items() if len(p.others) and not len(p.xy)]
    if emptied and not any(columns.spelled(types, column) for column in of_points):
        caution(notes, wording.emptied(emptied, of_points))


def _left_out(found: Found) -> tuple[list[str], str]:
    """The subjects, if each was left out whole; and otherwise the images."""

    def label(points: Points, names: Iterable[str]) -> str:
        return "/".join(filter(None, map(points.known.get, names)))

    subjects = [p.subject or label(p, found.subjects) for p in found.left_out]
    if all(subjects) and not {p.subject for p in found.patterns.values()} & set(subjects):
        return list(dict.fromkeys(subjects)), "subject"
    return [p.name or label(p, p.labels) or p.file for p in found.left_out], "image"
