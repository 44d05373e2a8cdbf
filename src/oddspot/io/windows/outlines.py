"""Windows from polygons: GeoJSON and WKT."""

import json
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import shapely

from ..._checks import warn
from ..._text import counted, listing
from ...spatial.window import Window
from ..limits import check_limit
from ..tabular import columns
from ..tabular.sheet import tidy

WKT = re.compile(r"\s*(SRID=\d+;)?(MULTIPOLYGON|POLYGON|GEOMETRYCOLLECTION)[\sZM]*\(", re.I)


@dataclass
class Windows:
    """One window for all patterns, or one for each name."""

    label: str
    common: Window | None = None
    own: dict[str, Window] = field(default_factory=dict)
    groups: dict[str, str] = field(default_factory=dict)
    group_column: str | None = None
    in_pixels: bool = False
    """Whether the source is known to count in pixels, as QuPath's GeoJSON does."""


def to_window(shapes: Sequence[Any], label: str) -> Window:
    """The union of polygons, with all their holes and parts."""
    check_limit("vertices", int(shapely.get_num_coordinates(shapes).sum()), label)
    try:
        parts = [Window(part) for part in shapely.get_parts(shapely.get_parts(shapes))]
        if not parts:
            raise ValueError("The outline is missing or empty.")
        if len(parts) == 1:
            return parts[0]
        return Window(shapely.union_all([part.geometry for part in parts]))
    except ValueError as error:
        raise ValueError(f"{label}: {error}") from None


def read_wkt(text: str, label: str) -> Windows:
    """One or more polygons, each starting a line, as one window."""
    pieces = re.split(r"\n(?=\s*(?:SRID|MULTIPOLYGON|POLYGON))", text.strip(), flags=re.I)
    if text.lstrip().upper().startswith("GEOMETRYCOLLECTION"):
        pieces = [text]
    check_limit("vertices", text.count(","), label)
    try:
        shapes = [shapely.from_wkt(re.sub(r"(?i)SRID=\d+;", "", piece)) for piece in pieces]
    except shapely.errors.ShapelyError as error:
        raise ValueError(f"{label} is not valid WKT: {error}") from None
    return Windows(label, to_window(shapes, label))


def read_geojson(
    text: str,
    label: str,
    names: Collection[str],
    id: str | None,
    group: str | None,
    notes: list[str],
) -> Windows:
    """One window each if a property of the features names the patterns; else one for all."""
    features = _features(text, label)
    kinds = [_qupath_kind(feature) for feature in features]
    if any(kinds):
        wanted = "annotation" if "annotation" in kinds else "tmacore"
        features = [f for f, kind in zip(features, kinds, strict=True) if kind == wanted]
        if not features:
            raise ValueError(f"{label} has no annotation. Export the tissue's outline from QuPath.")
    areas = [f for f in features if not re.search("Point|LineString", f["geometry"]["type"])]
    if not areas:
        raise ValueError(f"{label} has no polygon to serve as a window.")
    if others := max(len(kinds), len(features)) - len(areas):
        notes.append(f"In {label}, left out {counted(others, 'object')}: cells, points or lines.")
    shapes = [_shape(feature, label) for feature in areas]
    windows = Windows(label, in_pixels=any(kinds))

    ids = _feature_names(areas, names, id)
    if ids is None:
        windows.common = to_window(shapes, label)
        if len(areas) > 1:
            notes.append(f"The window joins the {len(areas):,} outlines in {label}.")
        if len(classes := dict.fromkeys(map(_qupath_class, areas))) > 1:
            notes[-1] += f" They are of several classes ({listing(classes)}); is each part of it?"
            warn(notes[-1])
        return windows
    if "" in ids:
        raise ValueError(f"In {label}, outline {ids.index('') + 1} does not name its pattern.")
    parts: dict[str, list[Any]] = {}
    for name, shape in zip(ids, shapes, strict=True):
        parts.setdefault(name, []).append(shape)
    windows.own = {name: to_window(own, f"{label}, {name!r}") for name, own in parts.items()}
    keys = _property_names(areas)
    usual = columns.candidates(keys, "group") if group is None else columns.spelled(keys, group)
    if len(usual) == 1:
        windows.group_column = usual[0]
        windows.groups = {n: g for n, g in zip(ids, _values(areas, usual[0]), strict=True) if g}
    return windows


def _features(text: str, label: str) -> list[dict[str, Any]]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"{label}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})."
        ) from None
    except RecursionError:
        raise ValueError(f"{label} is nested too deeply to be GeoJSON.") from None
    try:
        items = document if isinstance(document, list) else document.get("features", [document])
        features = [item if "geometry" in item else {"geometry": item} for item in items]
        return [
            {
                "id": feature.get("id"),
                "geometry": {**feature["geometry"], "type": str(feature["geometry"]["type"])},
                "properties": dict(feature.get("properties") or {}),
            }
            for feature in features
            if feature["geometry"] is not None
        ]
    except (AttributeError, KeyError, TypeError, ValueError):
        raise ValueError(f"{label} is JSON but not GeoJSON: a geometry is missing.") from None


def _shape(feature: dict[str, Any], label: str) -> Any:
    try:
        return shapely.geometry.shape(feature["geometry"])
    except (shapely.errors.ShapelyError, LookupError, TypeError, ValueError) as error:
        raise ValueError(f"{label} has an outline that is not a polygon ({error}).") from None


def _qupath_kind(feature: dict[str, Any]) -> str:
    """QuPath's type of an object, which its versions keep in different places; else ""."""
    properties = feature["properties"]
    old = re.fullmatch("Path(.+)Object", str(feature["id"]))
    kind = properties.get("objectType") or properties.get("object_type") or (old[1] if old else "")
    return columns.simplified(str(kind))


def _qupath_class(feature: dict[str, Any]) -> str:
    found = feature["properties"].get("classification")
    return str(found.get("name") if isinstance(found, dict) else found or "none")


def _property_names(features: list[dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys(name for feature in features for name in feature["properties"]))


def _values(features: list[dict[str, Any]], name: str) -> list[str]:
    values = (feature["properties"].get(name) for feature in features)
    return ["" if value is None else tidy(value) for value in values]


def _feature_names(
    features: list[dict[str, Any]], names: Collection[str], id: str | None
) -> list[str] | None:
    """The pattern that each feature belongs to, if they say."""
    if not names:
        return None
    keys = _property_names(features)
    usual = [*columns.spelled(keys, id or ""), *columns.candidates(keys, "id")]
    for name in [*usual, *columns.spelled(keys, "name")]:
        if not set(values := _values(features, name)).isdisjoint(names):
            return values
    for values in ([tidy(f["id"]) for f in features], *(_values(features, k) for k in keys)):
        if len(names) > 1 and set(values) >= set(names):
            return values
    # Outlines of different samples are never joined, even if their names match no pattern's.
    for name in usual:
        if columns.key(name) != "id" and len(set(values := _values(features, name))) > 1:
            return values
    return None
