"""The reference check: does a fitted null accept the patterns that it was fitted to?"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import check_alpha, check_count, look_up
from .._parallel import parallel_map
from .._random import draw_key, subkey
from .._text import counted, format_pvalue, listing
from .._types import Floats, Mask, Seed
from ..curves.measures import find_ordering
from ..inference.pvalues import ROUNDING
from ..models.base import Model
from ..models.catalogue import MODELS, as_model
from ..models.mixture import Mixture
from ..spatial.pattern import PatternSet, as_patterns, places_in
from ..spatial.summaries.plan import make_plan
from .score import Score
from .simulation import NULL, SamplingFrame, Simulator, default_n_null
from .sources import Source


@dataclass(frozen=True, eq=False, repr=False)
class ReferenceCheck:
    """Each reference pattern, tested against the null fitted to the others.

    Attributes
    ----------
    names : tuple of str
    pvalues : ndarray
        One for each reference pattern; NaN if there is no other pattern to test it against.
    alpha : float
    model : str
        The null that was checked.
    """

    names: tuple[str, ...]
    pvalues: Floats
    alpha: float
    model: str

    @property
    def threshold(self) -> float:
        """The check fails if a p-value is at most this: alpha over the number of patterns."""
        return self.alpha / len(self.names)

    @property
    def rejected(self) -> Mask:
        """Which reference patterns the null rejects."""
        return self.pvalues <= self.threshold * (1 + ROUNDING)

    @property
    def passed(self) -> bool | None:
        """Whether no reference pattern is rejected; None if nothing could be checked."""
        return None if np.isnan(self.pvalues).all() else not self.rejected.any()

    def __repr__(self) -> str:
        if self.passed is None:
            return "Reference check: not checked, since the null was fitted to one pattern only."
        k, limit = counted(len(self.names), "reference pattern"), format_pvalue(self.threshold)
        if self.passed:
            smallest = format_pvalue(self.pvalues.min())
            return (
                f"Reference check passed: the null accepts its {k} (smallest p = {smallest}; "
                f"the limit is {limit})."
            )
        rejected = listing(
            f"{self.names[i]} with p = {format_pvalue(self.pvalues[i])}"
            for i in np.flatnonzero(self.rejected)
        )
        return (
            f"Reference check FAILED: the null rejects {self.rejected.sum()} of its own {k} "
            f"({rejected}; the limit is {limit})."
        )


def failure_advice(check: ReferenceCheck, match_counts: bool) -> str:
    """A failed check in plain words, with what to try."""
    counts = "" if match_counts else "matched counts (match_counts=True, --match-counts), "
    return (
        f"{check} An ordinary newcomer could be rejected too, so the findings may be the model's "
        "fault: it does not fit, or the reference patterns are too few to cover how they vary. "
        f"Try {counts}another model (--model auto), more reference patterns, or the model-free "
        "test (the reference patterns as null, --model none)."
    )


def check_reference(
    reference: PatternSet,
    model: Any,
    *,
    n_null: int | None = None,
    summary: Any = "centered-L",
    r: ArrayLike | dict[str, ArrayLike] | None = None,
    correction: str | None = None,
    measure: Any = "erl",
    alternative: str = "two-sided",
    alpha: float = 0.05,
    match_counts: bool = False,
    rng: Seed = None,
    n_jobs: int = -1,
    progress: bool = False,
) -> ReferenceCheck:
    """Test each reference pattern against the null fitted to the others.

    `envelope_test` does this on every fitted null. Call it yourself to choose a model before
    you look at the patterns to be tested.

    Parameters
    ----------
    reference : PatternSet
    model : class, name or model
        A class such as `oddspot.models.Strauss`, or its name, is fitted to `reference`. A model
        is used as it is, less its fit to the pattern under test if it has one.
    n_null, summary, r, correction, measure, alternative, alpha, match_counts, rng, n_jobs, progress
        As for `envelope_test`. `n_null` is raised if the check could not fail with so few.

    Returns
    -------
    ReferenceCheck
        It fails if the smallest of the k p-values is at most alpha / k.

    Notes
    -----
    Failure means that the model does not fit, or that k − 1 fits cannot cover the variation
    between subjects. Either way an ordinary newcomer could be rejected. A pass is no proof of
    fit: few and sparse patterns pass under most models.

    Examples
    --------
    >>> import oddspot as odd
    >>> window = odd.Window.rectangle(x=(0, 1), y=(0, 1))
    >>> regular = odd.models.Strauss(250, 0.1, 0.04).simulate(window, 4, rng=0)
    >>> odd.check_reference(regular, odd.models.Poisson, rng=0).passed
    False
    """
    reference, alpha, key = as_patterns(reference, "reference"), check_alpha(alpha), draw_key(rng)
    score = Score("parallel", find_ordering(measure, alternative), n_jobs=n_jobs)
    n = default_n_null(len(reference), alpha) if n_null is None else check_count("n_null", n_null)
    if isinstance(model, str):
        model = look_up("model", model, MODELS)
    if isinstance(model, type) and hasattr(model, "fit"):
        model = model.fit(reference, rng=key, n_jobs=n_jobs, progress=progress)
    simulator = Simulator(as_model(model, "model"), subkey(key, NULL), n_jobs=n_jobs)
    frames = [SamplingFrame.of(pattern, match_counts) for pattern in reference]
    plan = make_plan(
        summary, r, correction, [s.window for s in frames], simulator.intensity(frames)
    )
    source = Source(plan, n, simulator, trains=False, against=None)
    return run_check(reference, source, score, alpha, match_counts, progress=progress)


def run_check(
    reference: PatternSet,
    source: Source,
    score: Score,
    alpha: float,
    match_counts: bool,
    *,
    defined: Mask | bool = True,
    progress: bool = False,
) -> ReferenceCheck:
    """The check with an analysis's own score, simulations and `defined` radii."""
    assert isinstance(source.null, Simulator)
    model: Model = source.null.model
    k, own_fits = len(reference), places_in(reference, model.reference)
    if not (isinstance(model, Mixture) and len(model.components) > 1):
        if k == 1 and own_fits[0] >= 0:
            return ReferenceCheck(reference.names, np.full(1, np.nan), alpha, str(model))
        own_fits = [-1] * k
    enough = math.ceil(1.5 * k / alpha * k / max(k - 1, 1)) + 50
    source = replace(source, n=max(source.n, enough))
    if score.ranking != "split":
        score = score._replace(ranking="parallel")
    raw = source.plan.curves(reference, score.n_jobs)

    def pvalue(i: int) -> float:
        nulls = source.nulls(SamplingFrame.of(reference[i], match_counts)).without(own_fits[i])
        crop = source.plan.crop(defined & nulls.defined & np.isfinite(raw[i]))
        ranked = score.rank(raw[i : i + 1], nulls, crop)
        return ranked.counts[0] / (ranked.n + 1)

    label = "Checking the null" if progress else None
    pvalues = np.array(list(parallel_map(pvalue, range(k), n_jobs=1, progress=label)))
    return ReferenceCheck(reference.names, pvalues, alpha, str(model))
