"""The figures that an analysis saves, each as PNG and as PDF."""

import io
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from .._fork import side_by_side
from .._text import counted
from ..analyses.result import EnvelopeTestResult
from ..inference.closed_testing.closed import ClosedTesting
from ..plots.bounds import plot_bound_curve
from ..plots.maps import MOST_MAPS, plot_maps
from ..plots.panels import file_figure
from ..plots.type_colours import TypeColours

if TYPE_CHECKING:
    from .._acode.result import AcodeResult
MOST_PANELS = 60
_KINDS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 1}},
    "pdf": {"metadata": {"CreationDate": None}},
}


def pattern_figures(result: EnvelopeTestResult) -> dict[str, Figure]:
    """The envelopes and maps of the patterns with the smallest p-values, and the bound curve."""
    most = MOST_PANELS // len(result.settings["summaries"])
    order = np.argsort(result.pvalues, kind="stable")[:most]
    envelopes, maps = result.plot(order, figure=file_figure()), Figure()
    subjects = result._subjects
    sizes = np.cumsum([len(subjects.images[j]) for j in order])
    mapped = order[: max(np.count_nonzero(sizes <= MOST_MAPS), 1)].tolist()
    plot_maps(subjects, mapped, result.rejected.tolist(), maps, type_colours(result))
    say_part(envelopes, len(order), len(result.names))
    say_part(maps, len(mapped), len(result.names))
    bounds = bound_figure(result.closed_testing(), result._null.odd)
    return {"envelopes": envelopes, "maps": maps, "bound-curve": bounds}


def say_part(figure: Figure, drawn: int, total: int) -> None:
    """Say in a figure's corner that it has room for only some, if so."""
    if drawn < total:
        part = f"The {counted(drawn, 'smallest p-value')} of {total:,}"
        figure.text(0.99, 1 - 0.04 / figure.get_figheight(), part, ha="right", va="top", size=8)


def type_colours(result: EnvelopeTestResult) -> TypeColours:
    """The colours of a result's maps, in the figures and on the page."""
    return TypeColours.of(result.patterns, result.settings.get("types") or ())


def table_figures(result: "AcodeResult") -> dict[str, Figure]:
    """The scores and the bound curve."""
    scores = Figure(figsize=(6.4, 4), layout="constrained")
    result.plot(scores.subplots())
    return {"scores": scores, "bound-curve": bound_figure(result.closed_testing())}


def bound_figure(closed: ClosedTesting, odd: str = "odd") -> Figure:
    """The bound against the number of most outlying items."""
    figure = Figure(figsize=(6.4, 4))
    left = 0.08 + 0.014 * len(f"{len(closed.order):,}")  # by hand: a layout engine draws twice
    plot_bound_curve(closed, figure.add_axes((left, 0.125, 0.96 - left, 0.795)), odd)
    return figure


def as_files(
    figures: Mapping[str, Figure],
    *,
    fork: bool = False,
    then: Callable[[dict[str, bytes]], dict[str, bytes]] = dict,
) -> dict[str, bytes]:
    """Each figure as a PNG and a PDF file, by name. With `fork`, another core makes the latter.

    `then` takes the PNG files, and returns them with any that it makes from them.
    """
    for figure in figures.values():
        if (engine := figure.get_layout_engine()) is not None:  # lay out once, for both
            engine.execute(figure)
            figure.set_layout_engine(None)
    png, pdf = lambda: then(_saved(figures, "png")), lambda: _saved(figures, "pdf")
    pictures, documents = side_by_side(png, pdf) if fork else (png(), pdf())
    return documents | pictures


def _saved(figures: Mapping[str, Figure], kind: str) -> dict[str, bytes]:
    files = {}
    for name, figure in figures.items():
        content = io.BytesIO()
        figure.savefig(content, format=kind, dpi=150, facecolor="white", **_KINDS[kind])
        files[f"{name}.{kind}"] = content.getvalue()
    return files
