"""`oddspot inspect`: what was read, and what to run next."""

import re
from typing import TYPE_CHECKING

import typer

from ..._text import counted, quote
from .. import options as o
from .flags import Points, input_files, reads_points

if TYPE_CHECKING:
    from ...analyses.overview import StudyOverview

_MOST_ROWS = 40
_CONTROLS = re.compile(r"control|ctrl|normal|healthy|wt|wild.?type|reference|vehicle", re.I)


@reads_points
@o.with_flags(o.OUTPUT)
def inspect(context: typer.Context, points: Points) -> None:
    """Show what was read, draw the maps, and suggest what to run next. Nothing is tested.

    Example: oddspot inspect cells.csv --windows outlines.csv --metadata clinical.xlsx
    """
    from ...analyses.overview import inspect_study
    from ...report.overview import FILES, overview_record, write_overview
    from .. import terminal
    from ..run import given_words, running
    from .roles import read_study

    with running(context, FILES, input_files(context.params)) as run:
        found = inspect_study(read_study(points, context.params))
        run.warnings += [warning for warning in found.warnings if warning not in run.warnings]
        commands = [
            " ".join(map(quote, ["oddspot", name, *given_words(context), *flags]))
            for name, *flags in _next_steps(found)
        ]
        write_overview(found, run.folder)
        if run.json:
            run.print_json(overview_record(found, run.warnings, commands))
        else:
            terminal.say(*(n for n in found.notes if n not in run.warnings), "", style="dim")
            _show(found)
        run.show_warnings()
        run.folder.refuse_if_unsaved()
        saved = f"Maps: {run.folder.path / 'maps.png'}. Beside it, images.csv has a row an image."
        terminal.say(saved, stderr=run.json, wrap=False)
        if not run.json:
            terminal.say("", "To run next:", *(f"  {one}" for one in commands), wrap=False)


def _show(found: "StudyOverview") -> None:
    from ...wording.study import overview as wording
    from .. import terminal

    terminal.say(*wording.size(found.patterns), "", style="bold")
    for table in filter(len, (found.groups, found.types, found.columns)):
        numeric = list(table.select_dtypes("number"))
        terminal.show_table(list(table), wording.cells(table[:_MOST_ROWS]), numeric=numeric)
        if len(table) > _MOST_ROWS:
            terminal.say(f"... and {counted(len(table) - _MOST_ROWS, 'more row')}; see --json.")
        terminal.say("")


def _next_steps(found: "StudyOverview") -> list[list[str]]:
    """The commands that suit the study, each with the flags that it needs."""
    study, steps = found.patterns, []
    types = ["--all-types"] if len(study.types) > 1 else []
    groups = found.groups.dropna()
    if len(groups) > 1:
        steps.append(["compare", *types])
        controls = [group for group in groups.group if _CONTROLS.fullmatch(group)]
        paired = len(set(study.subjects)) < len({(p.subject, p.group) for p in study})
        if controls and not (paired and any(study.subjects)):
            steps.append(["patterns", "--reference", controls[0]])
    else:
        sizes = {name: cells.value_counts() for name, cells in study.metadata.items()}
        twos = [str(name) for name, n in sizes.items() if len(n) == 2 and name != "subject"]
        steps += [["compare", "--by", name, *types] for name in twos[:2]]
    if types:
        pair = ",".join(found.types.type[:2])
        return [*steps, ["patterns", "--model", "random-labels", "--types", pair]]
    return [*steps, ["patterns", "--model", "scattered"]]
