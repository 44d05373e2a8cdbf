"""Notes on how a table's rows became patterns, subjects and types."""

from collections.abc import Sequence

from .._text import counted, listing
from .arguments import option
from .note import Severity, note


@note(Severity.INFO)
def subjects_found(column: str, n_subjects: int, n_images: int) -> str:
    return (
        f"The {counted(n_images, 'pattern')} are images of {counted(n_subjects, 'subject')}, "
        f"named by {column!r}. Analyses pool each subject's images; {option('subject')} names "
        "another column."
    )


@note(Severity.INFO)
def not_a_subject(column: str) -> str:
    return f"Column {column!r} holds patterns of several groups, so it names no subjects."


@note(Severity.WARNING)
def subject_split(column: str) -> str:
    return (
        f"Several patterns share their {column!r}, but each counts as independent, which gives "
        f"false findings if they are images of one subject. Pool them with "
        f"{option('subject', column)}, or say {option('subject', '')} if they are independent."
    )


@note(Severity.WARNING)
def times_pooled(column: str, subjects: Sequence[str]) -> str:
    return (
        f"Images that differ in {column!r} are pooled, in {listing(map(repr, subjects), 4)}. "
        f"Choose one time with {option('where')}; if pooling them is meant, say "
        f"{option('flatten', 'time')}."
    )


@note(Severity.WARNING)
def namesakes_pooled(column: str, subjects: Sequence[str]) -> str:
    return (
        f"Images that differ in {column!r} are pooled, in {listing(map(repr, subjects), 4)}. If "
        f"the names restart in each {column!r}, give {option('subject')} both columns; if not, "
        "give it the subjects' alone."
    )


@note(Severity.WARNING)
def nameless_pooled(name: str, n_images: int) -> str:
    return (
        f"The {n_images:,} images of {name!r} are pooled as one subject. If that stands for a "
        "missing name, fill it in or leave those images out."
    )


@note(Severity.WARNING)
def images_overlaid(columns: Sequence[str], ids: Sequence[str]) -> str:
    return (
        f"Points that differ in {listing(map(repr, columns))} are laid over one another in one "
        f"pattern, which distorts every distance if they are of different images. Leave out "
        f"{option('id')}, or give it {listing(map(repr, [*ids, *columns]))}."
    )


@note(Severity.WARNING)
def perhaps_overlaid(columns: Sequence[str], ids: Sequence[str]) -> str:
    which = option("id", "") if not ids else f"{option('id')} just {listing(map(repr, ids))}"
    return (
        f"Within a pattern, the rows come in blocks by {listing(map(repr, columns), 4)}, and the "
        "blocks cover the same area. If they are separate images, they have been laid over one "
        f"another: name the columns of the image with {option('id')}, and that of its subject with "
        f"{option('subject')}. If not, {'give' if ids else 'say'} {which}."
    )


@note(Severity.INFO)
def may_name_subjects(columns: Sequence[str]) -> str:
    return (
        f"Each pattern counts as independent. If {listing(map(repr, columns), 4)} tells whom they "
        f"are images of, name it with {option('subject')}."
    )


@note(Severity.INFO)
def fields_without_subjects(column: str) -> str:
    return (
        f"Each {column!r} counts as independent. If several are of one subject, name its column, "
        f"here or in the table of windows, with {option('subject')}."
    )


@note(Severity.WARNING)
def folders_may_be_subjects(word: str) -> str:
    return (
        "Each file counts as independent, which gives false findings if a folder holds the images "
        f"of one subject. If so, say {option('subject', word)}; if not, {option('subject', '')}."
    )


@note(Severity.INFO)
def parts_of_an_image(column: str) -> str:
    return (
        f"Column {column!r} was taken to name parts of one image. If it tells images apart, "
        f"include it in {option('id')}."
    )


@note(Severity.ALARM)
def fields_in_one_window() -> str:
    return (
        "The patterns lie side by side, like fields of one slide, yet each has the whole window. "
        "The empty part of it will pass for clustering. Give each its own window, as "
        f"{option('windows', 'extent')} does, or join the fields with a coarser {option('id')}."
    )


@note(Severity.WARNING)
def fields_in_own_extents() -> str:
    return (
        "No window was given, and the patterns lie side by side like fields of one slide, so each "
        f"was given its own extent. Give the real windows with {option('windows')}."
    )


@note(Severity.METHOD)
def fields_joined(column: str) -> str:
    return (
        f"The fields of each {column!r} lie side by side in its window, and were read as one "
        "pattern."
    )


@note(Severity.METHOD)
def box_centres() -> str:
    return "Each point is the centre of a bounding box."


@note(Severity.METHOD)
def outline_centres(count: int) -> str:
    return f"Took the centroids of {counted(count, 'cell outline')} as points."


@note(Severity.METHOD)
def projected(column: str) -> str:
    return f"The points were projected onto a plane, without their depth in {column!r}."


@note(Severity.METHOD)
def times_overlaid(column: str) -> str:
    return f"The time points in {column!r} were laid over one another."


@note(Severity.WARNING)
def perhaps_times(column: str) -> str:
    return (
        f"Column {column!r} varies within a pattern. If it dates separate surveys, they are laid "
        f"over one another: choose one with {option('where')}. If that is meant, say "
        f"{option('flatten', 'time')}."
    )


@note(Severity.WARNING)
def perhaps_depths(column: str) -> str:
    return (
        f"Column {column!r} varies within a pattern. If it is a third dimension, the points are "
        f"projected onto a plane. To accept that, say {option('flatten', 'z')}."
    )


@note(Severity.METHOD)
def degrees_as_lengths(x: str, y: str) -> str:
    return f"The degrees in {x!r} and {y!r} were taken as lengths, without a projection."


@note(Severity.WARNING)
def perhaps_degrees(label: str) -> str:
    return (
        f"The coordinates in {label} look like degrees of longitude and latitude, which distort "
        f"distances. If so, project them first; if not, say {option('flatten', 'degrees')}."
    )


@note(Severity.INFO)
def untyped(count: int, label: str) -> str:
    return f"Kept the {counted(count, 'point')} without a type, as type {label!r}."
