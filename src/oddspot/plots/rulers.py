"""Quick ticks for a grid of small panels that goes straight to a file.

matplotlib makes five objects for each tick, and lays all of them out again for each file. That is
half the time of such a figure, and only pays where the reader can zoom.
"""

from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform

from .style import MUTED

TICK_FONT, TICK_LENGTH = 8, 2.5  # points
_PAD, _WIDTH = 3.5, 0.8


def fix_ticks(figure: Figure) -> Figure:
    """Replace the ticks of each panel by a drawing of them, unless they need more than numbers."""
    if matplotlib.rcParams["axes.grid"] or matplotlib.rcParams["axes.formatter.use_mathtext"]:
        return figure
    font, sizes = FontProperties(size=TICK_FONT), dict[Any, Any]()
    for ax in figure.axes:
        for along, axis in enumerate([ax.xaxis, ax.yaxis]):
            low, high = axis.get_view_interval()
            places, formatter = axis.get_majorticklocs(), axis.get_major_formatter()
            labelled = zip(places, formatter.format_ticks(list(places)), strict=True)
            slack = 1e-10 * (high - low)
            ticks = [tick for tick in labelled if low - slack <= tick[0] <= high + slack]
            if ticks and not formatter.get_offset():
                axis.set_visible(False)
                figure.add_artist(_Ruler(ax, along, ticks, font, sizes))
    return figure


class _Ruler(Artist):
    """The ticks, numbers and label of the x axis (`along` is 0) or the y axis (1)."""

    def __init__(
        self,
        ax: Axes,
        along: int,
        ticks: list[tuple[float, str]],
        font: FontProperties,
        sizes: dict[Any, Any],
    ) -> None:
        super().__init__()
        self._panel, self._along, self._ticks, self._font = ax, along, ticks, font
        self._sizes = sizes  # shared, since panels repeat their numbers

    def draw(self, renderer: Any) -> None:
        box, along, point = self._panel.bbox, self._along, renderer.points_to_pixels(1.0)
        places = self._panel.transData.transform([(at, at) for at, _ in self._ticks])[:, along]
        edge = box.x0 if along else box.y0
        ends = [(at, end) for at in places for end in (edge, edge - TICK_LENGTH * point)]
        marks = Path(
            [end[::-1] for end in ends] if along else ends, [Path.MOVETO, Path.LINETO] * len(places)
        )
        pen = renderer.new_gc()
        pen.set_foreground(MUTED)
        pen.set_linewidth(_WIDTH)
        renderer.draw_path(pen, marks, IdentityTransform())

        start, depth = edge - (TICK_LENGTH + _PAD) * point, TICK_FONT * point
        for at, (_, text) in zip(places, self._ticks, strict=True):
            if (text, point) not in self._sizes:
                size = renderer.get_text_width_height_descent(text, self._font, False)
                self._sizes[text, point] = size[0]
            width, digit = self._sizes[text, point], 0.73 * TICK_FONT * point
            x, y = (start - width, at - digit / 2) if along else (at - width / 2, start - digit)
            y = renderer.get_canvas_width_height()[1] - y if renderer.flipy() else y
            renderer.draw_text(pen, x, y, text, self._font, 0)
            depth = max(depth, width) if along else depth
        pen.restore()

        axis = self._panel.yaxis if along else self._panel.xaxis
        beyond = start - depth - axis.labelpad * point
        axis.label.set_position((beyond, 0.5) if along else (0.5, beyond))
        axis.label.draw(renderer)
