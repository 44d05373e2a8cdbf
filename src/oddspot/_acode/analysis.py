"""ACODE: the automatic choice of a score and a test, for rows and for patterns."""

from typing import Any

from .._random import seed_and_key, subkey
from .._types import Seed
from ..spatial.pattern import PointPattern
from ..spatial.study.patterns import PatternSet
from ..tables.catalogue import NEAREST
from .conclusion import conclude
from .result import AcodeResult
from .rows import score_rows
from .selector import Rules


def acode(
    test: Any,
    reference: Any,
    *,
    alpha: float = 0.05,
    learners: Any = None,
    local_tests: Any = None,
    selection: str = "backed-up",
    objective: str = "enumeration",
    top_fraction: float | None = None,
    direction: str = "both",
    ties: str = "auto",
    train_size: float | None = None,
    tune_size: float | None = None,
    groups: Any = None,
    keep: Any = None,
    summaries: Any = None,
    measures: Any = None,
    r: Any = None,
    n_null: int | None = None,
    against: Any = None,
    types: Any = None,
    rng: Seed = None,
    n_jobs: int = -1,
    progress: bool = False,
) -> AcodeResult:
    """Count and find the odd items in a batch, with a score and a test chosen from the data.

    Trying several detectors and keeping the best result inflates the error rate. This makes the
    choice without knowing which items are the test items, so that the guarantee still holds.

    Parameters
    ----------
    test : DataFrame, array_like of shape (m, d), or point patterns
        The batch. A data frame's index gives the row ids.
    reference : the same, or a model of point patterns
        Items known to be ordinary. Columns are matched by name. Give the data raw: categories are
        encoded, gaps imputed and numbers scaled here, from the training rows alone.
    alpha : float
        One minus the confidence of the bounds, and the false discovery rate.
    learners : name or estimator, or a list or dict of them, optional
        One-class detectors and binary classifiers; a dict gives them labels. The names are
        "isolation-forest", "one-class-svm", "local-outlier-factor", "neural-network",
        "random-forest", "adaboost" and "nearest-neighbours". By default the first six count rows
        and the three classifiers count patterns, while the last may only single out.
    local_tests : name or local test, or a list or dict of them, optional
        Any that `closed_testing` takes. By default "simes", "storey-simes", "fisher", "wmw",
        "lehmann-3" and "adaptive-shiraishi".
    selection : {"backed-up", "single"}
        Tuning can choose badly, so by default the selected candidate shares `alpha` with fixed
        backup tests, and each bound is the largest of theirs. The score that singles out is
        chosen apart. "single" leaves all to the selected candidate, as the paper does.
    objective : {"enumeration", "detection"}
        Select for the largest bound, or for the smallest p-value. Fisher's test and the high end
        are preferred to a narrow winner.
    top_fraction : float, optional
        Aim at this share of the items, those that score oddest, and not at the whole batch.
    direction : {"both", "high", "low"}
        The end of each score where outliers are sought. Outliers that are less variable than the
        reference score low.
    ties : {"auto", "conservative", "random"}
        By default ties are broken at random for classifiers, and otherwise count against rejection.
    train_size, tune_size : float or int, optional
        The share or number of reference items that train (default half), and of the rest that tune
        (default a quarter). The others calibrate.
    groups : array_like of shape (m,), optional
        Rows only: a label for each test row, for `bound(group=...)`. Patterns carry their own.
    keep : column or list of columns, optional
        Rows only: columns to use although they look like ids. Other ids are left out, with a note.
    summaries, measures : name or list of names, optional
        Patterns only: each summary with each rank measure is a candidate.
    r : array_like, optional
        Patterns only: the radii of every summary.
    n_null : int, optional
        With a model as the reference: how many simulations calibrate.
    against : model or patterns, optional
        With a model as the reference: the alternative to train and tune on.
    types : str or pair of str, optional
        Patterns only: test the points of one type, or the distances from one type to another.
    rng : int or Generator, optional
        The same seed gives the same result with any `n_jobs`. Without one, a seed is drawn, and
        kept in the result's `settings`.
    n_jobs : int
        How many learners run at once; -1 for one a core.
    progress : bool
        Show a progress bar on standard error.

    Returns
    -------
    AcodeResult
        With `bound(subset)`, `pvalue(subset)`, `pvalues`, `rejected`, `far_out`, `selected`,
        `scored_by`, `tuning`, `tests`, `guarantee`, `explain()`, `to_frame()` and `plot()`.

    Notes
    -----
    The guarantee covers one run. Running again with other seeds or options and keeping the best is
    the very selection that this avoids.

    Each learner is fitted once. The paper fits the winner again, on the training and tuning items.

    References
    ----------
    Magnani, Sesia and Solari. Collective outlier detection and enumeration with conformalized
    closed testing. Algorithms 2 and 3.

    Examples
    --------
    >>> import numpy as np, oddspot as odd
    >>> rng = np.random.default_rng(0)
    >>> reference, test = rng.normal(size=(600, 4)), rng.normal(size=(100, 4))
    >>> test[:40] += 4
    >>> found = odd.acode(test, reference, learners=["one-class-svm", "adaboost"], rng=0)
    >>> 30 <= found.bound() <= 40
    True
    """
    rules = Rules(alpha, selection, objective, top_fraction, local_tests, direction, ties)
    seed, key = seed_and_key(rng)
    shared: dict[str, Any] = _given(learners=learners, train_size=train_size, tune_size=tune_size)
    shared |= {"alpha": rules.alpha, "key": subkey(key, 0), "n_jobs": n_jobs, "progress": progress}
    if learners is None and rules.selection != "single":
        shared["for_rejections"] = [NEAREST]
    spatial = _given(summaries=summaries, measures=measures, r=r, n_null=n_null, against=against)
    spatial |= _given(types=types)
    if _holds_patterns(test):
        from .patterns import score_patterns

        if groups is not None:
            raise ValueError("groups is for rows. Give each pattern its own, as `group=`.")
        if keep is not None:
            raise ValueError("keep is for the columns of a table, and test holds point patterns.")
        scored = score_patterns(test, reference, **shared, **spatial)
    elif spatial or _holds_patterns(reference) or hasattr(reference, "simulate"):
        what = f"{next(iter(spatial))} is" if spatial else "The reference is"
        raise ValueError(
            f"{what} for point patterns, but test is a {type(test).__name__}. Give test as "
            "patterns, or both test and reference as tables."
        )
    else:
        scored = score_rows(test, reference, groups=groups, keep=keep, **shared)
    scored.settings["seed"] = seed
    return conclude(scored, rules, key=subkey(key, 1), n_jobs=n_jobs, progress=progress)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _holds_patterns(items: Any) -> bool:
    if isinstance(items, list | tuple):
        return any(isinstance(item, PointPattern) for item in items)
    return isinstance(items, PointPattern | PatternSet)
