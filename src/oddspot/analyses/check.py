"""The reference check on its own, before any pattern is tested."""

from typing import Any

from numpy.typing import ArrayLike

from .._checks import check_count, look_up
from .._random import draw_key
from .._types import Seed
from ..curves.decision import Rule
from ..curves.rankings import find_ranking
from ..models.catalogue import MODELS, as_model
from ..nulls.base import Request
from ..nulls.check import ReferenceCheck
from ..nulls.model import ModelNull
from ..spatial.study.patterns import PatternSet, as_patterns
from ..spatial.study.selection import check_types, is_cross, of_types
from ..wording.patterns import one_type_only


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
    types: str | None = None,
    rng: Seed = None,
    n_jobs: int = -1,
    progress: bool = False,
) -> ReferenceCheck:
    """Test each reference subject against the null fitted to the others.

    `envelope_test` does this on every fitted null. Call it yourself to choose a model before
    you look at the patterns to be tested.

    Parameters
    ----------
    reference : PatternSet
    model : class, name or model
        A class such as `oddspot.models.Strauss`, or its name, is fitted to `reference`. A model
        is used as it is, less its fit to the pattern under test if it has one.
    n_null, summary, r, correction, measure, alternative, alpha, match_counts, types
        As for `envelope_test`. `n_null` is raised if the check could not fail with so few.
    rng, n_jobs, progress
        Likewise.

    Returns
    -------
    ReferenceCheck
        It fails if the smallest of the k p-values is at most alpha / 2k, or if Fisher's
        combination of them is at most alpha / 2.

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
    reference, key = as_patterns(reference, "reference"), draw_key(rng)
    if is_cross(chosen := check_types(types, reference)):
        raise ValueError(one_type_only())
    reference = of_types(reference, chosen)
    ranking = find_ranking("parallel", measure, alternative, n_jobs)
    rule = Rule("holm", alpha).checked()
    n = None if n_null is None else check_count("n_null", n_null)
    if isinstance(model, str):
        model = look_up("model", model, MODELS)
    if isinstance(model, type) and hasattr(model, "fit"):
        model = model.fit(reference, rng=key, n_jobs=n_jobs, progress=progress)
    request = Request(
        key,
        ranking,
        rule,
        n_null=n,
        summary=summary,
        r=r,
        correction=correction,
        match_counts=match_counts,
        n_jobs=n_jobs,
        progress=progress,
        types=chosen,
    )
    return ModelNull.check_alone(as_model(model, "model"), reference, request)
