"""The Strauss process: points that repel within a radius."""

import math
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Self

import numpy as np
import shapely

from ..._types import Ints
from ...spatial.pattern import PackedPatterns, PointPattern
from ...spatial.window import Window
from ..base import PILOT_KEY, Sampler, kernel_draw
from ..family import Family
from ..poisson import Poisson
from ..sampling.neighbour_grid import Bounds, make_grid
from ..sampling.tiling import tiles_of
from .metropolis import Chain, run_chains, settle
from .partial_rejection import draw_exactly
from .pseudolikelihood import maximise

# Limits on β(1 − γ)πr², the mean number of points offered for each one dropped.
_SURELY_QUICK, _HOPELESS = 0.8, 4.0
_MOST_SWEEPS = 1024


@dataclass(frozen=True)
class Strauss(Family):
    """Points that repel: the density is proportional to β^points · γ^(pairs closer than `radius`).

    Parameters
    ----------
    beta : float
        The activity, in points per unit of area. The intensity is lower.
    gamma : float
        From 0, a hard core, to 1, a Poisson process.
    radius : float
        The range of the interaction.

    Notes
    -----
    Patterns are simulated on the window's rectangle grown by twice the radius, and clipped. The
    method is exact (partial rejection). Where that would stall, and for a fixed count, it is
    Metropolis–Hastings, run until trial chains pass a check of convergence; the patterns' `notes`
    then say so.

    The fit maximises the border-corrected pseudolikelihood over 128 radii, up to 1/√intensity
    or the distance from the boundary that half of the window exceeds, with 10⁻⁶ ≤ γ ≤ 1.

    References
    ----------
    Baddeley, Rubak and Turner (2015), "Spatial Point Patterns: Methodology and Applications with
    R".

    Examples
    --------
    >>> import oddspot as odd
    >>> window = odd.Window.rectangle(x=(0, 3), y=(0, 3))
    >>> pattern = odd.models.Strauss(250, 0.2, 0.03).simulate(window, rng=0)[0]
    >>> round(odd.models.Strauss.fit(pattern).radius, 2)
    0.03
    """

    beta: float
    gamma: float
    radius: float

    name: ClassVar[str] = "strauss"

    def __post_init__(self) -> None:
        self._check("beta", 0)
        self._check("gamma", 0, 1, closed=True)
        self._check("radius", 0)

    @classmethod
    def _like_poisson(cls, intensity: float) -> Self:
        return cls(intensity, 1.0, 0.5 / math.sqrt(intensity))

    @classmethod
    def _fit_one(cls, pattern: PointPattern) -> Self:
        return cls(*maximise(pattern))

    def _sampler(self, window: Window, count: int | None = None) -> Sampler:
        if self.gamma == 1 or count == 0 or self.radius < 100 * window._rounding:
            return Poisson(self.beta)._sampler(window, count)
        x0, y0, x1, y1 = window.bounds
        margin = 2 * self.radius
        bounds = (x0 - margin, y0 - margin, x1 + margin, y1 + margin)
        area = (x1 - x0 + 2 * margin) * (y1 - y0 + 2 * margin)
        self._check_size(self._intensity * area + (count or 0), bytes_each=300)
        exact = self._exact(window, bounds, self.beta * area) if count is None else None
        return exact or self._metropolis(window, bounds, count)

    @property
    def _pressure(self) -> float:
        return self.beta * (1 - self.gamma) * math.pi * self.radius * self.radius

    @property
    def _intensity(self) -> float:
        """Roughly: the solution of λ = β exp(−λ(1 − γ)πr²), by Winitzki's formula."""
        log = math.log1p(min(self._pressure, 1e300))
        return self.beta * math.exp(-log * (1 - math.log1p(log) / (2 + log)))

    def _exact(self, window: Window, bounds: Bounds, mean_offers: float) -> Sampler | None:
        """The exact sampler, unless one of some trial runs takes long."""
        if self._pressure > _HOPELESS:
            return None
        grid = make_grid(bounds, self.radius, mean_offers)
        setting, patience = (window._outline, grid, self.beta, self.gamma), int(20 * mean_offers)
        if self._pressure > _SURELY_QUICK:
            trials = np.arange(max(min(int(2e4 / mean_offers), 8), 1))
            _, starts = draw_exactly(PILOT_KEY, trials, *setting, patience + 200, False)
            if len(starts) <= len(trials):
                return None
        draw = partial(kernel_draw, draw_exactly, (*setting, 4 * patience + 800, True))
        return Sampler(draw, self._intensity * window.area)

    def _metropolis(self, window: Window, bounds: Bounds, count: int | None) -> Sampler:
        frame, n_held = shapely.box(*bounds), count or 0
        if self.gamma == 0 and n_held * self.radius**2 * math.sqrt(3) / 2 > frame.area:
            raise self._too_crowded(n_held)
        free = Window(frame if count is None else frame - window.geometry)
        free_mean = self._intensity * free.area
        n_points = n_held + free_mean
        chain = Chain(
            window._outline,
            make_grid(bounds, self.radius, n_points),
            self.gamma,
            n_held,
            tiles_of(window),
            tiles_of(free),
            self.beta * free.area,
            free_mean,
        )
        density = max(n_held / window.area, self._intensity)
        steps = 2 * n_points * (10 + min(9 * density * self.radius**2, n_points))
        self._check_size(n_points, steps=64 * steps)
        sweeps, passed, counts, pairs = settle(chain, int(min(_MOST_SWEEPS, 4e9 / steps)))
        if self.gamma == 0 and pairs.any():
            raise self._too_crowded(n_held)
        if not passed:
            note = (
                f"{self} is so crowded here that its Metropolis–Hastings chains failed their check "
                "of convergence, so the patterns may be less regular than the model. Prefer a "
                "model with weaker interaction."
            )
        else:
            cause = "would stall the exact method" if count is None else "have a fixed count"
            note = (
                f"Strauss patterns that {cause} are simulated by Metropolis–Hastings, which is "
                "approximate. The chains are long enough to pass a check of convergence."
            )
        mean = float(counts.mean()) or self._intensity * window.area
        return Sampler(partial(self._draw_chains, chain, sweeps), mean, (note,))

    def _draw_chains(self, chain: Chain, sweeps: int, key: int, indices: Ints) -> PackedPatterns:
        indices = np.array(indices, dtype=np.int64)
        xy, starts, pairs = run_chains(int(key), indices, chain, sweeps)
        for i in np.flatnonzero(pairs) if self.gamma == 0 else ():
            # A held point of the hard core has not yet found room: let that chain run on.
            longer, _, left = run_chains(int(key), indices[i : i + 1], chain, 64 * sweeps)
            if left[0]:
                raise self._too_crowded(chain.n_held)
            xy[starts[i] : starts[i + 1]] = longer
        return PackedPatterns(xy, starts)

    def _too_crowded(self, count: int) -> ValueError:
        return ValueError(
            f"{self} found no room for count={count:,} points that keep its radius apart in this "
            "window. Lower the count or the radius, or give gamma above 0."
        )
