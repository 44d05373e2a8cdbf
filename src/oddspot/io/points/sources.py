"""Points that come in no table: AnnData, and the features of GeoJSON."""

import json
import re
from contextlib import nullcontext
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from ..._text import counted, listing
from ...wording import points as wording
from ...wording.arguments import option
from ..files import is_path, is_store, read_bytes, suffix, to_utf8
from ..notes import caution
from ..tabular import columns
from ..tabular.reader import label_of, parse_table, read_sheet, read_source
from ..tabular.sheet import Sheet
from ..windows import geojson
from .exports import export_of
from .found import ReadRequest

if TYPE_CHECKING:
    from ..r.files import RValue

_HDF5 = b"\x89HDF\r\n\x1a\n"
_JSON = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]*(\[[\s\0]*)?\{[\s\0]*\"")


def is_anndata(source: Any) -> bool:
    """Whether `source` is an AnnData object, without importing anndata."""
    return not isinstance(source, pd.DataFrame) and all(hasattr(source, a) for a in ("obs", "obsm"))


def source_label(source: Any) -> str:
    """What messages call a source of points."""
    return "the AnnData object" if is_anndata(source) else label_of(source)


def read_points(
    source: Any, request: ReadRequest, notes: list[str]
) -> tuple["Sheet | RValue", ReadRequest]:
    """A table with a row a point, or an R object; and the request, as it applies to that."""
    label, options = source_label(source), request.options
    if is_anndata(source):
        return _from_anndata(source.obs, source.obsm, label, request, notes)
    if not is_path(source):
        return read_source(source, options, notes), request
    path = Path(source).expanduser()
    if _is_hdf5(path) or is_store(path):
        return _from_stored(path, label, request, notes)
    data = read_bytes(path)
    if data.startswith(_HDF5):
        raise ValueError(f"{label} is a compressed HDF5 file. Unpack it first.")
    if _JSON.match(data) or suffix(path) == ".geojson":
        text = to_utf8(data, label, options, notes).decode()
        return _from_geojson(text, label, request, notes), request
    return parse_table(data, label, options, notes), request


def _is_hdf5(path: Path) -> bool:
    try:
        if not path.is_file():  # a pipe can be read only once
            return False
        with path.open("rb") as file:
            return file.read(len(_HDF5)) == _HDF5
    except OSError:  # which the reading of its bytes will explain
        return False


def _from_stored(
    path: Path, label: str, request: ReadRequest, notes: list[str]
) -> tuple[Sheet, ReadRequest]:
    try:
        from anndata.io import read_elem

        library = import_module("zarr" if path.is_dir() else "h5py")
    except ImportError as error:
        raise ImportError(
            f"Reading {label} needs anndata: pip install 'anndata>=0.11' zarr (the anndata extra)."
        ) from error
    path = _table_in(path, label, request.options.sheet)
    try:
        # read_h5ad loads layers and embeddings, even if backed.
        opened = nullcontext(library.open_group(path, mode="r")) if path.is_dir() else None
        with opened or library.File(path, "r") as file:
            obs, names = read_elem(file["obs"]), list(file.get("obsm", ()))
            key = _spatial_key(names)
            obsm = {name: read_elem(file["obsm"][name]) if name == key else None for name in names}
        if not isinstance(obs, pd.DataFrame):
            raise TypeError("its obs is in a format from before anndata 0.7")
    except Exception as error:  # HDF5 and anndata fail in many ways on a damaged file
        raise ValueError(
            f"{label} cannot be read as AnnData ({error}). Save it, or the table of a SpatialData "
            "object, with write_h5ad."
        ) from error
    return _from_anndata(obs, obsm, label, request, notes)


def _table_in(path: Path, label: str, wanted: str | None) -> Path:
    """The table of a SpatialData store; or the path itself, if it is AnnData."""
    tables = {table.parent.name: table.parent for table in sorted(path.glob("table*/*/obs"))}
    if not tables or (wanted is None and len(tables) == 1):
        return next(iter(tables.values()), path)
    if wanted not in tables:
        raise ValueError(
            f"{label} has the tables {columns.quoted(tables)}. Choose one with {option('sheet')}."
        )
    return tables[wanted]


def _spatial_key(names: list[str]) -> str | None:
    return next((n for key in ("spatial", "X_spatial") for n in columns.spelled(names, key)), None)


def _from_anndata(
    obs: pd.DataFrame, obsm: Any, label: str, request: ReadRequest, notes: list[str]
) -> tuple[Sheet, ReadRequest]:
    frame, key = obs.reset_index(drop=True), _spatial_key(list(obsm))
    if key and request.x is None and request.y is None:
        axes = _axes(obsm[key], len(obs), f"In {label}, obsm[{key!r}]")
        names = [f"{axis} (obsm {key})" for axis in "xyz"]
        frame = frame.assign(**dict(zip(names, axes, strict=False)))
        request = replace(request, x=names[0], y=names[1])
    elif request.x is None and not columns.candidates(list(map(str, frame.columns)), "x"):
        raise ValueError(
            f"{label} has no obsm['spatial']; its obsm has: {listing(obsm) or 'nothing'}. Put the "
            f"coordinates there, or name columns of obs with {option('x')} and {option('y')}."
        )
    return replace(read_sheet(frame, request.options, notes), label=label), request


def _axes(place: Any, size: int, label: str) -> list[np.ndarray]:
    """The coordinates as x, y and perhaps z: by their names if they have such, or else in order."""
    if isinstance(place, pd.DataFrame):
        place = place.rename(columns=str)
        x, y, z = (columns.candidates(place.columns, axis)[:1] for axis in "xyz")
        if xy := x + y if x and y else export_of(list(place)).coordinates(list(place)):
            rest = [name for name in place if name not in xy] if place.shape[1] == 3 else z
            return [place[name].to_numpy() for name in xy + rest]
    place = np.asarray(place)
    if place.shape not in ((size, 2), (size, 3)):
        raise ValueError(
            f"{label} must have a row a cell and two columns, not shape {place.shape}."
        )
    if [len(pd.unique(axis)) > 1 for axis in place.T] == [False, True, True]:
        raise ValueError(
            f"{label} is constant in its first column, so it may be in the order z, y, x. Store "
            "just x and y there, in that order."
        )
    return list(place.T)


def _from_geojson(text: str, label: str, request: ReadRequest, notes: list[str]) -> Sheet:
    """A row for each point, and for each cell that QuPath has outlined, with its properties."""
    try:
        features = geojson.read_features(text, label)
        rows = [_properties(feature, request.columns) for feature in features]
    except RecursionError:
        raise ValueError(f"{label} is nested too deeply to be GeoJSON.") from None
    kinds = [feature["geometry"]["type"] for feature in features]
    is_point = np.isin(kinds, ["Point", "MultiPoint"])
    is_cell = np.isin([geojson.qupath_kind(f) for f in features], ["cell", "detection"])
    if not len(wanted := np.flatnonzero(is_point | is_cell)):
        raise ValueError(
            f"{label} has no points and no cells. If it holds outlines, give it as "
            f"{option('windows')}."
        )
    if others := len(features) - len(wanted):
        notes.append(f"In {label}, left out {counted(others, 'object')}: regions or lines.")
    texts = [json.dumps(features[place]["geometry"]) for place in wanted]
    shapes = shapely.from_geojson(texts, on_invalid="ignore")
    if len(bad := wanted[shapely.is_missing(shapes)]):
        raise ValueError(
            f"{label}, feature {bad[0] + 1}: its geometry is damaged. Export it again."
        )
    if (outlined := ~is_point[wanted]).any():
        shapes[outlined] = shapely.centroid(shapes[outlined])
        notes.append(wording.outline_centres())
    shapes, owners = shapely.get_parts(shapes, return_index=True)
    frame = pd.DataFrame([rows[place] for place in wanted[owners]], index=range(len(shapes)))
    sheet = read_sheet(frame.assign(geometry=shapes), request.options, notes)
    unlabelled = '"crs"' not in text and not is_cell.any()
    if unlabelled and "degrees" not in request.flatten and _look_like_degrees(shapes):
        caution(notes, wording.perhaps_degrees(label))
    return replace(sheet, label=label, lines=wanted[owners] + 1, unit="feature")


def _properties(feature: dict[str, Any], wanted: tuple[str, ...]) -> dict[str, Any]:
    own = geojson.plain_properties(feature)
    if kind := geojson.qupath_kind(feature):
        own = {k: v for k, v in own.items() if columns.key(k) != "objecttype"}
        own["Object type"] = kind.capitalize()
    if isinstance(measured := feature["properties"].get("measurements"), dict):
        own |= {name: measured[name] for name in wanted if name in measured}
    if isinstance(plane := feature["geometry"].get("plane"), dict) or kind:
        plane = plane if isinstance(plane, dict) else {}  # QuPath leaves the first plane unsaid
        own |= {"z plane": plane.get("z", 0), "time point": plane.get("t", 0)}
    return own


def _look_like_degrees(shapes: np.ndarray) -> bool:
    """GeoJSON should be in degrees, yet much is not. A field site is a speck on the globe."""
    x0, y0, x1, y1 = shapely.total_bounds(shapes)
    on_the_globe = max(-x0, x1) <= 180 and max(-y0, y1) <= 90
    return on_the_globe and 0 < 5 * max(x1 - x0, y1 - y0) < max(abs(x0), abs(y0))
