"""Simulating a model's curves. The patterns are dropped chunk by chunk; only curves are kept."""

import hashlib
import math
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from .._checks import check_memory
from .._parallel import chunks, parallel_map
from .._random import subkey
from .._types import Floats, Ints
from ..models.base import Model, Sampler
from ..models.mixture import Mixture
from ..spatial.pattern import PointPattern
from ..spatial.summaries.plan import Plan
from ..spatial.summaries.ripley import Estimator
from ..spatial.window import Window
from ..wording.arguments import argument, either

# Each of these has random streams of its own: the parts of an analysis, and a model's samples.
NULL, AGAINST, CLASSIFIER, SHARING = range(4)
CALIBRATION, TRAINING, ALTERNATIVE = range(3)

_USUAL_SIZE = 2500
_POINTS_PER_CHUNK = 30_000
_CACHE_BYTES = 400 * 2**20


class SamplingFrame(NamedTuple):
    """What a null sample is simulated for: a window, and a count if counts are matched."""

    window: Window
    n_points: int | None = None

    @classmethod
    def of(cls, pattern: PointPattern, match_counts: bool) -> "SamplingFrame":
        """The frame of an observed pattern."""
        return cls(pattern.window, len(pattern) if match_counts else None)


class Simulated(NamedTuple):
    """Raw curves, with each pattern's number of points and the fit that it came from."""

    values: Floats
    counts: Ints
    picks: Ints

    def rows(self, rows: Ints) -> "Simulated":
        """Some of the curves."""
        return Simulated(self.values[rows], self.counts[rows], self.picks[rows])


def default_n_null(m: int, alpha: float) -> int:
    """The smallest n ≥ 2,499 that makes α(n + 1)/m whole, or failing that at least 1.

    Then the thresholds jα/m lie on the lattice of p-values, and no level is wasted.
    """
    smallest = Fraction(alpha).limit_denominator(10**9) / m
    enough = max(_USUAL_SIZE, math.ceil(1 / smallest))
    whole = math.ceil(enough / smallest.denominator) * smallest.denominator
    return (whole if whole <= 4 * enough else enough) - 1


class Simulator:
    """A model's curves for any frame and purpose, from one key.

    Samples are remembered while they fit in a fixed budget, and beyond it are simulated again,
    so that memory does not grow with the number of frames.
    """

    def __init__(self, model: Model, key: int, *, n_jobs: int, progress: bool = False) -> None:
        self.model, self.n_jobs, self._key, self._progress = model, n_jobs, key, progress
        self.notes: dict[str, None] = {}
        self.samplers: dict[SamplingFrame, Sampler] = {}
        self._samples: dict[tuple[Plan, SamplingFrame, int, int], Simulated] = {}

    def intensity(self, frames: Iterable[SamplingFrame]) -> float:
        """The intensity that sets the default radii: the model's, in the smallest window.

        With fixed counts it is that of the densest frame. The analysis is conditional on the
        counts then, and a pattern shares its own with its nulls.
        """
        first, *others = sorted(frames, key=lambda s: (s.window.area, s.window.bounds))
        if first.n_points is None:
            return max(self._sampler(first).mean_count, 1) / first.window.area
        return max(max(s.n_points or 0, 1) / s.window.area for s in (first, *others))

    def sample(
        self, plan: Plan, frame: SamplingFrame, n: int, purpose: int = CALIBRATION
    ) -> Simulated:
        """`n` curves. A larger sample begins with a smaller one."""
        if (request := (plan, frame, n, purpose)) in self._samples:
            return self._samples[request]
        check_memory(
            4.5 * 8 * n * plan.width,
            f"Ranking n_null={n:,} curves of {plan.width:,} radii",
            f"Lower {argument('n_null')}, or give fewer {either('radii as r', '--radii')}.",
        )
        key = self._stream_key(frame, purpose)
        sampler = self._sampler(frame)
        values, counts = simulate_curves(
            sampler,
            plan.estimator(frame.window),
            key,
            n,
            n_jobs=self.n_jobs,
            progress=f"Simulating {n:,} patterns" if self._progress else None,
        )
        self.notes |= dict.fromkeys(sampler.notes)
        if isinstance(self.model, Mixture):
            picks = self.model._picks(key, np.arange(n))
        else:
            picks = np.zeros(n, np.int64)
        sample = Simulated(values, counts, picks)
        if sum(kept.values.nbytes for kept in self._samples.values()) < _CACHE_BYTES:
            self._samples[request] = sample
        return sample

    def _stream_key(self, frame: SamplingFrame, purpose: int) -> int:
        digest = hashlib.sha256(frame.window._wkb + repr(frame.n_points).encode()).digest()
        return subkey(self._key, purpose, *np.frombuffer(digest[:16], "<u4").tolist())

    def _sampler(self, frame: SamplingFrame) -> Sampler:
        if frame not in self.samplers:
            self.samplers = {frame: self.model._sampler(*frame)}  # one at a time: some are large
        return self.samplers[frame]


def simulate_curves(
    sampler: Sampler,
    estimator: Estimator,
    key: int,
    n: int,
    *,
    n_jobs: int,
    progress: str | None = None,
) -> tuple[Floats, Ints]:
    """The curves and counts of simulations 0 to n − 1 under `key`."""
    size = 2 * int(np.clip(_POINTS_PER_CHUNK / (sampler.mean_count + 1), 2, 256) // 2)
    tasks = chunks(n, size)
    results = parallel_map(
        partial(_simulate_chunk, sampler, estimator, key),
        tasks,
        n_jobs=1 if sampler.serial else n_jobs,
        progress=progress,
    )
    values, counts = np.empty((0, 0)), np.empty(n, np.int64)
    for rows, (curves, sizes) in zip(tasks, results, strict=True):
        if rows.start == 0:
            values = np.empty((n, curves.shape[1]))
        values[rows.start : rows.stop], counts[rows.start : rows.stop] = curves, sizes
    return values, counts


def _simulate_chunk(
    sampler: Sampler, estimator: Estimator, key: int, rows: range
) -> tuple[Floats, Ints]:
    batch = sampler.draw(key, np.arange(rows.start, rows.stop))
    return estimator(batch), np.diff(batch.starts)
