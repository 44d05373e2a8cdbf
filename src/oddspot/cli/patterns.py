"""`oddspot patterns`: which point patterns differ from a null."""

from pathlib import Path
from typing import Annotated, Any

import typer

from . import options as o
from .options import NULL, TEST, Text, Texts, flag
from .study.flags import Points, input_files, reads_points

# fmt: off
Reference = Annotated[Texts, flag(
    NULL, "WHICH",
    "The ordinary patterns: a group, names with commas, or a wildcard such as \"ctrl*\". "
    "Repeatable.")]
Model = Annotated[Text, flag(
    NULL, "MODEL",
    "reference-range (the default) compares with how the controls themselves vary; auto takes "
    "the simplest model that passes the reference check; none ranks among "
    "the reference patterns. Or fit poisson, strauss, thomas, matern-cluster, "
    "lgcp, soft-core or jittered-inhibition. No reference is needed with parameters, as in "
    "strauss:250,0.6,0.03; for scattered, which is complete spatial randomness; or for "
    "random-labels, which shuffles the types within each image.",
    "--model")]
Null = Annotated[Path | None, flag(NULL, "FILE", "A null sample saved by oddspot simulate.")]
NNull = Annotated[int | None, flag(NULL, "N", "Patterns to simulate; by default about 2,500.")]
MatchCounts = Annotated[bool, flag(
    NULL, None, "Give each pattern's nulls its own count, to test only the arrangement.",
    "--match-counts")]
Test = Annotated[Texts, flag(TEST, "WHICH", "The patterns to test; by default all the others.")]
Against = Annotated[Texts, flag(
    TEST, "WHICH", "Direct the test at these patterns, or at a model with parameters.")]
Types = Annotated[Text, flag(
    TEST, "A[,B]", "Test the points of one type, or the distances from one type to another.")]
Baseline = Annotated[str, flag(
    TEST, "NAME",
    "For a reference range: set close pairs against uniform points, or against shuffled labels.")]
Subsample = Annotated[bool, flag(
    NULL, None, "For a reference range: cut the side with more images, area or points down to the "
    "other's size.", "--subsample")]
Measure = Annotated[str, flag(
    TEST, "NAME", "erl, rank, cont, area, or empirical-bayes, which learns from the batch.")]
Ranking = Annotated[str, flag(
    TEST, "NAME", "parallel has the most power; joint, split and naive have a proof.")]
Procedure = Annotated[Text, flag(
    TEST, "NAME",
    "False discovery rate: bh (the default for a reference range), storey-bh (for other nulls). "
    "Family-wise: holm, hochberg, hommel, bonferroni, sidak, storey-sidak, exact-stepdown.")]
# fmt: on


@reads_points
@o.runs()
def patterns(
    context: typer.Context,
    points: Points,
    reference: Reference = None,
    model: Model = None,
    match_counts: MatchCounts = False,
    subsample: Subsample = False,
    n_null: NNull = None,
    null: Null = None,
    exclude: o.Exclude = None,
    no_check: o.NoCheck = False,
    crop: o.Crop = False,
    test: Test = None,
    against: Against = None,
    types: Types = None,
    all_types: o.AllTypes = False,
    within: o.Within = None,
    mark_correlation: o.Mark = None,
    baseline: Baseline = "uniform",
    summary: o.Summary = None,
    radii: o.Radii = None,
    correction: o.Correction = None,
    measure: Measure = "erl",
    alternative: o.Alternative = "two-sided",
    ranking: Ranking = "parallel",
    procedure: Procedure = None,
    alpha: o.Alpha = 0.05,
) -> None:
    """Find which point patterns are odd, and how many at least.

    Example: oddspot patterns cells.csv --windows outlines.csv --reference control
    """
    from .._checks import check_choice
    from ..curves.rankings import RANKINGS, find_ranking
    from ..inference.procedures import PROCEDURES
    from ..io.null_file import load_null
    from ..nulls.catalogue import NULLS, make_null
    from ..report.folder import PATTERN_FILES
    from ..spatial.summaries.pair_counts import BASELINES
    from ..wording.nulls.reference_range import NAME
    from .analyses import analyse_patterns
    from .default_null import settle_null
    from .parsing import (
        has_parameters,
        parse_mark,
        parse_model,
        parse_radii,
        parse_summaries,
        parse_types,
        parse_within,
    )
    from .run import running
    from .study.roles import assign_roles, describe_study, read_study

    if null is not None and model is not None:
        raise ValueError("--null and --model each give the null. Use one of them.")
    words = *NULLS, "auto", "none"
    default = "random-labels" if all_types or mark_correlation else NAME
    given = load_null(null) if null else parse_model(model or default, words=words)
    if within is not None and not (isinstance(given, str) and given in NULLS):
        raise ValueError(f"--within needs one of these as --model: {', '.join(NULLS)}.")
    if types and all_types:
        raise ValueError("--types and --all-types each choose the pairs. Use one of them.")
    of_pairs = [name for name, cls in NULLS.items() if "pairs" in cls.__null__.takes]
    if all_types and given not in of_pairs:
        raise ValueError(
            f"--all-types needs --model {' or '.join(of_pairs)}. For other nulls, give --types."
        )
    alone = [name for name, cls in NULLS.items() if not cls.__null__.fewest_controls]
    needs_reference = isinstance(given, str) and given not in alone
    if reference and not needs_reference:
        how = f"--model {given if isinstance(given, str) else 'with parameters'}"
        raise ValueError(
            f"{'--null' if null else how} gives the whole null, so --reference has no use. To "
            "leave those patterns untested, use --exclude."
        )
    aim = None
    if against and len(against) == 1 and has_parameters(against[0]):
        aim, against = parse_model(against[0], "--against"), None
    summaries = parse_summaries(summary)
    find_ranking("parallel", measure, alternative)  # refuses a wrong name before any fit
    options: dict[str, Any] = {
        "summary": parse_mark(mark_correlation, summaries),
        "r": parse_radii(radii, ["mark correlation"] if mark_correlation else summaries),
        "correction": correction,
        "measure": measure,
        "alternative": alternative,
        "alpha": alpha,
        "match_counts": match_counts,
        "n_null": n_null,
        "ranking": check_choice("--ranking", ranking, RANKINGS),
        "procedure": None
        if procedure is None
        else check_choice("--procedure", procedure, PROCEDURES),
        "baseline": check_choice("--baseline", baseline, BASELINES),
        "subsample": subsample,
        "check": not no_check,
    }
    with running(context, PATTERN_FILES, [*input_files(context.params), null]) as run:
        study = read_study(points, context.params)
        if needs_reference and not reference:
            other = "give a null that needs none, such as --model scattered or --model poisson:200"
            other = "shuffle the types with --model random-labels" if types else other
            raise ValueError(
                f"Say which patterns are ordinary with --reference, or {other}. "
                f"{describe_study(study)}"
            )
        roles = assign_roles(
            study, reference=reference, exclude=exclude, crop=crop, test=test, against=against
        )
        options["types"] = (study.type_pairs or "") if all_types else parse_types(types, study)
        given, roles = settle_null(context, given, roles, options)
        if within is not None:
            given = make_null(NULLS[given], roles.reference, within=parse_within(within))
        analyse_patterns(run, roles, given, against=aim or roles.against or None, **options)
