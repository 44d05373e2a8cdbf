"""Notes on what a file held besides its table, and on how its cells were taken."""

from collections.abc import Sequence

from .._text import counted, listing
from .arguments import option
from .note import Severity, note


@note(Severity.INFO)
def footer(label: str, count: int, first: str) -> str:
    return (
        f"In {label}, passed over {counted(count, 'row')} below the table, "
        f"starting with {first[:40]!r}."
    )


@note(Severity.WARNING)
def possible_summary(place: str, word: str) -> str:
    return (
        f"{place}: the row {word!r} seems to sum up the rows above it, but was read as data. "
        "If it is not, delete it."
    )


@note(Severity.WARNING)
def hidden_rows(label: str, rows: Sequence[int]) -> str:
    return (
        f"{label} has {counted(len(rows), 'hidden row')} ({listing(rows, 5)}), read like the "
        "others. To leave out what a filter hides, copy the visible rows to a new sheet."
    )


@note(Severity.WARNING)
def hidden_columns(label: str, names: Sequence[str]) -> str:
    return (
        f"{label} has {counted(len(names), 'hidden column')} ({listing(map(repr, names))}), read "
        "like the others. Delete any that should play no part."
    )


@note(Severity.INFO)
def merged_cells(label: str, count: int) -> str:
    return f"In {label}, each cell of {counted(count, 'merged range')} was given the range's value."


@note(Severity.INFO)
def durations(label: str, name: str, unit: str) -> str:
    return f"In {label}, column {name!r} holds durations, read as numbers of {unit}."


@note(Severity.WARNING)
def guessed_code_page(label: str, encoding: str, word: str, other: tuple[str, str] | None) -> str:
    return (
        f"{label} is not UTF-8 and was read as {encoding}, which gives {word!r}"
        + (f", where {other[0]} gives {other[1]!r}" if other else "")
        + f". If that is garbled, set {option('encoding')}."
    )


@note(Severity.INFO)
def code_page(label: str, encoding: str, word: str) -> str:
    return guessed_code_page(label, encoding, word, None)


@note(Severity.WARNING)
def mostly_words(label: str, name: str, words: Sequence[str]) -> str:
    return (
        f"In {label}, column {name!r} was read as categories, because most cells are "
        f"{' or '.join(map(repr, words))}, although the rest are numbers. If it is a measurement, "
        f"empty those cells or give them a value; if not, say {option('categorical', name)}."
    )


@note(Severity.INFO)
def lines_in_cells(label: str, separator: str) -> str:
    return f"In {label}, each line stood in a single cell, and was split at {separator!r}."


@note(Severity.WARNING)
def commented_rows(place: str, count: int) -> str:
    more = f", as for {counted(count - 1, 'more row')}" if count > 1 else ""
    return (
        f"{place}: the row starts with '#' but was read as data{more}. To leave it out, delete it."
    )


@note(Severity.WARNING)
def dates_as_numbers(label: str, name: str) -> str:
    return (
        f"In {label}, column {name!r} seems to hold dates, but was read as a measurement, so any "
        f"later batch will seem odd. Leave it out with {option('drop', name)}."
    )
