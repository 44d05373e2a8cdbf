"""Point patterns from files, data frames and AnnData."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._checks import check_number, warn
from ..._text import counted, listing
from ...spatial.pattern import PatternSet
from ...wording import points as wording
from ...wording import reading
from ...wording.arguments import option
from ..files import TABLE_SUFFIXES, file_names, find_files, is_path, suffix
from ..limits import check_limit
from ..options import Options
from ..r.patterns import r_patterns
from ..tabular import columns
from ..tabular.reader import label_of
from ..tabular.sheet import Sheet
from ..windows.outlines import Windows
from ..windows.reader import estimate_named, read_windows
from .flattening import parse_flatten
from .found import Found, Points, Request, parse_columns, parse_where
from .in_windows import make_patterns, use_estimates, use_extent, use_windows
from .naming import assign_subjects, name_patterns, take_labels
from .sources import OTHER_SUFFIXES, read_points, source_label
from .split import label_untyped, split_points
from .tiles import match_by_labels, place_on_slide, share_a_slide


def read_patterns(
    source: Any,
    *,
    windows: Any = None,
    x: str | None = None,
    y: str | None = None,
    id: str | Sequence[str] | None = None,
    subject: str | Sequence[str] | None = None,
    group: str | None = None,
    strata: str | None = None,
    marks: str | None = None,
    where: Any = None,
    flatten: str | Sequence[str] | None = None,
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
        A table with one row a point: delimited text (perhaps compressed), Excel, Parquet, GeoJSON
        or `.h5ad`. Or a folder or glob with one such file a pattern. Or an `.rds` or `.rda` file
        with spatstat patterns, which bring their windows.
    windows : optional
        Where points were looked for. One for all: a `Window`, a shapely polygon, `"x0,x1,y0,y1"`,
        WKT, or a GeoJSON or WKT file. One each: a mapping from names to those, a folder of such
        files, GeoJSON whose features name their patterns, or a table with an id and either
        `x0`, `x1`, `y0`, `y1`, `wkt` or vertices, which may carry the groups; ImageJ's `.roi` and
        `.zip`. `"extent"`, `"hull"` or `"concave"` estimates each pattern's from its points.
        Without it, the extent of all the points is taken, with a warning.
    x, y : str, optional
        The columns of the coordinates. Like all columns, by default they are found by their usual
        names; and for those below, `""` says that there is none.
    id, subject : str or list of str, optional
        The columns that name each pattern, and whom it is an image of. Several give names such as
        `P1/1`. Of nested columns, the finer is by default the id and the coarser the subject. With
        an `id` and no `subject`, every pattern is its own subject. For a file an image and a
        folder a subject, say `subject="folder"`.
    group, strata : str, optional
        The columns of each subject's group, and of its batch or matched pair. They, and the
        subjects, may be in the table of windows instead.
    marks : str, optional
        The column of each point's type. Points without one get the type `unclassified`.
    where : str, list of str or mapping, optional
        Keep only the points with `"COLUMN=VALUE"`, or `{column: value or values}`. A point must
        have one of the values in each column named.
    flatten : {"z", "time", "degrees"} or a list of them, optional
        Accept what is otherwise refused: project a third dimension onto the plane, lay time points
        over one another, or take columns of longitude and latitude as lengths.
    pixel_size : float, optional
        The size of a pixel in the points' unit, for `windows` that are in pixels. It scales the
        windows, never the points.
    encoding : str, optional
        The text encoding, such as `"cp1251"`, if it is not detected rightly.
    decimal : {".", ","}, optional
        The decimal mark, for numbers such as `1,234` that could be read in two ways.
    sheet : str, optional
        The name of the sheet, in a workbook with several.
    r_object : str, optional
        The object in an R file with several, or a part of it, such as `"study$cells"`.

    Returns
    -------
    PatternSet
        Patterns and their points in the order of the file. Its `notes` say which columns were
        taken and where the windows came from.

    Notes
    -----
    Ids are text, as typed: `007` is not `7`, and `NA` is a name. A pattern that has a window but no
    points, or none that `where` keeps, is an empty pattern. Duplicated points are kept. A missing
    coordinate, or a point outside its window, is an error that gives the line.

    Examples
    --------
    >>> import io, oddspot as odd
    >>> export = io.StringIO("Image;X (µm);Y (µm)\\n007;1,5;2\\n007;3;0,5\\n008;2;2\\n")
    >>> study = odd.read_patterns(export, windows="0,4,0,3")
    >>> study.names, study["007"].xy.tolist()
    (('007', '008'), [[1.5, 2.0], [3.0, 0.5]])
    """
    options = Options(encoding, decimal, sheet, r_object)
    request = Request(
        x, y, parse_columns(id), group, parse_where(where), parse_columns(subject), marks, strata,
        parse_flatten(flatten),
    )  # fmt: skip
    if pixel_size is not None:
        pixel_size = check_number(option("pixel_size"), pixel_size, 0)
        if windows is None:
            raise ValueError(
                f"{option('pixel_size')} scales the windows; give {option('windows')}."
            )
    notes: list[str] = []
    if files := _files(source, windows, notes):
        found = _read_files(files, request, options, notes)
    else:
        name = file_names([Path(source)])[0] if is_path(source) and Path(source).name else "1"
        found = _read_one(source, name, request, options, notes, alone=True)
        name_patterns(found, request, several_files=False)
        single = "; it is one pattern" if not found.ids and len(found.patterns) == 1 else ""
        notes.append(f"From {source_label(source)}, took {_roles(found)}{single}.")
    _check_where(found, request, notes)

    estimate, stated = estimate_named(windows), set(found.taken)
    if windows is not None and not estimate:
        given = _picked_windows(windows, found, request, options, notes)
        stated |= {"group"} if given.group_column else set()
        if found.patterns or given.own:
            given = match_by_labels(found, given, may_join=id is None, notes=notes)
            use_windows(found, given, pixel_size, notes)
            take_labels(found, given, request)
            place_on_slide(found, notes)
    if not found.patterns:
        raise ValueError(f"{source_label(source)} has a header but no points.")
    for role, column in ("group", group), ("strata", strata):
        if column and role not in stated | set(found.taken):
            raise ValueError(
                f"Neither the points nor the windows have a column {column!r} for {option(role)}."
            )
    if unwanted := [name for name, points in found.patterns.items() if points.unwanted]:
        found.patterns = {name: p for name, p in found.patterns.items() if not p.unwanted}
        notes.append(reading.left_out_by_where(unwanted))
    assign_subjects(found, request, notes)
    if estimate:
        use_estimates(found.patterns, estimate, pixel_size, notes)
    elif bare := {name: p for name, p in found.patterns.items() if p.window is None}:
        if share_a_slide(bare.values()):
            notes.append(wording.fields_in_own_extents())
            warn(notes[-1])
            use_estimates(bare, "extent", None, notes)
        else:
            use_extent(bare, notes)
    elif windows is None:
        notes.append("Each pattern's window came with it from spatstat.")
    elif share_a_slide(found.patterns.values()):
        notes.append(wording.fields_in_one_window())
        warn(notes[-1])
    label_untyped(found, notes)
    patterns = make_patterns(
        found.patterns, notes, check_scale=not estimate and windows is not None
    )
    _check_labels(found, notes)
    return PatternSet(patterns, notes=list(dict.fromkeys(notes)))


