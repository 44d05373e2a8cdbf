"""Reading a study, and telling which of its patterns play which part."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import combinations
from typing import Any, NamedTuple

import shapely

from .._checks import check_number
from .._text import counted, listing
from ..io.options import Options
from ..io.points.reader import read_patterns
from ..io.windows.reader import read_windows
from ..spatial.pattern import PatternSet
from ..spatial.window import Window
from ..wording import reading
from .options import FORM, READER


class Roles(NamedTuple):
    """The patterns by part, and notes on how they were read and chosen."""

    test: PatternSet
    reference: PatternSet
    against: PatternSet
    notes: list[str]


def read_study(points: Sequence[str], given: Mapping[str, Any]) -> PatternSet:
    """The patterns in the files `points`, by the reader's flags among those `given`."""
    options = {name: given[name] for name in READER if given[name] not in (None, (), [])}
    return read_patterns(points[0] if len(points) == 1 else list(points), **options)


def read_window(given: Mapping[str, Any]) -> tuple[Window, list[str]]:
    """The one window that `--windows` gives, for a simulation; and notes on it."""
    if given["windows"] is None:
        note = "The window is the unit square; --windows gives another."
        return Window.rectangle(x=(0, 1), y=(0, 1)), [note]
    notes: list[str] = []
    form = Options(**{name: value for name, value in given.items() if name in FORM})
    found = read_windows(given["windows"], (), None, None, form, notes)
    if len(windows := {found.common} if found.common else set(found.own.values())) > 1:
        raise ValueError(f"--windows gives {len(windows)} windows, and a simulation needs one.")
    window = windows.pop()
    if (size := given.get("pixel_size")) is not None:
        size = check_number("--pixel-size", size, 0)
        window = Window(shapely.transform(window.geometry, lambda xy: xy * size))
    return window, notes


def assign_roles(
    study: PatternSet,
    *,
    reference: Sequence[str] | None,
    exclude: Sequence[str] | None,
    crop: bool,
    test: Sequence[str] | None = None,
    against: Sequence[str] | None = None,
    tests_the_rest: bool = True,
) -> Roles:
    """Share out the patterns. By default those with no other part are tested."""
    excluded = select(study, exclude, "--exclude")
    asked = {"--test": test, "--reference": reference, "--against": against}
    parts = {flag: select(study, words, flag) - excluded for flag, words in asked.items()}
    for flag, words in asked.items():
        if words and not parts[flag]:
            raise ValueError(f"--exclude leaves out every pattern that {flag} names.")
    for one, other in combinations(parts, 2):
        if both := [name for name in study.names if name in parts[one] & parts[other]]:
            raise ValueError(
                f"{one} and {other} both name {listing(both)}. A pattern can play one part only."
            )
    if not test and tests_the_rest:
        parts["--test"] = set(study.names).difference(excluded, *parts.values())
        if not parts["--test"]:
            raise ValueError(
                f"No pattern is left to test: all {len(study):,} are in the reference or left out. "
                f"{describe_study(study)}"
            )
    taken = set().union(*parts.values())
    used = study[[name in taken for name in study.names]]
    used = used.crop() if crop else used
    tested, controls, aim = (used[[n in part for n in used.names]] for part in parts.values())
    shares = {"Reference": controls, "Alternative": aim, "Tested": tested}
    notes = [" ".join(f"{role}: {_describe(part)}." for role, part in shares.items() if part)]
    if unused := [name for name in study.names if name not in taken]:
        notes.append(reading.left_out(unused))
    return Roles(tested, controls, aim, [*used.notes, *notes])


def select(study: PatternSet, words: Sequence[str] | None, flag: str) -> set[str]:
    """The names that `words` pick. Each is a group, a name, a wildcard, or a list with commas."""
    chosen: set[str] = set()
    for word in words or ():
        if whole := _matches(study, word, flag):
            chosen |= whole
            continue
        for part in word.split(","):
            if not (found := _matches(study, part.strip(), flag)):
                raise ValueError(
                    f"{flag} {part.strip()!r} is no group and no pattern. {describe_study(study)}"
                )
            chosen |= found
    return chosen


def _matches(study: PatternSet, word: str, flag: str) -> set[str]:
    members = {str(pattern.name) for pattern in study if pattern.group == word}
    named = {word} & set(study.names)
    if members and named and members != named:
        raise ValueError(
            f"{flag} {word!r} could be the group or the pattern of that name. Say "
            f"{'group:' + word!r} or {'id:' + word!r}."
        )
    if members or named:
        return members or named
    kind, _, rest = word.partition(":")
    if kind == "group":
        return {str(pattern.name) for pattern in study if pattern.group == rest}
    if kind == "id":
        return {rest} & set(study.names)
    return {name for name in study.names if fnmatchcase(name, word)}


def describe_study(study: PatternSet) -> str:
    """What there is to choose from."""
    groups = dict.fromkeys(group for group in study.groups if group is not None)
    names = f"The patterns are: {listing(study.names, 12)}."
    if groups:
        return f"The groups are: {listing(groups, 20)}. {names}"
    return (
        f"{names} They have no groups: give names, a wildcard such as 'ctrl*', or --group COLUMN."
    )


def _describe(patterns: PatternSet) -> str:
    size, groups = counted(len(patterns), "pattern"), dict.fromkeys(patterns.groups)
    return f"{size} ({listing(patterns.names if None in groups else groups)})"
