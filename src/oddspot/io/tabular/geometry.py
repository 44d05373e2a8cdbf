"""Columns of geometries, from GeoParquet and GeoDataFrames, as WKB in a unit of length."""

import json
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

_NATIVE = ("point", "linestring", "polygon", "multipoint", "multilinestring", "multipolygon")


def from_geoparquet(table: pa.Table, label: str) -> tuple[pa.Table, str | None]:
    """The table with all its geometries as WKB, and the name of the primary column of those."""
    if not (text := (table.schema.metadata or {}).get(b"geo")):
        return table, None
    try:
        about = json.loads(text)
        primary, described = about.get("primary_column"), about.get("columns", {})
        geographic = False
        for name, column in described.items():
            if name not in table.column_names:
                continue
            if name == primary or primary not in described:
                geographic |= _is_geographic(column.get("crs", {"type": "GeographicCRS"}))
            if (encoding := column.get("encoding")) in _NATIVE:
                cells = _native(table[name].combine_chunks(), encoding)
                table = table.set_column(table.column_names.index(name), name, cells)
    except (AttributeError, LookupError, TypeError, ValueError, RecursionError) as error:
        raise ValueError(f"{label} has damaged geometries ({error}). Save it again.") from None
    _refuse_degrees(geographic, label)
    return table, primary if isinstance(primary, str) else None


def from_geoseries(column: pd.Series, label: str, active: object) -> pa.Array:
    """Shapely's geometries as WKB. `active` is the name of the frame's main column of them."""
    crs = getattr(column.array, "crs", None)
    _refuse_degrees(active in (None, column.name) and crs is not None and crs.is_geographic, label)
    return _wkb(np.asarray(column))


def _wkb(shapes: np.ndarray) -> pa.Array:
    return pa.array(shapely.to_wkb(shapes, hex=True), pa.large_string())


def _native(cells: Any, encoding: str) -> pa.Array:
    """GeoArrow's layout: lists within lists, down to x, y and perhaps z."""
    cells = getattr(cells, "storage", cells)
    missing, offsets = cells.is_null().to_numpy(zero_copy_only=False), list[np.ndarray]()
    while pa.types.is_list(cells.type) or pa.types.is_large_list(cells.type):
        offsets.insert(0, cells.offsets.to_numpy())
        cells = cells.values
    if pa.types.is_struct(cells.type):
        axes = [axis for axis in "xyz" if cells.type.get_field_index(axis) >= 0]
        xy = np.column_stack([cells.field(a).to_numpy(zero_copy_only=False) for a in axes])
    else:
        xy = cells.values.to_numpy(zero_copy_only=False).reshape(-1, cells.type.list_size)[:, :3]
    kind = shapely.GeometryType[encoding.upper()]
    shapes = shapely.from_ragged_array(kind, np.ascontiguousarray(xy, float), offsets or None)
    shapes[missing] = None
    return _wkb(shapes)


def _is_geographic(crs: Any) -> bool:
    """Of a system in PROJJSON, which may have a height added or be bound to another."""
    if not isinstance(crs, dict):
        return False
    parts = [*crs.get("components", ()), crs.get("source_crs")]
    return str(crs.get("type")).endswith("GeographicCRS") or any(map(_is_geographic, parts))


def _refuse_degrees(geographic: bool, label: str) -> None:
    if geographic:
        raise ValueError(
            f"{label} is in degrees of longitude and latitude, which distort distances. "
            "Project it first: frame.to_crs(frame.estimate_utm_crs())."
        )
