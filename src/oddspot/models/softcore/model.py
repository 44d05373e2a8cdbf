"""The sequential soft-core model with noise: each point avoids those that came before it."""

import math
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Self

import numpy as np

from ..._jit import kernel
from ..._random import stream, uniform
from ..._types import Floats, Ints
from ...spatial.pattern import PackedPatterns, PointPattern
from ...spatial.window import Window
from ..base import PILOT_KEY, Sampler
from ..family import Family
from ..poisson import Poisson
from ..sampling.neighbour_grid import CellGrid, clear, insert, make_grid
from ..sampling.tiling import tiles_of, uniform_point
from ..sampling.variates import exponential
from .repulsion import Likelihood, best_noise, repulsion, weight_at

_MOST_CANDIDATES = 2000


@dataclass(frozen=True)
class SoftCore(Family):
    """Points that arrive in order, each avoiding the earlier ones unless it is noise.

    With R the radius, κ the softness and θ the noise, a point has density
    (1 − θ) · h(y) / ∫h + θ / area, where h(y) = exp(−Σ (R / d)^(2/κ)), summed over the distances d
    from y to the earlier points.

    Parameters
    ----------
    intensity : float
        Every pattern has intensity × area points, rounded.
    radius : float
        The range of the repulsion; 0 gives uniform points.
    softness : float
        Above 0, which would be a hard core, and at most 1.
    noise : float
        The chance that a point falls uniformly, from 0 to 1.

    Notes
    -----
    The fit is by maximum likelihood, and **the rows of a pattern must be in order of arrival**.
    It allows a radius up to 1.2/√intensity and a softness from 0.02. Simulated rows are in order
    of arrival, and a fixed count is exact. Terms of the sum below 10⁻⁶ are left out.

    References
    ----------
    Kuronen, Myllymäki, Loavenbruck and Särkkä (2021), "Point process models for sweat gland
    activation observed with noise".

    Examples
    --------
    >>> import oddspot as odd
    >>> window = odd.Window.rectangle(x=(0, 1), y=(0, 1))
    >>> pattern = odd.models.SoftCore(300, 0.04, 0.2, 0.1).simulate(window, rng=0)[0]
    >>> len(pattern), round(odd.models.SoftCore.fit(pattern).radius, 2)
    (300, 0.04)
    """

    intensity: float
    radius: float
    softness: float
    noise: float

    name: ClassVar[str] = "soft-core"

    def __post_init__(self) -> None:
        self._check("intensity", 0)
        self._check("radius", 0, closed=True)
        self._check("softness", 0)
        self._check("softness", 0, 1, closed=True)
        self._check("noise", 0, 1, closed=True)

    @classmethod
    def _like_poisson(cls, intensity: float) -> Self:
        return cls(intensity, 0.0, 0.25, 1.0)

    @classmethod
    def _fit_one(cls, pattern: PointPattern) -> Self:
        from scipy.optimize import minimize

        intensity = len(pattern) / pattern.window.area
        spacing = 1 / math.sqrt(intensity)
        likelihood = Likelihood(pattern)

        def fitted(logs: Floats) -> tuple[float, float]:
            radius, softness = np.exp(logs)
            return best_noise(likelihood.ratios(radius * spacing, softness))

        def loss(logs: Floats) -> float:
            return -fitted(logs)[1]

        start = min((np.log([share, 0.25]) for share in np.geomspace(0.05, 1, 12)), key=loss)
        simplex = start + np.array([[0, 0], [0.1, 0], [0, -0.3]])
        best = minimize(
            loss,
            start,
            method="Nelder-Mead",
            bounds=np.log([(0.01, 1.2), (0.02, 1)]),
            options={"initial_simplex": simplex, "xatol": 2e-3, "fatol": 1e-3},
        ).x
        if (noise := fitted(best)[0]) == 1:
            return cls._like_poisson(intensity)
        return cls(intensity, math.exp(best[0]) * spacing, math.exp(best[1]), noise)

    def _sampler(self, window: Window, count: int | None = None) -> Sampler:
        if count is None:
            self._check_size(self.intensity * window.area)
            count = round(self.intensity * window.area)
        if self.radius < 100 * window._rounding or self.noise == 1 or count < 2:
            return Poisson(self.intensity)._sampler(window, count)
        reach, factors = repulsion(window, self.radius, self.softness)
        close_by = count * min(9 * reach**2 / window.area, 1)
        # A candidate's chance falls roughly exponentially with the area that the others repel from.
        repelled = 2 * math.pi * reach**2 * np.mean(np.linspace(0, 1, len(factors)) * (1 - factors))
        log_candidates = min(count * repelled / window.area, math.log(_MOST_CANDIDATES))
        candidates = (1 - self.noise) * math.exp(log_candidates)
        self._check_size(count, bytes_each=150, steps=count * candidates * (10 + close_by))
        setting = (make_grid(window.bounds, reach, count), tiles_of(window), factors, self.noise)
        notes = []
        if _arrivals(PILOT_KEY, np.arange(1), count, *setting)[1]:
            notes.append(
                f"{self} leaves almost no room for its last points here. Each of those is drawn "
                f"from {_MOST_CANDIDATES:,} uniform candidates by their weights, which is "
                "approximate."
            )
        return Sampler(partial(_draw, count, setting), float(count), tuple(notes))


def _draw(count: int, setting: tuple, key: int, indices: Ints) -> PackedPatterns:
    xy, _ = _arrivals(int(key), np.array(indices, dtype=np.int64), count, *setting)
    return PackedPatterns(xy, count * np.arange(len(indices) + 1, dtype=np.int64))


@kernel
def _arrivals(
    key: int,
    indices: Ints,
    count: int,
    grid: CellGrid,
    tiles: Floats,
    factors: Floats,
    noise: float,
) -> tuple[Floats, bool]:
    """Patterns end to end, and whether any point ran out of candidates.

    Uniform candidates come at Poisson times, and the one with the least time / h has density
    h / ∫h. As h ≤ 1, none can win once the time has passed the best score. That costs what
    rejection does, but has a sensible answer if it must be cut short.
    """
    heads, slots = np.empty(grid.n_cells, np.int32), np.empty((2, count + 1), np.int32)
    places, xy, cut_short = np.empty((count, 2)), np.empty((len(indices) * count, 2)), False
    for i in range(len(indices)):
        state = stream(key, indices[i])
        clear(heads)
        for point in range(count):
            row, is_noise = i * count + point, uniform(state) < noise
            time, best, tried = exponential(state), math.inf, 0
            while time <= best and tried < _MOST_CANDIDATES:
                x, y = uniform_point(state, tiles)
                u, v = 1 + (x - grid.x0) / grid.step, 1 + (y - grid.y0) / grid.step
                score = (
                    0.0 if is_noise else time / weight_at(grid, heads, slots, places, factors, u, v)
                )
                if score <= best:
                    best, xy[row, 0], xy[row, 1] = score, x, y
                    places[point, 0], places[point, 1] = u, v
                time, tried = time + exponential(state), tried + 1
            cut_short |= time <= best
            insert(grid, heads, slots[0], places, point, places[point, 0], places[point, 1])
    return xy, cut_short
