"""`oddspot compare`: which types' arrangement goes with a group, a measurement or survival."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._text import counted, format_pvalue, rounded, with_unit
from ..wording.note import Severity, is_alarm, severity_of
from . import options as o
from .options import INPUT, TEST, Text, Texts, flag
from .study.flags import Points, input_files, reads_points

if TYPE_CHECKING:
    from ..spatial.study.patterns import PatternSet
    from .run import Run

# fmt: off
By = Annotated[Text, flag(TEST, "COLUMN", "Compare the groups in this column.", "--by")]
Groups = Annotated[Texts, flag(
    TEST, "A,B", "The groups to compare, the controls first; by default all. NAME=A,B merges.")]
Outcome = Annotated[Text, flag(TEST, "COLUMN", "Test a trend with this stage or measurement.")]
Order = Annotated[Texts, flag(TEST, "A,B,C", "Its stages, from first to last. NAME=A,B merges.")]
Times = Annotated[Text, flag(
    TEST, "TIME,EVENT", "Test survival. An event is 1, or else say which: TIME,EVENT=VALUE.")]
Adjust = Annotated[Texts, flag(TEST, "COLUMN", "A covariate to allow for. Repeatable.")]
AdjustAbundance = Annotated[bool, flag(
    TEST, None, "Allow for each type's share of the points.", "--adjust-abundance")]
Summary = Annotated[Text, flag(TEST, "NAME", "K (the default), pcf, G, F or J.")]
Types = Annotated[Texts, flag(
    TEST, "A[,B]", "One type, or a pair. Repeatable. By default, all points together.")]
Baseline = Annotated[Text, flag(
    TEST, "NAME",
    "labels measures closeness relative to all cells, and is the default for named types; uniform, "
    "relative to the window.")]
Radii = Annotated[Text, flag(
    TEST, "RANGE", "MAX or MIN,MAX for 25 radii on a log scale; MIN,MAX,COUNT for even steps.")]
Permutations = Annotated[int | None, flag(
    TEST, "N", "How often to permute the subjects: 9,999, or more for over 100 pairs.")]
Procedure = Annotated[str, flag(
    TEST, "NAME", "False discovery rate: bh. Family-wise: westfall-young, holm.")]
Exclude = Annotated[Texts, flag(INPUT, "WHICH", "Patterns or subjects to leave out. Repeatable.")]
# fmt: on

_MOST_ROWS = 10
FLU = (
    "The data are the positions, in nanometres, of two influenza proteins, HA and M2, on the "
    "membranes of infected cells (Chen et al. 2008; Rossman et al. 2010). Of 22 micrographs, 11 "
    "show the wild-type virus (wt), and 11 a mutant with a defective M2 (mut1). Are the proteins "
    "arranged differently in the mutant?"
)


@reads_points
@o.runs()
def compare(
    context: typer.Context,
    points: Points,
    by: By = None,
    groups: Groups = None,
    outcome: Outcome = None,
    order: Order = None,
    survival: Times = None,
    adjust: Adjust = None,
    adjust_abundance: AdjustAbundance = False,
    types: Types = None,
    all_types: o.AllTypes = False,
    summary: Summary = None,
    mark_correlation: o.Mark = None,
    within: o.Within = None,
    baseline: Baseline = None,
    radii: Radii = None,
    n_permutations: Permutations = None,
    procedure: Procedure = "bh",
    alpha: o.Alpha = 0.05,
    exclude: Exclude = None,
    crop: o.Crop = False,
) -> None:
    """Find which types' arrangement goes with a group, a measurement or survival.

    Example: oddspot compare cells.csv --windows outlines.csv --subject patient --marks type
    --all-types
    """
    from ..report.folder import COMPARE_FILES
    from ..spatial.study.patterns import PatternSet
    from ..wording import reading
    from .parsing import parse_mark, parse_within
    from .run import running
    from .study.roles import read_study, select

    if types and all_types:
        raise ValueError("--types and --all-types each choose the pairs. Use one of them.")
    if sum(map(bool, [by or groups, outcome, survival])) > 1:
        raise ValueError(
            "--by or --groups, --outcome and --survival each ask another question. Use one of "
            "them, and choose subjects with --where."
        )
    if order and not outcome:
        raise ValueError("--order gives the stages of --outcome. To order groups, use --groups.")
    r = _parse_radii(radii)
    with running(context, COMPARE_FILES, input_files(context.params)) as run:
        study = read_study(points, context.params)
        if excluded := select(study, exclude, "--exclude"):
            unused = reading.left_out([name for name in study.names if name in excluded])
            kept = [pattern for pattern in study if pattern.name not in excluded]
            study = PatternSet(kept, notes=[*study.notes, unused])
        columns = list(dict.fromkeys(name for pattern in study for name in pattern.metadata))
        question = {"by": by or "group", "groups": _levels(groups, study, by or "group")}
        if outcome or survival:
            trait = _survival(survival, columns) if survival else outcome
            question = {"trait": trait, "order": _levels(order, study, outcome)}
        if all_types and not study.types:
            raise ValueError(
                "--all-types needs points that have types, and these have none. Name the column "
                "that holds them with --marks."
            )
        pairs = study.type_pairs if all_types else [_split(t, study.types) for t in types or ()]
        analyse(
            run,
            _cropped(study, question) if crop else study,
            **question,
            adjust=[name for text in adjust or () for name in _split(text, columns)],
            adjust_abundance=adjust_abundance,
            types=pairs if types or all_types else None,
            summary=parse_mark(mark_correlation, summary),
            within=parse_within(within),
            baseline=baseline,
            r=r,
            n_permutations=n_permutations,
            procedure=procedure,
            alpha=alpha,
        )


def _split(text: str, known: Sequence[str | None]) -> list[str]:
    """Names with commas between them. A known name may hold commas itself."""
    parts, names = text.split(","), []
    while parts:
        runs = (",".join(parts[:n]) for n in range(len(parts), 0, -1))
        run = next((run for run in runs if run in known or run.strip() in known), parts[0])
        names.append(run if run in known else run.strip())
        del parts[: run.count(",") + 1]
    return names


def _levels(texts: Sequence[str] | None, study: "PatternSet", column: str | None) -> Any:
    """Each level's values, from A,B or NAME=A,B."""
    known = [str(pattern.metadata.get(column or "")) for pattern in study]
    levels: dict[str, list[str]] = {}
    for text in texts or ():
        name, merges, values = text.partition("=")
        if merges and not set(known) >= set(_split(text, known)):
            levels.setdefault(name.strip(), []).extend(_split(values, known))
        else:
            levels |= {value: [value] for value in _split(text, known)}
    return levels or None