def _picked_windows(
    source: Any, found: Found, request: Request, options: Options, notes: list[str]
) -> Windows:
    """The windows, without those of the images that `where` ruled out, which are not empty."""
    known = {name for labels in found.ruled_out for name in labels}
    picks = {name: kept for name, kept in request.where.items() if columns.spelled(known, name)}
    given = read_windows(source, found.patterns, found.ids, request.group, options, notes, picks)
    if all(columns.spelled(given.columns, name) for name in picks):
        return given
    gone = {"/".join(labels.get(name, "") for name in found.ids) for labels in found.ruled_out}
    return given.renamed([(n, n) for n in given.own if n in found.patterns or n not in gone])


def _files(source: Any, windows: Any, notes: list[str]) -> list[Path] | None:
    """A folder's tables; or, if it has none, its other files of points, which may be outlines."""
    files = find_files(source, (*TABLE_SUFFIXES, *OTHER_SUFFIXES), [], skip=windows) or []
    has_tables = any(suffix(path) in TABLE_SUFFIXES for path in files)
    has_anndata = any(suffix(path) == ".h5ad" for path in files)
    kinds = TABLE_SUFFIXES if has_tables else [".h5ad"] if has_anndata else OTHER_SUFFIXES
    return find_files(source, kinds, notes, skip=windows)


