"""The patterns' names and subjects, from their labels in nested columns."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from ....spatial.study.metadata import is_stated
from ....wording import points as wording
from ....wording.arguments import option
from ...notes import caution
from ...tabular import columns
from ..exports.base import called, match
from ..found import Found, Points, ReadRequest, column_table
from .levels import is_origin, is_plate, level, rank

Table = dict[str, list[str]]
"""For each column, every pattern's label."""

_FILE = "file name"
FOLDER = "folder"
"""What `subject=` calls the folder that holds each file, if no column has that name."""
# These hold other things, whatever the others are called.
_HOLDERS = ("slide", "site", "stand", "id")
# These may as well be a hospital or an organ, which many subjects share.
_PLACES = ("site", "stand", "region")


def _label_table(parts: Iterable[Points]) -> Table:
    return column_table(points.labels for points in parts)


def _distinct(table: Table, names: Iterable[str]) -> int:
    return len(set(zip(*(table[name] for name in names), strict=True)))


def fewest_columns(table: Table) -> list[str]:
    """The fewest columns, coarse to fine, that tell the patterns apart as all of them do."""
    size = _distinct(table, table)
    if enough := [n for n, own in table.items() if len(set(own)) == size and "" not in own]:
        if usual := columns.candidates(enough, "id"):
            return usual[:1]
        return [n for n in enough if size > 1 or level(n) not in _PLACES][-1:]
    kept = sorted(table, key=rank)
    for name in sorted(kept, key=lambda name: "" not in table[name]):
        if len(kept) > 1 and _distinct(table, (n for n in kept if n != name)) == size:
            kept.remove(name)
    return kept


def _asked(table: Table, wanted: Iterable[str] | None) -> list[str]:
    return [name for one in wanted or () for name in columns.spelled(table, one)[:1]]


def _joined(table: Table, names: Sequence[str]) -> list[str]:
    return ["/".join(filter(None, row)) for row in zip(*(table[n] for n in names), strict=True)]


def name_patterns(found: Found, request: ReadRequest, *, several_files: bool) -> None:
    """Name the parts: by their ids or, if each of several files is one pattern, by its file."""
    parts, table = found.parts, _label_table(found.parts)
    files = [points.file for points in parts]
    if several_files and not request.id and len(set(files)) == len(parts):
        found.by_file, found.patterns = True, dict(zip(files, parts, strict=True))
        found.ids = []
        return
    tables = [points for points in parts if points.name is None and points.labels]
    found.by_file, table = not tables, _label_table(tables)
    if request.id is None:
        naming = fewest_columns(table)
        # Fields whose numbers restart in each file belong to that file's slide or animal.
        if naming and _distinct(table, naming) < len(tables) and _are_fields(naming):
            for points in tables:
                points.labels = {_FILE: points.file} | points.labels
            table, naming = _label_table(tables), [_FILE, *naming]
    else:
        naming = _asked(table, request.id)
        if _distinct(table, naming) < len(tables):
            naming = list(dict.fromkeys(_asked(table, request.subject) + naming))
    found.ids = naming or found.ids
    names = iter(_joined(table, naming))
    for points in parts:
        name = points.name or (next(names, "") if points.labels else "") or points.file
        if (other := found.patterns.setdefault(name, points)) is points:
            continue
        if other.file == points.file:
            raise ValueError(
                f"In {points.label}, two patterns would be called {name!r}. Rename one."
            )
        raise ValueError(
            f"Pattern {name!r} is in both {other.label} and {points.label}. Make the ids differ, "
            f"or read each file as one pattern with {option('id', '')}."
        )


def _are_fields(naming: list[str]) -> bool:
    return level(naming[-1]) != "image" and rank(naming[-1]) >= rank("section")


def assign_subjects(found: Found, request: ReadRequest, notes: list[str]) -> None:
    """Give the patterns their subjects, from the column asked for or the one that holds them."""
    parts = list(found.patterns.values())
    table, labels = column_table(p.known | p.labels for p in parts), _label_table(parts)
    if _asked({FOLDER: []}, request.subject) and any(points.folder for points in parts):
        table.setdefault(FOLDER, [points.folder for points in parts])
    chosen = [columns.anywhere(list(table), name, "subject") for name in request.subject or ()]
    cores = _core_columns(found, table)
    if request.subject is None and request.id is None:
        usual = _subject_column(found, labels, notes)
        chosen = _with_plate(labels, usual) if usual else _fields_of_cores(found, table, cores)
    found.subjects = chosen
    found.taken |= {"subject": "/".join(chosen)} if chosen else {}
    for points, subject in zip(parts, _joined(table, chosen), strict=False):
        points.subject = subject or None


def describe_subjects(found: Found, request: ReadRequest, notes: list[str]) -> None:
    """Say whom the patterns are images of, or why they may not be independent."""
    parts = list(found.patterns.values())
    images = Counter(points.subject for points in parts if points.subject)
    if found.subjects:
        _check_pooled(parts, request, notes)
        if len(images) < images.total():
            notes.append(
                wording.subjects_found(found.taken["subject"], len(images), images.total())
            )
    elif request.subject is None and request.id is None:
        _suggest_subjects(found, notes)
    elif request.subject is None and (usual := _subject_column(found, _label_table(parts), notes)):
        own = [points.labels[usual] for points in parts if points.labels.get(usual)]
        if len(set(own)) < len(own):
            caution(notes, wording.subject_split(usual))


