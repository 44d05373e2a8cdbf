"""Curves in their adjusted bands."""

import math
import textwrap
from collections.abc import Iterable
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import offset_copy

from .._text import format_pvalue, with_unit
from .._types import Ints
from ..curves.envelope import Envelope
from .chart import Chart, Layer, Scale, padded
from .panels import BarePanel, add_chart
from .style import BAND, INK, MUTED, ODD, ORDINARY, USUAL, new_figure
from .titles import titles

if TYPE_CHECKING:
    from ..curves.result import CurveTestResult

# Inches. The layout is by hand, since a layout engine takes seconds on dozens of panels.
_PANEL, _LONE_PANEL = (2.15, 1.4), (5.2, 3.2)
_LEFT, _RIGHT, _BELOW, _ACROSS, _TITLE, _LINE = 0.85, 0.25, 0.3, 0.6, 0.5, 0.19
_MOST_BAND = 4  # times the range of the curves, on an even scale


def envelope_chart(envelope: Envelope, x_label: str) -> Chart:
    """One summary's band, curve and marked radii, and where the test looked."""
    r, curve, marked, y = envelope.r, envelope.curve, envelope.marked, _band_scale(envelope)
    layers = [Layer.between("band", r, envelope.lower, envelope.upper, y)]
    if envelope._usual is not None:
        layers.append(Layer.between("usual", r, envelope._usual[0], envelope._usual[1], y))
    layers += Layer("curve", r, curve), Layer("marks", r[marked], curve[marked])
    edges, focus = np.concatenate([r[:1], (r[1:] + r[:-1]) / 2, r[-1:]]), []
    for shades in () if envelope.focus is None else np.round(envelope.focus**0.5, 1):
        runs = pairwise(np.flatnonzero(np.diff(shades, prepend=-1, append=-1)))
        focus.append([(edges[first], edges[stop], float(shades[first])) for first, stop in runs])
    x = Scale.linear(x_label, (r[0], r[-1]) if len(r) > 1 else padded(r))
    return Chart(x, y, layers, focus=focus)


def _band_scale(envelope: Envelope) -> Scale:
    """A scale that holds the whole band. It is bent where the band would flatten the curve.

    That of a few controls can be a thousand times as wide as their curves, and J's flares.
    """
    label, band = envelope._parts[0].label, np.array([envelope.lower, envelope.upper])
    band = np.where(np.isfinite(band), band, envelope.curve)
    usual = np.quantile(band, [0.1, 0.9]) if envelope._usual is None else envelope._usual
    inner = np.append(envelope.curve, usual)
    values = np.append(inner, band)
    if np.ptp(values) > _MOST_BAND * np.ptp(inner) > 0:
        return Scale.bent(label, values, np.abs(inner).max() / 2)
    return Scale.linear(label, padded(values))


def scale_remarks(envelopes: Iterable[Envelope]) -> str:
    """What a reader must know of the panels' scales."""
    parts = [part for envelope in envelopes for part in envelope.parts.values()]
    bent = any(_band_scale(part).kind != "linear" for part in parts)
    endless = any(np.isinf([part.lower, part.upper]).any() for part in parts)
    remarks = ["A scale is compressed where the band would flatten the curve."] * bent
    return " ".join(
        remarks + ["A band that reaches its panel's edge has no limit there."] * endless
    )


def plot_envelopes(
    result: "CurveTestResult", places: Ints, figure: Figure | None, caption: str
) -> Figure:
    """A panel for each of `places` and each summary, the smallest p-value first."""
    if not len(places):
        raise ValueError("subset is empty, so there is nothing to draw.")
    places = places[np.argsort(result.pvalues[places], kind="stable")]
    parts = result.envelopes[0]._parts
    n_panels = len(places) * len(parts)
    wanted = n_panels if n_panels <= 3 else min(max(math.ceil(math.sqrt(n_panels)), 2), 6)
    n_columns = len(parts) * max(round(wanted / len(parts)), 1)
    n_rows = math.ceil(n_panels / n_columns)
    panel_width, panel_height = _LONE_PANEL if n_panels == 1 else _PANEL
    across = _ACROSS + 0.2 * (len(parts) > 1)
    width = _LEFT + n_columns * (panel_width + across) - across + _RIGHT
    caption = f"{caption} {scale_remarks(result.envelopes[j] for j in places)}"
    lines = textwrap.wrap(caption, int(14 * (width - _LEFT)))
    learnt = result.envelopes[0].focus is not None
    legend_rows = 2 if learnt and width < 8 else 1
    legend = 0.15 + 0.21 * legend_rows
    header = legend + 0.09 + _LINE * len(lines)
    height = header + n_rows * (_TITLE + panel_height + _BELOW) + 0.3
    figure = figure or new_figure()
    figure.set_size_inches(width, height)
    figure.set_layout_engine("none")

    headings = titles(result.names, result.groups, 60 if n_panels == 1 else 26)
    unit = getattr(getattr(result, "patterns", None), "length_unit", None)
    panels = ((j, one) for j in places for one in result.envelopes[j].parts.values())
    for index, (j, envelope) in enumerate(panels):
        row, column = divmod(index, n_columns)
        left = _LEFT + column * (panel_width + across)
        bottom = height - header - (row + 1) * (_TITLE + panel_height + _BELOW) + _BELOW
        box = left / width, bottom / height, panel_width / width, panel_height / height
        chart = envelope_chart(envelope, with_unit("r", unit) * (index + n_columns >= n_panels))
        if column > 0 and len(parts) == 1:
            chart = chart._replace(y=chart.y._replace(label=""))
        _label(figure, add_chart(figure, box, chart), result, j, headings[j])

    handles = [
        Line2D([], [], color=INK, linewidth=1, label="observed"),
        Patch(color=BAND, label="band of the null"),
        Line2D(
            [], [], color=ODD, marker="o", markersize=4, linestyle="", label=_marks(result, places)
        ),
    ]
    if learnt:
        handles.append(Patch(color=ORDINARY, label="where the test looked"))
    if result.envelopes[0]._usual is not None:
        handles[1:2] = Patch(color=USUAL, label="the controls"), Patch(color=BAND, label="band")
    corner = _LEFT / width, 1 - 0.1 / height
    figure.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=corner,
        ncols=math.ceil(len(handles) / legend_rows),
        frameon=False,
        fontsize=9,
        borderaxespad=0,
        borderpad=0,
    )
    figure.text(corner[0], 1 - legend / height, "\n".join(lines), va="top", fontsize=9, color=MUTED)
    return figure


def _label(
    figure: Figure, ax: Axes | BarePanel, result: "CurveTestResult", j: int, heading: str
) -> None:
    rejected = result.rejected[j]
    outcome = "by the batch" if result.by_batch[j] else "rejected" if rejected else "not rejected"
    verdict = (
        f"p {'≈' if result.extrapolated[j] else '='} {format_pvalue(result.pvalues[j])}, {outcome}"
    )
    ax.set_title(heading, loc="left", y=1, pad=17, fontsize=9.5, fontweight="bold", color=INK)
    above = offset_copy(ax.transAxes, figure, y=6, units="points")
    ax.text(0, 1, verdict, transform=above, fontsize=9, color=ODD if rejected else MUTED)


def _marks(result: "CurveTestResult", places: Ints) -> str:
    envelopes = (result.envelopes[j] for j in places)
    exact = all((envelope.marked == envelope.outside).all() for envelope in envelopes)
    return "outside the band" if exact else "where a rejected curve is extreme"
