"""From a table with one row a point to each pattern's points, marks, group and stratum."""

import re

import numpy as np
import pandas as pd

from ..._text import counted
from ..._types import Floats, Ints, Mask
from ...wording import points as wording
from ...wording.arguments import option
from ..limits import check_limit
from ..tabular import columns
from ..tabular.sheet import Sheet, is_numeric
from .coordinates import coordinate_columns, coordinates, slide_columns
from .flattening import check_flat, check_speck
from .found import Found, Points, Request
from .levels import level
from .nesting import rows_by_code, split_rows
from .pooled import circumstances

_MOST_TYPES = 1000
_TYPES = re.compile(
    "celltypes?(fine|coarse|broad|major|minor|name|label|level\\d|l?\\d)?$|metacluster$|^clustername$"
)
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]\d*")


def split_points(sheet: Sheet, request: Request, name: str, *, alone: bool = True) -> Found:
    """Split a table, from the file called `name`, by the columns that tell its patterns apart."""
    found = Found(taken=coordinate_columns(sheet, request))
    keep, cells = select_rows(sheet, request.where, found)
    on_slide = slide_columns(sheet, found.taken) if request.x is None else None
    xy = coordinates(sheet, found.taken, keep, cells)
    slide_xy = coordinates(sheet, on_slide, keep, cells) if on_slide else None
    placed = xy if slide_xy is None else slide_xy
    codes, labels = split_rows(sheet, request, placed, found, alone=alone)
    if on_slide and not any(level(c) == "field" for own in labels[:1] for c in own):
        found.taken |= on_slide  # the fields are not told apart
        xy, slide_xy = placed, None
    check_limit("patterns", len(labels), sheet.label)
    check_flat(sheet, request, found.taken, codes, keep)
    groups, strata = groups_and_strata(sheet, request, codes, labels, found)
    marks = read_marks(sheet, request, found)
    own = circumstances(sheet, request, codes, cells, len(labels))

    cells &= np.isfinite(xy[:, 0] + xy[:, 1])
    check_speck(sheet, request, xy[keep])
    for place, rows in enumerate(rows_by_code(codes, len(labels))):
        if request.id is None and _ruled_out(labels[place], own[place], request.where):
            found.ruled_out.append(labels[place] | own[place])
            continue
        kept, every = rows[keep[rows]], rows[cells[rows]] if request.where else None
        points = Points(xy[kept], sheet.lines[kept], sheet.label, sheet.unit, groups[place])
        points.stratum, points.labels, points.file = strata[place], labels[place], name
        points.circumstances = own[place]
        design = {"group": points.group, "strata": points.stratum}
        stated = {found.taken[role]: label for role, label in design.items() if label}
        points.unwanted = _fails(stated, request.where)
        points.marks = None if marks is None else marks[kept]
        points.all_xy = _rows(xy, every)
        if slide_xy is not None:
            points.on_slide = slide_xy[kept], _rows(slide_xy, every)
        found.parts.append(points)
    return found


def _ruled_out(labels: dict[str, str], others: dict[str, str], where: dict[str, list[str]]) -> bool:
    """Whether `where` picks among nested images, and not this one. It is then not an empty one."""
    return len(labels) > 1 and _fails(labels | others, where)


def _fails(known: dict[str, str], where: dict[str, list[str]]) -> bool:
    return any(
        known[name] not in values
        for wanted, values in where.items()
        for name in columns.spelled(known, wanted)
    )


def _rows(xy: Floats, rows: Ints | None) -> Floats | None:
    return None if rows is None else xy[rows]


def select_rows(sheet: Sheet, where: dict[str, list[str]], found: Found) -> tuple[Mask, Mask]:
    """The rows that meet the conditions, and all that are points. `found` records what was met."""
    keep, cells = np.ones((2, len(sheet)), dtype=bool)
    for wanted, values in where.items():
        codes, levels = sheet.labels(columns.named(sheet, wanted, "where"))
        keep &= np.array([own in values for own in levels], dtype=bool)[codes]
        found.matched |= {(wanted, value) for value in values if value in levels}
        found.seen[wanted] = levels
    for kind in columns.spelled(sheet.columns, "Object type"):
        # QuPath can list the outlines of regions among the cells inside them.
        codes, levels = sheet.labels(kind)
        regions = np.array([v in ("Annotation", "TMA core") for v in levels], dtype=bool)[codes]
        if (keep & regions).any() and (keep & ~regions).any():
            count = counted(int(np.count_nonzero(keep & regions)), "row")
            sheet.notes.append(f"In {sheet.label}, left out {count} of annotations, not cells.")
            keep &= ~regions
        cells &= keep | ~regions
    return keep, cells


