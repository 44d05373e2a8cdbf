"""Notes on what was done to the data on the way in."""

from collections.abc import Mapping, Sequence

from .._text import counted, listing
from .arguments import option
from .note import Kind, Severity, note


@note(Severity.WARNING, Kind.NO_WINDOW)
def no_window(taken: str) -> str:
    return (
        f"No window was given, so the extent of all the points was taken: {taken}. Any part of "
        "it where no points were looked for will pass for clustering. Give the real window with "
        f"{option('windows')}."
    )


def conditions(where: Mapping[str, Sequence[object]]) -> str:
    """What `where=` asks for."""
    return " and ".join(f"{c!r} is {' or '.join(map(repr, v))}" for c, v in where.items())


@note(Severity.METHOD)
def kept_points(count: int, where: Mapping[str, Sequence[object]]) -> str:
    return f"Kept the {counted(count, 'point')} where {conditions(where)}."


@note(Severity.METHOD)
def cropped(window: str, lost: int) -> str:
    return f"Cropped to {window}, which left out {counted(lost, 'point')}."


@note(Severity.METHOD, Kind.LEFT_OUT)
def left_out(names: Sequence[str]) -> str:
    return f"Left out {counted(len(names), 'pattern')}: {listing(names, 20)}."


@note(Severity.INFO)
def joined_sheet(label: str, key: str, noun: str, n_found: int, left_over: Sequence[str]) -> str:
    whom = counted(n_found, noun) if noun.isalpha() else f"{n_found:,} of its values"
    rest = f"{counted(len(left_over), 'row')} left over: {listing(map(repr, left_over), 4)}"
    return f"Joined {label}, by its column {key!r}, for {whom}{f', with {rest}' * bool(left_over)}."


@note(Severity.WARNING)
def joined_by_row_numbers(label: str, key: str) -> str:
    return (
        f"{label} was joined by {key!r}, which only counts its rows. If the ids are in another "
        f"column, spell them as with the points; if these are the ids, say {option('on', key)}."
    )


@note(Severity.INFO)
def respelled_ids(label: str, spellings: Mapping[str, str]) -> str:
    pairs = listing((f"{cell!r} for {id!r}" for id, cell in spellings.items()), 3)
    return f"{label} spells {counted(len(spellings), 'id')} differently, and was matched: {pairs}."


@note(Severity.WARNING)
def not_in_sheet(label: str, names: Sequence[str]) -> str:
    return f"{label} has no row for {listing(names, 20)}, so its columns are missing for them."


@note(Severity.WARNING)
def words_among_numbers(label: str, column: str, words: Sequence[str]) -> str:
    return (
        f"The column {column!r} of {label} has {listing(map(repr, words), 3)} among its numbers, "
        "so it was read as text. If it is a measurement, make those cells numbers or empty."
    )


@note(Severity.INFO)
def role_from_sheet(role: str, column: str) -> str:
    return f"The {role} of each image is from the sheet's column {column!r}."


@note(Severity.METHOD, Kind.LEFT_OUT)
def not_selected(where: Mapping[str, Sequence[object]], names: Sequence[str], noun: str) -> str:
    who = f"{counted(len(names), noun)}: {listing(names, 20)}"
    return f"Kept the images where {conditions(where)}. That left out {who}."


@note(Severity.WARNING)
def repeated_flag(flag: str, values: Sequence[str]) -> str:
    return (
        f"{flag} takes one value, and was given {len(values)}: {listing(map(repr, values))}. Only "
        f"the last, {values[-1]!r}, was used."
    )