def _check_pooled(parts: Sequence[Points], request: ReadRequest, notes: list[str]) -> None:
    """Warn where a subject's images in one group differ in origin, or its name is a gap."""
    known = column_table(points.known for points in parts)
    for column in () if request.subject else filter(is_origin, known):
        origins = defaultdict(set)
        for points, value in zip(parts, known[column], strict=True):
            if points.subject and is_stated(value):
                origins[points.subject, points.group].add(value)
        if mixed := dict.fromkeys(name for (name, _), own in origins.items() if len(own) > 1):
            caution(notes, wording.namesakes_pooled(column, list(mixed)))
    for name, count in Counter(points.subject for points in parts).items():
        if name and count > 1 and (not is_stated(name) or name.lower() in ("none", "unknown")):
            caution(notes, wording.nameless_pooled(name, count))


def _core_columns(found: Found, table: Table) -> list[str]:
    """The columns that place the cores of a tissue microarray, which `found` then knows it is."""
    cores = called(found.export.cores, table) + [n for n in table if level(n) == "tma core"]
    slides = {text for name in table if _is_slide(found, name) for text in table[name]}
    if any(re.search(r"(?i)(?<![a-z])TMA", text) for text in slides):
        cores += [name for name in table if level(name) == "core"]
    # inForm has these columns, all 0, for any slide.
    varying = _distinct(table, cores) > 1 or any(map(level, cores))
    found.array |= varying or any("_Core[" in text for text in slides)
    return cores if varying else []


def _is_slide(found: Found, name: str) -> bool:
    stated = bool(match(found.export.slides, name))
    return stated or name == _FILE or level(name) in ("slide", "image")


def _fields_of_cores(found: Found, table: Table, cores: list[str]) -> list[str]:
    """The columns that name a core, if some core has several images."""
    size = len(found.patterns)
    slides = [name for name in table if _is_slide(found, name) and _distinct(table, [name]) < size]
    return [*slides, *cores] if cores and _distinct(table, [*slides, *cores]) < size else []


def _with_plate(table: Table, column: str) -> list[str]:
    """Well A1 of one plate is not well A1 of the next."""
    plates = [name for name in table if is_plate(name)] if level(column) == "well" else []
    both = [*plates[:1], column]
    return both if _distinct(table, both) > _distinct(table, [column]) else [column]


def _suggest_subjects(found: Found, notes: list[str]) -> None:
    """Say so where patterns that count as independent look like images of fewer subjects."""
    parts = list(found.patterns.values())
    if found.array and len(parts) > 1:
        notes.append(wording.cores_without_subjects(len(parts)))
    elif found.by_file and 1 < len({points.folder for points in parts}) < len(parts):
        stems = {re.sub(r"[\W\d_]+$", "", points.file.rpartition("/")[2]) for points in parts}
        if all(level(stem) and rank(stem) >= rank("section") for stem in stems):
            caution(notes, wording.folders_may_be_subjects(FOLDER))
    elif found.holders:
        notes.append(wording.may_name_subjects(found.holders))
    elif len(parts) > 1 and len(found.ids) == 1 and level(found.ids[0]) == "field":
        notes.append(wording.fields_without_subjects(found.ids[0]))


def _subject_column(found: Found, table: Table, notes: list[str]) -> str | None:
    """A patient's or an animal's column; or else the coarsest that holds several patterns."""
    filled = {name: own for name, own in table.items() if any(own)}
    sizes = {name: len(set(own)) for name, own in filled.items()}
    if len(filled) < (2 if found.ids else 1):  # one column names patterns, and no more
        return None
    if individuals := [name for name in filled if level(name) == "individual"]:
        return max(individuals, key=lambda name: sizes[name] > 1)
    finest = rank("id") if found.by_file else max(map(rank, filled))
    groups = [points.group for points in found.patterns.values()]
    for name in sorted(filled, key=lambda name: (sizes[name] == 1, rank(name))):
        holds = name == _FILE or rank(name) < finest or level(name) in _HOLDERS
        of_many = is_plate(name) or (found.array and (sizes[name] == 1 or _is_slide(found, name)))
        if not holds or of_many or sizes[name] == len(groups):
            continue
        stated = {pair for pair in zip(filled[name], groups, strict=True) if all(pair)}
        in_several_groups = len(stated) > len({label for label, _ in stated})
        if sizes[name] == 1 and (found.by_file or level(name) in _PLACES or in_several_groups):
            continue
        # So may a block of a field trial, or the number of a section, if no name needs it.
        shared = level(name) in (None, "section", "core") and name not in found.ids
        if not in_several_groups or not (shared or level(name) in _PLACES):
            return name
        notes.append(wording.not_a_subject(name))
    return None
