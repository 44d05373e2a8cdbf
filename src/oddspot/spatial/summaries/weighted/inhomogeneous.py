"""Inhomogeneous K, L and pair correlation: each pair weighs one over its two intensities."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

from ...._checks import check_choice, check_number
from ...._text import listing
from ...._types import Floats
from ...edge import WEIGHTED
from ...pattern import PackedPatterns
from ...study.selection import Types
from ...window import Window
from ..catalogue import SUMMARIES, Summary, SummaryWithOptions
from ..ripley import Estimator, Weighting, make_weighting, weighted_k
from ..two_types import Packed, TwoTypes, over_pairs
from .intensity import intensity_at, intensity_name, kernel_intensity


@dataclass(frozen=True)
class Inhomogeneous(SummaryWithOptions):
    """A summary that allows for a trend in density, of one type of point or between two.

    Parameters
    ----------
    summary : {"centered-L", "K", "L", "pcf"}
    sigma : float, optional
        Estimate the intensity with a Gaussian kernel of this standard deviation; by default an
        eighth of the window's shorter side. Each type gets its own estimate, which leaves the
        point itself out, and so does each simulated pattern.
    intensity : callable, float or dict, optional
        Your own intensity `f(x, y)`, in points a unit of area, in place of the estimate. A dict
        gives one for each type.

    Notes
    -----
    K is that of spatstat's `Kinhom` with `renormalise=FALSE`, and of `Kcross.inhom`. A summary
    changes where a test looks, and not what it assumes: under a trend, the null must have the
    trend too, as `Scattered(within=...)` and `Poisson(f)` do.

    References
    ----------
    Baddeley, Møller and Waagepetersen (2000). Non- and semi-parametric estimation of interaction in
    inhomogeneous point patterns. Statistica Neerlandica 54, 329-350.

    Examples
    --------
    >>> import oddspot as odd
    >>> window = odd.Window.rectangle(x=(0, 10), y=(0, 10))
    >>> pair = odd.PointPattern([[4, 5], [6, 5]], window)
    >>> odd.summarize(pair, odd.Inhomogeneous("K", intensity=lambda x, y: x / 240), r=[1, 2]).values
    array([[ 0., 60.]])
    """

    summary: str = "centered-L"
    _: KW_ONLY
    sigma: float | None = None
    intensity: Any = None

    def __post_init__(self) -> None:
        names = [name for name, one in SUMMARIES.items() if one.of_k]
        object.__setattr__(self, "summary", check_choice("summary", self.summary, names))
        if self.sigma is not None:
            object.__setattr__(self, "sigma", check_number("sigma", self.sigma, 0))
            if self.intensity is not None:
                raise ValueError("sigma estimates the intensity, and intensity gives it. Use one.")
        for own in self._given.values():
            if not callable(own):
                check_number("intensity, unless it is a function f(x, y),", own, 0)

    @property
    def _given(self) -> dict[str | None, Any]:
        """The user's intensities by type; None is any type."""
        if isinstance(self.intensity, Mapping):
            return {str(type): own for type, own in self.intensity.items()}
        return {} if self.intensity is None else {None: self.intensity}

    def _summary(self, types: Types) -> Summary:
        plain, names = SUMMARIES[self.summary], map(intensity_name, self._given.values())
        source: Any = {"intensity": listing(names)} if self._given else {"sigma": self.sigma}
        return plain._replace(
            name=f"inhomogeneous {plain.name}",
            label=f"inhomogeneous {plain.label}",
            corrections=WEIGHTED,
            of_k=False,
            k=partial(self._k_function, types),
            settings={"variant_of": plain.name, **source},
        )

    def _k_function(self, types: Types, window: Window, r: Floats, correction: str) -> Estimator:
        if self.intensity is None:
            at = [kernel_intensity(window, self.sigma or window._side / 8)] * 2
        else:
            at = [partial(_given_at, self._of_type(type)) for type in types or [None]]
        return partial(_k, at, make_weighting(window, r, correction), window.area)

    def _of_type(self, type: str | None) -> Any:
        if (own := self._given.get(type, self._given.get(None))) is None:
            raise ValueError(
                f"intensity is given for the types {listing(self._given)}, and not for "
                f"{'all points together' if type is None else repr(type)}. Add it, or change types."
            )
        return own


def _given_at(intensity: Any, batch: PackedPatterns) -> Floats:
    return intensity_at(intensity, batch.xy)


def _k(at: list[Any], weighting: Weighting, area: float, batch: Packed) -> Floats:
    if isinstance(batch, TwoTypes):
        of_centres, of_points = 1 / at[0](batch.centres), 1 / at[1](batch.neighbours)
    else:
        of_centres, of_points = None, 1 / at[0](batch)
    return over_pairs(weighted_k, (*weighting, area, of_points, of_centres), batch, tagged=True)
