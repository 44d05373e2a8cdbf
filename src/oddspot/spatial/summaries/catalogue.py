"""The summary functions by name, with their default radii and estimators."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import check_choice, check_number
from ..._types import Floats, Mask
from ..edge import CORRECTIONS, WEIGHTED
from ..pattern import PackedPatterns, PointPattern
from ..study.patterns import PatternSet
from ..study.selection import Types
from ..window import Window
from .nearest import f_function, g_function, j_function
from .pooling import OWN_SUMMARY, POOLINGS, Pooling
from .ripley import Estimator, KOnRadii, k_function, l_function, pair_correlation
from .two_types import pack

UserSummary = Callable[[PointPattern, Floats], ArrayLike]

N_RADII = 513


class Tuning(NamedTuple):
    """What, beside the window and the radii, fixes an estimator."""

    correction: str
    intensity: float
    bandwidth: float


class Summary(NamedTuple):
    """A summary function, with all that analyses need to know of it."""

    name: str
    label: str
    make: Callable[[Window, Floats, Tuning, KOnRadii], Estimator]
    corrections: tuple[str, ...]
    """The first is the default."""
    neighbours: float = 1000
    """The default radii end before a disc holds this many points on average."""
    clustering: int = 0
    """+1 if clustering raises the curve, −1 if it lowers it, 0 if that is unknown."""
    ways: tuple[str, str] = ("above", "below")
    """In that last case, the words for a curve that is too high or too low."""
    pooling: Pooling = OWN_SUMMARY
    finite: bool = False
    """Whether it is defined at every radius, unless the border correction is used."""
    cross: bool = False
    """Whether it can go from one type to another."""
    of_k: bool = False
    """Whether it is made from K alone, so that another estimator `k` makes a variant of it."""
    measured: bool = False
    """Whether it is of a measured mark, which random labelling then shuffles."""
    k: Callable[[Window, Floats, str], Estimator] = k_function
    pack: Callable[[Sequence[PointPattern], Types], Any] = pack
    """Makes observed patterns into a batch for its estimator."""
    warnings: Callable[[PatternSet], list[str]] = lambda patterns: []
    settings: Mapping[str, Any] = {}
    """Its own options, as plain values."""

    @property
    def title(self) -> str:
        """Its name, with any options."""
        options = ", ".join(f"{name}={value}" for name, value in self.settings.items())
        return f"{self.name} ({options})" if options else self.name

    def build(self, window: Window, r: Floats, tuning: Tuning) -> Estimator:
        """Its estimator in this window."""
        return self.make(window, r, tuning, lambda radii: self.k(window, radii, tuning.correction))

    def part(self, name: str) -> "Summary":
        """One of those that it is pooled from."""
        return SUMMARIES[name]._replace(k=self.k) if name in SUMMARIES else self


class SummaryWithOptions(ABC):
    """What the user gives as a summary where a name is not enough."""

    @abstractmethod
    def _summary(self, types: Types) -> Summary:
        """The summary for points of these types."""


def _built_in(name: str, label: str, make: Any, **traits: Any) -> Summary:
    usual = Summary(name, label, make, ("km",), 7, 1, pooling=POOLINGS[name], finite=True)
    return usual._replace(**traits)


_of_k = partial(_built_in, corrections=CORRECTIONS, neighbours=1000, cross=True, of_k=True)

SUMMARIES = {
    summary.name: summary
    for summary in [
        _of_k("K", "K(r)", lambda w, r, t, k: k(r)),
        _of_k("L", "L(r)", lambda w, r, t, k: l_function(k, r)),
        _of_k("centered-L", "L(r) − r", lambda w, r, t, k: l_function(k, r, centered=True)),
        _of_k(
            "pcf",
            "g(r)",
            lambda w, r, t, k: pair_correlation(k, r, t.bandwidth),
            corrections=WEIGHTED,
        ),
        _built_in("F", "F(r)", lambda w, r, t, k: f_function(w, r, t.intensity), clustering=-1),
        _built_in("G", "G(r)", lambda w, r, t, k: g_function(w, r), cross=True),
        _built_in(
            "J",
            "J(r)",
            lambda w, r, t, k: j_function(w, r, t.intensity),
            neighbours=3.7,
            clustering=-1,
            finite=False,
        ),
    ]
}


def find_summary(summary: Any, types: Types = None) -> Summary:
    """A summary by name, from its options, or round the user's function."""
    if isinstance(summary, Summary):
        return summary
    if isinstance(summary, SummaryWithOptions):
        return summary._summary(types)
    if isinstance(summary, type) and issubclass(summary, SummaryWithOptions):
        raise ValueError(f"summary is the class {summary.__name__}. Call it with its options.")
    if callable(summary):
        name = getattr(summary, "__name__", type(summary).__name__).strip("<>")
        return Summary(name, name, partial(_user_estimator, summary, name), ("none",))
    return SUMMARIES[check_choice("summary", summary, SUMMARIES)]


def default_radii(summary: Any, window: Window, intensity: float) -> Floats:
    """From 0 to a quarter of the shorter side, or less where the points are dense."""
    reach = window._side / 4
    if intensity > 0:
        reach = min(reach, math.sqrt(find_summary(summary).neighbours / (math.pi * intensity)))
    return np.linspace(0, reach, N_RADII)


def tune(
    summary: Summary, correction: str | None, intensity: float, bandwidth: float | None = None
) -> Tuning:
    """Check the user's choices, and fill in the defaults."""
    if correction is None:
        correction = summary.corrections[0]
    correction = check_choice(f"For {summary.name}, correction", correction, summary.corrections)
    if bandwidth is None:
        bandwidth = 0.15 / math.sqrt(intensity)
    return Tuning(correction, intensity, check_number("bandwidth", bandwidth, 0))


def make_estimator(
    summary: Any, window: Window, r: Floats, *, intensity: float, correction: str | None = None
) -> Estimator:
    """A function from a batch of patterns in `window` to their curves."""
    kind = find_summary(summary)
    return kind.build(window, r, tune(kind, correction, intensity))


def mean_intensity(patterns: Sequence[PointPattern], types: Types = None) -> float:
    """All points over all area; as for one point if there is none, so that scales are finite.

    Between two types it is that of the second, whose points are the neighbours.
    """
    count = sum(len(p.xy) if types is None else int(p._is(types[1]).sum()) for p in patterns)
    return max(count, 1) / sum(pattern.window.area for pattern in patterns)


def defined_columns(curves: Floats) -> Mask:
    """The columns in which every curve is finite."""
    return np.logical_and.reduce(np.isfinite(curves), axis=0)


def _user_estimator(
    function: UserSummary, name: str, window: Window, r: Floats, tuning: Tuning, k: KOnRadii
) -> Estimator:
    def one(xy: Floats) -> Floats:
        curve = np.asarray(function(PointPattern(xy, window), r.copy()), dtype=float)
        if curve.shape != r.shape:
            raise ValueError(
                f"The summary {name} must return one value for each of the {len(r)} radii; it "
                f"returned shape {curve.shape}."
            )
        return curve

    return lambda batch: np.array([one(xy) for xy in cast(PackedPatterns, batch).split()])