def _survival(text: str, columns: Sequence[str]) -> Any:
    from ..analyses.compare.outcomes import Survival

    if len(names := _split(text, columns)) < 2 or (len(names) > 2 and "=" not in names[1]):
        raise ValueError(f"--survival must name two columns, as TIME,EVENT, not {text!r}.")
    event, coded, value = (names[1], "", "") if names[1] in columns else names[1].partition("=")
    return Survival(names[0], event, when=[value, *names[2:]] if coded else None)


def _cropped(study: "PatternSet", question: dict[str, Any]) -> "PatternSet":
    """To the window that the compared groups share. No other group's may narrow it."""
    if groups := question.get("groups"):
        study = study.where({question["by"]: [value for own in groups.values() for value in own]})
    return study.crop()


def _parse_radii(text: str | None) -> Any:
    import numpy as np

    from ..analyses.compare.pairs import N_RADII, SPAN
    from .parsing import _grid

    if text is None:
        return None
    grid = _grid(text)
    if text.count(",") == 2:
        return grid
    return np.geomspace(grid[0] or grid[-1] / SPAN, grid[-1], N_RADII)


def analyse(run: "Run", study: "PatternSet", *, about: Sequence[str] = (), **options: Any) -> None:
    """Test, write and print. `options` go to the test; `about` introduces the study."""
    from ..analyses.compare.analysis import associate, compare_groups
    from . import terminal

    run.tell(study.notes)
    test: Any = associate if "trait" in options else compare_groups
    found = test(study, **options, **run.shared)
    record = run.write(found, study.notes, about)
    if not run.json:
        terminal.say("")
        alarms = sum(map(is_alarm, record["verdict"]))
        for place, line in enumerate(record["verdict"]):
            terminal.say(line, style="bold red" if place < alarms else "bold" * (place == alarms))
        terminal.say("")
        if len(found.types) > 1:
            _show_pairs(record)
        done = [note for note in found.notes if severity_of(note) is Severity.METHOD]
        terminal.say(*done, f"Guarantee: {record['guarantee']}", "", style="dim")
    run.sign_off(on_screen=record["verdict"])


def _show_pairs(record: dict[str, Any]) -> None:
    """The findings; or if there is none, the pairs that came closest."""
    from ..wording.compare import findings as wording
    from . import terminal

    rows = sorted(record["results"], key=lambda row: (not row["rejected"], row["pvalue"]))
    shown, settings = rows[: min(record["n_rejected"], _MOST_ROWS) or 3], record["settings"]
    several = len(rows[0]["contrasts"]) > 1
    columns = {
        "pair": wording.row_name,
        "p": lambda row: format_pvalue(row["pvalue"]),
        "adjusted": lambda row: format_pvalue(row["adjusted"]),
        "effect": lambda row: wording.size(row["effect"], settings),
        "interval": lambda row: wording.interval(row, settings),
        with_unit("r", settings["length_unit"]): lambda row: rounded(row["radius"]),
        "of": lambda row: f"{row['group']} against {row['versus']}" * several,
        "but": lambda row: "; ".join(wording.flags(row, settings)),
    }
    filled = {head: cell for head, cell in columns.items() if any(map(cell, shown))}
    terminal.show_table(
        list(filled),
        [[cell(row) for cell in filled.values()] for row in shown],
        numeric=list(filled)[1:6],
        strong=[row["rejected"] for row in shown],
    )
    if len(rows) > len(shown):
        terminal.say(f"... and {counted(len(rows) - len(shown), 'more pair')} in results.csv.")
    terminal.say("")


def demo_compare(run: "Run", alpha: float) -> None:
    """Wild type against mutant, in one stain of the influenza study."""
    from ..io.datasets import load_flu

    study = load_flu()
    study = study[[frame.stratum == "M2-HA" for frame in study]]
    analyse(run, study, about=[FLU], types=study.type_pairs, alpha=alpha)
