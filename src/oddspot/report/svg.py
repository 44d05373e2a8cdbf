"""The geometry of the report's small drawings, which its templates set as inline SVG.

There may be hundreds, so they are not made by matplotlib, and their size does not grow with the
number of points or radii.
"""

import base64
import io
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely
from markupsafe import Markup, escape
from matplotlib.colors import to_rgba_array
from matplotlib.image import imsave
from numpy.typing import ArrayLike

from .._text import distance
from .._types import Floats, Ints
from ..plots.association.tissue import Tissue, dot_size, side_of
from ..plots.chart import Chart, Layer, Scale
from ..plots.maps import rings, scale_bar
from ..plots.style import PALETTE
from ..plots.type_colours import UNCOLOURED, TypeColours
from ..spatial.pattern import PointPattern

# In units of the drawings' view boxes, which are 1,000 wide.
_MAP = 1000
_RIGHT, _TOP, _BOTTOM, _TICK, _DIGIT = 950, 20, 560, 12, 27
_CELLS, _SHADES, _PIXELS = 100, 8, 200

Placing = Callable[[ArrayLike], Floats]


def data_uri(png: bytes) -> str:
    """An image that a page can hold."""
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def _framed(pattern: PointPattern, side: float = 0) -> tuple[dict[str, Any], Placing]:
    """A map with no points, which spans the window or a larger `side`; and how to place points."""
    x0, y0, x1, y1 = pattern.window.bounds
    extent = max(x1 - x0, y1 - y0, side)

    def placed(xy: ArrayLike) -> Floats:
        return np.subtract(xy, (x0, y1)) * (_MAP / extent, -_MAP / extent)

    (width, height), bar = placed([x1, y0]), scale_bar(extent)
    return {
        "name": pattern.name,
        "n_points": len(pattern),
        "width": round(width),
        "height": round(height),
        "outline": "".join(f"{_line(placed(r))}z" for r in rings(pattern.window, extent / _MAP)),
        "bar": round(bar * _MAP / extent),
        "bar_label": distance(bar, pattern.length_unit),
    }, placed


def tissue_svg(tissue: Tissue, both: list[Tissue]) -> dict[str, Any]:
    """One of a finding's two maps."""
    (sketch, placed), dot = _framed(tissue.image, side_of(both)), _MAP * dot_size(both)
    layers = [(colour, _dots(placed(xy))) for colour, xy in tissue.layers]
    return sketch | {"layers": layers, "dot": round(dot), "caption": tissue.caption}


def map_svg(
    pattern: PointPattern, most_points: int, colours: TypeColours = UNCOLOURED
) -> dict[str, Any]:
    """A pattern in its window: its points or, past `most_points`, their density or their pixels."""
    sketch, placed = _framed(pattern)
    xy, width, height = placed(pattern.xy), max(sketch["width"], 1), max(sketch["height"], 1)
    sketch["dot"] = round(float(np.clip(240 / math.sqrt(len(xy) + 1), 7, 24)))
    if (codes := colours.codes(pattern)) is not None:
        if len(xy) > most_points:
            return sketch | {"image": _pixels(xy, codes, colours, width, height)}
        layers = [(colour, _dots(own)) for colour, own in colours.layers(xy, codes)]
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


def chart_svg(chart: Chart, names: Sequence[str] = (), most_radii: int = 100) -> dict[str, Any]:
    """A chart's frame, ticks and layers, and its subjects.

    Dots that are given `names` are drawn. Others, and the subjects' curves at up to `most_radii`,
    would make the page too large, and are left as numbers for its script to draw.
    """
    left = _TICK + _DIGIT * max((len(text) for _, text in chart.y.ticks), default=0) + 16

    def across(x: ArrayLike) -> Floats:
        return left + chart.x.shares(x) * (_RIGHT - left)

    def up(y: ArrayLike) -> Floats:
        return _BOTTOM - chart.y.shares(y) * (_BOTTOM - _TOP)

    def path(layer: Layer) -> str:
        xy = np.column_stack([across(layer.x), up(layer.y)])
        if layer.role == "marks" or len(xy) == 1:
            return _dots(np.unique(np.rint(xy[np.isfinite(xy[:, 1])] / 3) * 3, axis=0))
        runs = np.ma.clump_unmasked(np.ma.masked_invalid(xy.sum(axis=1))) if len(xy) else ()
        return "".join(_line(xy[run], len(xy) > 60) for run in runs)

    def ticks(scale: Scale, placed: Placing) -> list[tuple[int, str]]:
        return [(round(float(placed(value))), text) for value, text in scale.ticks]

    sketch = {
        "chart": chart,
        "frame": {"left": left, "right": _RIGHT, "top": _TOP, "bottom": _BOTTOM},
        "x_ticks": ticks(chart.x, across),
        "y_ticks": ticks(chart.y, up),
        "layers": [(layer, path(layer)) for layer in chart.layers],
        "focus": [
            (*np.rint(across([left_end, right_end])).astype(int).tolist(), top, shade)
            for strips, top in zip(chart.focus, (_BOTTOM - 24, _TOP), strict=False)
            for left_end, right_end, shade in strips
        ],
    }
    if (each := chart.subjects) is None:
        return sketch
    groups = each.groups % len(PALETTE)
    if each.weights is None:
        # A height is a byte, of which the frame shows 8 to 248.
        kept = np.unique(np.rint(np.linspace(0, len(each.x) - 1, most_radii)).astype(int))
        heights = np.nan_to_num(np.clip(248 - 240 * chart.y.shares(each.y[:, kept]), 1, 255))
        packed = base64.b64encode(np.rint(heights).astype(np.uint8).tobytes()).decode()
        x = _numbers(across(each.x[kept]) - left)
        return sketch | {"curves": {"x": x, "groups": _numbers(groups), "heights": packed}}
    circles = np.column_stack([across(each.x), up(each.y), each.radii * (_RIGHT - left)])
    circles[np.isnan(circles).any(axis=1)] = 0  # a subject with no value keeps its place
    hollow = np.zeros(len(circles)) if each.hollow is None else each.hollow
    rows = np.rint(np.column_stack([circles, groups, hollow])).astype(int)
    if not names:
        return sketch | {"dots": "", "numbers": _numbers(rows)}
    dots = (
        f"<circle cx={x} cy={y} r={r} class=g{g}{' fill=#fff' * is_open}>"
        f"<title>{escape(name)}</title></circle>"
        for (x, y, r, g, is_open), name in zip(rows.tolist(), names, strict=True)
    )
    return sketch | {"dots": Markup("".join(dots))}  # a template would take ten times as long


def _numbers(values: np.ndarray) -> str:
    return " ".join(map(str, np.rint(values).astype(int).ravel().tolist()))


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
