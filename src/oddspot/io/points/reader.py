"""Point patterns from files, data frames and AnnData."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from ..._checks import check_number, warn
from ..._text import counted, listing
from ...spatial.study.checks import check_study, subjects_in_two_groups
from ...spatial.study.patterns import PatternSet
from ...wording import points as wording
from ...wording.arguments import option
from ..files import TABLE_SUFFIXES, file_names, find_files, folder_names, is_path
from ..limits import check_limit
from ..notes import caution
from ..options import Options
from ..tabular.reader import label_of
from ..tabular.sheet import Sheet
from ..windows.outlines import Wanted
from ..windows.reader import estimate_named, read_windows
from .flattening import parse_flatten
from .found import Found, Points, ReadRequest, parse_columns
from .images.constants import forget_varying
from .images.cores import split_slides
from .images.naming import name_patterns
from .images.repeats import check_files
from .images.tiles import match_by_labels, place_on_slide, share_a_slide
from .in_windows import convert_pixels, make_patterns, use_estimates, use_extent, use_windows
from .markers import check_rules, parse_rules
from .marks import label_untyped
from .metadata import add_from_windows, check_labels, describe_images
from .sources import read_points, source_label
from .table import split_points
from .units import apply_scale
from .where import describe_selection, parse_where, pick_images, pick_nested

_KINDS = (TABLE_SUFFIXES, (".h5ad", ".zarr"), (".geojson",))  # the last may be outlines


def read_patterns(
    source: Any,
    *,
    windows: Any = None,
    metadata: Any = None,
    on: str | None = None,
    x: str | None = None,
    y: str | None = None,
    id: str | Sequence[str] | None = None,
    subject: str | Sequence[str] | None = None,
    group: str | None = None,
    strata: str | Sequence[str] | None = None,
    marks: str | Sequence[str] | Mapping[str, str] | None = None,
    columns: str | Sequence[str] | None = None,
    where: Any = None,
    split: str | None = None,
    flatten: str | Sequence[str] | None = None,
    scale: float | str | None = None,
    length_unit: str | None = None,
    pixel_size: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    r_object: str | None = None,
) -> PatternSet:
    """Read point patterns from an export as it is.

    Parameters
    ----------
    source : path, list of paths, open file, DataFrame, GeoDataFrame or AnnData
        A table with one row a point: delimited text (perhaps compressed), Excel, Parquet, GeoJSON,
        `.h5ad` or `.zarr`. Or a folder or glob with one such file a pattern. Or an `.rds` or
        `.rda` file with spatstat patterns, which bring their windows.
    windows : optional
        Where points were looked for. One for all: a `Window`, a shapely polygon, `"x0,x1,y0,y1"`,
        WKT, or a GeoJSON or WKT file. One each: a mapping from names to those, a folder of such
        files, GeoJSON whose features name their patterns, or a table with an id and either
        `x0`, `x1`, `y0`, `y1`, `wkt` or vertices, which may carry the groups; ImageJ's `.roi` and
        `.zip`. `"extent"`, `"hull"` or `"concave"` estimates each pattern's from its points.
        Without it, the extent of all the points is taken, with a warning.
    metadata : path or DataFrame, optional
        A sheet with a row a subject or an image, which is joined as by `PatternSet.join`.
    on : str, optional
        The sheet's column of ids, if several could be.
    x, y : str, optional
        The columns of the coordinates. Like all columns, by default they are found by their usual
        names; and for those below, `""` says that there is none.
    id, subject : str or list of str, optional
        The columns that name each pattern, and whom it is an image of. Several give names such as
        `P1/1`. Of nested columns, the finer is by default the id and the coarser the subject. With
        an `id` and no `subject`, every pattern is its own subject. For a file an image and a
        folder a subject, say `subject="folder"`.
    group : str, optional
        The column of each image's group.
    strata : str or list of str, optional
        The column of its batch or matched pair; several are crossed. These, the groups and the
        subjects may be in the table of windows or the metadata instead.
    marks : str, list of str or mapping, optional
        The column of each point's type; several are crossed, as in `Tumor/cycling`. Or a rule on
        markers for each type, `{"CTL": "CD3+ CD8+", "Tumor": "CK+"}`, of which a point takes the
        first that it meets. Points without a type get `unclassified`.
    columns : str or list of str, optional
        Further columns to keep for each point, as `PointPattern.columns`.
    where : str, list of str or mapping, optional
        Keep only what has `"COLUMN=VALUE"`, or `{column: value or values}`, in each column named.
        One that is known of whole images, such as sex, leaves the other images out. One that is
        known of points keeps every image, perhaps as an empty pattern.
    split : str, optional
        Make a pattern of each outline in `windows`, such as each core of a tissue microarray.
        This is their column or property of names, and `"name"` for ImageJ's.
    flatten : {"z", "time", "degrees"} or a list of them, optional
        Accept what is otherwise refused: project a third dimension onto the plane, lay time points
        over one another, or take columns of longitude and latitude as lengths.
    scale : float or str, optional
        Multiplies coordinates and windows, after `pixel_size`: a number, or the column of the
        points, windows or metadata that has one for each image, such as its µm per pixel.
    length_unit : str, optional
        What the resulting unit is called, such as `"µm"`. By default it is the export's own.
    pixel_size : float, optional
        The size of a pixel in the points' unit, for `windows` that are in pixels. It scales the
        windows, never the points.
    encoding : str, optional
        The text encoding, such as `"cp1251"`, if it is not detected rightly.
    decimal : {".", ","}, optional
        The decimal mark, for numbers such as `1,234` that could be read in two ways.
    sheet : str, optional
        The name of the sheet in a workbook, or of the table in SpatialData, if there are several.
    r_object : str, optional
        The object in an R file with several, or a part of it, such as `"study$cells"`.

    Returns
    -------
    PatternSet
        Patterns and their points in the order of the file. Its `metadata` has every column that
        is constant within each image, and its `notes` say what was taken from where.

    Notes
    -----
    Ids are text, as typed: `007` is not `7`, and `NA` is a name. As a group or stratum, `NA` is
    missing, unless `where` names it. A pattern that has a window but no points is an empty
    pattern. A missing coordinate, or a point outside its window, is an error that gives the line.

    Examples
    --------
    >>> import io, oddspot as odd
    >>> export = io.StringIO("Image;X (µm);Y (µm)\\n007;1,5;2\\n007;3;0,5\\n008;2;2\\n")
    >>> study = odd.read_patterns(export, windows="0,4,0,3")
    >>> study.names, study["007"].xy.tolist()
    (('007', '008'), [[1.5, 2.0], [3.0, 0.5]])
    """
    request = ReadRequest(
        options=Options(encoding, decimal, sheet, r_object),
        x=x,
        y=y,
        id=parse_columns(id),
        subject=parse_columns(subject),
        group=group,
        strata=parse_columns(strata),
        marks=() if isinstance(marks, Mapping) else parse_columns(marks),
        rules=parse_rules(marks) if isinstance(marks, Mapping) else {},
        columns=parse_columns(columns) or (),
        where=parse_where(where),
        flatten=parse_flatten(flatten),
    )
    estimate = estimate_named(windows)
    drawn = windows is not None and not estimate
    if pixel_size is not None:
        pixel_size = check_number(option("pixel_size"), pixel_size, 0)
    if pixel_size is not None and not drawn:
        raise ValueError(
            f"{option('pixel_size')} scales the windows; give {option('windows')} as outlines. "
            f"Estimated ones are in the points' own unit. To convert that, give {option('scale')}."
        )
    if split and not drawn:
        raise ValueError(f"{option('split')} needs named outlines; give {option('windows')}.")
    if on is not None and metadata is None:
        raise ValueError(f"{option('on')} names the key of a sheet; give {option('metadata')}.")

    notes: list[str] = []
    found = _read_source(source, windows, request, notes)
    if drawn:
        _read_windows(found, windows, pixel_size, split, request, notes)
    if not found.patterns:
        raise ValueError(f"{source_label(source)} has a header but no points.")
    describe_images(found, request, notes, metadata, on)
    if estimate:
        use_estimates(found.patterns, estimate, notes)
    apply_scale(found, scale, length_unit, notes)
    if not estimate:
        _complete_windows(found, drawn, notes)
    describe_selection(found, request.where, notes)
    check_rules(found, request, notes)
    label_untyped(found, notes)
    study = PatternSet(make_patterns(found.patterns, notes, check_scale=drawn))
    check_labels(found, notes)
    caution(notes, *subjects_in_two_groups(study, found.taken.get("group", "")))
    caution(notes, *check_study(study))
    return PatternSet(study, notes=list(dict.fromkeys(notes)))


def _read_source(source: Any, windows: Any, request: ReadRequest, notes: list[str]) -> Found:
    """The named patterns, less the images that `where` leaves out by the points' own table."""
    if files := find_files(source, _KINDS, notes, skip=windows):
        found = _read_files(files, request, notes)
    else:
        name = file_names([Path(source)])[0] if is_path(source) and Path(source).name else "1"
        found = _read_one(source, name, request, notes, alone=True)
    pa.default_memory_pool().release_unused()  # the table's, which would be held to the end
    forget_varying(found, request)
    pick_nested(found, request.where)
    name_patterns(found, request, several_files=bool(files))
    if not files:
        single = "; it is one pattern" if not found.ids and len(found.patterns) == 1 else ""
        notes.append(f"From {source_label(source)}, took {_roles(found)}{single}.")
    elif found.ids:
        notes.append(f"The patterns are named by {'/'.join(found.ids)!r}.")
    elif len(found.parts) == len(files):
        notes.append("Each file is one pattern, and gives it its name.")
    pick_images(found, request.where, all_known=False)
    return found


