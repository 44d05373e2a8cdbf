"""What is known of each image: from the points' table, the table of windows and a sheet."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from ...spatial.study.metadata import ROLES, Missing, is_missing, is_stated, or_missing
from ...wording import points as wording
from ...wording import reading
from ..metadata import join_metadata, read_column, read_values, usual_roles
from ..notes import caution
from ..tabular import columns
from ..tabular.sheet import Sheet
from ..windows.names import stem
from ..windows.outlines import Windows
from .found import Found, Points, ReadRequest, column_table
from .images.levels import is_time, level
from .images.naming import FOLDER, assign_subjects, describe_subjects
from .where import pick_images


def describe_images(
    found: Found, request: ReadRequest, notes: list[str], sheet: Any, on: str | None
) -> None:
    """Settle each image's subject, group, stratum and metadata, and whether `where` picks it."""
    if sheet is not None:
        # The sheet may go by subject; or it may be what names the subjects.
        if all(columns.spelled([*found.known, FOLDER], name) for name in request.subject or ()):
            assign_subjects(found, request, [])
        request = _join(found, request, sheet, on, notes)
    assign_subjects(found, request, notes)
    _assign_design(found, request)
    pick_images(found, request.where, all_known=True)
    describe_subjects(found, request, notes)
    _fill_metadata(found, request)


def add_from_windows(
    found: Found, windows: Windows, request: ReadRequest, notes: list[str]
) -> None:
    """Add what the table of windows says of the patterns."""
    known = found.known
    asked = [*(request.subject or ()), *(request.strata or ())]
    for column, values in windows.columns.items():
        if columns.spelled(found.of_points, column):
            continue
        is_key = all(name == value for name, value in values.items())
        is_label = level(column) and not is_key and column != windows.group_column
        same, differing = next(iter(columns.spelled(known, column)), column), []
        for name, value in (pair for pair in values.items() if pair[0] in found.patterns):
            points = found.patterns[name]
            stated = points.known[same] = points.known.get(same) or value
            if is_label:
                points.labels[same] = stated
            both = [stem(text).replace(",", ".") for text in (stated, value)]
            if stated != value and len(set(read_values(both))) > 1:
                differing.append(
                    f"Pattern {name!r} has {stated!r} as its {column!r} in {points.label} but "
                    f"{value!r} in {windows.label}."
                )
        vital = is_label or columns.spelled(asked, column) or columns.ranked([column], "strata")
        if differing and vital:
            raise ValueError(f"{differing[0]} Fix one of them.")
        if differing and not is_key:
            caution(notes, f"{differing[0]} The first was taken.")


def _as_values(found: Found, request: ReadRequest) -> dict[str, dict[str, Any]]:
    """What is known of each image, with numbers as numbers, and ids as typed."""
    known = {name: texts for name, texts in found.known.items() if any(texts)}
    cells = {name: pa.array(texts) for name, texts in known.items()}
    table = Sheet("", cells, np.arange(len(found.patterns)), decimal=request.options.decimal)
    ids = found.ids + found.subjects
    values = {
        name: [text or None for text in texts] if name in ids else read_column(table, name)
        for name, texts in known.items()
    }
    return {image: {n: values[n][row] for n in values} for row, image in enumerate(found.patterns)}


def _roles(points: Points, groups: Collection[str] = ()) -> dict[str, Any]:
    """An image's subject, group and stratum. `NA` is a group only if it is among `groups`."""
    group = points.group if points.group in groups else or_missing(points.group)
    roles = zip(ROLES, (points.subject, group, or_missing(points.stratum)), strict=True)
    return {role: value for role, value in roles if value is not None}


