"""A null sample's curves, simulated once to test patterns that come later."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._checks import check_count, warn
from .._random import seed_and_key
from .._text import counted, listing
from .._types import Floats, Seed
from ..curves.decision import Rule
from ..curves.rankings import find_ranking
from ..models.catalogue import as_model
from ..spatial.study.selection import is_cross
from ..spatial.study.subjects import Subjects
from ..spatial.summaries.plan import Plan, find_summaries, make_plan
from ..spatial.window import Window, check_window
from ..wording import patterns as wording
from ..wording.nulls.models import StoredDescription
from .base import Null, Request
from .check import ReferenceCheck
from .model import ModelNull
from .patterns import GivenCurves
from .simulation import CALIBRATION, ImageFrame, Simulated

_COARSE = 50  # a grid with fewer steps than this up to the largest radius shows in the curves


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NullSample:
    """Simulated curves, with all that is needed to summarise a new pattern in the same way.

    Attributes
    ----------
    window : Window
    count : int or None
        The number of points in every simulation, if it was fixed.
    model : str
        The model, in one line.
    parameters : dict
    seed : int or None
    notes : tuple of str
        Any approximation in the simulations.
    reference_check : ReferenceCheck or None
    """

    window: Window
    count: int | None
    model: str
    parameters: dict[str, Any]
    seed: int | None
    notes: tuple[str, ...]
    reference_check: ReferenceCheck | None
    _plan: Plan
    _simulated: Simulated

    @property
    def __null__(self) -> type[Null]:
        return SampleNull

    @property
    def r(self) -> Floats:
        """The radii; with several summaries, end to end."""
        return np.concatenate([item.r for item in self._plan.items])

    @property
    def values(self) -> Floats:
        """The curves, one a row. An undefined value is NaN."""
        return self._simulated.values

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        summaries = listing(item.summary.name for item in self._plan.items)
        return f"<NullSample: {len(self):,} curves of {summaries} from {self.model}>"

    def _require(
        self,
        *,
        window: Window | None = None,
        summary: Any = None,
        r: Any = None,
        correction: str | None = None,
    ) -> None:
        """Refuse whatever is asked for and differs from what was simulated."""
        fix = "Simulate a new null sample, or leave the argument out to use the sample's own."
        if window is not None and check_window(window) != self.window:
            raise ValueError(
                f"The null sample was simulated in {self.window!r}, and the window here is "
                f"{window!r}. If the patterns were observed in its window, give them that one. "
                "Otherwise simulate a new sample, or crop the patterns to its window."
            )
        own = [item.summary.title for item in self._plan.items]
        if summary is not None and (asked := [one.title for one in find_summaries(summary)]) != own:
            raise ValueError(
                f"The null sample holds the summary {listing(own)}, not {listing(asked)}. {fix}"
            )
        summaries = [item.summary for item in self._plan.items]
        wanted = make_plan(
            summaries, r, correction, [self.window], self._plan.items[0].tuning.intensity
        )
        for have, want in zip(self._plan.items, wanted.items, strict=True):
            name = have.summary.name
            if correction is not None and have.tuning.correction != want.tuning.correction:
                raise ValueError(
                    f"The null sample's {name} has the correction {have.tuning.correction}, "
                    f"not {correction}. {fix}"
                )
            given = name in r if isinstance(r, Mapping) else r is not None
            if given and not (
                have.r.shape == want.r.shape and np.allclose(have.r, want.r, 1e-12, 0)
            ):
                raise ValueError(
                    f"The null sample's {name} is on another grid: {len(have.r)} radii from "
                    f"{have.r[0]:g} to {have.r[-1]:g}, where r has {len(want.r)} from "
                    f"{want.r[0]:g} to {want.r[-1]:g}. {fix}"
                )


@dataclass(kw_only=True)
class SampleNull(GivenCurves):
    """A stored sample as the null."""

    stored: NullSample

    @classmethod
    def prepare(cls, given: NullSample, tested: Subjects, request: Request) -> Self:
        if is_cross(request.types):
            raise ValueError(wording.one_type_only())
        if tested.pooled:
            raise ValueError(
                "A stored null sample holds curves of single images, and these subjects have "
                "several each. Give the model itself as the null, or test one image a subject."
            )
        for window in {pattern.window for pattern in tested.patterns}:
            given._require(window=window)
        given._require(summary=request.summary, r=request.r, correction=request.correction)
        others = [f"{p.name} ({len(p)})" for p in tested.patterns if len(p) != given.count]
        if others and (request.match_counts or given.count is not None):
            held = "free counts" if given.count is None else counted(given.count, "point")
            raise ValueError(
                f"The null sample was simulated with {held}, which does not match "
                f"{listing(others)}. Pass the model itself as null to match counts."
            )
        m, fitted_to = len(tested), given.reference_check and list(given.reference_check.names)
        settings = {"kind": "sample", "model": given.model, "parameters": given.parameters}
        null = cls.share(
            given._simulated, given._plan, m, request, "null curve", stored=given,
            assumption=wording.ASSUMPTIONS["sample"], match_counts=given.count is not None,
            settings=settings | {"reference": fitted_to, "seed": given.seed},
            description=StoredDescription, checked=given.reference_check,
        )  # fmt: skip
        if null.warnings:
            needed = request.rule.fewest_nulls(m, request.ranking) * (1 + request.ranking.trains)
            raise ValueError(
                f"The null sample has too few curves, {len(given):,}, for any rejection at "
                f"alpha={request.rule.alpha:g}. Simulate one of at least {needed:,}."
            )
        grids = [grid for grid in tested.grids if grid is not None]
        if steps := [(g.step_x, g.step_y) for g in grids if g.step_x > given.r.max() / _COARSE]:
            null.warnings.append(wording.sample_not_rounded(steps))
        if both := [name for name in tested.names if name in (fitted_to or ())]:
            null.warnings.append(wording.named_as_reference(both))
        return null

    def notes(self) -> list[str]:
        return [*map(wording.approximation, self.stored.notes)]


def simulate_null(
    model: Any,
    window: Window,
    n_null: int = 2499,
    *,
    summary: Any = "centered-L",
    r: ArrayLike | dict[str, ArrayLike] | None = None,
    correction: str | None = None,
    count: int | None = None,
    check: bool = True,
    alpha: float = 0.05,
    rng: Seed = None,
    n_jobs: int = -1,
    progress: bool = False,
) -> NullSample:
    """Simulate a model's curves once, to pass as the null of later calls to `envelope_test`.

    Parameters
    ----------
    model : model or callable
    window : Window
        The sample serves patterns in this window only.
    n_null : int
    count : int, optional
        Simulate exactly this many points. The sample then serves patterns of that count only.
    check, alpha
        A fitted model gets the reference check at this level, with the two-sided extreme rank
        length. The outcome stays with the sample, and with every analysis that uses it.
    summary, r, correction, rng, n_jobs, progress
        As for `envelope_test`, which simulates the same curves from the same seed.

    Returns
    -------
    NullSample
        `save_null` writes it to a file.

    Notes
    -----
    The error rate holds within each analysis. Analyses that share a sample are not independent.

    Examples
    --------
    >>> import oddspot as odd
    >>> window = odd.Window.rectangle(x=(0, 1), y=(0, 1))
    >>> odd.simulate_null(odd.models.Poisson(50), window, 199, rng=0).values.shape
    (199, 513)
    """
    window, n, (seed, key) = check_window(window), check_count("n_null", n_null), seed_and_key(rng)
    frame = (ImageFrame(window, None if count is None else check_count("count", count, 0)),)
    ranking, rule = find_ranking("parallel", "erl", "two-sided", n_jobs), Rule("holm", alpha)
    fixed = count is not None
    request = Request(
        key,
        ranking,
        rule.checked(),
        summary=summary,
        r=r,
        correction=correction,
        match_counts=fixed,
        n_jobs=n_jobs,
        progress=progress,
    )
    null = ModelNull.of(as_model(model, "model"), [frame], n, request)
    simulated, checked = null.sample(frame, CALIBRATION), null.check(request) if check else None
    if checked is not None and checked.passed is False:
        warn(checked._alarm(fixed))
    return NullSample(
        window=window,
        count=frame[0].n_points,
        model=str(null.simulator.model),
        parameters=null.simulator.model.parameters,
        seed=seed,
        notes=tuple(null.notes()),
        reference_check=checked,
        _plan=null.plan,
        _simulated=simulated,
    )
