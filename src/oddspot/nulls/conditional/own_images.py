"""What the nulls share that compare each subject with rearrangements of its own images."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ..._random import subkey
from ..._types import Ints, Mask
from ...models.base import Sampler
from ...spatial.pattern import PointPattern
from ...spatial.study.subjects import Subjects
from ...spatial.summaries.catalogue import mean_intensity
from ...spatial.within import Division, find_division
from ..base import Null, Request
from ..simulation import NULL, ImageFrame, SamplingFrame, Simulated, Simulator
from .trend import trend_warnings


@dataclass(kw_only=True)
class OwnImagesNull(Null):
    """A kind needs `sampler`, which rearranges one image."""

    kind: ClassVar[str]
    """Its name in the settings."""
    baseline: ClassVar[str]
    """What it rearranges: the points ("uniform") or their "labels"."""

    division: Division | None
    request: Request

    @classmethod
    def of(cls, given: Any, tested: Subjects, request: Request, m: int, **fields: Any) -> Self:
        """The null for m tests, with default radii that suit the types asked for, and any tiles."""
        n, settings = request.n_simulations(m), dict[str, Any](kind=cls.kind)
        if division := find_division(given.within):
            division.check(tested.whole, cls.baseline)
            settings["within"] = division.describe(tested.whole)
        windows = [pattern.window for pattern in tested.patterns]
        intensity = mean_intensity(tested.patterns, request.types)
        plan = request.plan(windows, intensity, division.side if division else None)
        return cls(plan=plan, n=n, settings=settings, division=division, request=request, **fields)

    def sampler(self, image: PointPattern) -> Sampler:
        """Prepare to rearrange an image, which has its points of all types."""
        raise NotImplementedError

    def parts(self, image: PointPattern) -> Ints:
        """The part of each of its points."""
        return self.division.parts(image)[0] if self.division else np.zeros(len(image), np.int64)

    def samplers(self, frame: SamplingFrame) -> list[Sampler]:
        """With this, the null takes a model's place in the simulator."""
        return [self.sampler(image.observed) for image in frame if image.observed is not None]

    @cached_property
    def _simulator(self) -> Simulator:
        """It holds a copy of the null, since a cycle would keep its curves alive."""
        key, n_jobs = subkey(self.request.key, NULL), self.request.n_jobs
        return Simulator(replace(self), key, n_jobs=n_jobs, progress=self.request.progress)

    def frames(self, subjects: Subjects) -> list[SamplingFrame]:
        images = [ImageFrame(pattern.window, observed=pattern) for pattern in subjects.whole]
        return [tuple(images[place] for place in own) for own in subjects.images]

    def sample(self, frame: SamplingFrame, purpose: int) -> Simulated:
        return self._simulator.sample(self.plan, frame, self.n, purpose)

    def cautions(self, tested: Subjects, rejected: Mask) -> list[str]:
        divided = any(self.parts(image).any() for image in tested.whole)
        if divided or self.plan.items[0].summary.measured:
            return []
        types = {type for pair in (self.request.types, *self.request.pairs) for type in pair or ()}
        return trend_warnings(tested, rejected, self.baseline, types)