def _read_windows(
    found: Found,
    source: Any,
    pixel_size: float | None,
    split: str | None,
    request: ReadRequest,
    notes: list[str],
) -> None:
    """Give the patterns the windows that the user has drawn, and what their table says."""
    picks = {column: values for column, values in request.where.items() if column in found.seen}
    wanted = Wanted(found.patterns, found.ids, request.group, picks, split)
    given = read_windows(source, wanted, request.options, notes)
    if not (found.patterns or given.own):
        return
    convert_pixels(found, given, pixel_size)
    if split:
        given = split_slides(found, given, notes)
    given = match_by_labels(found, given, may_join=request.id is None, notes=notes)
    read = {name for name, points in found.patterns.items() if len(points.cells) or not split}
    use_windows(found, given, pixel_size, notes)
    add_from_windows(found, given, request, notes)
    place_on_slide(found, notes)
    if empty := [name for name in found.patterns if name not in read]:
        caution(notes, wording.listed_without_points(given.label, empty))


def _complete_windows(found: Found, drawn: bool, notes: list[str]) -> None:
    """Give the patterns that still have no window an extent, and warn of one that is too large."""
    bare = {name: points for name, points in found.patterns.items() if points.window is None}
    if bare and share_a_slide(bare.values()):
        caution(notes, wording.fields_in_own_extents())
        use_estimates(bare, "extent", notes)
    elif bare:
        use_extent(bare, notes)
    elif not drawn:
        notes.append("Each pattern's window came with it from spatstat.")
    elif share_a_slide(found.patterns.values()):
        caution(notes, wording.fields_in_one_window())


