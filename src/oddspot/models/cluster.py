"""What the cluster models share: Poisson parents, each with a Poisson number of offspring."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Self

import numpy as np

from .._jit import kernel
from .._random import State, stream, uniform
from .._types import Floats, Ints
from ..spatial.edge.outline import Outline, inside
from ..spatial.pattern import PointPattern
from ..spatial.window import Window
from .base import Sampler, kernel_draw
from .contrast import longest_scale, minimum_contrast
from .family import DRAWN_INTENSITY, Family
from .sampling.tiling import tiles_of, uniform_point
from .sampling.variates import in_disc, normal_pair, poisson, with_room

_FEWEST_OFFSPRING = 0.01


@dataclass(frozen=True)
class Cluster(Family):
    """A model whose parameters are the parents' intensity, a spread and the mean offspring."""

    _exact_given_count: ClassVar[bool] = False
    _gaussian: ClassVar[bool]
    """Whether offspring are displaced by a normal vector, or else uniformly in a disc."""
    _per_deviation: ClassVar[float]
    """The spread at which a coordinate of the displacement has standard deviation 1."""

    def __post_init__(self) -> None:
        for name in self.parameters:
            self._check(name, 0)

    @staticmethod
    @abstractmethod
    def _siblings_within(r: Floats) -> Floats:
        """The chance that two offspring of a parent are within r of each other, at spread 1."""

    @classmethod
    def _of(cls, intensity: float, spread: float, offspring: float) -> Self:
        """The model of this intensity, with `spread` in units of 1/√intensity."""
        parameters: list[float] = [intensity / offspring, spread / math.sqrt(intensity), offspring]
        return cls(*parameters)

    @classmethod
    def _like_poisson(cls, intensity: float) -> Self:
        return cls._of(intensity, cls._per_deviation, _FEWEST_OFFSPRING)

    @classmethod
    def _fit_one(cls, pattern: PointPattern) -> Self:
        def k_function(r: Floats, parameters: Floats) -> Floats:
            spread, offspring = parameters
            return np.pi * r**2 + offspring * cls._siblings_within(r / spread)

        spreads = (0.01 * cls._per_deviation, longest_scale(pattern) * cls._per_deviation)
        best = minimum_contrast(pattern, k_function, [spreads, (_FEWEST_OFFSPRING, len(pattern))])
        return cls._of(len(pattern) / pattern.window.area, *best)

    def _sampler(self, window: Window, count: int | None = None) -> Sampler:
        parent_intensity, spread, offspring = self.parameters.values()
        parents = parent_intensity * window.area
        mean = parents * offspring
        self._check_size(mean if count is None else 3 * count)
        if count is not None:  # the same parents, with offspring enough to choose from
            mean = 3.0 * (count + 5)
            offspring = mean / parents
        x0, y0, x1, y1 = window.bounds
        reach = 5 * spread / self._per_deviation
        tries_to_hit = (x1 - x0 + reach) * (y1 - y0 + reach) / window.area
        redraws = 1 if count is None else 1 + 1 / parents
        self._check_size(
            max(mean, offspring / tries_to_hit),
            steps=30 * (mean * redraws * min(offspring + 1, tries_to_hit) + offspring),
        )
        setting = (window._outline, tiles_of(window), mean, offspring, spread, self._gaussian)
        if count is None:
            return Sampler(partial(kernel_draw, _draw, (*setting, -1)), mean)
        draw = partial(kernel_draw, _draw, (*setting, count))
        return Sampler(draw, float(count), (DRAWN_INTENSITY,))


@kernel
def _displace(state: State, x: float, y: float, spread: float, gaussian: bool) -> tuple:
    """An offspring of the parent at a place or, by symmetry, the parent of an offspring."""
    dx, dy = normal_pair(state) if gaussian else in_disc(state)
    return x + spread * dx, y + spread * dy


@kernel
def _draw(
    key: int,
    indices: Ints,
    outline: Outline,
    tiles: Floats,
    mean: float,
    offspring: float,
    spread: float,
    gaussian: bool,
    count: int,
) -> tuple[Floats, Ints]:
    """Find each cluster from its eldest offspring in the window, however far off the parent is.

    Offer Poisson points in the window, each with a parent and a time of birth. Keep one only if
    none of its elder siblings is in the window, and then add its younger siblings. A `count`
    other than −1 takes that many of the points at random, from a pattern that has enough.
    """
    xy, starts = np.empty((0, 2)), np.empty(len(indices) + 1, np.int64)
    starts[0] = end = 0
    for i in range(len(indices)):
        state, start = stream(key, indices[i]), end
        while True:
            end = start
            for _ in range(poisson(state, mean)):
                x, y = uniform_point(state, tiles)
                parent_x, parent_y = _displace(state, x, y, spread, gaussian)
                birth, eldest = uniform(state) * offspring, True
                age = -math.log(1 - uniform(state))
                while eldest and age < birth:
                    u, v = _displace(state, parent_x, parent_y, spread, gaussian)
                    eldest = not inside(outline, u, v)
                    age -= math.log(1 - uniform(state))
                if not eldest:
                    continue
                xy = with_room(xy, end + 1)
                xy[end, 0], xy[end, 1] = x, y
                end += 1
                for _ in range(poisson(state, offspring - birth)):
                    x, y = _displace(state, parent_x, parent_y, spread, gaussian)
                    if inside(outline, x, y):
                        if end == len(xy):
                            xy = with_room(xy, end + 1)
                        xy[end, 0], xy[end, 1] = x, y
                        end += 1
            if end - start >= count:
                break
        if count >= 0:
            for row in range(start, start + count):
                other = row + int(uniform(state) * (end - row))
                for axis in range(2):
                    xy[row, axis], xy[other, axis] = xy[other, axis], xy[row, axis]
            end = start + count
        starts[i + 1] = end
    return xy[:end], starts
