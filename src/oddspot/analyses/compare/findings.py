"""What is said of each pair of types: its band, its effect, and what stands beside them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ..._types import Floats, Ints, Mask
from ...curves.noisy import CountCurves
from ...inference.association.design import Design
from ...inference.association.findings import Contrast, Findings
from ...inference.association.pvalues import Effort, PermutationTest
from ...inference.association.residuals import NoisyCurves
from ...spatial.study.selection import is_cross
from ...wording.compare.effects import is_ratio
from .abundance import abundance_covariates
from .cohort import FEWEST_SPARE, Cohort
from .measures import Measured

Row = dict[str, Any]
_FEW = 5  # pairs in a whole group


class Band(NamedTuple):
    """A curve that leaves its band exactly if the pair is rejected.

    It is the weighted slope of the curves on the trait: for two groups, the second less the first.
    For three groups or more it is their sum of squared t. The band is infinite where nothing could
    be rejected.
    """

    r: Floats
    curve: Floats
    lower: Floats
    upper: Floats

    @property
    def outside(self) -> Mask:
        """The radii at which the curves go with the trait."""
        return (self.curve < self.lower) | (self.curve > self.upper)


def make_bands(r: Floats, found: Findings) -> tuple[Band, ...]:
    """A band for each row."""
    statistic, critical = found.test.statistic, found.selection.critical[:, None]
    if len(found.contrasts) > 1:
        curves, upper = statistic**2, np.broadcast_to(critical**2, statistic.shape)
        lower = np.zeros(statistic.shape)
    else:
        curves, upper = found.test.variants[0].slope, np.full(statistic.shape, np.inf)
        with np.errstate(invalid="ignore"):  # a row with no curve may have no critical value
            np.divide(abs(curves) * critical, statistic, out=upper, where=statistic * curves != 0)
        lower = -upper
    return tuple(Band(r, *own) for own in zip(curves, lower, upper, strict=True))


def make_rows(
    found: Findings, measured: Measured, bands: Sequence[Band], settings: Row
) -> list[Row]:
    """Each row's p-values and effect. Of three groups or more, that of the two clearest."""
    counts = isinstance(measured.curves, CountCurves)
    words = {1: "closer" if counts else "higher", -1: "farther" if counts else "lower", 0: "none"}
    names = settings["groups"] if settings["kind"] == "groups" else [None, None]

    def effect(contrast: Contrast, j: int, ends: Floats) -> Row:
        with np.errstate(over="ignore"):
            estimate, low, high = (np.exp(ends) if is_ratio(settings) else ends).tolist()
        return {
            "group": names[contrast.second],
            "versus": names[contrast.first],
            "direction": words[int(np.sign(contrast.t[j, contrast.at[j]]))],
            "radius": float(measured.r[contrast.at[j]]),
            "effect": estimate,
            "effect_low": low,
            "effect_high": high,
        }

    rows = []
    for j, (pair, band) in enumerate(zip(measured.pairs, bands, strict=True)):
        quoted, departures = found.contrasts[found.clearest[j]], []
        signs = np.sign(quoted.t[j]).astype(int) * band.outside
        for sign, run in groupby(range(len(signs)), signs.__getitem__):
            if sign:
                radii = band.r[list(run)].tolist()
                departures.append({"r_from": radii[0], "r_to": radii[-1], "direction": words[sign]})
        couples = [
            effect(one, j, one.effects[:, j])
            | {"pvalue": float(one.pvalues[j]), "differs": bool(shown)}
            for one, shown in zip(found.contrasts, found.differs[:, j], strict=True)
        ]
        rows.append(
            {
                "types": pair,
                "region": measured.regions and measured.regions[j],
                "pvalue": float(found.test.pvalues[j]),
                "adjusted": float(found.selection.adjusted[j]),
                "rejected": bool(found.selection.rejected[j]),
                "tested": bool(found.test.statistic[j].any()),
                **effect(quoted, j, found.effects[:, j]),
                "departures": departures,
                "contrasts": couples if settings["kind"] == "groups" else [],
                "neighbours": {},
                "few_pairs_in": [],
                "abundance_differs": [],
                "abundance_adjusted": [],
                "beyond_abundance": None,
                "uniform_agrees": None,
            }
        )
    return rows


