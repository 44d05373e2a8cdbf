"""Reading a sheet of subjects or images, such as a clinic's, and joining it to a study."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from ..spatial.study.checks import subjects_in_two_groups
from ..spatial.study.join import Images, MetadataSheet, join_sheet
from ..spatial.study.metadata import ROLES, Missing, is_missing, or_missing
from ..spatial.study.patterns import PatternSet
from ..wording import reading as wording
from ..wording.note import Severity, severity_of
from .notes import caution
from .options import Options
from .points.images.levels import is_time, level
from .tabular.columns import candidates, key, warn_of_twins
from .tabular.numbers import is_number
from .tabular.reader import read_sheet
from .tabular.sheet import Sheet, unnamed

_FEW = 6
NUMERIC_ID = re.compile(r"0[0-9]|[0-9]{16}")
"""Numbers that would not come back as they were typed."""


def join_metadata(
    images: Images, source: Any, on: str | None
) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """Each image's metadata with the columns of the sheet in `source`, and notes on the join."""
    notes: list[str] = []
    sheet = _read(source, notes)
    typed = {name: sheet.cells(name) for name in sheet.columns}
    values = {name: read_column(sheet, name) for name in typed}
    counting = [list(range(first, first + len(sheet))) for first in (0, 1)]
    row_numbers = unnamed(0) if values.get(unnamed(0)) in counting else None
    joined, more = join_sheet(images, MetadataSheet(sheet.label, typed, values, row_numbers), on)
    notes += [note for note in more if severity_of(note) < Severity.WARNING]
    caution(notes, *(note for note in more if severity_of(note) >= Severity.WARNING))
    for name in values:
        texts = [own for known in joined.values() if isinstance(own := known.get(name), str)]
        if len(levels := dict.fromkeys(texts)) <= _FEW:
            warn_of_twins(levels, f"In the column {name!r} of {sheet.label},", notes)
        elif not _holds_ids(name, texts) and (words := _words_among_numbers(list(levels))):
            caution(notes, wording.words_among_numbers(sheet.label, name, words))
    return joined, notes


def usual_roles(images: Images, columns: Sequence[str]) -> dict[str, str]:
    """Which of a sheet's columns, if just one, has a usual name for the subject, and the group."""
    people = [name for name in columns if level(name) == "individual"]
    for name in [name for name in people if key(name) == "case"]:
        if len({known[name] for known in images.values() if not is_missing(known[name])}) <= 2:
            people.remove(name)  # it tells cases from controls
    usual = {"subject": people, "group": candidates(columns, "group")}
    return {role: names[0] for role, names in usual.items() if len(names) == 1}


def join_study(study: PatternSet, source: Any, on: str | None) -> PatternSet:
    """`PatternSet.join`."""
    joined, notes = join_metadata({str(p.name): p._entries for p in study}, source, on)
    before = set(study.metadata)
    added = [name for name in next(iter(joined.values())) if name not in before]
    for role, column in usual_roles(joined, added).items():
        if role not in {*before, *added}:
            notes.append(wording.role_from_sheet(role, column))
            joined = {image: known | {role: known[column]} for image, known in joined.items()}
    times = tuple(filter(is_time, added))
    patterns = PatternSet(pattern._with(joined[str(pattern.name)], times) for pattern in study)
    if (patterns.groups, patterns.subjects) != (study.groups, study.subjects):
        caution(notes, *subjects_in_two_groups(patterns))
    return PatternSet(patterns, notes=[*study.notes, *notes])


def _read(source: Any, notes: list[str]) -> Sheet:
    """The table in a file, or in one sheet of a workbook that is named as `FILE#SHEET`."""
    title = None
    if isinstance(source, str | os.PathLike) and not os.path.exists(source):
        file, mark, rest = os.fspath(source).rpartition("#")
        source, title = (file, rest) if mark else (source, None)
    return read_sheet(source, Options(sheet=title, of_metadata=True), notes)


def read_column(sheet: Sheet, name: str) -> list[Any]:
    """Numbers, if the column holds nothing else and they are no ids; and otherwise text."""
    values = list(map(or_missing, typed := sheet.cells(name)))
    present = np.array([not isinstance(value, Missing) for value in values], np.bool_)
    if _holds_ids(name, typed):
        return values
    if pa.types.is_boolean(sheet.columns[name].type):
        return [v if isinstance(v, Missing) else v == "true" for v in values]
    with suppress(ValueError):  # raised by 1,234, which could be either of two numbers
        numbers, _ = sheet.numbers(name)
        if np.isfinite(numbers[present]).all():
            for row in np.flatnonzero(present):
                values[row] = int(n) if (n := float(numbers[row])).is_integer() else n
    return values


def read_values(texts: Sequence[str]) -> list[Any]:
    """`read_column`, for cells that are in no table."""
    return read_column(Sheet("", {"": pa.array(texts, pa.string())}, np.arange(len(texts))), "")


def _holds_ids(name: str, cells: Sequence[str]) -> bool:
    return name in ROLES or level(name) == "individual" or any(map(NUMERIC_ID.match, cells))


def _words_among_numbers(cells: Sequence[str]) -> list[str]:
    """The few cells, such as `>90`, that keep a column of numbers from being one."""
    words = [cell for cell in cells if not is_number(cell)]
    return words if 4 * len(words) <= len(cells) else []
