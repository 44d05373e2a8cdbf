"""From the units' images to their curves. A way of measuring is one function to `Measured`."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._checks import check_memory
from ..._parallel import parallel_map
from ..._types import Floats, Mask
from ...curves.noisy import CountCurves, PlainCurves, noise_parts
from ...nulls.conditional.expected import expected_within, mark_sums
from ...spatial.study.patterns import PatternSet
from ...spatial.study.selection import Types, of_types
from ...spatial.study.sizes import served_radii
from ...spatial.study.subjects import Subjects
from ...spatial.summaries.catalogue import SUMMARIES, find_summary, mean_intensity
from ...spatial.summaries.pair_counts import PairCounts, count_pairs
from ...spatial.summaries.plan import make_plan
from ...spatial.within import Division
from ...wording.arguments import argument
from ...wording.compare import cautions as wording
from ...wording.nulls.within import by_region, no_tiles
from .abundance import common_but_absent, sizes_of
from .pairs import choose_baseline, log_radii

RING = 0.2
"""The pair correlation at r counts the pairs that are within this share of r from it."""


class Asked(NamedTuple):
    """What to measure, and of whom."""

    units: Subjects
    groups: Sequence[Mask]
    """The units of each, if the trait is a grouping."""
    pairs: tuple[Types, ...]
    summary: Any
    baseline: str | None
    r: Floats | None
    n_jobs: int
    within: Division | None = None
    longest: float = math.inf
    """Where the default radii end at the latest."""

    def radii(self, summary: Any = "K", intensity: float | None = None) -> Floats:
        """The default ones."""
        r = log_radii(self.units.patterns, summary, intensity)
        return r * min(self.longest / r[-1], 1)

    def tiles(self, baseline: str) -> Division | None:
        """Any tiles to condition on. Parts of any kind must suit the baseline."""
        if self.within is None:
            return None
        self.within.check(self.units.whole, baseline)
        return self.within if self.within.side else None


class Measured(NamedTuple):
    """Curves by unit, row and radius. A row is a pair of types, in one region or in all."""

    pairs: tuple[Types, ...]
    r: Floats
    curves: CountCurves | PlainCurves
    settings: dict[str, Any]
    """At least `summary`, its name."""
    sizes: Floats | None = None
    """By unit and row: the numbers of the two types, that of all points, and the area."""
    notes: Sequence[Any] = ()
    uniform: CountCurves | None = None
    """The counts against the uniform baseline, to show beside those against `labels`."""
    regions: tuple[str, ...] | None = None
    region_units: Mapping[str, Subjects] = {}
    """The units, cut down to each region."""
    confounders: Mapping[str, Floats] = {}
    """What else the curves reflect, by unit: it must not go with the trait."""


def measure_within(asked: Asked) -> Measured:
    """Measure whole images, which may be tiled; or each region, at the same radii.

    A region has rows of its own: pooled, the regions would weigh by their size.
    """
    if (division := asked.within) is None:
        return measure(asked)
    units, within = asked.units, {"within": division.describe(asked.units.whole)}
    if division.side is not None:
        measured = measure(asked._replace(longest=division.side))
        return measured._replace(settings=measured.settings | within, uniform=None)
    division.check(units.whole, "labels")
    regions = {
        name: replace(units, patterns=images)
        for name, images in division.regions(units.patterns).items()
    }
    present = (own.patterns[own.patterns.counts > 0] for own in regions.values())
    asked, each = asked._replace(longest=min(log_radii(images)[-1] for images in present)), []
    for own in regions.values():
        each.append(measure(asked._replace(units=own)))
        asked = asked._replace(r=each[0].r)
    arrays: dict[str, Any] = {
        field.name: np.concatenate([getattr(own.curves, field.name) for own in each], axis=1)
        for field in fields(each[0].curves)
    }
    absent = sorted({type for own in each for type in own.settings.get("not_in_baseline", ())})
    return Measured(
        asked.pairs * len(each),
        each[0].r,
        replace(each[0].curves, **arrays),
        each[0].settings | within | {"not_in_baseline": absent},
        np.concatenate([own.sizes for own in each], axis=1),
        by_region({name: own.notes for name, own in zip(regions, each, strict=True)}),
        regions=tuple(name for name in regions for _ in asked.pairs),
        region_units=regions,
        confounders={
            f"{what} in {name}": values
            for name, own in zip(regions, each, strict=True)
            for what, values in own.confounders.items()
        },
    )


def measure(asked: Asked) -> Measured:
    """By the function that suits the summary."""
    summary = find_summary("K" if asked.summary is None else asked.summary)
    if SUMMARIES.get(summary.name) is summary and summary.name in MEASURES:
        return MEASURES[summary.name](asked)
    if asked.baseline is not None:
        name = "the mark correlation" if summary.measured else summary.name
        raise ValueError(
            f"{argument('baseline')} says how many pairs to expect, and {name} counts no pairs. "
            "Leave it out."
        )
    return _marks(asked) if summary.measured else _summaries(asked)


def _close_pairs(asked: Asked, rings: bool = False) -> Measured:
    """The pairs within each radius, or in a ring round it; and how many the baseline expects."""
    units, pairs = asked.units, asked.pairs
    baseline = choose_baseline(units.whole, pairs, asked.baseline)
    r = asked.radii() / (1 + RING * rings) if asked.r is None else asked.r
    ends = np.outer([1 - RING, 1 + RING] if rings else [1], r)
    grid, places = np.unique(ends, return_inverse=True)
    check_memory(
        len(pairs) * (8 * len(grid) * (3 * len(units.patterns) + 12 * len(units)) + 70_000),
        f"Comparing {len(pairs):,} pairs of types at {len(r):,} radii",
        "Take fewer of either.",
    )
    absent = common_but_absent(units, asked.groups) if baseline == "labels" else []
    serves = (ends[-1] <= served_radii([p.window for p in units.patterns])[:, None])[:, None]

    def pooled(counts: Floats) -> Floats:
        if rings:
            inner, outer = places.reshape(ends.shape)
            counts = np.maximum(counts[..., outer] - counts[..., inner], 0)
        return units.total(counts if serves.all() else counts * serves)

    counts = _count(asked, grid, baseline, absent)
    sizes = sizes_of(units, pairs)
    uniform = CountCurves(pooled(counts.observed), noise_parts(sizes), pooled(counts.uniform))
    settings = {"summary": "pcf" if rings else "K", "baseline": baseline, "correction": "translate"}
    settings["not_in_baseline"] = absent  # type: ignore[assignment]
    if baseline == "uniform":
        return Measured(pairs, r, uniform, settings, sizes)
    notes = [wording.relative_to_all_cells(), *[wording.not_in_baseline(absent)] * bool(absent)]
    shuffled = replace(uniform, expected=pooled(counts.labels))
    return Measured(pairs, r, shuffled, settings, sizes, notes, uniform)


def _count(asked: Asked, r: Floats, baseline: str, absent: Sequence[str]) -> PairCounts:
    """The `absent` types are not shuffled: in one group alone, they would move every pair."""
    images, tiles = asked.units.patterns, asked.tiles(baseline)

    def count(patterns: PatternSet, pairs: Sequence[Types]) -> PairCounts:
        counts = count_pairs(patterns, pairs, r, "translate", asked.n_jobs)
        if tiles is None:
            return counts
        expected = expected_within(patterns, pairs, r, "translate", baseline, tiles, asked.n_jobs)
        return counts._replace(**{baseline: expected})

    counts = count(images, asked.pairs)
    rest = [j for j, pair in enumerate(asked.pairs) if set(absent).isdisjoint(pair or ())]
    if absent and rest:
        kept = PatternSet(p._kept(~np.any([p._is(t) for t in absent], axis=0)) for p in images)
        counts.labels[:, rest] = count(kept, [asked.pairs[j] for j in rest]).labels
    return counts


def _summaries(asked: Asked) -> Measured:
    """G, F, J or the user's own. A unit that has no two points to measure between has no curve."""
    units, summary, r = asked.units, find_summary(asked.summary), asked.r
    if asked.tiles("uniform"):
        raise ValueError(no_tiles(summary.name))
    sizes = sizes_of(units, asked.pairs)
    if r is None:
        intensities = np.maximum(sizes[:, :, 1].sum(axis=0), 1) / units.areas.sum()
        r = asked.radii(summary, float(np.median(intensities)))
    windows, values = [p.window for p in units.patterns], np.empty((*sizes.shape[:2], len(r)))
    for j, pair in enumerate(asked.pairs):
        own = Subjects.of(units.patterns, types=pair)
        own = replace(own, names=units.names, images=units.images)
        plan = make_plan(asked.summary, r, None, windows, mean_intensity(own.patterns, pair), pair)
        enough = sizes[:, j, :2].min(axis=1) >= (1 if pair and pair[0] != pair[1] else 2)
        values[:, j] = np.where(enough[:, None], plan.curves(own, asked.n_jobs), np.nan)
    curves = PlainCurves(values, noise_parts(sizes), np.zeros_like(values))
    settings = {"summary": summary.name, "correction": plan.items[0].tuning.correction}
    notes = [wording.depends_on_density(summary.name)] if summary.clustering else []
    return Measured(asked.pairs, r, curves, settings, sizes, notes)


