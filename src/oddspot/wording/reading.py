"""Notes on what was done to the data on the way in."""

from collections.abc import Mapping, Sequence

from .._text import counted, listing
from .arguments import option
from .note import Severity, note


@note(Severity.WARNING)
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


@note(Severity.INFO)
def left_out_by_where(names: Sequence[str]) -> str:
    count = counted(len(names), "pattern")
    return f"Left out {count} of other groups or strata: {listing(names, 3)}."


@note(Severity.METHOD)
def cropped(window: str, lost: int) -> str:
    return f"Cropped to {window}, which left out {counted(lost, 'point')}."


@note(Severity.METHOD)
def left_out(names: Sequence[str]) -> str:
    return f"Left out {counted(len(names), 'pattern')}: {listing(names, 20)}."