def read_marks(sheet: Sheet, request: Request, found: Found) -> pd.Categorical | None:
    """Each row's type, missing where its cell is empty; or None if there is no such column."""
    if request.marks is not None:
        usual = [columns.named(sheet, request.marks, "marks")] if request.marks else []
    else:
        named = (request.group, request.strata, *(request.id or ()), *(request.subject or ()))
        used = {name for wanted in named for name in columns.spelled(sheet.columns, wanted or "")}
        free = [name for name in sheet.columns if name not in used]
        usual = columns.ranked(free, "marks") or [n for n in free if _TYPES.search(columns.key(n))]
    for name in usual:
        if request.marks is None and _holds_measurements(sheet, name):
            continue
        codes, levels = sheet.labels(name)
        if request.marks is None and (not any(levels) or len(levels) > _MOST_TYPES):
            continue
        if others := usual[usual.index(name) + 1 :]:
            sheet.notes.append(
                f"The types are those of {name!r}. For {columns.quoted(others)} instead, name it "
                f"with {option('marks')}."
            )
        found.taken["marks"] = name
        marks = pd.Categorical.from_codes(codes, pd.Index(levels, dtype=object))
        return marks.remove_categories("") if "" in levels else marks
    return None


def label_untyped(found: Found, notes: list[str]) -> None:
    """Keep the points that have no type, under a label that no other point has."""
    marked = [p for p in found.patterns.values() if p.marks is not None]
    kinds = {id(p.marks.categories): p.marks.categories for p in marked if p.marks is not None}
    types = dict.fromkeys(type for own in kinds.values() for type in own)
    columns.warn_of_twins(types, "Types", notes)
    label, count = "unclassified", 0
    while label in types:
        label += "*"
    for points in found.patterns.values() if marked else ():
        if points.marks is None:
            points.marks = pd.Categorical([None] * len(points.xy))
        if missing := int(points.marks.isna().sum()):
            points.marks, count = points.marks.add_categories(label).fillna(label), count + missing
    notes.extend([wording.untyped(count, label)] if count else [])


def _holds_measurements(sheet: Sheet, name: str) -> bool:
    """Whether a column has fractions, such as diameters. Types may be numbered, as clusters are."""
    head = sheet.take(np.arange(len(sheet)) < 200)
    if is_numeric(head.columns[name]):
        return bool((head.numbers(name)[0] % 1 > 0).any())
    return sum(bool(_FRACTION.fullmatch(text)) for text in head.labels(name)[1]) > 20


def groups_and_strata(
    sheet: Sheet, request: Request, codes: Ints, labels: list[dict[str, str]], found: Found
) -> list[list[str | None]]:
    """Each pattern's group, and each one's stratum."""
    both: list[list[str | None]] = []
    for role, wanted in ("group", request.group), ("strata", request.strata):
        # A column that the user names may be in the table of windows instead.
        absent = wanted and not columns.spelled(sheet.columns, wanted)
        if column := None if absent else columns.find(sheet, role, wanted):
            found.taken[role] = column
        try:
            stated = _agreed(sheet, column, role, codes, labels) if column and len(sheet) else None
        except ValueError:
            if role == "group" or wanted:
                raise
            stated = None  # the strata of a forest's canopy, say, and not of the design
            del found.taken[role]
        both.append(stated or [None] * len(labels))
    return both


def _agreed(
    sheet: Sheet, column: str, role: str, ids: Ints, labels: list[dict[str, str]]
) -> list[str | None]:
    """Each pattern's label in a column, which all its rows that state one must agree on."""
    codes, levels = sheet.labels(column)
    rows = np.flatnonzero(np.array([own != "" for own in levels])[codes])
    first = np.full(len(labels), len(sheet))
    np.minimum.at(first, ids[rows], rows)
    if len(odd := rows[codes[rows] != codes[first[ids[rows]]]]):
        row, earlier = odd[0], first[ids[odd[0]]]
        name, noun = "/".join(labels[ids[row]].values()), role.replace("strata", "stratum")
        raise ValueError(
            f"{sheet.place(row, column)}: {f'pattern {name!r}' if name else 'the pattern'} is in "
            f"{noun} {levels[codes[row]]!r} here but in {levels[codes[earlier]]!r} on {sheet.unit} "
            f"{sheet.lines[earlier]}. A pattern has one {noun} and its own id; fix the cell, or "
            f"choose other columns with {option('id')} and {option(role)}, '' for none."
        )
    return [levels[codes[row]] if row < len(sheet) else None for row in first]
