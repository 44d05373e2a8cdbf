"""Point patterns in their windows."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path

from .._text import counted
from .._types import Floats
from ..spatial.pattern import PointPattern
from ..spatial.window import Window
from .style import INK, MUTED, ODD, literal

_SIDE, _GAP, _TITLE, _MARGIN = 1.7, 0.25, 0.5, 0.25  # inches
_MOST_VECTOR_POINTS = 20_000


def rings(window: Window, tolerance: float = 0) -> list[Floats]:
    """The closed outlines of a window's parts, anticlockwise, and of their holes, clockwise."""
    geometry = shapely.orient_polygons(window.geometry.simplify(tolerance))
    return [shapely.get_coordinates(r) for r in shapely.get_rings(shapely.get_parts(geometry))]


def plot_maps(patterns: Sequence[PointPattern], rejected: Sequence[bool], figure: Figure) -> Figure:
    """Draw the patterns in a grid, all to one scale. The figure is resized to hold them."""
    extents = np.array([np.ptp(np.reshape(p.window.bounds, (2, 2)), axis=0) for p in patterns])
    side = _SIDE if len(patterns) > 3 else 2 * _SIDE
    scale = side / extents.max()
    cell = np.array([side + _GAP, scale * extents[:, 1].max() + _TITLE])
    n_columns = len(patterns) if len(patterns) <= 3 else min(math.isqrt(len(patterns) - 1) + 1, 6)
    width = max(n_columns * cell[0] - _GAP + 2 * _MARGIN, 5.5)
    height = math.ceil(len(patterns) / n_columns) * cell[1] + 2 * _MARGIN + 0.25
    figure.set_size_inches(width, height)
    # One axes, in inches, holds every map: an axes for each would take most of the time.
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    ax.set_axis_off()
    as_image = sum(map(len, patterns)) > _MOST_VECTOR_POINTS
    outlines = []
    for place, (pattern, odd) in enumerate(zip(patterns, rejected, strict=True)):
        row, column = divmod(place, n_columns)
        left, top = _MARGIN + column * cell[0], height - _MARGIN - row * cell[1] - _TITLE
        x0, _, _, y1 = pattern.window.bounds
        origin, corner = np.array([x0, y1]), np.array([left, top])
        own = (Path((r - origin) * scale + corner, closed=True) for r in rings(pattern.window))
        outlines.append(Path.make_compound_path(*own))
        ax.plot(
            *((pattern.xy - origin) * scale + corner).T,
            "o",
            color=ODD if odd else INK,
            markersize=float(np.clip(20 * side / math.sqrt(len(pattern) + 1), 0.25, 2.8)),
            markeredgewidth=0,
            rasterized=as_image,
        )
        name = pattern.name if pattern.group is None else f"{pattern.name} ({pattern.group})"
        ax.text(left, top + 0.22, literal(name, int(13 * side)), fontsize=8.5, fontweight="bold")
        facts = counted(len(pattern), "point") + (", rejected" if odd else "")
        ax.text(left, top + 0.07, facts, fontsize=8.5, color=ODD if odd else MUTED)
    ax.add_collection(
        PathCollection(outlines, facecolor="#F3F5F7", edgecolor=MUTED, linewidth=0.6, zorder=0),
        autolim=False,
    )
    length = scale_bar(extents.max())
    ax.plot([_MARGIN, _MARGIN + length * scale], [0.25, 0.25], color=INK, linewidth=1.5)
    label = f"{length:g}"
    ax.text(_MARGIN + length * scale + 0.08, 0.25, label, va="center", fontsize=8.5, color=MUTED)
    return figure


def scale_bar(extent: float) -> float:
    """A round length, from about a sixth to two fifths of `extent`."""
    power = 10.0 ** math.floor(math.log10(0.4 * extent))
    return max(step * power for step in (1, 2, 5) if step == 1 or step * power <= 0.4 * extent)
