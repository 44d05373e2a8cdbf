"""The summaries of an analysis: one grid and one estimator each, for every pattern."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ..._parallel import chunks, parallel_map
from ..._text import listing
from ..._types import Floats, Ints, Mask
from ...curves.envelope import CurveAxis, Part
from ..study.checks import check_subjects
from ..study.patterns import PatternSet
from ..study.selection import Types, is_cross
from ..study.sizes import bulk, least_side, served_radius
from ..study.subjects import Subjects
from ..window import Window
from .catalogue import SUMMARIES, Summary, Tuning, default_radii, find_summary, tune
from .pooling import as_terms, finish
from .radii import check_radii
from .ripley import Estimator


class Item(NamedTuple):
    """One summary, with its radii and the settings of its estimator."""

    summary: Summary
    r: Floats
    tuning: Tuning


class RankedRadii(NamedTuple):
    """The columns of the raw curves that are ranked."""

    columns: Ints | slice
    layout: CurveAxis
    warnings: list[str]
    notes: list[str]

    def apply(self, raw: Floats) -> Floats:
        """The curves to rank."""
        return raw if isinstance(self.columns, slice) else raw.take(self.columns, axis=1)


@dataclass(frozen=True, eq=False)
class Plan:
    """A raw curve holds the summaries of `items`, end to end."""

    items: tuple[Item, ...]
    types: Types = None
    """The types that the patterns were cut down to."""
    least: float = 0
    """An image with a shorter side is small, and counts only at the radii that it can serve."""

    @property
    def width(self) -> int:
        """The length of a raw curve."""
        return sum(len(item.r) for item in self.items)

    @property
    def always_defined(self) -> bool:
        """Whether every pattern's curve is sure to be finite at every radius."""
        return all(one.finite and tuning.correction != "border" for one, _, tuning in self.items)

    def estimator(self, window: Window) -> Estimator:
        """A function from a batch of patterns in `window` to their raw curves."""
        estimators = [summary.build(window, r, tuning) for summary, r, tuning in self.items]
        if window._side < self.least:
            served = [self.served(window, r) for _, r, _ in self.items]
            estimators = [partial(_held, *both) for both in zip(estimators, served, strict=True)]
        if len(estimators) == 1:
            return estimators[0]
        return lambda batch: np.hstack([estimate(batch) for estimate in estimators])

    def terms(self, window: Window) -> Estimator:
        """A function from a batch of images in `window` to what each adds to its subject."""
        parts = [
            (summary.part(part).build(window, r, tuning), summary.pooling.weights, part, r, tuning)
            for summary, r, tuning in self.items
            for part in summary.pooling.parts
        ]

        def estimate(batch: Any) -> Floats:
            terms = []
            for f, w, part, r, t in parts:
                weight = w(part, batch, window, r, t.correction)
                if (served := self.served(window, r)).all():
                    terms.append(as_terms(f(batch), weight))
                else:  # it gives way to any larger image, and alone it still has a curve
                    held = _held(f, served, batch)
                    terms.append(as_terms(held, weight * np.where(served, 1, 1e-30)))
            return np.concatenate(terms, 2)

        return estimate

    def served(self, window: Window, r: Floats) -> Mask:
        """At which of these radii an image in `window` counts. It always does at the first."""
        return r <= max(served_radius(window, self.least), r[0])

    def pool(self, totals: Floats) -> Floats:
        """The subjects' raw curves, from the sums of their images' `terms`."""
        poolings = [(summary.pooling, r) for summary, r, _ in self.items]
        sizes = [len(r) for pooling, r in poolings for _ in pooling.parts]
        parts = iter(np.split(totals, np.cumsum(sizes), axis=2))
        return np.hstack([finish(one, r, [next(parts) for _ in one.parts]) for one, r in poolings])

    def curves(self, subjects: Subjects, n_jobs: int) -> Floats:
        """The raw curves of observed subjects."""
        patterns, alone = subjects.patterns, subjects.n_images == 1
        if alone.all():
            return self._each(patterns, self.estimator, n_jobs)
        curves = self.pool(subjects.total(self._each(patterns, self.terms, n_jobs)))
        if alone.any():  # as their simulations are, to the last digit, so that ties stay ties
            single = patterns[[subjects.images[place][0] for place in np.flatnonzero(alone)]]
            curves[alone] = self._each(single, self.estimator, n_jobs)
        return curves

    def _each(
        self, patterns: PatternSet, estimator_for: Callable[[Window], Estimator], n_jobs: int
    ) -> Floats:
        """The curve of each pattern, in its own window."""
        by_window: dict[Window, list[int]] = defaultdict(list)
        listed, start, pack = list(patterns), 0, self.items[0].summary.pack
        for window, run in groupby(pattern.window for pattern in listed):
            by_window[window] += range(start, start := start + len(list(run)))
        size = int(np.clip(20_000 / (patterns.counts.mean() + 1), 1, 256))
        tasks = []
        for window, places in by_window.items():
            estimator = estimator_for(window)
            tasks += [(estimator, places[c.start : c.stop]) for c in chunks(len(places), size)]
        curves = parallel_map(
            lambda task: task[0](pack([listed[place] for place in task[1]], self.types)),
            tasks,
            n_jobs=n_jobs,
            local=True,
        )
        values = np.empty(0)
        for (_, places), own in zip(tasks, curves, strict=True):
            if not len(values):
                values = np.empty((len(listed), *own.shape[1:]))
            values[places] = own
        return values

    def warnings(self, subjects: Subjects) -> list[str]:
        """What the user should know of observed subjects, for these summaries."""
        own = [line for item in self.items for line in item.summary.warnings(subjects.patterns)]
        reach = max(item.r[-1] for item in self.items)
        return [*_without_pairs(subjects), *check_subjects(subjects, reach, self.least), *own]

    def crop(self, defined: Mask) -> RankedRadii:
        """Keep the radii at which all curves are `defined`, and weight the summaries equally.

        A summary that is left with fewer radii than another has some of them repeated.
        """
        warnings: list[str] = []
        notes: list[str] = []
        parts, kept, start = [], [], 0
        for summary, r, _ in self.items:
            own = defined[start : start + len(r)]
            if not own.all():
                (warnings if own.mean() < 0.5 else notes).append(_lost_radii(summary.name, r, own))
            parts.append(
                Part(summary.name, summary.label, summary.clustering, r[own], summary.ways)
            )
            kept.append(start + np.flatnonzero(own))
            start += len(r)
        longest = max(map(len, kept))
        columns = np.concatenate([own[np.arange(longest) * len(own) // longest] for own in kept])
        if len(columns) == start and defined.all():
            return RankedRadii(slice(None), CurveAxis(tuple(parts)), warnings, notes)
        shown = np.unique(columns, return_index=True)[1]
        return RankedRadii(columns, CurveAxis(tuple(parts), shown), warnings, notes)

    def describe(self) -> list[dict[str, Any]]:
        """Each summary's settings, as plain values."""
        return [
            {
                "name": summary.name,
                "correction": tuning.correction,
                "r_min": float(r[0]),
                "r_max": float(r[-1]),
                "n_radii": len(r),
                **({"bandwidth": tuning.bandwidth} if "pcf" in summary.pooling.parts else {}),
                **summary.settings,
            }
            for summary, r, tuning in self.items
        ]


def _held(estimator: Estimator, served: Mask, batch: Any) -> Floats:
    """A small image's curves, which stay at the last value that it has at a radius it serves.

    Its simulations are held alike, so the radii beyond add nothing, and no other image loses them.
    """
    curves = estimator(batch)
    known = np.where(served & np.isfinite(curves), np.arange(len(served)), 0)
    return np.take_along_axis(curves, np.maximum.accumulate(known, axis=1), axis=1)


def _without_pairs(subjects: Subjects) -> list[str]:
    """What the user should know of observed subjects that have no pair of points."""
    patterns, types, noun = subjects.patterns, subjects.types, subjects.noun
    paired = patterns.counts >= 2
    if types and is_cross(types):
        paired = np.array([all(p._is(t).any() for t in types) for p in patterns])
    if not (names := [subjects.names[j] for j in np.flatnonzero(subjects.total(paired) == 0)]):
        return []
    if types and is_cross(types):
        return [
            f"No image of {listing(names)} has both {types[0]!r} and {types[1]!r}. Such a {noun} "
            "is kept, with K = 0 and G = 0, so its result says nothing of how the two are arranged."
        ]
    return [
        f"Under two points in {'each image of ' * subjects.pooled}{listing(names)}. Such a {noun} "
        "is kept, with K = 0, G = 0 and J = 1, so its result speaks of its count and not of its "
        "arrangement."
    ]


def _lost_radii(name: str, r: Floats, defined: Mask) -> str:
    """Say which radii are left where every curve is defined."""
    if not (r[defined] > 0).any():
        raise ValueError(
            f"At every radius above 0, {name} is undefined for some pattern. Give smaller radii "
            "as r, or choose another summary or correction."
        )
    return (
        f"{name} is undefined for some pattern at {(~defined).sum()} of {len(r)} radii, so all "
        f"curves keep only the others, from {r[defined][0]:.4g} to {r[defined][-1]:.4g}."
    )


def find_summaries(summary: Any, types: Types = None) -> list[Summary]:
    """One summary or a list of them; centered L by default."""
    several = isinstance(summary, Sequence) and not isinstance(summary, str | Summary)
    given = list(summary) if several else ["centered-L" if summary is None else summary]
    summaries = [find_summary(one, types) for one in given]
    names = [one.name for one in summaries]
    if not names or len(set(names)) < len(names):
        raise ValueError(
            f"summary must list summaries with distinct names, not [{listing(names)}]."
        )
    if len({one.measured for one in summaries}) > 1:
        raise ValueError(
            f"The summaries {listing(names)} do not all look at the same things: some at the "
            "points, and some at a mark. Test them one at a time."
        )
    return summaries


def make_plan(
    summary: Any,
    r: Any,
    correction: str | None,
    windows: Sequence[Window],
    intensity: float,
    types: Types = None,
    bandwidth: float | None = None,
    longest: float | None = None,
) -> Plan:
    """Fix the grids and estimators.

    `r` is one grid for all summaries, or grids by name. `windows`, one an image, and `intensity`
    set the defaults, so the latter must not depend on the test patterns other than as it does on
    the null ones. Default radii end at `longest` at the latest.
    """
    summaries = find_summaries(summary, types)
    between = [name for name, one in SUMMARIES.items() if one.cross]
    if is_cross(types) and (unfit := [one.name for one in summaries if not one.cross]):
        raise ValueError(
            f"Between two types the summary must be one of {listing(between)}, not "
            f"{listing(unfit)}."
        )
    grids = {one.name: r for one in summaries}
    if isinstance(r, Mapping):
        if unknown := [name for name in r if name not in grids]:
            raise ValueError(f"r names {listing(unknown)}, but the summaries are {listing(grids)}.")
        grids = {name: r.get(name) for name in grids}
    # With several summaries, a correction goes to those that have a choice.
    choosing = [one for one in summaries if len(one.corrections) > 1] or summaries
    items = []
    for one in summaries:
        if grids[one.name] is None:
            radii = min(
                (default_radii(one, window, intensity) for window in bulk(windows)), key=np.max
            )
            radii *= min((longest or np.inf) / radii[-1], 1)
        else:
            radii = check_radii(grids[one.name])
        tuning = tune(one, correction if one in choosing else None, intensity, bandwidth)
        items.append(Item(one, radii, tuning))
    by_default = any(grid is None for grid in grids.values())
    return Plan(tuple(items), types, least_side(windows) if by_default else 0)
