"""Do groups of subjects differ in how their points are arranged?"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._checks import check_alpha, check_choice, check_count, check_memory, warn
from ..._random import seed_and_key
from ..._types import Floats, Seed
from ...inference.procedures import UserProcedure
from ...spatial.pattern import PatternSet, PointPattern, as_patterns
from ...spatial.subjects import Subjects
from ...spatial.summaries.pair_counts import count_pairs
from ...spatial.summaries.radii import check_radii
from ...wording.arguments import argument
from ...wording.compare import cautions as wording
from ...wording.note import Severity, severity_of
from . import cautions, design
from .abundance import common_but_absent, compare_abundance, count_types
from .contrasts import follow_up, follow_up_level, make_contrasts, most_null
from .enrichment import log_enrichment
from .findings import add_uniform, describe_pair, few_pairs, make_bands, mean_neighbours
from .labellings import Labellings
from .permutation import PROCEDURE_NAMES, permutation_test
from .result import GroupComparison


def compare_groups(
    study: PatternSet | Iterable[PointPattern],
    *,
    types: Any = None,
    groups: Sequence[str] | None = None,
    baseline: str | None = None,
    strata: Mapping[Any, Any] | pd.Series | None = None,
    r: ArrayLike | None = None,
    n_permutations: int = 9999,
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
        Patterns with groups. The images of one subject are pooled.
    types : str, pair of str or list of pairs, optional
        One type, two, or a list such as `study.type_pairs`. By default, all points together.
    groups : sequence of str, optional
        The groups to compare, by default all. Effects are of a later one against an earlier one.
    baseline : {"labels", "uniform"}, optional
        What predicts the number of close pairs: shuffling the types among an image's points, or
        scattering the points over its window. The first is the default where types are named
        and the study has several.
    strata : mapping, optional
        Each subject's batch or matched pair, within which groups are permuted. By default the
        patterns' own.
    r : array_like, optional
        The radii. By default 25, spaced evenly on a log scale, up to the reach of K.
    n_permutations : int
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
    A subject's curve is the log of its number of pairs within r over the number predicted. The
    statistic is the largest Welch t over the radii, or Welch's F for three groups or more. Each
    p-value is exact if the subjects of a stratum are exchangeable. Radii with almost no pairs are
    ignored. A common type that a whole group lacks is left out of the `labels` baseline.

    References
    ----------
    .. [1] Welch (1951). On the comparison of several mean values: an alternative approach.
       Biometrika 38.
    .. [2] Westfall and Young (1993). Resampling-Based Multiple Testing. Wiley.

    Examples
    --------
    >>> import oddspot as odd
    >>> frames = [frame for frame in odd.load_flu() if frame.stratum == "M2-HA"]
    >>> found = odd.compare_groups(frames, types=("HA", "M2"), rng=0)
    >>> found.types, found.rejected
    ((('HA', 'M2'),), array([ True]))
    """
    study, alpha = as_patterns(study, "study"), check_alpha(alpha)
    n_permutations = check_count("n_permutations", n_permutations)
    if not callable(procedure):
        procedure = check_choice("procedure", procedure, PROCEDURE_NAMES)
    subjects, names, labels = design.choose_groups(study, groups)
    pairs = design.choose_pairs(study, types)
    baseline = design.choose_baseline(subjects.patterns, pairs, baseline)
    radii = design.log_radii(subjects.patterns) if r is None else check_radii(r)
    layers, (seed, key) = design.choose_strata(subjects, strata), seed_and_key(rng)
    codes = np.unique([str(layer) for layer in layers], return_inverse=True)[1]
    labellings = Labellings(labels, codes, n_permutations, key)
    if labellings.total == 1:
        raise ValueError(
            "No stratum holds subjects of two groups, so a difference between the groups cannot "
            f"be told from one between the strata. Check {argument('strata')}."
        )

    absent = common_but_absent(subjects, labels) if baseline == "labels" else []
    observed, uniform, shuffled = _pooled_counts(subjects, pairs, radii, absent, n_jobs)
    curves = log_enrichment(observed, shuffled if baseline == "labels" else uniform)
    bar = "Permuting subjects" if progress else None
    test = permutation_test(curves, labellings, n_jobs=n_jobs, progress=bar)
    decision, pvalues = test.decide(procedure, alpha), test.own.pvalues
    contrasts = make_contrasts(curves, labellings, test, alpha, n_jobs)
    differs = follow_up(contrasts, pvalues, decision, alpha)
    bands = make_bands(radii, curves, labels, contrasts, decision)

    named = list(dict.fromkeys(type for pair in pairs for type in pair or [None]))
    counts = count_types(subjects, named)
    abundance = compare_abundance(
        subjects, named, counts, names, labellings, procedure, alpha, n_jobs
    )
    rows = []
    for j, pair in enumerate(pairs):
        sparse = few_pairs(observed[:, j], curves[:, j], labels)
        row: dict[str, Any] = {
            "types": pair,
            "pvalue": float(pvalues[j]),
            "adjusted": float(decision.adjusted[j]),
            "rejected": bool(decision.rejected[j]),
        } | describe_pair(j, bands[j], names, contrasts, differs[:, j], sparse)
        a, b = map(named.index, pair or (None, None))
        at = np.searchsorted(radii, row["radius"])
        within = observed[:, j, at]
        row["neighbours"] = mean_neighbours(within, counts[:, a], a == b, labels, names)
        row["abundance_differs"] = [named[k] for k in sorted({a, b}) if abundance[k]["rejected"]]
        row["abundance_adjusted"] = [abundance[k]["adjusted"] for k in (a, b)]
        row["few_pairs_in"] = [name for name, few in zip(names, sparse[:, at], strict=True) if few]
        rows.append(row)
    if baseline == "labels":
        add_uniform(rows, log_enrichment(observed, uniform), radii, names, labellings, n_jobs)

    level = follow_up_level(decision, alpha)
    notes = [
        *cautions.resolution(labellings, decision, alpha),
        *cautions.sampling(subjects, names, labels),
        *cautions.balance(labellings),
        *([wording.not_in_baseline(absent)] if absent else []),
        *cautions.how_to_read(study, subjects, abundance, rows, test.own.observed, baseline),
    ]
    floor = min(contrast.smallest_pvalue for contrast in contrasts)
    if len(names) > 2 and decision.rejected.any() and floor * most_null(contrasts) > level:
        notes.append(wording.no_follow_up(floor, level / most_null(contrasts)))
    for note in notes:
        if severity_of(note) >= Severity.WARNING:
            warn(note)
    settings = {
        "groups": list(names),
        "n_subjects": np.bincount(labels).tolist(),
        "n_images": len(subjects.patterns),
        "n_strata": len(labellings.table) if len(labellings.table) > 1 else None,
        "baseline": baseline,
        "not_in_baseline": absent,
        "correction": "translate",
        "r_min": float(radii[0]),
        "r_max": float(radii[-1]),
        "n_radii": len(radii),
        "n_permutations": n_permutations,
        "n_labellings": labellings.size,
        "enumerated": labellings.enumerated,
        "procedure": decision.procedure,
        "controls": decision.controls,
        "alpha": alpha,
        "follow_up_level": level if len(names) > 2 else None,
        "seed": seed,
    }
    return GroupComparison(
        types=pairs,
        pvalues=pvalues,
        adjusted=decision.adjusted,
        rejected=decision.rejected,
        groups=names,
        names=subjects.names,
        r=radii,
        curves=curves,
        bands=bands,
        patterns=subjects.patterns,
        guarantee=wording.guarantee(settings, len(pairs), notes),
        notes=tuple(notes),
        settings=settings,
        _labels=labels,
        _rows=tuple(rows),
        _abundance=tuple(abundance),
        _pvalue=test.global_pvalue,
    )


def _pooled_counts(
    subjects: Subjects, pairs: Sequence[Any], r: Floats, absent: Sequence[str], n_jobs: int
) -> tuple[Floats, Floats, Floats]:
    """Each subject's observed pairs, and those expected under `uniform` and under `labels`.

    The `absent` types are not shuffled with the others: if one group alone had them, that would
    move every pair.
    """
    check_memory(
        len(pairs) * (8 * len(r) * (3 * len(subjects.patterns) + 10 * len(subjects)) + 50_000),
        f"Comparing {len(pairs):,} pairs of types at {len(r):,} radii",
        "Take fewer of either.",
    )
    counts = count_pairs(subjects.patterns, pairs, r, "translate", n_jobs)
    if absent and (rest := [j for j, pair in enumerate(pairs) if not set(pair) & set(absent)]):
        kept = PatternSet(
            p._kept(~np.any([p._is(type) for type in absent], axis=0)) for p in subjects.patterns
        )
        again = count_pairs(kept, [pairs[j] for j in rest], r, "translate", n_jobs)
        counts.labels[:, rest] = again.labels
    total = subjects.total
    return total(counts.observed), total(counts.uniform), total(counts.labels)
