"""Telling a coordinate reference system in degrees by its name."""

import re

# EPSG's block of geographic systems less its projected members, and common later and compound ones.
_GEOGRAPHIC = {*range(4001, 5000), 5498, 6318, 6319, 6349, 6668, 6697, 7843, 7844, 9518, 9707} - {
    *(4026, 4037, 4038, 4087, 4088, 4647, 4826, 4839),
    *range(4399, 4463),
    *range(4484, 4555),
    *range(4568, 4590),
    *range(4652, 4657),
    *range(4766, 4801),
    *range(4855, 4881),
}


def refuse_degrees(name: str, label: str) -> None:
    """Refuse a source whose declared system, such as `EPSG:4326`, is longitude and latitude."""
    if _is_geographic(name):
        raise ValueError(
            f"{label} is in degrees of longitude and latitude ({name[:60]!r}), which distort "
            "distances. Project the outlines and the points first, as with "
            "frame.to_crs(frame.estimate_utm_crs()). If they are not degrees, remove that label."
        )


def _is_geographic(name: str) -> bool:
    if re.search(r"(?i)CRS:?(84|83|27)", name):
        return True
    if not (code := re.search(r"(?i)EPSG(?::[\d.]*:|/[\d.]+/|\W*)(\d{4,6})", name)):
        return bool(re.match(r'(?i)\s*(COMP\w+\["[^"]*",\s*)?GEOG|.*proj=l(ong|at)l', name))
    try:  # the horizontal part of a compound system comes first
        import pyproj

        return bool(pyproj.CRS.from_epsg(code[1]).is_geographic)
    except (ImportError, RuntimeError):  # it comes with geopandas, and is not ours to require
        return int(code[1]) in _GEOGRAPHIC
