"""Point patterns from files and data frames."""

from pathlib import Path
from typing import Any

from ..._checks import check_number, warn
from ..._text import counted, listing
from ...spatial.pattern import PatternSet
from ...wording import reading
from ...wording.arguments import option
from ..files import TABLE_SUFFIXES, file_names, find_files, is_path
from ..limits import check_limit
from ..options import Options
from ..r.patterns import r_patterns
from ..tabular import columns
from ..tabular.reader import label_of, read_source
from ..tabular.sheet import Sheet
from ..windows.reader import estimate_named, read_windows
from .coordinates import Found, Points, Request, parse_where, split_points
from .in_windows import make_patterns, use_estimates, use_extent, use_windows


def read_patterns(
    source: Any,
    *,
    windows: Any = None,
    x: str | None = None,
    y: str | None = None,
    id: str | None = None,
    group: str | None = None,
    where: Any = None,
    pixel_size: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    r_object: str | None = None,
) -> PatternSet:
    """Read point patterns from an export as it is.

    Parameters
    ----------
    source : path, list of paths, open file, DataFrame or GeoDataFrame
        A table with one row a point: delimited text (perhaps compressed), Excel or Parquet. Or a
        folder or glob with one such file a pattern. Or an `.rds` or `.rda` file with spatstat
        patterns, which bring their windows.
    windows : optional
        Where points were looked for. One for all: a `Window`, a shapely polygon, `"x0,x1,y0,y1"`,
        WKT, or a GeoJSON or WKT file. One each: a mapping from names to those, a folder of such
        files, GeoJSON whose features name their patterns, or a table with an id and either
        `x0`, `x1`, `y0`, `y1` or `wkt`, which may carry the groups. Without it, the extent of all
        the points is taken, with a warning.
    x, y, id, group : str, optional
        The columns of the coordinates, the pattern's name and its group. By default they are found
        by their usual names. `""` says that there is no id, or no group.
    where : str, list of str or mapping, optional
        Keep only the points with `"COLUMN=VALUE"`, or `{column: value or values}`. A point must
        have one of the values in each column named.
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
    estimate = estimate_named(windows)
    request = Request(x, y, id, group, parse_where(where), all_xy=bool(estimate))
    if pixel_size is not None:
        pixel_size = check_number(option("pixel_size"), pixel_size, 0)
        if windows is None:
            raise ValueError(
                f"{option('pixel_size')} scales the windows; give {option('windows')}."
            )
    notes: list[str] = []
    if files := find_files(source, TABLE_SUFFIXES, notes, skip=windows):
        found = _read_files(files, request, options, notes)
    else:
        name = file_names([Path(source)])[0] if is_path(source) and Path(source).name else "1"
        found = _read_one(source, name, request, options, notes, alone=True)
        notes.append(_columns_note(label_of(source), found))
    _check_where(found, request, notes)

    group_column = found.taken.get("group")
    if estimate and found.patterns:
        use_estimates(found.patterns, estimate, pixel_size, notes)
    elif windows is not None and not estimate:
        given = read_windows(windows, found.patterns, found.taken.get("id"), group, options, notes)
        group_column = group_column or given.group_column
        if found.patterns or given.own:
            use_windows(found, given, pixel_size, notes)
    if not found.patterns:
        raise ValueError(f"{label_of(source)} has a header but no points.")
    if group and not group_column:
        raise ValueError(
            f"Neither the points nor the windows have a column {group!r} for {option('group')}."
        )
    if bare := {name: p for name, p in found.patterns.items() if p.window is None}:
        use_extent(bare, notes)
    elif windows is None:
        notes.append("Each pattern's window came with it from spatstat.")
    patterns = make_patterns(found.patterns, notes)
    _check_labels(found, notes)
    return PatternSet(patterns, notes=list(dict.fromkeys(notes)))


def _read_one(
    source: Any, name: str, request: Request, options: Options, notes: list[str], *, alone: bool
) -> Found:
    content = read_source(source, options, notes)
    if isinstance(content, Sheet):
        return split_points(content, request, name, alone=alone)
    return r_patterns(content, label_of(source), name, request, notes)


def _read_files(files: list[Path], request: Request, options: Options, notes: list[str]) -> Found:
    """One pattern a file, called by it; but by their ids if asked, or if a file has several."""
    names, parts, total = file_names(files), [], 0
    for path, name in zip(files, names, strict=True):
        parts.append(_read_one(path, name, request, options, notes, alone=False))
        total += sum(len(points.xy) for points in parts[-1].patterns.values())
        check_limit("rows", total, "The set of files")
    by_file = not request.id and all(len(part.patterns) <= 1 for part in parts)
    whole, homes = Found({}, {}), dict[str, Path]()
    described: dict[str, list[Path]] = {}
    for path, name, part in zip(files, names, parts, strict=True):
        if by_file:
            part.taken.pop("id", None)
        for own, points in (part.patterns or {name: Points.none(label_of(path))}).items():
            own = name if by_file else own
            if homes.setdefault(own, path) != path:
                raise ValueError(
                    f"Pattern {own!r} is in both {label_of(homes[own])} and {label_of(path)}. Make "
                    f"the ids differ, or read each file as one pattern with {option('id', '')}."
                )
            whole.patterns[own] = points
        whole.taken |= part.taken
        whole.matched |= part.matched
        for column, values in part.seen.items():
            whole.seen.setdefault(column, []).extend(values)
        described.setdefault(_roles(part), []).append(path)
    for roles, paths in described.items():
        which = listing((path.name for path in paths), 3)
        notes.append(f"From {counted(len(paths), 'file')} ({which}), took {roles}.")
    if len(described) > 1:
        warn(f"The files do not have the same columns; check their units. {' '.join(notes[-2:])}")
    if by_file:
        notes.append("Each file is one pattern, and gives it its name.")
    return whole


def _roles(found: Found) -> str:
    return ", ".join(f"{role} = {name!r}" for role, name in found.taken.items()) or "the patterns"


def _columns_note(label: str, found: Found) -> str:
    single = "id" not in found.taken and len(found.patterns) == 1
    return f"From {label}, took {_roles(found)}{'; it is one pattern' if single else ''}."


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
    groups = {name: points.group for name, points in found.patterns.items()}
    columns.warn_of_twins(groups, "Patterns", notes)
    columns.warn_of_twins(dict.fromkeys(filter(None, groups.values())), "Groups", notes)
    if any(groups.values()) and (lacking := [name for name in groups if not groups[name]]):
        notes.append(f"These patterns have no group, although others do: {listing(lacking)}.")
        warn(notes[-1])
