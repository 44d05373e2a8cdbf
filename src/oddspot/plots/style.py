"""The colours and labels that all plots share. The colours are Okabe and Ito's."""

import re
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._text import printable

INK = "#222222"
MUTED = "#666666"
BAND = "#D5DCE2"
USUAL = "#A3B4C2"
ODD = "#D55E00"
PALETTE = ("#0072B2", ODD, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
ORDINARY = PALETTE[0]


def colour_of(group: int) -> str:
    """The colour of a group, by its number. That of −1 is black."""
    return PALETTE[group % len(PALETTE)]


def literal(text: object, most: int = 40) -> str:
    """A user's text as a label: never mathtext, and shortened past `most`."""
    return cut(printable(text), most).replace("$", r"\$")


def cut(text: str, most: int) -> str:
    """Text that loses its middle if it is longer than `most`."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[most // 2 + 1 - most :]}"


def new_figure(**options: Any) -> Figure:
    """A figure that pyplot shows, for a caller who gave none. Saving files needs no pyplot."""
    from matplotlib import pyplot

    return pyplot.figure(**options)


def new_axes(size: tuple[float, float] = (6.4, 4)) -> Axes:
    """The one panel of a `new_figure`."""
    return new_figure(figsize=size, layout="constrained").subplots()


def on_paper(*, plain: bool = False) -> AbstractContextManager[Any]:
    """The user's settings, or if `plain` the defaults, with dark ink on white and no TeX."""
    ours = "color|usetex|parse_math|transparent|prop_cycle"
    defaults: Any = matplotlib.rcParamsDefault
    keys = [key for key in defaults if key != "backend" and (plain or re.search(ours, key))]
    unhinted: Any = {"text.hinting": "no_hinting"}  # hinting is for coarse screens, and slow
    return matplotlib.rc_context({key: defaults[key] for key in keys} | unhinted)


def tidy(ax: Axes) -> None:
    """Drop the top and right spines."""
    ax.spines[["top", "right"]].set_visible(False)
