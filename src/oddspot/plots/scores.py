"""The scores of test items against those of calibration items."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._acode.result import AcodeResult
from .._types import Floats
from ..wording.rows import far_count
from .style import INK, ODD, ORDINARY, literal, new_axes, tidy


def plot_scores(result: AcodeResult, ax: Axes | None = None) -> Axes:
    """A histogram of the test scores, and the outline that ordinary items would give."""
    ax = ax or new_axes()
    m, n = len(result.scores), len(result.calibration_scores)
    low, high = _span(result.scores, result.calibration_scores)
    edges = np.linspace(low, high, int(np.clip(2 * np.sqrt(m), 12, 50)) + 1)

    def counts(scores: Floats) -> Floats:
        return np.histogram(np.clip(scores, low, high), edges)[0].astype(float)

    everyone, others = counts(result.scores), counts(result.scores[~result.rejected])
    found, noun = int(result.rejected.sum()), result._noun
    if found < m:
        label = f"Other test {noun}s ({m - found:,})" if found else f"Test {noun}s ({m:,})"
        ax.stairs(others, edges, fill=True, color=ORDINARY, alpha=0.6, label=label)
    if found:
        label = f"Singled out ({found:,})"
        ax.stairs(everyone, edges, baseline=others, fill=True, color=ODD, label=label)
    expected = counts(result.calibration_scores) * m / n
    ax.stairs(expected, edges, color=INK, linewidth=1.3, label="Expected if none were odd")

    score = literal(result.scored_by.score)
    xlabel = f"{score} score{', negated' if result.scored_by.direction == 'low' else ''}"
    scores = np.concatenate([result.scores, result.calibration_scores])
    folded = "; end bars hold all beyond" if scores.min() < low or scores.max() > high else ""
    ax.set(xlabel=f"{xlabel} (larger is odder{folded})", ylabel=f"Number of {noun}s")
    ax.set_ylim(0, 1.3 * max(everyone.max(), expected.max()))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    flagged = int(result.far_out["flagged"].sum())
    lead = f"{far_count(flagged)} (extrapolated)\n" if flagged else ""
    count = f"{result._headline(flagged)} ({100 * (1 - result.alpha):g}% confidence)"
    ax.set_title(lead + count, loc="left")
    ax.legend(frameon=False, loc="upper right")
    tidy(ax)
    return ax


def _span(test: Floats, calibration: Floats) -> tuple[float, float]:
    """All scores, unless a few far ones would squeeze the rest into one bar."""
    scores = np.concatenate([test, calibration])
    inner = np.quantile(calibration, [0.02, 0.98], method="nearest")
    reach = 3 * (inner[1] - inner[0]) or np.inf
    low, high = max(scores.min(), inner[0] - reach), min(scores.max(), inner[1] + reach)
    return (low, high) if high > low else (low - 0.5, high + 0.5)
