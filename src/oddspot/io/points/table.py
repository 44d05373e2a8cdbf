"""From a table with one row a point to each pattern's points, and what is known of it."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._types import Ints, Mask
from ...wording import points as wording
from ..limits import check_limit
from ..tabular import columns
from ..tabular.sheet import Sheet
from .coordinates import coordinate_columns, coordinates, slide_columns
from .exports import export_of
from .exports.base import called
from .flattening import check_flat, check_speck
from .found import Found, Points, ReadRequest
from .images.constants import design_columns, image_columns
from .images.levels import level
from .images.nesting import rows_by_code, split_rows
from .images.repeats import check_repeats
from .markers import apply_rules, marker_columns
from .marks import read_columns, read_marks
from .units import unit_of
from .where import select_rows


def split_points(sheet: Sheet, request: ReadRequest, name: str, *, alone: bool) -> Found:
    """Split a table, from the file called `name`, by the columns that tell its patterns apart."""
    found = Found(export=(export := export_of(sheet.columns)))
    found.taken = dict(axes := coordinate_columns(sheet, request, export))
    design = design_columns(sheet, request, found)
    keep = select_rows(sheet, request, found, blanks := {name: [""] for name in design})
    cells = ~_lesser(sheet, export.outlines, keep, np.zeros(len(sheet), np.int8))
    keep &= cells
    on_slide = slide_columns(sheet, found.taken) if request.x is None else None
    xy = coordinates(sheet, found.taken, keep, cells)
    slide_xy = coordinates(sheet, on_slide, keep, cells) if on_slide else xy

    named = [*request.named, *(request.id or ()), *(request.subject or ())]
    ignored = columns.without(called(f"{export.ignored}|{export.markers}", sheet.columns), named)
    rest = replace(sheet, columns={n: c for n, c in sheet.columns.items() if n not in ignored})
    codes, labels = split_rows(rest, request, slide_xy, found, alone=alone)
    check_limit("patterns", len(labels), sheet.label)
    if on_slide and not any(level(c) == "field" for own in labels[:1] for c in own):
        found.taken |= on_slide  # the fields are not told apart
        xy, on_slide = slide_xy, None
    found.of_points |= {*(found.taken[role] for role in axes), *(on_slide or {}).values()}
    known, filled = image_columns(sheet, design, codes, labels, found)
    if request.where and filled:
        keep = select_rows(sheet, request, found, blanks | filled) & cells
        xy = coordinates(sheet, found.taken, keep, cells)
    for kind in export.parts:
        cells &= ~_lesser(sheet, kind, keep & cells, codes)
    keep &= cells
    cells &= np.isfinite(xy[:, 0] + xy[:, 1])
    check_flat(rest, request, found, codes, keep)
    check_speck(sheet, request, xy if keep.all() else xy[keep])
    check_repeats(sheet, export, codes, labels, xy, keep)

    marks, kept_columns = describe_points(sheet, request, found, keep)
    unit = unit_of(sheet, found.taken, export)
    slide_unit = on_slide and unit_of(sheet, on_slide, export)
    whole = Points(xy, sheet.lines, sheet.label, sheet.unit, marks=marks, columns=kept_columns)
    for place, rows in enumerate(rows_by_code(codes, len(labels))):
        kept, others = _run(rows[keep[rows]]), rows[cells[rows] & ~keep[rows]]
        points = whole.take(kept)
        points.labels, points.known = labels[place], known[place]
        points.group = points.known.get(found.taken.get("group", "")) or None
        points.others, points.file, points.length_unit = xy[others], name, unit
        if on_slide:
            points.on_slide = slide_xy[kept], slide_xy[others], slide_unit or None
        found.parts.append(points)
    return found


def describe_points(
    sheet: Sheet, request: ReadRequest, found: Found, keep: Mask
) -> tuple[pd.Categorical | None, dict[str, Any]]:
    """Each row's type, and its other columns that were asked for."""
    if request.rules:
        marks = apply_rules(sheet, request, found, keep)
    elif (marks := read_marks(sheet, request, found)) is None:
        found.markers |= dict.fromkeys(marker_columns(sheet, found))
    return marks, read_columns(sheet, request, found)


def _run(rows: Ints) -> Ints | slice:
    """Rows that follow one another as a slice, which copies nothing."""
    return slice(rows[0], rows[-1] + 1) if len(rows) and rows[-1] - rows[0] < len(rows) else rows


def _lesser(sheet: Sheet, kind: tuple[str, str], keep: Mask, images: np.ndarray) -> Mask:
    """The rows with a column's value of this `kind`, in the images that keep other rows too."""
    lesser = np.zeros(len(sheet), dtype=bool)
    for name in called(kind[0], sheet.columns):
        codes, levels = sheet.labels(name)
        values = called(kind[1], levels)
        rows = np.array([text in values for text in levels], dtype=bool)[codes]
        rows &= np.isin(images, images[keep & ~rows]) | ~keep
        if count := int(np.count_nonzero(rows & keep)):
            sheet.notes.append(wording.not_cells(sheet.label, count, name, values))
        lesser |= rows
    return lesser
