"""What every model of point patterns offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from .._checks import check_count
from .._parallel import chunks, parallel_map
from .._random import draw_key
from .._types import Ints, Seed
from ..spatial.pattern import Batch, PatternSet, PointPattern
from ..spatial.window import Window, check_window


@dataclass(frozen=True)
class Sampler:
    """A model made ready for one window. It can be pickled, and used by several threads."""

    draw: Callable[[int, Ints], Batch]
    """`draw(key, indices)`: pattern i depends on the key and on i, never on the other indices."""
    mean_count: float
    """About how many points a pattern has. It sets the default radii and the size of chunks."""
    notes: tuple[str, ...] = ()
    """Whole sentences on any approximation that the user should know of."""
    serial: bool = False
    """Whether it must run in the calling thread, as R does."""


@dataclass(frozen=True)
class Model(ABC):
    """A law of point patterns that can be simulated in any window."""

    reference: PatternSet | None = field(default=None, kw_only=True, repr=False, compare=False)
    """The patterns that the model was fitted to, if it was fitted."""

    name: ClassVar[str]

    @abstractmethod
    def _sampler(self, window: Window, count: int | None = None) -> Sampler:
        """Prepare to simulate in `window`, with exactly `count` points if that is given."""

    def simulate(
        self,
        window: Window,
        n: int = 1,
        *,
        count: int | None = None,
        rng: Seed = None,
        n_jobs: int = -1,
    ) -> PatternSet:
        """Simulate `n` patterns in `window`, each with exactly `count` points if that is given."""
        window, n = check_window(window), check_count("n", n)
        sampler = self._sampler(window, None if count is None else check_count("count", count, 0))
        key = draw_key(rng)
        batches: Iterable[Batch] = parallel_map(
            lambda chunk: sampler.draw(key, np.asarray(chunk)),
            chunks(n, 64),
            n_jobs=1 if sampler.serial else n_jobs,
        )
        patterns = (PointPattern(xy, window) for batch in batches for xy in batch.split())
        return PatternSet(patterns, notes=sampler.notes)
