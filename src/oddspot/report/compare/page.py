"""The figures and the page of an association."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from ..._text import printable, rounded
from ...analyses.compare.result import Association
from ...plots.association import heat, tissue
from ...plots.association.charts import PairCharts
from ...plots.association.figures import MOST_PLOTTED, kinds, plot_association
from ...plots.panels import file_figure
from ...wording.compare import findings as words
from ...wording.note import Kind, of_kind
from ..figures import say_part
from ..page import MOST_LISTED, render
from ..record import Record
from ..svg import chart_svg, tissue_svg
from .glance import glance

_MOST_OPEN = 100  # the other cards show when they are chosen
_POINTS_ON_A_PAGE, _POINTS_ON_A_MAP = 150_000, 6000
_HEIGHTS_ON_A_PAGE = 1_200_000  # of the subjects' curves


def compare_figures(found: Association) -> dict[str, Figure]:
    """The heat map, and each kind of figure for the clearest findings."""
    places, n_found = found._shown(MOST_PLOTTED), int(found.rejected.sum())
    figures = {kind: plot_association(found, places, kind, file_figure()) for kind in kinds(found)}
    for kind, figure in figures.items():
        if kind != "pairs":
            say_part(figure, len(places), n_found)
    return figures


def compare_report(record: Record, found: Association, figures: Mapping[str, bytes]) -> bytes:
    """report.html."""
    order = np.lexsort((found.pvalues, ~found.rejected))[:MOST_LISTED].tolist()
    n_mapped, names = len(found._shown(MOST_LISTED)), _names(found)
    most_points = min(_POINTS_ON_A_PAGE // (2 * n_mapped), _POINTS_ON_A_MAP)
    most_radii = int(np.clip(_HEIGHTS_ON_A_PAGE / len(order) / len(names), 5, 100))
    cards = []
    for place, j in enumerate(order):
        pair, is_open = PairCharts(found, j), place < min(n_mapped, _MOST_OPEN)
        charts = [
            chart_svg(pair.by_radius(), (), most_radii),
            chart_svg(pair.by_subject(), names * is_open),
        ]
        if pair.kind == "survival":
            charts = [charts[1], chart_svg(pair.survival()), charts[0]]
        charts += [chart_svg(pair.test())] if is_open else []
        tissues = tissue.typical_tissues(pair, most_points) if place < n_mapped else []
        maps = [tissue_svg(one, tissues) for one in tissues]
        drawn = {"charts": charts, "maps": maps, "legend": tissue.legend(pair)}
        cards.append({"row": record["results"][j], "open": is_open, **drawn})
    densities = [value for row in record["abundance"] for value in row["density"].values()]
    return render(
        "compare.html",
        record,
        figures,
        words=words,
        cards=cards,
        names=names,
        heat=_heat(found, record, order) if "pairs" in kinds(found) else None,
        study=glance(found),
        left_out=of_kind(record["notes"], Kind.LEFT_OUT),
        side=10.0 ** math.ceil((1 - math.log10(max(densities, default=0) or 10)) / 2),
        n_lead=1,
        reading=words.how_to_read(found.notes),
    )


def _names(found: Association) -> list[str]:
    """What each dot is called: its subject, with its group, measurement or time."""
    names, trait = [], found.settings["trait"]
    for unit in found._units:
        value = unit["trait"] if found.groups else f"{trait} {rounded(unit['trait'], 4)}"
        event = "" if unit["event"] is None else ", event" if unit["event"] else ", censored"
        names.append(printable(f"{unit['subject']} ({value}{event})"))
    return names or list(map(printable, found.names))


def _heat(found: Association, record: Record, order: list[int]) -> Record:
    """The squares, each with its row, its card's number and its colour; and the key."""
    shades, (types, grid) = heat.Heat.of_effects(found), heat.squares(found)
    numbers, colours = {j: number for number, j in enumerate(order, 1)}, shades.colours

    def colour(value: float) -> str | None:
        return None if np.isnan(value) else to_hex(tuple(colours.to_rgba(np.array([value]))[0]))

    squares = [
        {"row": row, "number": numbers.get(j), "colour": colour(shades.values[j])}
        for j, row in enumerate(record["results"])
    ]
    return {
        "types": types,
        "lines": [[squares[j] if j >= 0 else None for j in line] for line in grid.tolist()],
        "title": shades.title,
        "remark": shades.remark,
        "key": [(text, colour(at)) for at, text in shades.ticks],
    }
