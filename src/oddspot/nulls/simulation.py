"""Simulating a model's curves. The patterns are dropped chunk by chunk; only curves are kept."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._checks import check_memory
from .._parallel import chunks, parallel_map
from .._random import subkey
from .._types import Floats, Ints
from ..models.base import NEXT_IMAGE, Model, Sampler
from ..models.mixture import Mixture
from ..spatial.pattern import PointPattern
from ..spatial.rounding import Grid
from ..spatial.study.subjects import Subjects
from ..spatial.summaries.plan import Plan
from ..spatial.summaries.ripley import Estimator
from ..spatial.window import Window
from ..wording.arguments import argument, either
from ..wording.patterns import rounded_to_grid

# Each of these has random streams of its own: the parts of an analysis, and a model's samples.
NULL, AGAINST, CLASSIFIER, SHARING = range(4)
CALIBRATION, TRAINING, ALTERNATIVE = range(3)

_USUAL_SIZE = 2500
_POINTS_PER_CHUNK = 30_000
_CACHE_BYTES = 400 * 2**20


class ImageFrame(NamedTuple):
    """What an image is simulated for: a window, a count if that is matched, and any grid."""

    window: Window
    n_points: int | None = None
    grid: Grid | None = None
    observed: PointPattern | None = None
    """The image itself, where its points are kept and only their types are drawn."""

    @property
    def identity(self) -> bytes:
        """What sets its random streams."""
        own = "" if self.observed is None else ascii(self.observed.name)
        return self.window._wkb + f"{self.n_points!r}{own}".encode()


SamplingFrame = tuple[ImageFrame, ...]
"""How a subject was sampled. Subjects of one frame share a null sample."""


def frames_of(subjects: Subjects, match_counts: bool) -> list[SamplingFrame]:
    """Each observed subject's frame."""
    images = [
        ImageFrame(pattern.window, len(pattern) if match_counts else None, grid)
        for pattern, grid in zip(subjects.patterns, subjects.grids, strict=True)
    ]
    return [
        tuple(sorted((images[place] for place in own), key=lambda image: image.identity))
        for own in subjects.images
    ]


def rounding_notes(grids: Iterable[Grid | None]) -> list[str]:
    """That simulations were rounded to these grids, if there are any."""
    steps = dict.fromkeys((grid.step_x, grid.step_y) for grid in grids if grid)
    return [rounded_to_grid(list(steps))] if steps else []


class Simulated(NamedTuple):
    """Raw curves, with each one's number of points and the reference subject that it came from."""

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
    so that memory does not grow with the number of frames. In place of a model it takes anything
    with `samplers(frame)`.
    """

    def __init__(self, model: Any, key: int, *, n_jobs: int, progress: bool = False) -> None:
        self.model, self.n_jobs, self._key, self._progress = model, n_jobs, key, progress
        self.notes: dict[str, None] = {}
        self._ready: dict[SamplingFrame, list[Sampler]] = {}
        self._samples: dict[tuple[Plan, SamplingFrame, int, int], Simulated] = {}

    def intensity(self, frames: Iterable[SamplingFrame]) -> float:
        """The intensity that sets the default radii: the model's, in the smallest window.

        With fixed counts it is that of the densest frame. The analysis is conditional on the
        counts then, and a pattern shares its own with its nulls.
        """
        images = (image for frame in frames for image in frame)
        first, *others = sorted(images, key=lambda s: (s.window.area, s.window.bounds))
        if first.n_points is None:
            return max(self._samplers((first,))[0].mean_count, 1) / first.window.area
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
        digest = hashlib.sha256(b"".join(image.identity for image in frame)).digest()
        key = subkey(self._key, purpose, *np.frombuffer(digest[:16], "<u4").tolist())
        samplers = self._samplers(frame)
        values, counts = simulate_curves(samplers, frame, plan, key, n, self.n_jobs, self._progress)
        self.notes |= dict.fromkeys(note for sampler in samplers for note in sampler.notes)
        pick = samplers[0].picks
        picks = np.zeros(n, np.int64) if pick is None else pick(key, np.arange(n))
        sample = Simulated(values, counts, picks)
        if sum(kept.values.nbytes for kept in self._samples.values()) < _CACHE_BYTES:
            self._samples[request] = sample
        return sample

    def without(self, subject: int) -> "Simulator":
        """The simulator of a mixture less its fits to one reference subject."""
        assert isinstance(self.model, Mixture)
        return Simulator(self.model._without(subject), self._key, n_jobs=self.n_jobs)

    def _samplers(self, frame: SamplingFrame) -> list[Sampler]:
        if frame not in self._ready:  # only one frame's are kept, since some are large
            if isinstance(self.model, Model):
                self._ready = {frame: self.model._samplers([image[:2] for image in frame])}
            else:
                self._ready = {frame: self.model.samplers(frame)}
        return self._ready[frame]


def simulate_curves(
    samplers: Sequence[Sampler],
    frame: SamplingFrame,
    plan: Plan,
    key: int,
    n: int,
    n_jobs: int = 1,
    progress: bool = False,
) -> tuple[Floats, Ints]:
    """The curves and counts of simulations 0 to n − 1 under `key`, with a sampler an image."""
    if len(frame) == 1:
        summarise = partial(_one_image, samplers[0], frame[0], plan.estimator(frame[0].window), key)
    else:
        terms = {window: plan.terms(window) for window in {image.window for image in frame}}
        summarise = partial(_several_images, samplers, frame, terms, plan, key)
    label = f"Simulating {n:,} {'subjects' if frame[1:] else 'patterns'}" if progress else None
    points = sum(sampler.mean_count for sampler in samplers)
    tasks = chunks(n, 2 * int(np.clip(_POINTS_PER_CHUNK / (points + 1), 2, 256) // 2))
    n_jobs = 1 if any(sampler.serial for sampler in samplers) else n_jobs
    results = parallel_map(summarise, tasks, n_jobs=n_jobs, progress=label)
    values, counts = np.empty((n, plan.width)), np.empty(n, np.int64)
    for rows, (curves, sizes) in zip(tasks, results, strict=True):
        values[rows.start : rows.stop], counts[rows.start : rows.stop] = curves, sizes
    return values, counts


def _one_image(
    sampler: Sampler, image: ImageFrame, estimator: Estimator, key: int, rows: range
) -> tuple[Floats, Ints]:
    batch = sampler.draw(key, np.arange(rows.start, rows.stop))
    if image.grid is not None:
        batch = image.grid.round(batch, image.window)
    return estimator(batch), batch.counts


def _several_images(
    samplers: Sequence[Sampler], frame: SamplingFrame, terms: dict[Window, Estimator], plan: Plan,
    key: int, rows: range,
) -> tuple[Floats, Ints]:  # fmt: skip
    totals: Any = 0
    counts: Any = 0
    for j, (sampler, image) in enumerate(zip(samplers, frame, strict=True)):
        own = range(rows.start + j * NEXT_IMAGE, rows.stop + j * NEXT_IMAGE)
        added, sizes = _one_image(sampler, image, terms[image.window], key, own)
        totals, counts = totals + added, counts + sizes
    return plan.pool(totals), counts