def _fill_metadata(found: Found, request: ReadRequest) -> None:
    """Complete what a sheet has given. A column with a role's name but not its part makes way."""
    asked = columns.spelled(request.where, found.taken.get("group", ""))
    groups = [value for column in asked for value in request.where[column]]
    parts = {*found.ids, *found.subjects, found.taken.get("group"), found.taken.get("strata")}
    times = () if "time" in request.flatten else tuple(filter(is_time, found.known))
    for image, values in _as_values(found, request).items():
        points = found.patterns[image]
        for column, value in values.items():
            name = f"{column} column" if column in ROLES else column
            if (name == column or column not in parts) and is_missing(points.metadata.get(name)):
                points.metadata[name] = value
        points.metadata |= _roles(points, groups)
        points.times = times


def _join(
    found: Found, request: ReadRequest, sheet: Any, on: str | None, notes: list[str]
) -> ReadRequest:
    """Add the columns of a sheet. The request that comes back names any subjects that it has."""
    before, values = found.known, _as_values(found, request)
    images = {name: values[name] | _roles(points) for name, points in found.patterns.items()}
    joined, more = join_metadata(images, sheet, on)
    notes += more
    for name, points in found.patterns.items():
        for column, value in joined[name].items():
            stated = is_stated(points.known.get(column, ""))
            if not stated and value not in (None, images[name].get(column)):
                points.known[column] = value.typed if isinstance(value, Missing) else str(value)
                points.group = None if column == found.taken.get("group") else points.group
        points.metadata = {c: value for c, value in joined[name].items() if c not in ROLES}
    usual = usual_roles(joined, [name for name in found.known if name not in before])
    if "subject" in usual and request.subject is None and "individual" not in map(level, before):
        notes.append(reading.role_from_sheet("subject", usual["subject"]))
        request = replace(request, subject=(usual["subject"],))
    if "group" in usual and request.group is None and "group" not in found.taken:
        notes.append(reading.role_from_sheet("group", usual["group"]))
        found.taken["group"] = usual["group"]
    return request


def _assign_design(found: Found, request: ReadRequest) -> None:
    """Give the patterns their groups and strata, from whichever table has the columns."""
    parts, known = list(found.patterns.values()), found.known
    every = [*known, *found.of_points]
    if request.group:
        found.taken["group"] = columns.anywhere(every, request.group, "group")
    group = found.taken.get("group", "")
    strata = [columns.anywhere(every, name, "strata") for name in request.strata or ()]
    if strata := columns.candidates(known, "strata")[:1] if request.strata is None else strata:
        found.taken["strata"] = "/".join(strata)
    _share_within_subjects(parts, [group, *strata])
    for points in parts:
        points.group = points.group or points.known.get(group) or None
        own = [points.known.get(name, "") for name in strata]
        missing = [text for text in own if not is_stated(text)]
        points.stratum = (missing[0] if missing else "/".join(own)) or None


def _share_within_subjects(parts: Sequence[Points], design: list[str]) -> None:
    """One image is enough to state a subject's `design`, and an empty image has no rows at all."""
    for column, texts in column_table(points.known for points in parts).items():
        pairs = {(p.subject, t) for p, t in zip(parts, texts, strict=True) if p.subject and t}
        if len(stated := dict(pairs)) < len(pairs) or (level(column) and column not in design):
            continue  # it is known of images, and not of subjects
        for points in parts:
            if points.subject in stated and (column in design or not len(points.cells)):
                points.known[column] = stated[points.subject]


def check_labels(found: Found, notes: list[str]) -> None:
    """Warn of labels that look mistyped, and of patterns that lack one that others have."""
    columns.warn_of_twins(found.patterns, "Patterns", notes)
    for role, plural in ("group", "Groups"), ("subject", "Subjects"), ("stratum", "Strata"):
        own = {name: points.metadata.get(role) for name, points in found.patterns.items()}
        stated = dict.fromkeys(value for value in own.values() if isinstance(value, str))
        columns.warn_of_twins(stated, plural, notes)
        typed = {value.typed for value in own.values() if isinstance(value, Missing)}
        if (stated or typed) and (lacking := [name for name in own if own[name] not in stated]):
            caution(notes, wording.lacking(role, lacking, sorted(typed)))
