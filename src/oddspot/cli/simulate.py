"""`oddspot simulate`: patterns from a model, or a null sample's curves to use again."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._text import quote
from . import options as o
from .options import NULL, Texts, flag
from .study.flags import OF_POINTS, input_files, reads_points

if TYPE_CHECKING:
    from ..spatial.study.patterns import PatternSet
    from ..spatial.window import Window
    from .run import Run

# fmt: off
Points = Annotated[Texts, typer.Argument(
    metavar="POINTS", show_default=False, help="Patterns to fit the model to, if any.")]
Model = Annotated[str, flag(
    NULL, "MODEL",
    "A model with parameters, such as poisson:200 or strauss:250,0.6,0.03. With POINTS, the name "
    "of a model to fit, or auto.", "--model")]
Reference = Annotated[Texts, flag(NULL, "WHICH", "The patterns to fit to; by default all.")]
NPatterns = Annotated[int | None, flag(
    NULL, "N", "Write this many patterns, by default 10, to points.csv and windows.csv.")]
NNull = Annotated[int | None, flag(
    NULL, "N", "Instead, save the curves of this many in null.npz, for patterns --null.")]
Count = Annotated[int | None, flag(NULL, "N", "Give every pattern exactly this many points.")]
# fmt: on


@reads_points
@o.runs()
def simulate(
    context: typer.Context,
    points: Points = None,
    model: Model = "auto",
    n_patterns: NPatterns = None,
    n_null: NNull = None,
    count: Count = None,
    reference: Reference = None,
    exclude: o.Exclude = None,
    no_check: o.NoCheck = False,
    crop: o.Crop = False,
    summary: o.Summary = None,
    radii: o.Radii = None,
    correction: o.Correction = None,
    alpha: o.Alpha = 0.05,
) -> None:
    """Simulate point patterns, or save a null sample to use again.

    Example: oddspot simulate --model strauss:250,0.6,0.03 --windows 0,1,0,1 --n-patterns 20
    """
    from .._checks import check_count
    from ..report.formats import json_bytes
    from ..report.record import versions
    from . import terminal
    from .analyses import asked_null, show_choice
    from .parsing import parse_model, parse_radii, parse_summaries
    from .run import running

    given, summaries = parse_model(model, words=["auto"]), parse_summaries(summary)
    curves: dict[str, Any] = {
        "summary": summaries,
        "r": parse_radii(radii, summaries),
        "correction": correction,
    }
    _check_flags(context.params, given)
    if n_null is None:
        size = check_count("--n-patterns", 10 if n_patterns is None else n_patterns)
    else:
        size = check_count("--n-null", n_null)
    files = ["points.csv", "windows.csv"] if n_null is None else ["null.npz"]
    with running(context, [*files, "simulation.json"], input_files(context.params)) as run:
        controls, window, notes = _setting(context.params)
        run.tell(notes)
        chosen, choice = asked_null(
            run, given, controls, **curves, alpha=alpha, match_counts=count is not None
        )
        if n_null is None:
            made = chosen.simulate(window, size, count=count, rng=run.seed, n_jobs=run.jobs)
            next_flags = _write_patterns(run, made)
        else:
            from ..io.null_file import save_null
            from ..nulls.sample import simulate_null

            made = simulate_null(
                chosen, window, size, **curves, count=count, check=not no_check, alpha=alpha,
                **run.shared,
            )  # fmt: skip
            save_null(made, run.folder.path / "null.npz", overwrite=context.params["force"])
            next_flags = f"POINTS --null {quote(run.folder.path / 'null.npz')}"
        check = getattr(made, "reference_check", None)
        record = {
            "format": "oddspot simulation",
            "format_version": 1,
            "files": files,
            "model": str(chosen),
            "parameters": chosen.parameters,
            "window": window.geometry.wkt,
            "n": size,
            "count": count,
            "model_choice": choice and choice._record(),
            "reference_check": check and check._record(),
            "warnings": run.warnings,
            "notes": [*notes, *made.notes],
            "seed": run.seed,
            "command": run.command,
            "versions": versions(),
        }
        run.folder.write({"simulation.json": json_bytes(record)})
        run.tell(made.notes)
        if run.json:
            run.print_json(record)
        else:
            show_choice(record["model_choice"])
            terminal.say(f"Simulated {chosen} in {window!r}: n = {size:,}, seed {run.seed}.")
            terminal.say(*([str(check)] if check is not None and check.passed is not False else []))
        run.folder.refuse_if_unsaved()
        terminal.say(
            f"Wrote {' and '.join(files)} in {run.folder.path}. To use the output:",
            f"  oddspot patterns {next_flags} ...",
            stderr=run.json,
            wrap=False,
        )


def _check_flags(given: dict[str, Any], model: Any) -> None:
    """Refuse flags that would have no effect."""
    from .parsing import model_usage

    def unused(names: str, why: str) -> None:
        for name in names.split():
            if given[name] not in (None, False, (), []):
                raise ValueError(f"--{name.replace('_', '-')} {why}")

    if given["n_null"] is None:
        unused("summary radii correction", "is for the curves of a null sample; add --n-null N.")
    else:
        unused("n_patterns", "writes patterns, and --n-null their curves. Use one of them.")
    if given["points"] and not isinstance(model, str):
        raise ValueError(
            "A model with parameters is not fitted. Give its name alone, or no POINTS."
        )
    if not given["points"]:
        if isinstance(model, str):
            usage = "poisson:200" if model == "auto" else model_usage(model)
            raise ValueError(
                f"Give a model with its parameters, as in --model {usage}, or POINTS to fit one to."
            )
        unused(
            f"reference exclude crop {' '.join(OF_POINTS)}", "is for POINTS, and none are given."
        )


def _setting(given: dict[str, Any]) -> tuple["PatternSet", "Window", list[str]]:
    """The patterns to fit to, if any; the window to simulate in; and notes on both."""
    from ..spatial.study.patterns import PatternSet
    from .study.roles import assign_roles, read_study, read_window

    if not given["points"]:
        return PatternSet([]), *read_window(given)
    roles = assign_roles(
        read_study(given["points"], given),
        reference=given["reference"] or ["*"],
        exclude=given["exclude"],
        crop=given["crop"],
        tests_the_rest=False,
    )
    if len(windows := {pattern.window for pattern in roles.reference}) > 1:
        raise ValueError(
            f"The patterns have {len(windows)} different windows, so it is unclear which to "
            "simulate in. Add --crop, or leave some out with --exclude."
        )
    return roles.reference, windows.pop(), roles.notes


def _write_patterns(run: "Run", patterns: "PatternSet") -> str:
    """Write the points, and a window for each pattern so that empty ones are not lost."""
    from ..report.formats import csv_bytes, window_rows

    points = patterns.to_frame().to_csv(index=False, lineterminator="\n").encode()
    run.folder.write({"points.csv": points, "windows.csv": csv_bytes(window_rows(patterns))})
    folder = run.folder.path
    return f"{quote(folder / 'points.csv')} --windows {quote(folder / 'windows.csv')}"
