"""`oddspot power`: how many simulations, and what power, for a design."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from .._text import quote
from . import options as o
from .options import RUN, TEST, Text, Texts, flag

_DESIGN, _CHECKPOINT = "The design", "checkpoint.npz"

# fmt: off
Model = Annotated[str, flag(
    _DESIGN, "MODEL", "The distribution of ordinary patterns, such as poisson:200.", "--model")]
OddModel = Annotated[str, flag(
    _DESIGN, "MODEL", "The distribution of odd patterns, such as strauss:250,0.6,0.03.")]
Windows = Annotated[Text, flag(
    _DESIGN, "FILE", "One window: x0,x1,y0,y1, WKT or a file. By default the unit square.")]
NTested = Annotated[Texts, flag(_DESIGN, "LIST", "Patterns tested together, m; by default 10.")]
NOrdinary = Annotated[Texts, flag(_DESIGN, "LIST", "Of those, the ordinary; by default half.")]
NReference = Annotated[Texts, flag(
    _DESIGN, "LIST", "Fit the null to this many patterns. 0, the default, takes it as known.")]
Fit = Annotated[Text, flag(
    _DESIGN, "NAME",
    "The model to fit; by default that of --model. reference-range fits none, and takes "
    "--n-reference controls.")]
NNull = Annotated[Texts, flag(TEST, "LIST", "Null simulations; by default about 2,500.")]
Alpha = Annotated[Texts, flag(TEST, "LIST", "Error rates; by default 0.05.")]
Summary = Annotated[Texts, flag(TEST, "LIST", "Summaries to compare. centered-L+J joins two.")]
Measure = Annotated[Texts, flag(
    TEST, "LIST", "erl (the default), rank, cont, area, empirical-bayes.")]
Ranking = Annotated[Texts, flag(TEST, "LIST", "parallel (the default), joint, split, naive.")]
Procedure = Annotated[Texts, flag(TEST, "LIST", "As for patterns, with the same defaults.")]
StoreyLambda = Annotated[Texts, flag(TEST, "LIST", "Storey's lambda; by default 0.5.")]
GlobalTest = Annotated[Texts, flag(
    TEST, "LIST", "Also test whether any is odd: fisher, simes, wmw, concatenated, ...")]
Replications = Annotated[int, flag(RUN, "N", "How many batches to test.")]
# fmt: on

_LISTS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("n_tested", "n_ordinary", "n_reference", "n_null"), int),
    **dict.fromkeys(("alpha", "storey_lambda"), float),
    **dict.fromkeys(("summary", "measure", "ranking", "procedure", "global_test"), str),
}


@o.runs()
def power(
    context: typer.Context,
    model: Model,
    odd_model: OddModel,
    windows: Windows = None,
    n_tested: NTested = None,
    n_ordinary: NOrdinary = None,
    n_reference: NReference = None,
    fit: Fit = None,
    n_null: NNull = None,
    alpha: Alpha = None,
    summary: Summary = None,
    radii: o.Radii = None,
    correction: o.Correction = None,
    measure: Measure = None,
    alternative: o.Alternative = "two-sided",
    ranking: Ranking = None,
    procedure: Procedure = None,
    storey_lambda: StoreyLambda = None,
    global_test: GlobalTest = None,
    replications: Replications = 1000,
) -> None:
    """Estimate the power and the error rates of a design.

    A LIST has commas, and all combinations are tried. The same command with the same --out resumes.

    Example: oddspot power --model poisson:200 --odd-model strauss:250,0.6,0.03 --n-null 499,2499
    """
    from .._checks import check_count
    from ..analyses.power.study import power_study
    from ..report.folder import POWER_FILES
    from . import terminal
    from .parsing import parse_known_model, parse_list, parse_radii, parse_summaries
    from .run import repeating_command, running
    from .study.roles import read_window

    models = parse_known_model(model, "--model"), parse_known_model(odd_model, "--odd-model")
    lists: dict[str, Any] = {
        name: parse_list(context.params[name], f"--{name.replace('_', '-')}", kind)
        for name, kind in _LISTS.items()
        if context.params[name]
    }
    r: Any = parse_radii(radii, parse_summaries(lists.get("summary")))
    check_count("--replications", replications)
    with running(context, POWER_FILES, [windows]) as run:
        window, notes = read_window(context.params)
        checkpoint = run.folder.path / _CHECKPOINT
        saving = (
            f"Resuming from {checkpoint}."
            if checkpoint.exists()
            else "Progress is saved. If this stops, the same command resumes it with "
            f"--out {quote(run.folder.path)}"
        )
        run.tell([*notes, saving])
        study = power_study(
            *models,
            window,
            **lists,
            fit=fit,
            r=r,
            correction=correction,
            side=alternative,
            n_replications=replications,
            checkpoint=checkpoint,
            rng=context.params["seed"],  # without one, the checkpoint's
            n_jobs=run.jobs,
            progress=True,
        )
        run.seed = study.settings["seed"]
        run.command = repeating_command(context, run.seed)
        run.write(study, notes)
        if not run.json:
            terminal.say("", *repr(study).splitlines(), "", wrap=False)
        run.sign_off()
