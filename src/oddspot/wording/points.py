"""Notes on how a table's rows became patterns, subjects and types."""

from collections.abc import Mapping, Sequence

from .._text import counted, listing, quote
from .arguments import either, option
from .note import Severity, note
from .reading import conditions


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
def outline_centres() -> str:
    return "Each outlined cell is taken at its centroid."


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


@note(Severity.INFO)
def other_type_columns(column: str, others: Sequence[str]) -> str:
    instead = f"For {listing(map(repr, others), 30)} instead, name it with {option('marks')}."
    return f"The types are those of {column!r}. {instead}"


@note(Severity.INFO)
def many_types(column: str, least: int) -> str:
    return (
        f"Column {column!r} has over {least:,} types. Choose those to analyse with "
        f"{option('types')}, or say {option('marks', '')} if they are not types."
    )


@note(Severity.INFO)
def markers_could_be_types(markers: Sequence[str]) -> str:
    name = markers[-1]
    rule = either(f"marks={{{name!r}: {name + '+'!r}}}", f"--define {quote(f'{name}={name}+')}")
    return (
        f"The points have no types, but are called positive or negative for {listing(markers)}. "
        f"Make types of those by rules, such as {rule}."
    )


@note(Severity.METHOD)
def typed_by_rules(rules: Mapping[str, Mapping[str, bool]], sizes: Sequence[int]) -> str:
    each = (
        f"{name} is {' '.join(m + '-+'[sign] for m, sign in rule.items())} ({size:,})"
        for (name, rule), size in zip(rules.items(), sizes, strict=True)
    )
    return f"Types were defined by markers: {listing(each, 40)}."


@note(Severity.METHOD)
def several_rules_met(count: int) -> str:
    return f"{counted(count, 'point')} met more than one rule, and took the type of the first."


@note(Severity.WARNING)
def rules_not_met(types: Sequence[str]) -> str:
    return (
        f"No point got the type {listing(map(repr, types))}. A point takes the first rule that it "
        "meets, so put the narrower rules first."
    )


@note(Severity.METHOD)
def not_cells(label: str, count: int, column: str, values: Sequence[str]) -> str:
    return (
        f"In {label}, left out {counted(count, 'object')} whose {column!r} is {listing(values)}, "
        f"and kept the cells. To read those instead, choose them with {option('where')}."
    )


@note(Severity.INFO)
def focal_plane(column: str, program: str) -> str:
    return f"Column {column!r} is {program}'s focal plane within one section, and was not used."


@note(Severity.ALARM)
def listed_twice(images: Sequence[str], column: str, values: Sequence[str], copies: int) -> str:
    same = f", and {counted(copies, 'point')} are exact copies" if copies else ""
    return (
        f"Cells of {listing(images, 4)} were analysed twice: they are listed under more than one "
        f"{column!r} ({listing(map(repr, values))}){same}. That passes for tight clustering. "
        f"Choose one, as in {option('where', f'{column}={values[0]}')}."
    )


@note(Severity.ALARM)
def partly_filled(shares: Mapping[str, float], where: Mapping[str, Sequence[object]]) -> str:
    low, high = (f"{extreme(shares.values()):.0%}" for extreme in (min, max))
    return (
        f"The points where {conditions(where)} fill only a part of the window, "
        f"{f'{low} to ' * (low != high)}{high}, in {listing(shares, 4)}. The window is still the "
        "whole image, so the rest of it passes for clustering. If they are a region of the tissue, "
        f"give its own outlines with {option('windows')}. If they are a type of cell, keep all "
        f"points and choose it with {option('types')}."
    )


@note(Severity.INFO)
def blanks_filled(column: str) -> str:
    return f"Where {column!r} is blank in some rows of an image, its other rows give the value."


@note(Severity.WARNING)
def nearly_constant(clash: str) -> str:
    return (
        f"{clash}. The column has one value in most images, but is not among the metadata. If it "
        "should be, fix such cells."
    )


@note(Severity.ALARM)
def emptied(images: Sequence[str], where: Mapping[str, Sequence[object]]) -> str:
    return (
        f"There is no point where {conditions(where)} in {listing(images)}, so each is an empty "
        "pattern. Leave such images out, unless they were searched and had none."
    )


@note(Severity.WARNING)
def listed_without_points(label: str, images: Sequence[str]) -> str:
    return (
        f"Listed in {label} but without points, so taken as empty: {listing(images)}. "
        "If they are not part of the study, remove them there."
    )


@note(Severity.WARNING)
def lacking(role: str, images: Sequence[str], typed: Sequence[str]) -> str:
    why = f" {listing(map(repr, typed))} is read as missing." if typed else ""
    return f"These patterns have no {role}, although others do: {listing(images, 20)}.{why}"


@note(Severity.INFO)
def cores_without_subjects(count: int) -> str:
    return (
        f"The slide of a tissue microarray is no subject, so each of the {count:,} cores counts as "
        "independent. If a patient has several, give a sheet of the cores with a column 'patient' "
        f"as {option('metadata')}, or name the patients' column with {option('subject')}."
    )


@note(Severity.METHOD)
def split_by_outlines(label: str, column: str, n_slides: int, n_parts: int) -> str:
    return (
        f"Split {counted(n_slides, 'slide')} into {counted(n_parts, 'pattern')}, by the "
        f"{column!r} of the outlines in {label}."
    )


@note(Severity.WARNING)
def outside_outlines(slides: Mapping[str, int], total: int) -> str:
    return (
        f"Left out {sum(slides.values()):,} of {counted(total, 'point')}, which lie in no outline, "
        f"on {listing(slides)}. If that is more than debris, check the outlines and their unit."
    )


@note(Severity.METHOD)
def scaled(column: str | None, low: float, high: float, unit: str | None) -> str:
    factor = f"{low:g}" + f" to {high:g}" * (high != low)
    by = f"each image's {column!r} ({factor})" if column else factor
    return f"Coordinates and windows were multiplied by {by}{f', giving {unit}' * bool(unit)}."


@note(Severity.ALARM)
def units_differ(units: Sequence[str]) -> str:
    return (
        f"The coordinates are said to be in different units ({listing(units)}), and nothing was "
        f"converted. Give each image's factor with {option('scale')}."
    )


@note(Severity.ALARM)
def pixels_differ(column: str, sizes: Sequence[str]) -> str:
    return (
        f"The images differ in {column!r} ({listing(sizes, 4)}). If the coordinates are in pixels, "
        f"their distances do not compare: convert them with {option('scale', column)}. If they are "
        f"converted already, name their unit with {option('length_unit')}."
    )
