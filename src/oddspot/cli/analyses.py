"""The two analyses, from data in memory to files written and a summary printed."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from .._checks import warn
from .._fork import side_by_side
from .._text import counted, format_pvalue, listing
from ..analyses.choice import ModelChoice, choose_model
from ..analyses.envelope import envelope_test
from ..models.catalogue import MODELS
from ..nulls.catalogue import NULLS, find_null, make_null
from ..nulls.simulation import default_n_null
from ..spatial.study.patterns import PatternSet
from ..spatial.study.selection import check_types, of_types
from ..spatial.study.subjects import Subjects
from ..wording import findings as wording
from ..wording.note import is_alarm
from ..wording.patterns import no_model_passed
from ..wording.rows import explained, far_cells
from . import terminal
from .rows import Tables
from .run import Run
from .study.roles import Roles

if TYPE_CHECKING:
    from .._acode.result import AcodeResult
_MOST_ROWS = 30
_NOT_FOR_THE_CHECK = ("ranking", "procedure", "check", "against", "baseline", "subsample")


def asked_null(
    run: Run, given: Any, reference: PatternSet, **options: Any
) -> tuple[Any, ModelChoice | None]:
    """The null that `--model` asks for, and how it was chosen if that was left to us."""
    if not isinstance(given, str):
        return given, None
    if given in NULLS:
        return make_null(NULLS[given], reference), None
    if given == "none":
        return reference, None
    if given != "auto":
        own = of_types(reference, check_types(options.get("types"), reference))
        return MODELS[given].fit(own, **run.shared), None
    if len(Subjects.of(reference)) < 2:
        raise ValueError(
            "--model auto needs two reference patterns or more, since one alone cannot be checked. "
            f"Name a model with --model: {listing(MODELS)}."
        )
    checking = {k: v for k, v in options.items() if k not in _NOT_FOR_THE_CHECK and v is not None}
    choice = choose_model(reference, **checking, **run.shared)
    if not choice.passed:
        warn(no_model_passed(choice.name))
    return choice.model, choice


def analyse_patterns(
    run: Run, roles: Roles, given: Any, *, about: Sequence[str] = (), **options: Any
) -> None:
    """Test `roles.test`. `options` go to `envelope_test`; `about` introduces the study."""
    run.tell(roles.notes)
    n_null = options.get("n_null") or default_n_null(len(Subjects.of(roles.test)), options["alpha"])
    null, choice = asked_null(run, given, roles.reference, **options | {"n_null": n_null})
    test = partial(envelope_test, roles.test, null, **options, **run.shared)
    rehearsal = find_null(null).rehearsal() if run.jobs != 1 else None
    result = test() if rehearsal is None else side_by_side(test, rehearsal)[0]
    record = run.write(result, roles.notes, about, choice=choice, against=roles.against.names)
    preface = wording.preface(record)
    if not run.json:
        terminal.say(*preface)
        show_choice(choice and record["model_choice"])
        terminal.say(*wording.choice_note(record), style="dim")
        terminal.say(wording.null_in_brief(record, result._null), style="dim")
        _show_verdict(record)
        terminal.say("")
        _show_patterns(record)
        terminal.say(*result._null.table_notes(record), style="dim")
        terminal.say("", *record["details"], f"Guarantee: {record['guarantee']}")
    _finish(run, record, [n for n in result.notes if n not in (*preface, *record["details"])])


def analyse_table(
    run: Run, tables: Tables, *, about: Sequence[str] = (), **options: Any
) -> "AcodeResult":
    """Test the rows of `tables.test`. `options` go to `acode`; `about` introduces the study."""
    from .._acode.analysis import acode

    run.tell(tables.notes)
    result = acode(tables.test, tables.reference, groups=tables.groups, **options, **run.shared)
    record = run.write(result, tables.notes, about)
    if not run.json:
        _show_verdict(record)
        terminal.say(f"Guarantee: {record['guarantee']}", "")
        _show_rows(record)
    _finish(run, record, [note for note in result.notes if note not in record["verdict"]])
    return result


def show_choice(choice: dict[str, Any] | None) -> None:
    """Each model that `--model auto` tried, with its check."""
    if choice is not None:
        terminal.say("Models tried on the reference patterns alone, simplest first:")
        for trial in choice["trials"]:
            taken = " (taken)" if trial["model"] == choice["model"] else ""
            terminal.say(f"  {trial['model']}{taken}: {wording.trial_outcome(trial)}")


def _show_verdict(record: dict[str, Any]) -> None:
    terminal.say("")
    for line in record["verdict"]:
        terminal.say(line, style="bold red" if is_alarm(line) else "bold")


def _show_patterns(record: dict[str, Any]) -> None:
    rows = sorted(record["results"], key=lambda row: row["pvalue"])
    columns = {
        "points": lambda row: f"{row['n_points']:,}{'*' if row['unusual_count'] else ' '}",
        "p": lambda row: "~" * row["extrapolated"] + wording.shown_pvalue(row["pvalue"]),
        "adjusted": lambda row: wording.shown_pvalue(row["adjusted"]),
        "finding": lambda row: wording.finding(row, record["settings"].get("length_unit")),
    }
    _show_results(record["unit"], rows, columns, _MOST_ROWS)
    if any(row["unusual_count"] for row in rows[:_MOST_ROWS]):
        terminal.say("* More points than every null pattern, or fewer.", style="dim")


def _show_rows(record: dict[str, Any]) -> None:
    if far := record["far_out"]["rows"][:10]:
        terminal.say(f"The values farthest outside the reference. {record['far_out']['about']}")
        header, flagged = (
            ["row", "column", "value", "reference", "finding"],
            [x["flagged"] for x in far],
        )
        terminal.show_table(header, [*map(far_cells, far)], numeric=["value"], strong=flagged)
        terminal.say("")
    rows = wording.oddest_first(record)
    columns = {
        "score": lambda row: f"{row['score']:.6g}",
        "p": lambda row: format_pvalue(row["pvalue"]),
        "adjusted": lambda row: format_pvalue(row["adjusted"]),
        "finding": lambda row: "singled out" if row["rejected"] else "",
    }
    _show_results("row", rows, columns, 10)
    if why := explained(record["explanation"]["rows"], 10):
        terminal.say("", f"What sets them apart. {record['explanation']['about']}")
        header = ["row", "column", "value", "nearest rows", "reference", "reason"]
        terminal.show_table(header, why, numeric=["value", "nearest rows"])
        if record["n_rejected"] > 10:
            terminal.say(
                f"... and {counted(record['n_rejected'] - 10, 'more row')} in results.json."
            )


def _show_results(noun: str, rows: list[dict[str, Any]], own: dict[str, Any], most: int) -> None:
    columns = {noun: lambda row: row["name"]}
    if any(row["group"] is not None for row in rows):
        columns["group"] = lambda row: row["group"] or ""
    columns |= own
    terminal.show_table(
        list(columns),
        [[cell(row) for cell in columns.values()] for row in rows[:most]],
        numeric=list(own)[:-1],
        strong=[row["rejected"] for row in rows[:most]],
    )
    if len(rows) > most:
        terminal.say(f"... and {counted(len(rows) - most, f'more {noun}')} in results.csv.")


def _finish(run: Run, record: dict[str, Any], notes: Sequence[str]) -> None:
    run.say(*filter(None, [wording.adjustment_note(record), *notes]), style="dim")
    run.say("")
    run.sign_off(on_screen=record["verdict"])
