"""How many simulations, and what power, for a design."""

import os
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import check_choice, check_count, check_memory, look_up
from ..._parallel import parallel_map
from ..._random import seed_and_key
from ..._text import counted, printable
from ..._types import Seed
from ...curves.pointwise import ALTERNATIVES
from ...models.base import Model
from ...models.catalogue import MODELS, as_model
from ...models.family import Family
from ...nulls.base import Null
from ...nulls.catalogue import NULLS
from ...nulls.model import ModelNull, family_of
from ...spatial.summaries.catalogue import Summary
from ...spatial.summaries.plan import Plan
from ...spatial.window import Window, check_window
from ...wording.arguments import argument, either
from ...wording.nulls import reference_range as range_wording
from .checkpoint import Checkpoint, Progress, identify
from .design import PowerDesign, make_design
from .model_trial import ModelTrials
from .result import PowerStudy, tabulate
from .trial import Trials

_SHARING_KNOWN, _SHARING_FITTED = 20, 5
_ENOUGH_NULL_SAMPLES = 20


def power_study(
    null: Any,
    alternative: Any,
    window: Window,
    *,
    n_tested: int | Iterable[int] = 10,
    n_ordinary: int | Iterable[int] | None = None,
    n_null: int | Iterable[int] | None = None,
    alpha: float | Iterable[float] = 0.05,
    summary: Any = "centered-L",
    measure: Any = "erl",
    ranking: str | Iterable[str] = "parallel",
    procedure: Any = None,
    storey_lambda: float | Iterable[float] = 0.5,
    global_test: Any = None,
    n_reference: int | Iterable[int | None] | None = None,
    fit: Any = None,
    r: ArrayLike | dict[str, ArrayLike] | None = None,
    correction: str | None = None,
    side: str = "two-sided",
    n_replications: int = 1000,
    replications_per_null: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    rng: Seed = None,
    n_jobs: int = -1,
    progress: bool = False,
) -> PowerStudy:
    """Estimate the power and the error rates of `envelope_test` for a design, by simulation.

    Every argument from `n_tested` to `n_reference` may be a list. The study covers all
    combinations, on the same simulated patterns.

    Parameters
    ----------
    null, alternative : model or callable
        The distributions of the ordinary and of the odd patterns.
    window : Window
    n_tested : int
        How many patterns are tested.
    n_ordinary : int, optional
        How many of them follow the null; by default half, rounded down. Combinations with
        n_ordinary > n_tested are left out.
    n_null, alpha, measure, ranking, procedure, storey_lambda
        As for `envelope_test`.
    summary : str or callable
        A list compares summaries. To use several together, nest them, or write "centered-L+J".
    global_test : str or local test, optional
        Also test whether any pattern at all is odd: by a local test of `closed_testing`, or by
        "concatenated", one envelope test of the n_tested curves end to end.
    n_reference : int, optional
        Do not take the null as known, but fit it to this many patterns, drawn afresh from `null`
        for each null sample. In a list, None or 0 stands for the known null.
    fit : model class, null or str, optional
        The model to fit; by default that of `null`. Or another null to test against, with nothing
        fitted. With `ReferenceRange` or "reference-range", the `n_reference` patterns are its
        controls.
    r, correction : optional
        As for `envelope_test`. Default radii follow `null`, also where the null is fitted.
    side : {"two-sided", "less", "greater"}
        What `envelope_test` calls `alternative`: whether low values, high ones or both are extreme.
    n_replications : int
        How many batches of n_tested patterns are tested.
    replications_per_null : int, optional
        How many of them share a null sample: by default 20, or 5 with a fitted null. Sharing
        saves time and biases nothing, but gives less precision for each replication.
    checkpoint : path, optional
        A file, usually `*.npz`, that is saved after each null sample. The same call resumes from
        it, and a larger `n_replications` extends it. One from other settings is refused.
    rng : int or numpy.random.Generator, optional
        One seed gives one result, for any `n_jobs` or cluster and however often it is resumed.
        Without one, the checkpoint's is used, or else one is drawn and recorded in `settings`.
    n_jobs : int
        Threads; -1 takes all. Under joblib's Dask backend, the study runs on the cluster.
    progress : bool
        Show a progress bar on standard error.

    Returns
    -------
    PowerStudy
        With the tables `.rates` and `.global_rates`, and `.plot()`.

    Notes
    -----
    Replications that share a null sample are correlated, so standard errors are computed from
    the spread between null samples. They are rough with under 20 of those, and 0 for an event that
    never happened. A fitted null is used as it comes, without the reference check.

    References
    ----------
    Biscio, Mazoyer and Vejling, Conformal novelty detection for replicate point patterns with
    FDR or FWER control, section 5 and appendix B.

    Examples
    --------
    >>> import oddspot as odd
    >>> window = odd.Window.rectangle(x=(0, 1), y=(0, 1))
    >>> null, regular = odd.models.Poisson(60), odd.models.Strauss(90, 0.2, 0.06)
    >>> study = odd.power_study(null, regular, window, n_null=[19, 399], n_replications=100, rng=0)
    >>> (study.rates["power"] > 0.5).tolist()
    [False, True]
    """
    if (misplaced := _as_null(null)) and (fewest := misplaced.__null__.fewest_controls):
        raise ValueError(range_wording.needs_numbers_of_controls(fewest))
    against = _as_null(fit)
    kind: type[Null] = against.__null__ if against else ModelNull
    procedure = kind.procedure if procedure is None else procedure
    models = {"null": as_model(null), "alternative": as_model(alternative, "alternative")}
    window, side = check_window(window), check_choice("side", side, ALTERNATIVES)
    lists = {
        "n_tested": n_tested, "n_ordinary": n_ordinary, "n_null": n_null, "alpha": alpha,
        "summary": summary, "measure": measure, "ranking": ranking, "procedure": procedure,
        "storey_lambda": storey_lambda, "global_test": global_test, "n_reference": n_reference,
    }  # fmt: skip
    design = make_design(lists, side)
    fitted = any(design.lists["n_reference"])
    if against is None:
        fit = _family(fit, models["null"], fitted)
    else:
        _check_controls(against, design.lists["n_reference"])
        design, fit = design.against(kind), against
    n_replications = check_count("n_replications", n_replications)
    if replications_per_null is None:
        replications_per_null = _SHARING_FITTED if fitted else _SHARING_KNOWN
    size = check_count("replications_per_null", replications_per_null)
    ordinary, odd = (model._sampler(window) for model in models.values())
    intensity = max(ordinary.mean_count, 1) / window.area
    plan = kind.make_plan(_parts(design), r, correction, [window], intensity)
    _check_size(design, plan, size, n_replications)

    settings = {
        **{role: {"model": model.name, **model.parameters} for role, model in models.items()},
        **design.lists,
        "fit": _name_of(against) if against else fit and fit.name,
        "side": side,
        "replications_per_null": size,
    }
    store, done = None, Progress(*seed_and_key(rng), [])
    if checkpoint is not None:
        if not isinstance(checkpoint, str | os.PathLike):
            raise ValueError(f"checkpoint must be the path of a file, not {checkpoint!r}.")
        identity = settings | identify(models, window, plan, design, r)
        store = Checkpoint(Path(checkpoint).expanduser(), identity, (size, len(design.rows), 2))
        done = store.resume(done, seeded=rng is not None)

    n_trials = -(-n_replications // size)
    trials = (Trials if against else ModelTrials)(
        design, plan, window, ordinary, odd, fit, correction, size, done.key
    )
    finished = parallel_map(
        trials.run,
        range(len(done.outcomes), n_trials),
        n_jobs=1 if ordinary.serial or odd.serial else n_jobs,
        progress="Replicating" if progress else None,
    )
    with closing(finished):
        for outcomes in finished:
            done.outcomes.append(outcomes)
            if store is not None:
                store.save(done)

    notes = [*design.notes, *ordinary.notes, *odd.notes]
    if kind.fewest_controls and isinstance(models["null"], Family):
        notes.append(range_wording.subjects_do_not_vary())
    if n_trials < _ENOUGH_NULL_SAMPLES:
        notes.append(
            f"With {counted(n_trials, 'null sample')} the standard errors are "
            f"{'unknown' if n_trials == 1 else 'rough'}. Raise {argument('n_replications')} to "
            f"{_ENOUGH_NULL_SAMPLES * size:,}{either(', or lower replications_per_null', '')}."
        )
    settings |= {
        "window": {"bounds": list(window.bounds), "area": window.area},
        "summaries": plan.describe(),
        "n_replications": n_replications,
        "seed": done.seed,
    }
    return PowerStudy(
        *tabulate(design.rows, np.concatenate(done.outcomes)[:n_replications], size),
        n_replications,
        n_trials,
        tuple(dict.fromkeys(notes)),
        settings,
        f"Finding {printable(models['alternative'])} among {printable(models['null'])}",
        _by_controls=design.own_measure is not None,
    )


def _as_null(given: Any) -> Any:
    """The null, or the class of nulls, that `given` is or names; None for a model."""
    given = NULLS.get(given.lower()) if isinstance(given, str) else given
    return given if hasattr(given, "__null__") else None


def _name_of(null: Any) -> str:
    names = {cls: name for name, cls in NULLS.items()}
    return names.get(null, null.__name__) if isinstance(null, type) else repr(null)


def _check_controls(null: Any, n_reference: list[int]) -> None:
    if not (fewest := null.__null__.fewest_controls):
        if any(n_reference):
            asked = argument("n_reference")
            raise ValueError(f"{_name_of(null)} takes no controls. Leave out {asked}.")
    elif not isinstance(null, type) or min(n_reference) < fewest:
        raise ValueError(range_wording.needs_numbers_of_controls(fewest))


def _family(fit: Any, null: Model, fitted: bool) -> type[Family] | None:
    if not fitted:
        if fit is not None:
            raise ValueError(
                f"{argument('fit')} needs n_reference, the number of patterns to fit the model to."
            )
        return None
    if isinstance(fit, str):
        return look_up("fit", fit, MODELS)
    if fit is None:
        if family := family_of(null):
            return family
        raise ValueError(
            f"{argument('n_reference')} needs a model to fit, and {null} names none. Give one, as "
            "in fit=oddspot.models.Strauss."
        )
    if not (isinstance(fit, type) and issubclass(fit, Family)):
        raise ValueError(
            f"fit must be a model class, such as oddspot.models.Strauss, or its name, not {fit}."
        )
    return fit


def _parts(design: PowerDesign) -> list[Summary]:
    """All the summaries, for one plan, so that each is estimated once for each pattern."""
    parts = [part for parts in design.summaries.values() for part in parts]
    distinct = {(part.name, getattr(part.build, "args", None)): part for part in parts}
    return list(distinct.values())


def _check_size(design: PowerDesign, plan: Plan, size: int, n_replications: int) -> None:
    n, n_tested = max(row.setting.n_null for row in design.rows), max(design.lists["n_tested"])
    check_memory(
        7 * 8 * (n + 2 * size * n_tested) * plan.width,
        f"Ranking {size:,} batches of n_tested={n_tested:,} against n_null={n:,} curves of "
        f"{plan.width:,} radii",
        f"Lower {argument('n_null')} or replications_per_null, or give fewer "
        f"{either('radii as r', '--radii')}.",
    )
    check_memory(
        8 * n_replications * len(design.rows),
        f"{argument('n_replications', f'{n_replications:,}')} of "
        f"{counted(len(design.rows), 'combination')}",
        "Ask for fewer.",
    )
