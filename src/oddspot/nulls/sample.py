"""A null sample's curves, simulated once to test patterns that come later."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import check_alpha, check_count, warn
from .._random import seed_and_key, subkey
from .._text import listing
from .._types import Floats, Seed
from ..curves.measures import find_ordering
from ..models.catalogue import as_model
from ..spatial.summaries.plan import Plan, find_summaries, make_plan
from ..spatial.window import Window, check_window
from .check import ReferenceCheck, failure_advice, run_check
from .score import Score
from .simulation import NULL, SamplingFrame, Simulated, Simulator
from .sources import Source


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
        own = [item.summary.name for item in self._plan.items]
        if summary is not None and (asked := [one.name for one in find_summaries(summary)]) != own:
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
    model, window = as_model(model, "model"), check_window(window)
    n, alpha, (seed, key) = check_count("n_null", n_null), check_alpha(alpha), seed_and_key(rng)
    frame = SamplingFrame(window, None if count is None else check_count("count", count, 0))
    simulator = Simulator(model, subkey(key, NULL), n_jobs=n_jobs, progress=progress)
    plan = make_plan(summary, r, correction, [window], simulator.intensity([frame]))
    simulated, checked = simulator.sample(plan, frame, n), None
    if check and model.reference is not None:
        source = Source(plan, n, simulator, trains=False, against=None)
        score = Score("parallel", find_ordering("erl"), n_jobs=n_jobs)
        checked = run_check(
            model.reference, source, score, alpha, count is not None, progress=progress
        )
        if checked.passed is False:
            warn(failure_advice(checked, count is not None))
    return NullSample(
        window=window,
        count=frame.n_points,
        model=str(model),
        parameters=model.parameters,
        seed=seed,
        notes=tuple(simulator.notes),
        reference_check=checked,
        _plan=plan,
        _simulated=simulated,
    )
