"""Each point's type, from one column or several crossed; and the other columns that are kept."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...spatial.study.metadata import is_stated
from ...wording import points as wording
from ...wording.arguments import option
from ..metadata import NUMERIC_ID
from ..tabular import columns
from ..tabular.numbers import MISSING, is_number
from ..tabular.sheet import Sheet, is_numeric
from .found import Found, ReadRequest

_MOST_TYPES, _MOST_NUMBERED = 1000, 30
_UNTYPED = "unclassified"
_TYPES = re.compile(
    "celltypes?(fine|coarse|broad|major|minor|name|label|level\\d|l?\\d)?$|metacluster$|^clustername$"
)
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]\d*")


def type_columns(names: Sequence[str]) -> list[str]:
    """The columns with a usual name for the type, the most usual first."""
    return columns.ranked(names, "marks") or [n for n in names if _TYPES.search(columns.key(n))]


def read_marks(sheet: Sheet, request: ReadRequest, found: Found) -> pd.Categorical | None:
    """Each row's type, missing where its cell is empty; or None if there is no such column."""
    if request.marks is None:
        names = _usual_marks(sheet, request)
    else:
        names = [columns.named(sheet, wanted, "marks") for wanted in request.marks]
        for name in names:
            _refuse_measurements(sheet, name)
    if not names:
        return None
    found.taken["marks"] = "/".join(names)
    codes, rows = sheet.crossed(names)
    types = ["/".join(part or _UNTYPED for part in row) if any(row) else None for row in rows]
    merged, distinct = pd.factorize(np.array(types, dtype=object))
    return pd.Categorical.from_codes(merged.astype(np.int32)[codes], pd.Index(distinct, object))


def _usual_marks(sheet: Sheet, request: ReadRequest) -> list[str]:
    named = (request.group, *(request.strata or ()), *(request.id or ()), *(request.subject or ()))
    usual = type_columns(columns.without(sheet.columns, named))
    sizes = {n: sum(map(bool, sheet.labels(n)[1])) for n in usual if not _has_fractions(sheet, n)}
    if not (usable := [name for name in sizes if sizes[name]]):
        return []
    name = min(usable, key=lambda name: sizes[name] > _MOST_TYPES)
    if others := usual[usual.index(name) + 1 :]:
        sheet.notes.append(wording.other_type_columns(name, others))
    if sizes[name] > _MOST_TYPES:
        sheet.notes.append(wording.many_types(name, _MOST_TYPES))
    return [name]


def _has_fractions(sheet: Sheet, name: str) -> bool:
    """Whether a column has fractions, such as diameters. Types may be numbered, as clusters are."""
    head = _head(sheet, name)
    if is_numeric(head.columns[name]):
        return bool((head.numbers(name)[0] % 1 > 0).any())
    return sum(bool(_FRACTION.fullmatch(text)) for text in head.labels(name)[1]) > 20


def _refuse_measurements(sheet: Sheet, name: str) -> None:
    """Many numbers are types only if they count them off, or are codes under a usual name."""
    texts = [text for text in sheet.labels(name)[1] if text.lower() not in MISSING]
    if len(texts) <= _MOST_NUMBERED or sum(map(is_number, texts[:200])) < 0.9 * len(texts[:200]):
        return
    if all(text.removeprefix("-").isdecimal() for text in texts):
        numbers = [int(text) for text in texts]
        counted_off = min(numbers) <= 1 and max(numbers) < 1.5 * len(numbers) < len(sheet) / 3
        if counted_off or type_columns([name]):
            return
    raise ValueError(
        f"In {sheet.label}, column {name!r} holds measurements ({len(texts):,} different numbers, "
        f"such as {texts[0]}), and {option('marks')} needs types. Make a column of types from it, "
        f"by a threshold; or keep it as a number for each point with {option('columns', name)}."
    )


def label_untyped(found: Found, notes: list[str]) -> None:
    """Keep the points that have no type, under a label that no other point has."""
    marked = [p for p in found.patterns.values() if p.marks is not None]
    kinds = {id(p.marks.categories): p.marks.categories for p in marked if p.marks is not None}
    types = dict.fromkeys(type for own in kinds.values() for type in own)
    columns.warn_of_twins(types, "Types", notes)
    label, count = _UNTYPED, 0
    while label in types:
        label += "*"
    for points in found.patterns.values() if marked else ():
        if points.marks is None:
            points.marks = pd.Categorical([None] * len(points.xy))
        if missing := int(points.marks.isna().sum()):
            points.marks, count = points.marks.add_categories(label).fillna(label), count + missing
    notes.extend([wording.untyped(count, label)] if count else [])


def read_columns(sheet: Sheet, request: ReadRequest, found: Found) -> dict[str, Any]:
    """The columns asked for: numbers if they hold nothing else and are no ids; otherwise text."""
    kept = {}
    for wanted in request.columns:
        name = columns.named(sheet, wanted, "columns")
        if wanted == "type" and "marks" in found.taken:
            if found.taken["marks"] == name:
                continue
            raise ValueError(
                f"The types are kept as the column 'type', so {option('columns')} cannot add "
                f"another of that name. Rename it, or take it as {option('marks')}."
            )
        kept[wanted] = _values(sheet, name)
    return kept


def _values(sheet: Sheet, name: str) -> np.ndarray:
    first = _head(sheet, name).labels(name)[1]
    numeric = all(is_number(text) or text.lower() in MISSING for text in first)
    if numeric and not any(map(NUMERIC_ID.match, first)):
        values, worded = sheet.numbers(name)
        if not worded.any():
            whole = (abs(values) < 2**53).all() and not (values % 1).any()
            return values.astype(np.int64) if whole else values
    codes, levels = sheet.labels(name)
    return np.array([text if is_stated(text) else None for text in levels], object)[codes]


def _head(sheet: Sheet, name: str) -> Sheet:
    return sheet.part(name, np.arange(min(len(sheet), 200)))
