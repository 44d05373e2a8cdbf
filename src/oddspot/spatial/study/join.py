"""Joining a sheet, with a row a subject or an image, to the metadata of a study's images."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple
from unicodedata import normalize

from ..._checks import check_choice
from ..._text import listing
from ...wording import reading as wording
from ...wording.arguments import option
from ...wording.note import Note
from .metadata import is_missing

Images = Mapping[str, Mapping[str, Any]]
"""Each image's metadata, under its name."""

_WHOLE = re.compile(r"0*([0-9]+)([.,]0+)?")


class MetadataSheet(NamedTuple):
    """A sheet's columns: as they were typed, which is how ids are matched, and as values."""

    label: str
    typed: Mapping[str, Sequence[str]]
    values: Mapping[str, Sequence[Any]]
    row_numbers: str | None
    """A column without a name that counts the rows, as R and pandas write one."""


class Key(NamedTuple):
    """A column of the sheet, and the study's ids that it holds."""

    column: str
    noun: str
    """What the ids name: "subject", "image", or a column of the study."""
    ids: dict[str, str]
    """Each image's id."""
    rows: dict[str, list[int]]
    """The rows of each id that the column holds."""
    named: bool
    """Whether the study has these ids in a column of the same name."""

    def rows_of(self, image: str) -> list[int]:
        """The rows that describe an image."""
        return self.rows.get(self.ids.get(image, ""), [])

    @property
    def lacking(self) -> list[str]:
        """The ids that the column does not hold."""
        return [id for id in dict.fromkeys(self.ids.values()) if id not in self.rows]

    @property
    def fineness(self) -> tuple[int, int]:
        """The finer of two keys holds more ids, or as many in fewer rows."""
        return len(self.rows), -sum(map(len, self.rows.values()))


def join_sheet(
    images: Images, sheet: MetadataSheet, on: str | None
) -> tuple[dict[str, dict[str, Any]], list[Note]]:
    """The images' metadata with the sheet's columns added, and notes on how they were matched."""
    names = {_plain(name): name for known in images.values() for name in known}
    key = _find_key(images, names, sheet, on)
    _refuse_repeats(key, sheet)
    joined = {image: dict(known) for image, known in images.items()}
    for column, values in sheet.values.items():
        if column == key.column == "id":
            continue  # the images' own names go by that
        cells = sheet.typed[column] if column == key.column else values
        for image, known in joined.items():
            value = cells[rows[0]] if (rows := key.rows_of(image)) else None
            name = column if column in known else names.get(_plain(column), column)
            if is_missing(own := known.get(name)):
                known[name] = own if value is None else value
            elif not is_missing(value) and not _same(own, value):
                raise ValueError(
                    f"{sheet.label} contradicts the points' file: for {image!r}, {column!r} is "
                    f"{value!r} in the sheet and {own!r} with the points. Correct one of them, or "
                    "rename the sheet's column if it means something else."
                )
            known.setdefault(column, known[name])
    notes = list(_notes(key, sheet, [image for image in images if image not in key.ids]))
    if on is None and key.column == sheet.row_numbers:
        notes.append(wording.joined_by_row_numbers(sheet.label, key.column))
    return joined, notes


def _find_key(images: Images, names: dict[str, str], sheet: MetadataSheet, on: str | None) -> Key:
    """The column that holds the ids of the subjects or the images: `on`, or the only such one."""
    columns = list(sheet.typed) if on is None else [check_choice(option("on"), on, sheet.typed)]
    keys = []
    for column in columns:
        # A few ids may turn up in any column of numbers, but not most of them.
        n_rows = sum(map(bool, sheet.typed[column]))
        fitting = [
            key
            for key in _keys_in(column, names.get(_plain(column)), images, sheet)
            if 2 * len(key.rows) > (0 if on else min(n_rows, len(key.rows) + len(key.lacking)))
        ]
        keys += sorted(fitting, key=lambda key: len(key.lacking) / len(key.rows))[:1]
    if not keys:
        raise ValueError(_no_key(images, sheet, columns, on))
    keys = [key for key in keys if key.noun in ("subject", "image")] or keys
    if named := [key for key in keys if key.named]:
        best = max(named, key=lambda key: key.fineness)
        keys = [key for key in keys if _divides(key, best)] or [best]
    finest = max(keys, key=lambda key: len(key.rows))
    if not all(_agree(finest, other) for other in keys):
        raise ValueError(
            f"Several columns of {sheet.label} could hold the ids: "
            f"{listing(repr(key.column) for key in keys)}. Name the right one with {option('on')}."
        )
    return finest


def _ids_in(name: str, images: Images) -> dict[str, str]:
    return {i: str(known[name]) for i, known in images.items() if not is_missing(known.get(name))}


