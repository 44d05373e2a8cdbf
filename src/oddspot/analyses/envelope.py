"""Testing replicated point patterns against a null."""

from collections import Counter, defaultdict
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import check_choice, warn
from .._random import seed_and_key, subkey
from .._text import counted, listing
from .._types import Floats, Ints, Mask, Seed
from ..curves.decision import Block, Rule, decide
from ..curves.measures import find_ordering
from ..curves.rankings import RANKINGS, Ranking
from ..nulls.check import failure_advice, run_check
from ..nulls.preparation import Request, set_up
from ..nulls.score import Score
from ..nulls.simulation import AGAINST, CLASSIFIER, SamplingFrame, Simulator
from ..spatial.pattern import PatternSet, PointPattern, as_patterns
from ..spatial.summaries.catalogue import defined_columns, warnings_about
from .directed import alternative_model, check_classifier
from .result import EnvelopeTestResult

_KEPT_RANKS = 2**25  # with more values than this in all blocks, each is ranked twice instead


def envelope_test(
    patterns: PatternSet | PointPattern,
    null: Any,
    *,
    n_null: int | None = None,
    summary: Any = None,
    r: ArrayLike | dict[str, ArrayLike] | None = None,
    correction: str | None = None,
    measure: Any = "erl",
    alternative: str = "two-sided",
    ranking: str = "parallel",
    procedure: Any = "storey-bh",
    alpha: float = 0.05,
    storey_lambda: float = 0.5,
    match_counts: bool = False,
    against: Any = None,
    classifier: Any = None,
    check: bool = True,
    rng: Seed = None,
    n_jobs: int = -1,
    progress: bool = False,
) -> EnvelopeTestResult:
    """Find which point patterns differ from a null, holding an error rate over them all.

    Parameters
    ----------
    patterns : PatternSet or PointPattern
        The patterns to test. Each is compared with simulations in its own window.
    null : model, callable, PatternSet or NullSample
        A model, fitted or not; your own simulator `f(window, rng)`; reference patterns, for the
        model-free test; or curves from `simulate_null`.
    n_null : int, optional
        How many patterns to simulate. By default the smallest n ≥ 2,499 that makes
        alpha (n + 1) / m whole, for m patterns. Split ranking and the directed test simulate as
        many again for training.
    summary : str, callable or list of them, optional
        As for `summarize`; by default "centered-L". Several are weighted equally.
    r, correction : optional
        As for `summarize`. With several summaries, `r` may be a dict of grids by name.
    measure, alternative
        As for `rank_measure`.
    ranking : {"parallel", "joint", "split", "naive"}
        As for `curve_test`. "parallel" has the most power, and the others have a proof.
    procedure, alpha, storey_lambda
        As for `multiple_test`. The default holds the false discovery rate at 0.05.
    match_counts : bool
        Simulate each pattern's nulls with its own number of points, so that only the
        arrangement of the points is tested.
    against : model or PatternSet, optional
        Direct the test at this alternative: a classifier, trained on simulations from it and
        from the null, takes the place of `measure` and `ranking`. Patterns given here may be
        neither tested nor in the reference; a model is fitted to them.
    classifier : scikit-learn classifier, optional
        For `against`; by default logistic regression.
    check : bool
        Run `check_reference` on a fitted null, and warn if it fails.
    rng : int or numpy.random.Generator, optional
        One seed gives one result for any `n_jobs`. Without one, a seed is drawn and recorded in
        the result's `settings`.
    n_jobs : int
        Threads; -1 takes all. Under joblib's Dask backend, the simulations run on the cluster.
    progress : bool
        Show progress bars on standard error.

    Returns
    -------
    EnvelopeTestResult

    References
    ----------
    Biscio, Mazoyer and Vejling, Conformal novelty detection for replicate point patterns with
    FDR or FWER control.

    Examples
    --------
    >>> import oddspot as odd
    >>> window = odd.Window.rectangle(x=(0, 1), y=(0, 1))
    >>> regular = odd.models.Strauss(250, 0.1, 0.04).simulate(window, 3, rng=0)
    >>> result = odd.envelope_test(regular, odd.models.Poisson(130), rng=0)
    >>> result.rejected, result.bound()
    (array([ True,  True,  True]), 3)
    """
    patterns, (seed, key) = as_patterns(patterns), seed_and_key(rng)
    ordering, ranking = (
        find_ordering(measure, alternative),
        check_choice("ranking", ranking, RANKINGS),
    )
    check_classifier(classifier, against)
    if against is not None:
        ranking = "split"
    members: dict[SamplingFrame, list[int]] = defaultdict(list)
    for place, pattern in enumerate(patterns):
        members[SamplingFrame.of(pattern, match_counts)].append(place)
    m = len(patterns)
    rule = Rule(procedure, alpha, storey_lambda).checked(
        m == 1 or (len(members) == 1 and ranking != "naive")
    )
    request = Request(
        patterns, n_null, summary, r, correction, bool(match_counts), ranking, ranking == "split",
        rule, key, n_jobs, progress,
    )  # fmt: skip
    setup = set_up(null, request)
    source, plan = setup.source, setup.source.plan
    if against is not None:
        roles = {"tested": patterns, "in the reference": setup.reference}
        model = alternative_model(against, roles, plan, subkey(key, AGAINST), n_jobs)
        source = replace(
            source, against=Simulator(model, subkey(key, AGAINST), n_jobs=n_jobs, progress=progress)
        )

    raw = plan.curves(patterns, n_jobs)
    defined = defined_columns(raw) & source.defined(members)
    crop = plan.crop(defined)
    score = Score(ranking, ordering, classifier, subkey(key, CLASSIFIER), n_jobs)
    unusual, blind = np.zeros(m, np.bool_), np.zeros(m, np.bool_)

    def rank(frame: SamplingFrame, places: Ints) -> Ranking:
        nulls = source.nulls(frame)
        counts, own = nulls.calibration.counts, patterns.counts[places]
        unusual[places] = (own < counts.min()) | (own > counts.max())
        blind[places] = _mostly_alike(crop.apply(nulls.calibration.values[:100]))
        if ranking == "naive":
            nulls = nulls._replace(
                calibration=nulls.calibration.rows(np.arange(source.n // m * len(places)))
            )
        return score._replace(key=subkey(score.key, places[0])).rank(raw[places], nulls, crop)

    keep = len(members) == 1 or len(members) * source.n * plan.width <= _KEPT_RANKS
    blocks = []
    for frame, places in members.items():
        ranker = partial(rank, frame, np.array(places))
        blocks.append(Block(np.array(places), cache(ranker) if keep else ranker))
    fields = decide(blocks, ranking, ordering, rule, crop.layout, progress)
    fields["guarantee"] += f" {setup.assumption}"
    del blocks

    checked = setup.check
    if check and isinstance(source.null, Simulator) and setup.reference is not None:
        checked = run_check(
            setup.reference,
            source,
            score,
            rule.alpha,
            match_counts,
            defined=defined,
            progress=progress,
        )
    doubts = [*warnings_about(patterns), *setup.doubts, *crop.doubts]
    doubts += _count_doubts(patterns, unusual, isinstance(source.null, Simulator))
    if blind.all():
        doubts.append(
            "Most null curves are identical, so the test can see little or nothing. The radii end "
            f"at {max(part.r[-1] for part in crop.layout.parts):g}; check that they are in the "
            "unit of the coordinates, and that the patterns have pairs of points that close."
        )
    if checked is not None and checked.passed is False:
        doubts.insert(0, failure_advice(checked, setup.match_counts))
    for doubt in doubts:
        warn(doubt)

    notes = [*setup.notes, *crop.notes]
    for simulator in source.null, source.against:
        notes += simulator.notes if isinstance(simulator, Simulator) else []
    if len(members) > 1:
        by = "window and count" if match_counts else "window"
        notes.append(
            f"The patterns form {len(members):,} blocks by {by}, each with a null sample of its "
            "own. Bounds use the Simes test."
        )
    settings = {
        "null": setup.description,
        "n_null": source.n,
        "summaries": plan.describe(),
        "measure": ordering.name,
        "alternative": alternative.lower(),
        "ranking": ranking,
        "procedure": fields["procedure"],
        "alpha": rule.alpha,
        "storey_lambda": float(storey_lambda),
        "match_counts": setup.match_counts,
        "against": source.against and str(source.against.model),
        "classifier": source.against
        and ("logistic regression" if classifier is None else repr(classifier)),
        "n_blocks": len(members),
        "seed": seed,
    }
    return EnvelopeTestResult(
        **fields,
        names=patterns.names,
        groups=patterns.groups,
        warnings=tuple(doubts),
        patterns=patterns,
        reference_check=checked,
        unusual_count=unusual,
        notes=tuple(dict.fromkeys(notes)),
        settings=settings,
    )


def _mostly_alike(curves: Floats) -> bool:
    """Whether over half of the curves, and more than two, are one and the same."""
    return max(Counter(curve.tobytes() for curve in curves).values()) > max(len(curves) / 2, 2)


def _count_doubts(patterns: PatternSet, unusual: Mask, can_match: bool) -> list[str]:
    if not unusual.any():
        return []
    named = listing(f"{p.name} ({counted(len(p), 'point')})" for p in patterns[unusual])
    return [
        f"The count lies outside the null's range for {named}. Such a pattern may be rejected for "
        f"its count alone. To test only the arrangement, {'' if can_match else 'fit a model and '}"
        "match counts (match_counts=True, --match-counts)."
    ]