def _read_one(
    source: Any, name: str, request: ReadRequest, notes: list[str], *, alone: bool
) -> Found:
    content, request = read_points(source, request, notes)
    if isinstance(content, Sheet):
        return split_points(content, request, name, alone=alone)
    from ..r.patterns import r_patterns

    return r_patterns(content, label_of(source), name, request, notes)


def _read_files(files: list[Path], request: ReadRequest, notes: list[str]) -> Found:
    """One pattern a file, called by it; but by their ids if asked, or if a file has several."""
    whole, total = Found(), 0
    described: dict[str, list[Path]] = {}
    for path, name, folder in zip(files, file_names(files), folder_names(files), strict=True):
        part = _read_one(path, name, request, notes, alone=False)
        total += sum(len(points.xy) for points in part.parts)
        check_limit("rows", total, "The set of files")
        for points in part.parts or [Points.none(label_of(path), name)]:
            whole.parts.append(replace(points, folder=folder))
        whole.add(part)
        described.setdefault(_roles(part), []).append(path)
    check_limit("patterns", len(whole.parts), "The set of files")
    for roles, paths in described.items():
        which = listing((path.name for path in paths), 3)
        notes.append(f"From {counted(len(paths), 'file')} ({which}), took {roles}.")
    if len(described) > 1:
        warn(f"The files do not have the same columns; check their units. {' '.join(notes[-2:])}")
    check_files(whole)
    return whole


def _roles(found: Found) -> str:
    taken = found.taken | ({"id": "/".join(found.ids)} if found.ids else {})
    last = {"id": 1, "marks": 2, "strata": 3, "group": 4}
    roles = sorted(taken, key=lambda role: last.get(role, 0))
    return ", ".join(f"{role} = {taken[role]!r}" for role in roles) or "the patterns"
