"""The bound on the false positive rate."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ..inference.conditional import FalsePositiveBound
from .style import ODD, ORDINARY, new_axes, tidy


def plot_false_positives(bound: FalsePositiveBound, ax: Axes | None = None) -> Axes:
    """The bound and the observed rate against the threshold, on a log scale."""
    ax = ax or new_axes()
    thresholds = bound.thresholds
    beyond = np.append(thresholds, thresholds[-1] + 0.05 * (np.ptp(thresholds) or 1))
    label = f"Upper bound, {100 * (1 - bound.delta):g}% confidence at all thresholds"
    ax.step(beyond, bound(beyond), where="pre", color=ODD, label=label)
    ax.step(thresholds, bound.observed, where="pre", color=ORDINARY, label="Calibration rows")
    ax.set_yscale("log")
    ax.yaxis.set_major_formatter(FuncFormatter(lambda rate, _: f"{100 * rate:g}%"))
    ax.set(xlabel="Threshold on the outlier score", ylabel="False positive rate")
    ax.grid(axis="y", alpha=0.3)
    ax.legend(frameon=False, loc="lower left")
    tidy(ax)
    return ax
