"""Testing replicated point patterns against a null."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import check_choice, warn
from .._random import seed_and_key, subkey
from .._types import Seed
from ..curves.decision import Rule
from ..curves.rankings import find_ranking
from ..nulls.base import Request
from ..nulls.catalogue import find_null
from ..nulls.simulation import AGAINST, CLASSIFIER, Simulator
from ..spatial.pattern import PointPattern
from ..spatial.study.checks import counted_twice
from ..spatial.study.patterns import PatternSet, as_patterns
from ..spatial.study.selection import check_pairs, check_types
from ..spatial.study.subjects import Subjects
from ..spatial.summaries.pair_counts import BASELINES
from ..spatial.summaries.random_curves import with_random_curve
from ..wording import patterns as wording
from ..wording.arguments import argument
from .directed import Directed, alternative_model, check_classifier
from .questions import QuestionsResult
from .result import EnvelopeTestResult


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
    procedure: Any = None,
    alpha: float = 0.05,
    storey_lambda: float = 0.5,
    match_counts: bool = False,
    against: Any = None,
    classifier: Any = None,
    check: bool = True,
    types: Any = None,
    baseline: str = "uniform",
    subsample: bool = False,
    rng: Seed = None,
    n_jobs: int = -1,
    progress: bool = False,
) -> EnvelopeTestResult:
    """Find which point patterns differ from a null, holding an error rate over them all.

    Parameters
    ----------
    patterns : PatternSet or PointPattern
        The patterns to test. The images of a subject are pooled, and it is compared with
        simulations of as many images in the same windows.
    null : ReferenceRange, Scattered, RandomLabels, model, callable, PatternSet or NullSample
        The controls' own variation, which takes none of the options for simulating and ranking;
        each subject's own points or labels, rearranged; a model, fitted or not; your own simulator
        `f(window, rng)`; reference patterns, for the model-free test; or curves from
        `simulate_null`.
    n_null : int, optional
        How many patterns to simulate. By default the smallest n ≥ 2,499 that makes
        alpha (n + 1) / m whole, for m patterns. Split ranking, the empirical Bayes measure and the
        directed test simulate as many again for training.
    summary : str, callable or list of them, optional
        As for `summarize`; by default "centered-L". Several are weighted equally.
    r, correction : optional
        As for `summarize`. With several summaries, `r` may be a dict of grids by name.
    measure, alternative
        As for `curve_test`. "empirical-bayes" learns from the other subjects where to look in
        each, which has more power where several are odd alike. It takes the place of `ranking`.
    ranking : {"parallel", "joint", "split", "naive"}
        As for `curve_test`. "parallel" has the most power, and the others have a proof.
    procedure, alpha, storey_lambda
        As for `multiple_test`. The default holds the false discovery rate at 0.05: by "bh"
        against a reference range, and otherwise by "storey-bh". Several pairs of types take
        "holm" in one subject, and "bh" in more.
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
        Test each control against the others (`check_reference`), and warn if that fails.
    types : str, pair of str or list of pairs, optional
        Test the points of one type, or the distances from one type to another. A model that was
        fitted to several types is fitted again, to the one that is tested. Against `RandomLabels`,
        a list such as `study.type_pairs` tests them all.
    baseline : {"uniform", "labels"}
        For a reference range: set the close pairs against those of points scattered over the
        window, or of labels shuffled among all the points, which cancels holes in the tissue.
    subsample : bool
        For a reference range: if one side has clearly more images, area or points than the other,
        test a random share of its images, their centres, or a random share of its points.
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
    kind = find_null(null)
    pairs = check_pairs(types, patterns)
    chosen = None if pairs else check_types(types, patterns, *kind.marked(null))
    tested = Subjects.of(patterns, types=chosen)
    method = find_ranking(ranking, measure, alternative, n_jobs)
    check_classifier(classifier, against)
    if against is not None:
        if method.learns:
            raise ValueError(
                f"{argument('against')} tells the test where to look, and "
                f"{argument('measure', repr(method.name))} learns that from the batch. Use one of "
                "them."
            )
        method = Directed(method.ordering, n_jobs, classifier, subkey(key, CLASSIFIER))
    if procedure is None:
        procedure = ("bh" if len(tested) > 1 else "holm") if pairs else kind.procedure
    rule = Rule(procedure, alpha, storey_lambda).checked(method.one_sample(len(tested)))
    request = Request(
        key,
        method,
        rule,
        n_null=n_null,
        summary=summary,
        r=r,
        correction=correction,
        match_counts=bool(match_counts),
        n_jobs=n_jobs,
        progress=progress,
        types=chosen,
        pairs=pairs,
        baseline=check_choice("baseline", baseline, BASELINES),
        directed=against is not None,
        subsample=bool(subsample),
    )
    kind.refuse(request)
    null = kind.prepare(null, tested, request)
    if against is not None:
        roles = {"tested": tested.patterns, "in the reference": null.reference}
        model = alternative_model(against, roles, null.plan, subkey(key, AGAINST), n_jobs)
        null.against = Simulator(model, subkey(key, AGAINST), n_jobs=n_jobs, progress=progress)

    fields, warnings, notes, defined, unusual, n_blocks = null.decide(tested, request)
    asked = [question.subjects for question in null.questions] or [tested]
    rows = ((images, own.types) for own in asked for images in own)
    fields["envelopes"] = tuple(
        with_random_curve(envelope, *row)
        for envelope, row in zip(fields["envelopes"], rows, strict=True)
    )
    checked = null.checked or (null.check(request, defined, tested) if check else None)
    if checked is not None and checked.passed is False:
        warnings.insert(0, checked._alarm(null.match_counts))
    for side in filter(None, (null.reference, tested.patterns)):
        warnings += counted_twice(side)
    for warning in warnings:
        warn(warning)
    notes = [*notes, *null.notes()]
    notes += map(wording.approximation, null.against.notes if null.against else ())
    if n_blocks > 1:
        notes.append(wording.blocks(n_blocks, len(tested), request.match_counts, tested.noun))
    settings = {
        "null": {"kind": None, "model": None, "parameters": {}, "reference": None} | null.settings,
        "n_null": null.n,
        "summaries": null.plan.describe(),
        "measure": kind.own_measure or method.ordering.name,
        "alternative": alternative.lower(),
        "ranking": method.name,
        "procedure": fields["procedure"],
        "alpha": rule.alpha,
        "storey_lambda": float(storey_lambda),
        "match_counts": null.match_counts,
        "against": null.against and str(null.against.model),
        "classifier": null.against
        and ("logistic regression" if classifier is None else repr(classifier)),
        "types": chosen and list(dict.fromkeys(chosen)),
        "baseline": request.baseline,
        "subsample": request.subsample,
        "length_unit": tested.patterns.length_unit,
        "n_blocks": n_blocks,
        "seed": seed,
    }
    if null.questions:
        tested = Subjects.of([pattern for own in asked for pattern in own.patterns])
        names = [question.name for question in null.questions]
        settings["questions"] = {"noun": null.questions[0].noun, "names": names}
        fields["_rows"] = tuple(row for question in null.questions for row in question.rows)
        fields["_sizes"] = tuple(map(len, asked))
    return (QuestionsResult if null.questions else EnvelopeTestResult)(
        **fields,
        names=tested.names,
        groups=tested.groups,
        warnings=tuple(warnings),
        patterns=tested.patterns,
        reference_check=checked,
        unusual_count=np.full(len(tested), unusual),
        notes=tuple(dict.fromkeys(notes)),
        settings=settings,
        _description=null.description,
    )