def _keys_in(column: str, namesake: str | None, images: Images, sheet: MetadataSheet) -> list[Key]:
    """What a column could be the key to. Its `namesake` among the study's columns settles that."""
    meanings = {"subject": _ids_in("subject", images), "image": {name: name for name in images}}
    own, cells = _ids_in(namesake, images) if namesake else {}, sheet.typed[column]
    if same := {noun: ids for noun, ids in meanings.items() if own and _alike(ids, own)}:
        meanings = same
    elif own:
        meanings[f"value of {column!r}"] = own
    return [
        Key(column, noun, ids, _find_rows(ids.values(), cells), _alike(ids, own))
        for noun, ids in meanings.items()
    ]


def _plain(text: object) -> str:
    """Text without letter case and spaces, and `7` for `007` and `7.0`."""
    squeezed = "".join(normalize("NFKC", str(text)).split()).casefold()
    return whole[1] if (whole := _WHOLE.fullmatch(squeezed)) else squeezed


def _find_rows(ids: Iterable[str], cells: Sequence[str]) -> dict[str, list[int]]:
    """The rows that hold each id, if any do. Ids that are alike must be spelled exactly."""
    forms = {id: _plain(id) for id in ids}
    alike, rows = Counter(forms.values()), defaultdict(list)
    for row, cell in enumerate(cells):
        if cell:
            rows[_plain(cell)].append(row)
    found = {
        id: [row for row in rows.get(form, ()) if alike[form] == 1 or cells[row] == id]
        for id, form in forms.items()
    }
    return {id: own for id, own in found.items() if own}


def _alike(ids: Mapping[str, str], others: Mapping[str, str]) -> bool:
    return ids.keys() == others.keys() and all(_plain(ids[i]) == _plain(others[i]) for i in ids)


def _divides(key: Key, named: Key) -> bool:
    """Whether a key tells apart the rows that the `named` one repeats in, as images do a subject's.

    Row numbers match numbered ids by chance, so numbers must also fit the named key in every row.
    """
    if key.ids == named.ids or all(len(rows) == 1 for rows in named.rows.values()):
        return False
    if not all(map(str.isdigit, key.rows)):
        return key.fineness > named.fineness
    fits = all(set(key.rows_of(image)) <= set(named.rows_of(image)) for image in key.ids)
    return fits and len(key.rows) > len(named.rows)


def _agree(finest: Key, other: Key) -> bool:
    """Whether two keys lead to the same rows, as the images and the subjects of one sheet do."""
    pairs = ((finest.rows_of(image), other.rows_of(image)) for image in finest.ids)
    if finest.ids == other.ids:
        return all(own == others for own, others in pairs if others)
    return all(set(own) <= set(others) for own, others in pairs if others)


def _same(one: Any, other: Any) -> bool:
    try:
        return math.isclose(float(one), float(other), rel_tol=1e-6 * (float(one) % 1 > 0))
    except (TypeError, ValueError):
        return _plain(one) == _plain(other)


def _refuse_repeats(key: Key, sheet: MetadataSheet) -> None:
    for id, rows in key.rows.items():
        for column, values in sheet.values.items() if len(rows) > 1 else ():
            seen = {None if is_missing(values[row]) else values[row]: row for row in rows}
            if len(seen) > 1 and column != key.column:
                shown = listing(repr(sheet.typed[column][row]) for row in seen.values())
                raise ValueError(
                    f"{sheet.label} has {len(rows)} rows for {id!r} in {key.column!r}, and they "
                    f"differ in {column!r}: {shown}. Keep one row for each {key.noun}, or name "
                    f"another key with {option('on')}."
                )


def _no_key(images: Images, sheet: MetadataSheet, columns: Sequence[str], on: str | None) -> str:
    subjects = dict.fromkeys(_ids_in("subject", images).values())
    ours = f"subjects ({listing(subjects, 3)}) or " * bool(subjects)
    theirs = listing(f"{column!r} ({listing(sheet.typed[column][:2])})" for column in columns)
    fix = (
        "Spell the ids alike" if on else f"Spell the ids alike, or name the key with {option('on')}"
    )
    return (
        f"No column of {sheet.label} matches the study's {ours}images ({listing(images, 3)}). "
        f"Tried: {theirs}. {fix}."
    )


def _notes(key: Key, sheet: MetadataSheet, without_id: Sequence[str]) -> Iterator[Note]:
    cells, used = sheet.typed[key.column], {row for rows in key.rows.values() for row in rows}
    left_over = [cell for row, cell in enumerate(cells) if row not in used]
    yield wording.joined_sheet(sheet.label, key.column, key.noun, len(key.rows), left_over)
    spellings = ((id, cells[row]) for id, rows in key.rows.items() for row in rows)
    if respelled := {id: cell for id, cell in spellings if cell != id}:
        yield wording.respelled_ids(sheet.label, respelled)
    if lacking := [*key.lacking, *without_id]:
        yield wording.not_in_sheet(sheet.label, lacking)