def _marks(asked: Asked) -> Measured:
    """The mark correlation, less what shuffling the marks in each image or tile would give."""
    units, mark, tiles = asked.units, asked.summary, asked.tiles("labels")
    r, notes, confounders = asked.radii() if asked.r is None else asked.r, [], {}
    serves = r <= served_radii([p.window for p in units.patterns])[:, None]
    sums, weights = np.empty((2, len(units), len(asked.pairs), len(r)))
    for j, pair in enumerate(asked.pairs):
        summary, images = find_summary(mark, pair), of_types(units.patterns, pair)
        notes += summary.warnings(images)
        sums_of = partial(mark_sums, summary, r, tiles)
        each = parallel_map(sums_of, list(images), n_jobs=asked.n_jobs)
        excess, weight, tied, known = map(np.array, zip(*each, strict=True))
        sums[:, j], weights[:, j] = units.total(excess * serves), units.total(weight * serves)
        with np.errstate(invalid="ignore"):
            share = units.total(tied) / units.total(known)
        confounders[f"the share of tied marks{f' of {pair[0]}' if pair else ''}"] = share
    confounders["the size of the images"] = np.log(units.areas / units.n_images) / 2
    weights[weights == 0], sizes = np.nan, sizes_of(units, asked.pairs)
    curves = PlainCurves(sums / weights, noise_parts(sizes), np.nan_to_num(1 / weights))
    settings = {"summary": f"the {summary.label}", "correction": "translate", "curve_baseline": 0.0}
    settings |= summary.settings
    return Measured(asked.pairs, r, curves, settings, sizes, notes, confounders=confounders)


MEASURES: dict[str, Callable[[Asked], Measured]] = {
    **dict.fromkeys(("K", "L", "centered-L"), _close_pairs),
    "pcf": partial(_close_pairs, rings=True),
}
