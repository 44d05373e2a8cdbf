"""Choosing a model from the reference patterns alone."""

from typing import Any, NamedTuple

from .._random import draw_key
from .._types import Seed
from ..models.base import Model
from ..models.catalogue import AUTO_ORDER, MODELS
from ..nulls.check import ReferenceCheck
from ..spatial.pattern import PatternSet, as_patterns
from .check import check_reference


class Trial(NamedTuple):
    """A model's name with its check, or with the reason why it could not be tried."""

    name: str
    check: ReferenceCheck | None
    error: str | None = None


class ModelChoice(NamedTuple):
    """The fitted model that was taken, whether it passed, and all that were tried, in order."""

    model: Model
    name: str
    passed: bool
    trials: tuple[Trial, ...]


def choose_model(
    reference: PatternSet,
    *,
    rng: Seed = None,
    n_jobs: int = -1,
    progress: bool = False,
    **options: Any,
) -> ModelChoice:
    """Fit models, simplest first, and take the first that passes `check_reference`.

    `options` go to that check. If none passes, the one whose smallest p-value is largest is taken.
    Returns a `ModelChoice`, with `.model`, `.name`, `.passed` and `.trials`.
    """
    if len(reference := as_patterns(reference, "reference")) < 2:
        raise ValueError(
            "A model can be chosen automatically only from two reference patterns or more, since "
            "one alone cannot be checked. Name a model."
        )
    seed = rng if isinstance(rng, int) else draw_key(rng)
    trials: list[Trial] = []
    failed = []
    for name in AUTO_ORDER:
        try:
            model = MODELS[name].fit(reference, rng=seed, n_jobs=n_jobs, progress=progress)
            check = check_reference(
                reference, model, rng=seed, n_jobs=n_jobs, progress=progress, **options
            )
        except ValueError as error:
            if not trials:  # the simplest model fits anything, so the fault lies in the options
                raise
            trials.append(Trial(name, None, str(error)))
            continue
        trials.append(Trial(name, check))
        if check.passed:
            return ModelChoice(model, name, True, tuple(trials))
        failed.append((check.pvalues.min(), model, name))
    _, model, name = max(failed, key=lambda trial: trial[0])
    return ModelChoice(model, name, False, tuple(trials))
