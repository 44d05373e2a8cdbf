"""Does the arrangement of the points go with a group, a stage, a measurement or survival?"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, chain, pairwise
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from ..._types import Seed
from ...inference.procedures import UserProcedure
from ...spatial.pattern import PointPattern
from ...spatial.study.checks import check_subjects
from ...spatial.study.patterns import PatternSet, as_patterns
from ...spatial.study.subjects import Subjects
from ...spatial.summaries.radii import check_radii
from ...spatial.within import find_division
from ...wording.compare import cautions as wording
from .cohort import Cohort, gather
from .conclusion import AssociationOptions, conclude
from .measures import Asked, measure_within
from .outcomes import Facts, Survival, members_of, read_groups, read_trait
from .pairs import choose_pairs
from .result import Association, GroupComparison

Columns = str | Sequence[str]
Levels = Sequence[Any] | Mapping[Any, Any]


def compare_groups(
    study: PatternSet | Iterable[PointPattern],
    *,
    types: Any = None,
    by: str = "group",
    groups: Levels | None = None,
    adjust: Columns | None = None,
    adjust_abundance: bool = False,
    summary: Any = None,
    within: Any = None,
    baseline: str | None = None,
    strata: Columns | Mapping[Any, Any] | pd.Series | None = None,
    r: ArrayLike | None = None,
    n_permutations: int | None = None,
    procedure: str | UserProcedure = "bh",
    alpha: float = 0.05,
    rng: Seed = None,
    n_jobs: int = -1,
    progress: bool = False,
) -> GroupComparison:
    """Test whether groups of subjects differ in the arrangement of their points, pair by pair.

    Parameters
    ----------
    study : PatternSet
        The images of one subject are pooled. Where subjects have images in several groups, each
        is compared with itself. Those with a missing value are left out, by name.
    types : str, pair of str or list of pairs, optional
        One type, two, or a list such as `study.type_pairs`. By default, all points together.
    by : str
        The column of `study.metadata` that holds the groups.
    groups : sequence or mapping, optional
        The groups to compare, by default all. Effects are of a later one against an earlier one.
        A mapping such as `{"early": [1, 2], "late": [3, 4]}` merges values.
    adjust : str or list of str, optional
        Columns to allow for: numbers by their linear part, and text as categories.
    adjust_abundance : bool
        Also allow for each type's share of the points. That never creates a finding.
    summary : {"K", "pcf", "G", "F", "J"}, MarkCorrelation or callable, optional
        By default the pairs within each radius are counted, as for K; `pcf` counts those from 0.8
        to 1.2 times the radius. The others are as in `summarize`, and give differences for ratios.
    within : float, str or dict, optional
        Allow for uneven tissue, as in `ReferenceRange`: condition on tiles of this side, or test
        each region of a column of the points, or of named outlines, in rows of its own.
    baseline : {"labels", "uniform"}, optional
        What predicts the number of close pairs: shuffling the types among an image's points, or
        scattering the points over its window. The first is the default where types are named
        and the study has several.
    strata : str, list of str or mapping, optional
        The columns of the batches or matched sets, within which subjects are compared; or each
        subject's. By default the patterns' own.
    r : array_like, optional
        The radii. By default 25, spaced evenly on a log scale, up to the summary's usual reach.
    n_permutations : int, optional
        By default 9,999, and more for the clearest of over 100 pairs, so that one alone can pass.
        If there are no more ways to permute the subjects than this, all are taken.
    procedure : str or callable
        "bh" holds the false discovery rate over the pairs, and "westfall-young" the family-wise
        error rate. The other procedures of `multiple_test` serve too.
    alpha : float
        The error rate to hold. Intervals have confidence 1 − alpha.
    rng : int or numpy.random.Generator, optional
        One seed gives one result, whatever `n_jobs`.
    n_jobs : int
        Threads; -1 takes all.
    progress : bool
        Show a bar.

    Returns
    -------
    GroupComparison

    Notes
    -----
    A subject's curve is the log of its number of pairs within r over the number predicted,
    corrected for the bias of small counts. Subjects are weighed by their noise, outliers are
    clipped, and the statistic is the largest score t over the radii. Without covariates each
    p-value is exact if the subjects of a stratum are exchangeable; with them it is approximate.
    Effects and intervals come from inverting the test.

    References
    ----------
    .. [1] Westfall and Young (1993). Resampling-Based Multiple Testing. Wiley.

    Examples
    --------
    >>> import oddspot as odd
    >>> frames = [frame for frame in odd.load_flu() if frame.stratum == "M2-HA"]
    >>> found = odd.compare_groups(frames, types=("HA", "M2"), rng=0)
    >>> found.types, found.rejected
    ((('HA', 'M2'),), array([ True]))
    """
    options = AssociationOptions(
        n_permutations, procedure, alpha, rng, n_jobs, progress, adjust_abundance
    )
    study, facts = _with_facts(study, by, groups)
    cohort = gather(read_groups(facts, by, groups), adjust, strata)
    return _analyse(study, cohort, options, types, summary, within, baseline, r)


def associate(
    study: PatternSet | Iterable[PointPattern],
    trait: str | Survival,
    *,
    order: Levels | None = None,
    types: Any = None,
    adjust: Columns | None = None,
    adjust_abundance: bool = False,
    summary: Any = None,
    within: Any = None,
    baseline: str | None = None,
    strata: Columns | Mapping[Any, Any] | pd.Series | None = None,
    r: ArrayLike | None = None,
    n_permutations: int | None = None,
    procedure: str | UserProcedure = "bh",
    alpha: float = 0.05,
    rng: Seed = None,
    n_jobs: int = -1,
    progress: bool = False,
) -> Association:
    """Test whether the arrangement of the points goes with a stage, a measurement or survival.

    The other options are those of `compare_groups`.

    Parameters
    ----------
    study : PatternSet
        Where the trait varies within subjects, each is compared with itself.
    trait : str or Survival
        A column of `study.metadata`. Two values are groups, up to six numbers are stages, and
        more are a measurement.
    order : sequence or mapping, optional
        The stages, from first to last. A mapping merges values.

    Returns
    -------
    Association

    Notes
    -----
    Stages and measurements are tested by their ranks. The effect is per step, or from the lower
    quartile to the upper. Survival is tested by the martingale residuals of Cox's model on the
    covariates. Its hazard ratio, per standard deviation, only describes the clearest radius.

    Examples
    --------
    >>> import oddspot as odd
    >>> window = odd.Window.rectangle(x=(0, 1), y=(0, 1))
    >>> drawn = [odd.models.Thomas(30, 0.3 / k, 5).simulate(window, 1, rng=k) for k in range(1, 17)]
    >>> study = [
    ...     odd.PointPattern(one.xy, window, metadata={"dose": dose})
    ...     for dose, (one,) in enumerate(drawn)]
    >>> odd.associate(study, "dose", rng=0).to_frame()[["rejected", "direction"]]
       rejected direction
    0      True    closer
    """
    options = AssociationOptions(
        n_permutations, procedure, alpha, rng, n_jobs, progress, adjust_abundance
    )
    study, facts = _with_facts(study, trait, order)
    cohort = gather(read_trait(facts, trait, order), adjust, strata)
    return _analyse(study, cohort, options, types, summary, within, baseline, r)


def _with_facts(study: Any, column: Any, levels: Any) -> tuple[PatternSet, Facts]:
    """The study and its metadata. A value such as NA is a level if the user names it."""
    study = as_patterns(study, "study")
    if levels is not None:
        study = study._naming(column, chain(*members_of(levels).values()))
    return study, Facts(study.names, [pattern.metadata for pattern in study])


def _analyse(
    study: PatternSet,
    cohort: Cohort,
    options: AssociationOptions,
    types: Any,
    summary: Any,
    within: Any,
    baseline: str | None,
    r: ArrayLike | None,
) -> Any:
    pairs, r = choose_pairs(study, types), None if r is None else check_radii(r)
    places, ends = list(chain(*cohort.images)), accumulate(map(len, cohort.images), initial=0)
    images = tuple(tuple(range(*own)) for own in pairwise(ends))
    names = tuple(unit["name"] for unit in cohort.units)
    units = Subjects(study[places], names, images, study[sorted(places)])
    groups = list(cohort.members.values()) if cohort.settings["kind"] == "groups" else []
    asked = Asked(units, groups, pairs, summary, baseline, r, options.n_jobs, find_division(within))
    measured = measure_within(asked)
    notes = check_subjects(units, measured.r[-1])
    notes += [] if any(study.subjects) else [wording.images_as_subjects()]
    return conclude(cohort, measured, options, units, notes)