def _read_one(
    source: Any, name: str, request: Request, options: Options, notes: list[str], *, alone: bool
) -> Found:
    content, request = read_points(source, request, options, notes)
    if isinstance(content, Sheet):
        return split_points(content, request, name, alone=alone)
    return r_patterns(content, label_of(source), name, request, notes)


def _read_files(files: list[Path], request: Request, options: Options, notes: list[str]) -> Found:
    """One pattern a file, called by it; but by their ids if asked, or if a file has several."""
    whole, total = Found(), 0
    described: dict[str, list[Path]] = {}
    for path, name, folder in zip(files, file_names(files), _folders(files), strict=True):
        part = _read_one(path, name, request, options, notes, alone=False)
        total += sum(len(points.xy) for points in part.parts)
        check_limit("rows", total, "The set of files")
        for points in part.parts or [Points.none(label_of(path), name)]:
            whole.parts.append(replace(points, folder=folder))
        whole.taken |= part.taken
        whole.ids = part.ids or whole.ids
        whole.matched |= part.matched
        whole.ruled_out += part.ruled_out
        for column, values in part.seen.items():
            whole.seen.setdefault(column, []).extend(values)
        described.setdefault(_roles(part), []).append(path)
    check_limit("patterns", len(whole.parts), "The set of files")
    for roles, paths in described.items():
        which = listing((path.name for path in paths), 3)
        notes.append(f"From {counted(len(paths), 'file')} ({which}), took {roles}.")
    if len(described) > 1:
        warn(f"The files do not have the same columns; check their units. {' '.join(notes[-2:])}")
    name_patterns(whole, request, several_files=True)
    if whole.ids:
        notes.append(f"The patterns are named by {'/'.join(whole.ids)!r}.")
    elif len(whole.parts) == len(files):
        notes.append("Each file is one pattern, and gives it its name.")
    return whole


def _folders(files: list[Path]) -> list[str]:
    """The name of each file's folder; or its path, as far as it differs, if names repeat."""
    homes = [path.absolute().parent for path in files]
    if len({home.name for home in homes}) == len(set(homes)):
        return [home.name for home in homes]
    shared = set(homes[0].parts).intersection(*(home.parts for home in homes))
    return ["/".join(part for part in home.parts if part not in shared) for home in homes]


def _roles(found: Found) -> str:
    taken = found.taken | ({"id": "/".join(found.ids)} if found.ids else {})
    roles = sorted(taken, key=lambda role: (role in ("group", "strata", "marks"), role == "id"))
    return ", ".join(f"{role} = {taken[role]!r}" for role in roles) or "the patterns"


def _check_where(found: Found, request: Request, notes: list[str]) -> None:
    for column, values in request.where.items():
        if unmet := [value for value in values if (column, value) not in found.matched]:
            seen = dict.fromkeys(found.seen.get(column, ()))
            raise ValueError(
                f"No point has {unmet[0]!r} in column {column!r}, as {option('where')} asks. "
                f"The values there are: {columns.quoted(seen)}."
            )
    if request.where:
        kept = sum(len(points.xy) for points in found.patterns.values())
        if not kept:
            asked = reading.conditions(request.where)
            raise ValueError(f"There is no point where {asked}, as {option('where')} asks.")
        notes.append(reading.kept_points(kept, request.where))


def _check_labels(found: Found, notes: list[str]) -> None:
    columns.warn_of_twins(found.patterns, "Patterns", notes)
    for role, plural in ("group", "Groups"), ("subject", "Subjects"), ("stratum", "Strata"):
        own = {name: getattr(points, role) for name, points in found.patterns.items()}
        columns.warn_of_twins(dict.fromkeys(filter(None, own.values())), plural, notes)
        if any(own.values()) and (lacking := [name for name in own if not own[name]]):
            notes.append(f"These patterns have no {role}, although others do: {listing(lacking)}.")
            warn(notes[-1])
