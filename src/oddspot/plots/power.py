"""The rates of a power study: lines over a numeric setting, or a dot for each row."""

from collections.abc import Sequence
from itertools import cycle, product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from .._checks import check_choice
from .._text import listing
from . import style

_RATES = {
    "power": "Power",
    "fdr": "False discovery rate",
    "fwer": "Family-wise error rate",
    "rejection_rate": "Chance of finding that some pattern is odd",
    "bound": "Mean number shown to be odd",
    "overcount": "Chance that the bound is too large",
}
_ERROR_RATES = ("fdr", "fwer", "overcount")
_NUMBERS = {
    "n_null": "Null simulations, n_null",
    "alpha": "Level, alpha",
    "n_ordinary": "Ordinary patterns among those tested",
    "n_tested": "Tested patterns",
    "storey_lambda": "Storey's λ",
    "n_reference": "Controls, n_reference",
}
_MOST_LINES, _MOST_DOTS = 21, 60


def plot_rates(
    table: pd.DataFrame,
    y: str,
    x: str | None,
    where: dict[str, Any],
    derived: Sequence[str],
    title: str,
    ax: Axes | None,
) -> Axes:
    """Draw column `y`. The `derived` settings follow from the others, and get no lines."""
    y = check_choice("y", y, _RATES)
    settings = [name for name in table if name.removesuffix("_se") not in _RATES]
    table = _select(table, y, settings, where)
    if "global_test" in table and (table["ranking"].nunique() == 2):
        joined = table["ranking"] == "concatenated"  # it has no ranking to tell apart
        derived = [*derived, "ranking"] if joined.any() else derived
    varied = [name for name in settings if name not in derived and table[name].nunique() > 1]
    if x is None:
        numbers = [name for name in _NUMBERS if name in varied]
        x = max(numbers, key=lambda name: table[name].nunique(), default=None)
    else:
        x = check_choice("x", x, [name for name in _NUMBERS if name in settings])
    others = [name for name in varied if name != x]
    labels = [
        ", ".join(dict.fromkeys(_label(name, row[name]) for name in others))
        for row in table.to_dict("records")
    ]
    if (count := len(set(labels))) > (_MOST_LINES if x else _MOST_DOTS):
        raise ValueError(
            f"{count} combinations of {listing(others)} are too many for one plot. Choose among "
            f"them, as in plot({others[0]}={table[others[0]].tolist()[0]!r})."
        )
    ax = ax or style.new_axes((6.4 + 2 * (count > 1), 4.2) if x else (7.5, 1.6 + 0.26 * count))

    table = table.assign(label=labels, bar=2 * table[f"{y}_se"].fillna(0))
    top = 1.02
    if y in (*_ERROR_RATES, "bound"):
        top = 1.1 * max((table[y] + table["bar"]).max(), table["alpha"].max())
    levels = np.unique(table["alpha"]) if y in _ERROR_RATES else np.empty(0)
    name = f"{_RATES[y]} (± 2 standard errors)"
    if x is None:
        _dots(ax, table, y, levels)
        ax.set(xlim=(0, top), xlabel=name)
    else:
        _lines(ax, table, x, y, levels)
        ax.set(ylim=(0, top), xlabel=_NUMBERS[x], ylabel=name.replace(" (", "\n("))
    heading = "\namong ".join(style.literal(part, 70) for part in title.split(" among ", 1))
    ax.set_title(heading, loc="left", fontsize="medium")
    ax.grid(axis="y" if x else "x", color=style.BAND, linewidth=0.6)
    ax.set_axisbelow(True)
    style.tidy(ax)
    return ax


def _select(
    table: pd.DataFrame, y: str, settings: list[str], where: dict[str, Any]
) -> pd.DataFrame:
    if table.empty:
        raise ValueError(f"y={y!r} is a rate of global tests, and the study had no global_test.")
    for given, wanted in where.items():
        name = check_choice("setting", given, settings)
        kept = table[name].isin(np.ravel(wanted))
        if not kept.any():
            raise ValueError(
                f"No row has {name}={wanted!r}; there are {listing(table[name].unique())}."
            )
        table = table[kept]
    if table[y].isna().all():
        raise ValueError(
            f"{y} is undefined in these rows. Power needs odd patterns, and a bound needs a "
            "global test other than 'concatenated'."
        )
    return table.dropna(subset=y)


def _label(name: str, value: Any) -> str:
    if name == "n_reference":
        return f"fitted to {value}" if value else "known null"
    return f"{name}={value:g}" if name in _NUMBERS else style.literal(value, 24)


def _dots(ax: Axes, table: pd.DataFrame, y: str, levels: np.ndarray) -> None:
    places = np.arange(len(table))
    ax.errorbar(table[y], places, xerr=table["bar"], fmt="o", color=style.ORDINARY, markersize=5)
    ax.set_yticks(places, table["label"])
    ax.set_ylim(len(table) - 0.5, -0.5)
    for level in levels:
        ax.axvline(level, color=style.MUTED, linestyle=":", linewidth=1.2)


def _lines(ax: Axes, table: pd.DataFrame, x: str, y: str, levels: np.ndarray) -> None:
    values = np.unique(table[x])
    ticks = [f"{value:,.10g}" for value in values]
    if x == "n_reference":  # the known null comes last, as the limit of ever more patterns
        values = np.append(values[values > 0], values[values == 0])
        ticks = [str(value or "known") for value in values]
        table = table.assign(n_reference=table[x].map({k: i for i, k in enumerate(values)}))
        values = np.arange(len(values))
    looks = cycle(product(("-o", "--s", ":^"), style.PALETTE))
    drawn: list[Any] = []
    labels = []
    for label, line in table.groupby("label", sort=False):
        look, color = next(looks)
        line = line.sort_values(x)
        drawn.append(ax.errorbar(line[x], line[y], line["bar"], fmt=look, color=color, ms=4))
        labels.append(label)
    if len(labels) == 1:
        drawn, labels = [], []
    if len(levels):
        faint: dict[str, Any] = {"color": style.MUTED, "linestyle": ":", "linewidth": 1.2}
        if x == "alpha" and len(levels) > 1:
            drawn.append(ax.plot(levels, levels, **faint)[0])
        else:
            drawn.append([ax.axhline(level, **faint) for level in levels].pop())
        labels.append("alpha")
    if values[0] > 0 and values[-1] >= 8 * values[0] and x == "n_null":
        ax.set_xscale("log")
        ax.xaxis.set_minor_locator(NullLocator())
    if len(values) <= 8 or x == "n_reference":
        ax.set_xticks(values, ticks)
    elif values.dtype.kind == "i" and ax.get_xscale() == "linear":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if drawn:
        ax.legend(
            drawn, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small"
        )
