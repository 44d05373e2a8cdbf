"""Point patterns in their windows."""

import math
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
import shapely
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path

from .._text import counted, distance
from .._types import Floats
from ..spatial.study.patterns import PatternSet
from ..spatial.study.subjects import Subjects
from ..spatial.window import Window
from .style import INK, MUTED, ODD, literal, new_figure
from .titles import titles
from .type_colours import UNCOLOURED, TypeColours

MOST_MAPS = 60
_SIDE, _GAP, _TITLE, _MARGIN, _KEY = 1.7, 0.25, 0.5, 0.25, 1.65  # inches
_MOST_VECTOR_POINTS = 20_000


def rings(window: Window, tolerance: float = 0) -> list[Floats]:
    """The closed outlines of a window's parts, anticlockwise, and of their holes, clockwise."""
    geometry = shapely.orient_polygons(window.geometry.simplify(tolerance))
    return [shapely.get_coordinates(r) for r in shapely.get_rings(shapely.get_parts(geometry))]


def plot_maps(
    subjects: Subjects,
    places: Sequence[int],
    rejected: Sequence[bool],
    figure: Figure,
    colours: TypeColours = UNCOLOURED,
) -> Figure:
    """Draw the images of the subjects at `places` in a grid, all to one scale.

    `rejected` has an entry for every subject. The figure is resized to hold the maps.
    """
    shown = [subjects[place][:MOST_MAPS] for place in places]
    patterns = [pattern for images in shown for pattern in images]
    extents = np.array([np.ptp(np.reshape(p.window.bounds, (2, 2)), axis=0) for p in patterns])
    side = _SIDE if len(patterns) > 3 else 2 * _SIDE
    scale, title = side / extents.max(), _TITLE + 0.15 * subjects.pooled
    cell = np.array([side + _GAP, scale * extents[:, 1].max() + title])
    n_columns, slots = _grid(list(map(len, shown)))
    width = max(n_columns * cell[0] - _GAP + 2 * _MARGIN, 5.5)
    per_line = int((width - 2 * _MARGIN) / _KEY)
    legend = 0.2 * math.ceil(len(colours.legend) / per_line)
    height = (slots[-1] // n_columns + 1) * cell[1] + 2 * _MARGIN + 0.25 + legend
    figure.set_size_inches(width, height)
    # One axes, in inches, holds every map: an axes for each would take most of the time.
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    ax.set_axis_off()
    as_image, room = sum(map(len, patterns)) > _MOST_VECTOR_POINTS, int(13 * side)
    headings = titles(subjects.names, subjects.groups, room)
    owners = [place for place, images in zip(places, shown, strict=True) for _ in images]
    captions = titles([str(pattern.name) for pattern in patterns], [None] * len(patterns), room)
    outlines = []
    for pattern, owner, slot, caption in zip(patterns, owners, slots, captions, strict=True):
        row, column = divmod(slot, n_columns)
        left, top = _MARGIN + column * cell[0], height - _MARGIN - legend - row * cell[1] - title
        x0, _, _, y1 = pattern.window.bounds
        origin, corner = np.array([x0, y1]), np.array([left, top])
        own = (Path((r - origin) * scale + corner, closed=True) for r in rings(pattern.window))
        outlines.append(Path.make_compound_path(*own))
        odd, xy = rejected[owner], (pattern.xy - origin) * scale + corner
        spacing = scale * math.sqrt(pattern.window.area / (len(pattern) + 1))
        size = float(np.clip(24 * spacing, 0.25, 2.8))
        if (codes := colours.codes(pattern)) is None:
            layers = [(ODD if odd and not colours.legend else INK, xy)]
        else:
            layers, size = colours.layers(xy, codes), min(2 * size, 3.4)
        for colour, part in layers:
            ax.plot(*part.T, "o", color=colour, ms=size, markeredgewidth=0, rasterized=as_image)
        ax.text(left, top + title - 0.28, headings[owner], fontsize=8.5, fontweight="bold")
        if subjects.pooled:
            ax.text(left, top + 0.22, caption, fontsize=8.5, color=MUTED)
        facts = counted(len(pattern), "point") + (", rejected" if odd else "")
        ax.text(left, top + 0.07, facts, fontsize=8.5, color=ODD if odd else MUTED)
    labels = titles([type for type, _ in colours.legend], [None] * len(colours.legend), 20)
    for place, (label, (_, colour)) in enumerate(zip(labels, colours.legend, strict=True)):
        row, column = divmod(place, per_line)
        x, y = _MARGIN + column * _KEY, height - _MARGIN - 0.15 - 0.2 * row
        ax.plot([x + 0.04], [y], "o", color=colour, ms=6, markeredgewidth=0)
        ax.text(x + 0.14, y, label, va="center", fontsize=8.5)
    ax.add_collection(
        PathCollection(outlines, facecolor="#F3F5F7", edgecolor=MUTED, linewidth=0.6, zorder=0),
        autolim=False,
    )
    length = scale_bar(extents.max())
    ax.plot([_MARGIN, _MARGIN + length * scale], [0.25, 0.25], color=INK, linewidth=1.5)
    label = literal(distance(length, patterns[0].length_unit))
    ax.text(_MARGIN + length * scale + 0.08, 0.25, label, va="center", fontsize=8.5, color=MUTED)
    return figure


def plot_study(study: PatternSet, first: Collection[str], figure: Figure | None = None) -> Figure:
    """Draw a study's images or, of too many, those named `first` and some of every subject."""
    subjects, turns, seen = Subjects.of(study), {}, Counter[str | None]()
    for group, images in zip(subjects.groups, subjects.images, strict=True):
        seen[group] += 1
        for k, place in enumerate(images):
            turns[place] = study[place].name not in first, k, seen[group]
    chosen = sorted(sorted(turns, key=turns.__getitem__)[:MOST_MAPS])
    groups = list(seen)
    shown = Subjects.of(study[sorted(chosen, key=lambda place: groups.index(study[place].group))])
    figure = figure or new_figure()
    plot_maps(shown, range(len(shown)), [False] * len(shown), figure, TypeColours.of(study))
    if len(chosen) < len(study):
        part = f"{len(chosen)} of {len(study):,} images"
        figure.text(0.99, 1 - 0.1 / figure.get_figheight(), part, ha="right", va="top", size=9)
    return figure


def _grid(sizes: list[int]) -> tuple[int, list[int]]:
    """The number of columns, and each map's place, so that a subject's maps stay side by side."""
    total, most = sum(sizes), min(max(sizes), 6)
    n_columns = total if total <= 3 else min(math.isqrt(total - 1) + 1, 6)
    n_columns = n_columns if total <= 3 else max(n_columns // most, 1) * most
    slots: list[int] = []
    for size in sizes:
        start = slots[-1] + 1 if slots else 0
        if start % n_columns + size > n_columns:
            start += -start % n_columns
        slots += range(start, start + size)
    return n_columns, slots


def scale_bar(extent: float) -> float:
    """A round length, from about a sixth to two fifths of `extent`."""
    power = 10.0 ** math.floor(math.log10(0.4 * extent))
    return max(step * power for step in (1, 2, 5) if step == 1 or step * power <= 0.4 * extent)
