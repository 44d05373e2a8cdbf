"""The bound curve: at least how many outliers are among the k most outlying items."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from ..inference.bounds_record import curve_sizes
from ..inference.closed_testing.closed import ClosedTesting
from . import style

_MARKERS_UP_TO = 60


def plot_bound_curve(closed: ClosedTesting, ax: Axes | None = None, odd: str = "odd") -> Axes:
    """Draw the bounds against k, with the line on which every one of the k would be odd."""
    ax = ax or style.new_axes()
    m = len(closed.order)
    sizes = np.append(0, curve_sizes(m))
    bounds = closed.bound_curve(sizes)
    total = int(bounds[-1])
    top = max(1.35 * total, min(m, 4) + 0.2)

    ax.plot([0, m], [0, m], color=style.MUTED, linestyle=":", linewidth=1, label="all of them")
    ax.fill_between(sizes, bounds, color=style.ODD, alpha=0.12, linewidth=0)
    ax.plot(
        sizes,
        bounds,
        color=style.ODD,
        marker="o" if m <= _MARKERS_UP_TO else "",
        markersize=4,
        markevery=slice(1, None),
        clip_on=False,
        label=f"lower bound ({style.literal(closed._label)})",
    )
    verdict = f"At least {total:,} of {m:,} {odd}" if total else f"None of {m:,} shown to be {odd}"
    ax.set_title(f"{verdict}, with {100 * (1 - closed.alpha):.10g}% confidence", loc="left")
    ax.set(xlim=(0, 1.02 * m), ylim=(0, top))
    ax.set(xlabel="The k most outlying", ylabel="At least this many of them")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.legend(loc="best", frameon=False)
    style.tidy(ax)
    return ax