def add_counts(rows: Sequence[Row], measured: Measured, cohort: Cohort) -> None:
    """Each group's mean number of neighbours, and the groups that have and expect few pairs."""
    if not isinstance(measured.curves, CountCurves) or measured.sizes is None:
        return
    at = np.searchsorted(measured.r, [row["radius"] for row in rows])
    chosen = measured.curves.take(slice(None), np.arange(len(rows)), at)
    observed, centres = chosen.values[..., 0], measured.sizes[..., 0]
    predicted = chosen.centre()[..., 0]
    both_ways = [1 if is_cross(pair) else 2 for pair in measured.pairs]
    for name, own in cohort.members.items():
        each = observed[own] * both_ways / np.maximum(centres[own], 1)
        means = each.sum(axis=0) / np.maximum((centres[own] > 0).sum(axis=0), 1)
        most = np.maximum(observed[own].sum(axis=0), predicted[own].sum(axis=0))
        for row, mean, few in zip(rows, means.tolist(), most < _FEW, strict=True):
            row["neighbours"][name] = mean
            row["few_pairs_in"] += [name] * bool(few and cohort.settings["kind"] == "groups")


def add_abundance(rows: Sequence[Row], abundance: Sequence[Row]) -> None:
    """What the test of abundance says of each row's types."""
    by_type = {own["type"]: own for own in abundance}
    for row in rows:
        types = row["types"] or (None, None)
        row["abundance_differs"] = [t for t in dict.fromkeys(types) if by_type[t]["rejected"]]
        row["abundance_adjusted"] = [by_type[type]["adjusted"] for type in types]


def add_uniform(
    rows: Sequence[Row], curves: NoisyCurves, found: Findings, effort: Effort, alpha: float
) -> None:
    """Beside each effect under `labels`, that under `uniform`; and for a finding, its p-value."""
    ratios = np.exp(found.estimated_anew(curves, found.design, np.arange(len(rows)), effort.n_jobs))
    pvalues = _pvalues(curves, found.design, np.flatnonzero(found.selection.rejected), effort)
    for j, (row, ratio) in enumerate(zip(rows, ratios.tolist(), strict=True)):
        row |= {"uniform_effect": ratio, "uniform_pvalue": pvalues.get(j)}
        row["uniform_agrees"] = uniform_agrees(row, alpha)


def uniform_agrees(row: Row, alpha: float) -> bool | None:
    """Whether a finding stands under the uniform baseline too. None where that was not tested."""
    if (p := row.get("uniform_pvalue")) is None:
        return None
    return bool(p <= alpha and (row["uniform_effect"] > 1) == (row["effect"] > 1))


def add_beyond_abundance(
    rows: Sequence[Row], measured: Measured, found: Findings, effort: Effort, settings: Row
) -> None:
    """For each finding whose types differ in abundance, what is left once that is allowed for."""
    places = np.flatnonzero([row["rejected"] and bool(row["abundance_differs"]) for row in rows])
    if settings["adjust_abundance"] or measured.sizes is None or not len(places):
        return
    design = replace(found.design, optional=abundance_covariates(measured.sizes))
    if design.spare_units < FEWEST_SPARE:
        return
    left = found.estimated_anew(measured.curves, design, places, effort.n_jobs)
    effects = (np.exp(left) if is_ratio(settings) else left).tolist()
    adjusted = _pvalues(measured.curves, design.variants[0], places, effort)
    for (j, pvalue), effect in zip(adjusted.items(), effects, strict=True):
        rows[j]["beyond_abundance"] = {"effect": effect, "pvalue": max(pvalue, rows[j]["pvalue"])}


def _pvalues(curves: NoisyCurves, design: Design, rows: Ints, effort: Effort) -> dict[int, float]:
    if not len(rows):
        return {}
    test = PermutationTest(curves.take(slice(None), rows), design.of_rows(rows), effort)
    return dict(zip(rows.tolist(), test.pvalues.tolist(), strict=True))
