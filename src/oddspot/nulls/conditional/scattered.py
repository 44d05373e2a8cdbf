"""Complete spatial randomness given the counts, in the whole window or in each of its parts."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self

import numpy as np

from ..._types import Ints
from ...models.base import Sampler
from ...models.sampling.scatter import Scatter
from ...spatial.pattern import PackedPatterns, PointPattern
from ...spatial.rounding import Grid, find_grids
from ...spatial.study.subjects import Subjects
from ...spatial.summaries.two_types import Packed, split_rows
from ...spatial.window import Window
from ...spatial.within import find_division
from ...wording.nulls import within as wording
from ..base import Request
from ..simulation import rounding_notes
from .own_images import OwnImagesNull


@dataclass(kw_only=True)
class ScatteredNull(OwnImagesNull):
    kind, baseline = "scattered", "uniform"

    grids: dict[str | None, Grid | None] = field(default_factory=dict)

    @classmethod
    def prepare(cls, given: Any, tested: Subjects, request: Request) -> Self:
        null = cls.of(given, tested, request, len(tested), description=wording.ScatteredDescription)
        null.grids = dict(zip(tested.whole.names, find_grids(tested.whole), strict=True))
        null.assumption = wording.scattered_assumption(null.settings.get("within"))
        return null

    def sampler(self, image: PointPattern) -> Sampler:
        scatter = Scatter.of(image, self.division)
        masks = [image._is(own) for own in dict.fromkeys(self.plan.types or ())]
        parts = [np.sort(scatter.codes[mask]) for mask in masks] or [np.sort(scatter.codes)]
        draw = partial(_draw, scatter, parts, self.grids.get(image.name), image.window)
        return Sampler(draw, sum(map(len, parts)))

    def notes(self) -> list[str]:
        return rounding_notes(self.grids.values())


def _draw(
    scatter: Scatter, parts: list[Ints], grid: Grid | None, window: Window, key: int, indices: Ints
) -> Packed:
    xy = scatter.draw(np.concatenate(parts), key, indices)
    if grid is not None:
        xy = grid.round(PackedPatterns.of([xy.reshape(-1, 2)]), window).xy.reshape(xy.shape)
    return split_rows(xy, [len(own) for own in parts])


@dataclass(frozen=True)
class Scattered:
    """The null that points lie at random, given how many of each type there are.

    Give it to `envelope_test`. It needs no controls and fits nothing: each subject is compared with
    its own images, in which the points are scattered afresh. Two types are scattered independently.

    Parameters
    ----------
    within : float or dict, optional
        Keep each point in its part of the window, so that a trend or a compartment is no finding.
        A number is the side of square tiles, which also ends the default radii. A dict gives an
        outline for each region's name, or such a dict for each image's name; what lies in no
        outline is the region "elsewhere". Without it, the null is complete spatial randomness.

    Notes
    -----
    The test is exact where the density is even in each part, so tiles must be small beside the
    trend. A finding then means structure finer than the tiles. Never choose their side by the
    p-value.

    Examples
    --------
    >>> import oddspot as odd
    >>> window = odd.Window.rectangle(x=(0, 1), y=(0, 1))
    >>> slope = odd.models.Poisson(lambda x, y: 400 * x).simulate(window, rng=0)
    >>> odd.envelope_test(slope, odd.Scattered(within=0.1), rng=0).rejected
    array([False])
    """

    within: Any = None

    __null__ = ScatteredNull

    def __post_init__(self) -> None:
        find_division(self.within)
