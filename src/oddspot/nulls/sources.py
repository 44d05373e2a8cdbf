"""Where an analysis gets its null curves: from a model, or from curves that it was given."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._types import Ints, Mask
from ..spatial.summaries.plan import Plan
from .simulation import ALTERNATIVE, TRAINING, SamplingFrame, Simulated, Simulator


class Nulls(NamedTuple):
    """The curves that the patterns of one frame are tested with."""

    calibration: Simulated
    training: Simulated | None
    """For split ranking and for the directed test."""
    alternative: Simulated | None

    @property
    def defined(self) -> Mask:
        """The columns in which every curve is finite."""
        return np.logical_and.reduce([sample.defined for sample in self if sample is not None])

    def without(self, component: int) -> "Nulls":
        """Leave out the null curves that came from one fit of a mixture."""
        calibration, training = (
            sample and sample.rows(np.flatnonzero(sample.picks != component)) for sample in self[:2]
        )
        assert calibration is not None
        return Nulls(calibration, training, self.alternative)


@dataclass(frozen=True)
class Source:
    """`n` calibration curves for any frame, and as many for training and of the alternative."""

    plan: Plan
    n: int
    null: Simulator | tuple[Simulated, Ints, Ints]
    """A simulator, or given curves with the rows that calibrate and those that train."""
    trains: bool
    against: Simulator | None

    def nulls(self, frame: SamplingFrame) -> Nulls:
        """The curves for one frame; the same at every call."""
        if isinstance(self.null, Simulator):
            calibration = self.null.sample(self.plan, frame, self.n)
            training = self.null.sample(self.plan, frame, self.n, TRAINING) if self.trains else None
        else:
            given, rows, training_rows = self.null
            calibration, training = (
                given.rows(rows),
                given.rows(training_rows) if self.trains else None,
            )
        if self.against is None:
            return Nulls(calibration, training, None)
        alternative = self.against.sample(self.plan, frame, max(self.n, 1000), ALTERNATIVE)
        return Nulls(calibration, training, alternative)

    def defined(self, frames: Iterable[SamplingFrame]) -> Mask:
        """The columns in which every curve of these frames is finite."""
        defined = np.ones(self.plan.width, np.bool_)
        if not self.plan.always_defined:
            for frame in frames:
                defined &= self.nulls(frame).defined
        return defined
