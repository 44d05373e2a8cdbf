"""Which columns of the points' table describe whole images, and what they say of each."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from ...._types import Ints, Mask
from ....spatial.study.metadata import is_stated
from ....wording import points as wording
from ....wording.arguments import option
from ...notes import caution
from ...tabular import columns
from ...tabular.sheet import Sheet, tidy
from ..exports.base import called
from ..found import Found, ReadRequest, Where, column_table
from ..marks import type_columns
from .blocks import first_rows, varies

_SAMPLE, _ONE_IN = 16, 8


def design_columns(sheet: Sheet, request: ReadRequest, found: Found) -> dict[str, str]:
    """The columns of the groups and the strata, with their roles. They may be in another table."""
    strata = [n for one in request.strata or () for n in columns.spelled(sheet.columns, one)]
    if request.strata is None:
        columns.find(sheet, "strata", None)  # which refuses several
    elif strata:
        found.taken["strata"] = "/".join(strata)
    design = dict.fromkeys(strata, "strata")
    absent = request.group and not columns.spelled(sheet.columns, request.group)
    if not absent and (group := columns.find(sheet, "group", request.group)):
        design[group], found.taken["group"] = "group", group
    return design


def image_columns(
    sheet: Sheet, design: dict[str, str], images: Ints, labels: list[dict[str, str]], found: Found
) -> tuple[list[dict[str, str]], Where]:
    """What is known of each image; and the blanks that go with their image, by column.

    A column with blanks describes images if its values differ between them but never within one.
    """
    known, filled, first = [dict(own) for own in labels], Where(), first_rows(images)
    if not len(sheet):
        return known, filled
    settled = {*found.of_points, *labels[0], *design}
    free = [name for name in sheet.columns if name not in settled]
    types = type_columns(free) + called(found.export.markers, free)
    found.of_points.update(free)
    likely = {*_perhaps_constant(sheet, free, first[images]), *design}
    for name in (name for name in sheet.columns if name in likely):
        (codes, levels), stating = sheet.labels(name), first
        if varies(codes, images):
            stated = np.array(list(map(bool if name in design else is_stated, levels)))
            stating, clashing = _first_stated(codes, stated[codes], images)
            if name in design:
                for row in clashing[:1]:
                    image, earlier = "/".join(labels[images[row]].values()), stating[images[row]]
                    raise _in_two(sheet, name, design[name], image, row, earlier)
            elif name in types:
                continue
            elif len(clashing):
                if _few_images(clashing, images) and len(set(codes[stating])) > 1:
                    row, earlier = clashing[0], stating[images[clashing[0]]]
                    caution(sheet.notes, wording.nearly_constant(_clash(sheet, name, row, earlier)))
                continue
            elif stated[codes].mean() < 0.5 and (stating != first).any():
                continue  # a remark on a cell here and there
            elif stated.sum() < 2:
                found.patchy[name] = sheet.label
            else:
                filled[name] = [text for text in levels if not is_stated(text)]
                sheet.notes.append(wording.blanks_filled(name))
        found.of_points.discard(name)
        for own, code in zip(known, codes[stating], strict=True):
            own[name] = levels[code]
    return known, filled


def _perhaps_constant(sheet: Sheet, names: list[str], first: Ints) -> Iterator[str]:
    """Those in which a few rows do not contradict the `first` of their image. That is quick."""
    rows = np.linspace(0, len(sheet) - 1, _SAMPLE).astype(np.int64)
    both = pa.array(np.concatenate([rows, first[rows]]))
    for name in (name for name in names if not pa.types.is_nested(sheet.columns[name].type)):
        cells = ["" if c is None else tidy(c) for c in sheet.columns[name].take(both).to_pylist()]
        pairs = zip(cells[:_SAMPLE], cells[_SAMPLE:], strict=True)
        if not any(one != other and is_stated(one) and is_stated(other) for one, other in pairs):
            yield name


def _first_stated(codes: Ints, stated: Mask, images: Ints) -> tuple[Ints, Ints]:
    """Each image's first row that states a value, if any does; and the rows that contradict it."""
    first, rows = first_rows(images), np.flatnonzero(stated)
    stating, at = np.unique(images[rows], return_index=True)
    first[stating] = rows[at]
    return first, rows[codes[rows] != codes[first[images[rows]]]]


def _few_images(rows: Ints, images: Ints) -> bool:
    """Whether so few images hold these rows that they look like slips."""
    return len(set(images[rows])) * _ONE_IN <= images.max() + 1


def _clash(sheet: Sheet, name: str, row: int, earlier: int) -> str:
    here, there = sheet.part(name, np.array([row, earlier])).cells(name)
    where = f"{sheet.unit} {sheet.lines[earlier]}"
    return f"{sheet.place(row, name)} has {here!r}, but {where} of the same image has {there!r}"


def _in_two(sheet: Sheet, name: str, role: str, image: str, row: int, earlier: int) -> ValueError:
    here, there = sheet.part(name, np.array([row, earlier])).cells(name)
    noun = role.replace("strata", "stratum")
    return ValueError(
        f"{sheet.place(row, name)}: {f'pattern {image!r}' if image else 'the pattern'} is in "
        f"{noun} {here!r} here but in {there!r} on {sheet.unit} {sheet.lines[earlier]}. A pattern "
        f"has one {noun} and its own id; fix the cell, or choose other columns with "
        f"{option('id')} and {option(role)}, '' for none."
    )


def forget_varying(found: Found, request: ReadRequest) -> None:
    """Settle for all files which columns describe points, as one value among blanks does."""
    known = column_table(points.known for points in found.parts)
    for name in sorted(found.patchy.keys() - found.of_points):
        if len(set(filter(is_stated, known[name]))) < 2:
            found.of_points.add(name)
        elif columns.spelled(request.where, name):
            raise ValueError(
                f"In {found.patchy[name]}, column {name!r} is blank in some rows, so it is unclear "
                f"whether {option('where')} is to choose images or points by it. Fill it in."
            )
    for points in found.parts:
        for name in found.of_points.intersection(points.known).difference(points.labels):
            del points.known[name]
