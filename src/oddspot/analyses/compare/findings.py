"""What is said of each pair of types: its band, its effect, and the raw numbers beside them."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ..._types import Floats, Ints, Mask
from .contrasts import Contrast, difference_of_means
from .labellings import Labellings
from .permutation import Decision, dividing, permutation_test
from .welch import welch_curves

_FEW = 5  # pairs in a whole group
_DIRECTIONS = {1: "closer", -1: "farther", 0: "none"}


class Band(NamedTuple):
    """A curve that leaves its band exactly if the pair is rejected.

    For two groups it is the second's mean log enrichment less the first's; for more, Welch's F.
    The band is infinite where nothing could be rejected.
    """

    r: Floats
    curve: Floats
    lower: Floats
    upper: Floats

    @property
    def outside(self) -> Mask:
        """The radii at which the groups differ."""
        return (self.curve < self.lower) | (self.curve > self.upper)


def make_bands(
    r: Floats, values: Floats, labels: Ints, contrasts: Sequence[Contrast], decision: Decision
) -> tuple[Band, ...]:
    """A band for each pair of types."""
    if len(contrasts) > 1:
        curves = welch_curves(values, labels) ** 2
        upper = np.broadcast_to(decision.critical[:, None] ** 2, curves.shape)
        return tuple(Band(r, f, np.zeros(len(r)), up) for f, up in zip(curves, upper, strict=True))
    (only,) = contrasts
    widths = dividing(decision.critical, np.abs(only.t).max(axis=1), decision.rejected)
    return tuple(
        Band(r, curve, -width * error, width * error)
        for curve, error, width in zip(only.difference, only.error, widths, strict=True)
    )


def describe_pair(
    j: int,
    band: Band,
    groups: Sequence[str],
    contrasts: Sequence[Contrast],
    differs: Mask,
    sparse: Mask,
) -> dict[str, Any]:
    """The effect of the two groups that differ most clearly, and that of every two.

    Among three groups or more, none is named where it is `sparse`. Its curves then hug the study's
    average, and would seem to differ from any group that lies off it.
    """
    outside = band.outside
    eligible = outside if outside.any() else np.ones_like(outside)
    effects, couples, strengths = [], [], []
    for contrast, found in zip(contrasts, differs, strict=True):
        t = contrast.difference[j] / contrast.error[j]
        at = len(t) - 1 - int(np.argmax((np.abs(t) * eligible)[::-1]))
        centre, margin = contrast.difference[j, at], contrast.critical[j] * contrast.error[j, at]
        with np.errstate(over="ignore"):
            effect, low, high = np.exp([centre, centre - margin, centre + margin]).tolist()
        telling = len(contrasts) == 1 or not sparse[[contrast.first, contrast.second], at].any()
        shown = bool(found) and telling
        strengths.append((shown, telling and t[at] != 0, abs(t[at])))
        effects.append(
            {
                "group": groups[contrast.second],
                "versus": groups[contrast.first],
                "direction": _DIRECTIONS[int(np.sign(t[at]))],
                "radius": float(band.r[at]),
                "effect": effect,
                "effect_low": low,
                "effect_high": high,
            }
        )
        couples.append(effects[-1] | {"pvalue": float(contrast.pvalues[j]), "differs": shown})
    best = strengths.index(max(strengths))
    signs = np.sign(contrasts[best].difference[j]).astype(int)
    departures = []
    for (left, sign), run in groupby(range(len(signs)), lambda k: (outside[k], signs[k])):
        if left:
            radii = band.r[list(run)].tolist()
            departures.append(
                {"r_from": radii[0], "r_to": radii[-1], "direction": _DIRECTIONS[sign]}
            )
    return effects[best] | {"departures": departures, "contrasts": couples}


def mean_neighbours(
    observed: Floats, centres: Ints, same: bool, labels: Ints, groups: Sequence[str]
) -> dict[str, float]:
    """Each group's mean number of neighbours, over its subjects that have points to count from."""
    each = observed * (2 if same else 1) / np.maximum(centres, 1)
    means = np.bincount(labels, each) / np.maximum(np.bincount(labels, centres > 0), 1)
    return dict(zip(groups, means.tolist(), strict=True))


def few_pairs(observed: Floats, values: Floats, labels: Ints) -> Mask:
    """By group and radius: whether it has few pairs, and its numbers predict few."""
    predicted = np.expm1(np.log1p(observed) - values)
    members = labels == np.arange(labels.max() + 1)[:, None]
    return np.maximum(members @ observed, members @ predicted) < _FEW


def add_uniform(
    rows: list[dict[str, Any]],
    curves: Floats,
    r: Floats,
    groups: Sequence[str],
    labellings: Labellings,
    n_jobs: int,
) -> None:
    """Beside each effect under `labels`, that under `uniform`; and for a finding, its p-value."""
    for j, row in enumerate(rows):
        at = np.searchsorted(r, row["radius"])
        first, second = groups.index(row["versus"]), groups.index(row["group"])
        difference, _ = difference_of_means(curves[:, j, at], labellings.labels, first, second)
        row |= {"uniform_effect": float(np.exp(difference)), "uniform_pvalue": None}
    if found := [j for j, row in enumerate(rows) if row["rejected"]]:
        pvalues = permutation_test(curves[:, found], labellings, n_jobs=n_jobs).own.pvalues
        for j, pvalue in zip(found, pvalues.tolist(), strict=True):
            rows[j]["uniform_pvalue"] = pvalue
