"""The geometry of the report's small drawings, which its templates set as inline SVG.

There may be hundreds, so they are not made by matplotlib, and their size does not grow with the
number of points or radii.
"""

import base64
import io
import math
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from matplotlib.colors import to_rgba_array
from matplotlib.image import imsave
from matplotlib.ticker import MaxNLocator

from .._types import Floats, Ints
from ..curves.envelope import Envelope
from ..plots.envelopes import limits_round_controls
from ..plots.maps import rings, scale_bar
from ..plots.type_colours import UNCOLOURED, TypeColours
from ..spatial.pattern import PointPattern

# In units of the drawings' view boxes, about a fifth of a pixel each.
_MAP = 1000
_LEFT, _RIGHT, _TOP, _BOTTOM = 270, 1730, 110, 930
_CELLS, _SHADES, _PIXELS = 100, 8, 200


def data_uri(png: bytes) -> str:
    """An image that a page can hold."""
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def map_svg(
    pattern: PointPattern, most_points: int, colours: TypeColours = UNCOLOURED
) -> dict[str, Any]:
    """A pattern in its window: its points or, past `most_points`, their density or their pixels."""
    x0, y0, x1, y1 = pattern.window.bounds
    extent = max(x1 - x0, y1 - y0)

    def placed(xy: Floats) -> Floats:
        return (xy - (x0, y1)) * (_MAP / extent, -_MAP / extent)

    width, height = placed(np.array([x1, y0]))
    bar, xy = scale_bar(extent), placed(pattern.xy)
    sketch: dict[str, Any] = {
        "width": round(width),
        "height": round(height),
        "outline": "".join(f"{_line(placed(r))}z" for r in rings(pattern.window, extent / _MAP)),
        "bar": round(bar * _MAP / extent),
        "bar_label": f"{bar:g}",
        "dot": round(float(np.clip(240 / math.sqrt(len(xy) + 1), 7, 24))),
        "dots": "",
        "image": None,
        "layers": [],
        "shaded": False,
    }
    if (codes := colours.codes(pattern)) is not None:
        if len(xy) > most_points:
            return sketch | {"image": _pixels(xy, codes, colours, width, height)}
        ranked = sorted(set(codes.tolist()), key=lambda code: (code < len(colours.types), code))
        layers = [(colours.legend[code][1], _dots(xy[codes == code])) for code in ranked]
        return sketch | {"layers": layers, "dot": min(2 * sketch["dot"], 36)}
    if len(xy) <= most_points:
        return sketch | {"dots": _dots(xy)}
    cells = min(_CELLS, math.isqrt(len(xy)))
    shape = [max(round(cells * side / _MAP), 1) for side in (height, width)]
    counts = np.histogram2d(xy[:, 1], xy[:, 0], shape, [(0, height), (0, width)])[0]
    darkest = np.quantile(counts[counts > 0], 0.99)
    image = np.zeros((*shape, 4), np.uint8)
    image[..., 3] = np.ceil(np.minimum(counts / darkest, 1) * _SHADES) * (230 // _SHADES)
    return sketch | {"image": _png(image), "shaded": True}


def _pixels(xy: Floats, codes: Ints, colours: TypeColours, width: float, height: float) -> str:
    """An image in which each point is a pixel of its type's colour."""
    pixels = np.clip(2.5 * math.sqrt(len(xy)), _PIXELS / 3, _PIXELS)
    shape = np.maximum(np.rint(np.array([width, height]) * pixels / _MAP), 1).astype(int)
    order = colours.order(codes)
    x, y = np.clip(xy[order] / (width, height) * shape, 0, shape - 1).astype(int).T
    palette = np.rint(255 * to_rgba_array([colour for _, colour in colours.legend]))
    image = np.zeros((shape[1], shape[0], 4), np.uint8)
    image[y, x] = palette[codes[order]]
    return _png(image)


def _png(image: np.ndarray) -> str:
    png = io.BytesIO()
    imsave(png, image, format="png", metadata={"Software": "oddspot"})
    return data_uri(png.getvalue())


def envelope_svg(envelope: Envelope) -> dict[str, Any]:
    """One summary's band, curve, marked radii and axes."""
    r = envelope.r
    values = np.concatenate([envelope.curve, envelope.lower, envelope.upper])
    low, high = (end(values[np.isfinite(values)]) for end in (np.min, np.max))
    margin = 0.06 * (high - low) or 0.5
    across, up = (r[0], r[-1] if len(r) > 1 else r[0] + 1), (low - margin, high + margin)
    if envelope._usual is not None:
        up = limits_round_controls(envelope)

    def placed(y: Floats) -> Floats:
        x = np.interp(r, across, (_LEFT, _RIGHT))
        return np.column_stack([x, np.interp(y, up, (_BOTTOM, _TOP))])

    def between(lower: Floats, upper: Floats) -> str:
        return _line(np.vstack([placed(upper), placed(lower)[::-1]]), 2)

    curve = placed(envelope.curve)
    marks = np.unique(np.rint(curve[envelope.marked] / 6) * 6, axis=0)
    return {
        "label": envelope._parts[0].label,
        "frame": {"left": _LEFT, "right": _RIGHT, "top": _TOP, "bottom": _BOTTOM},
        "band": between(envelope.lower, envelope.upper),
        "usual": None if envelope._usual is None else between(*envelope._usual),
        "curve": _line(curve, 1.5),
        "marks": _dots(marks),
        "focus": _strips(envelope.focus, curve[:, 0]),
        "x_ticks": _ticks(across, (_LEFT, _RIGHT)),
        "y_ticks": _ticks(up, (_BOTTOM, _TOP)),
    }


def _strips(focus: Floats | None, x: Floats) -> list[tuple[int, int, int, float]]:
    """Where the test looked: the left, top, width and opacity of each run of one shade."""
    edges, strips = np.rint([x[0], *(x[1:] + x[:-1]) / 2, x[-1]]).astype(int).tolist(), []
    for row, top in () if focus is None else zip(focus, (_BOTTOM - 36, _TOP), strict=True):
        shades = np.round(row**0.5, 1)
        for first, stop in pairwise(np.flatnonzero(np.diff(shades, prepend=-1, append=-1))):
            strips.append((edges[first], top, edges[stop] - edges[first], float(shades[first])))
    return strips


def _ticks(limits: tuple[float, float], ends: tuple[int, int]) -> list[tuple[int, str]]:
    values = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(*limits)
    slack = 1e-9 * (limits[1] - limits[0])
    return [
        (round(np.interp(value, limits, ends)), f"{value:g}".replace("-", "−"))
        for value in np.where(np.abs(values) < slack, 0.0, values)
        if limits[0] - slack <= value <= limits[1] + slack
    ]


def _line(xy: Floats, tolerance: float = 0) -> str:
    """The path through some points, less those that move it by under `tolerance`."""
    if tolerance and len(xy) > 2:
        simpler = shapely.linestrings(xy).simplify(tolerance, preserve_topology=False)
        xy = shapely.get_coordinates(simpler)
    (x, y), *steps = np.diff(np.rint(xy).astype(int), axis=0, prepend=0).tolist()
    return f"M{x} {y}l" + " ".join(f"{dx} {dy}" for dx, dy in steps or [(0, 0)]).replace(" -", "-")


def _dots(xy: Floats) -> str:
    """A path of strokes without length, which round caps turn into dots."""
    return "".join(f"M{x} {y}h0" for x, y in np.rint(xy).astype(int).tolist())
