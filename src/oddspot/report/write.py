"""Writing all the files of an analysis: its numbers, its figures and its page."""

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._checks import warn
from ..wording.figures import figures_failed
from ..wording.note import Severity, severity_of
from .folder import OutputFolder
from .formats import csv_bytes, json_bytes, plain
from .record import Context, Record, Result, Writer, headed

if TYPE_CHECKING:
    from ..analyses.choice import ModelChoice


def write_report(
    result: Any,
    folder: str | os.PathLike[str],
    *,
    choice: "ModelChoice | None" = None,
    overwrite: bool = False,
) -> Path:
    """Write what the command writes: report.html, results.csv, results.json and the figures.

    `result` comes from any of the tests or from `power_study`, and `choice` from the `choose_model`
    that picked its null. Returns the path of report.html.
    """
    if not hasattr(result, "_analysis"):
        raise ValueError(
            "result must be that of a test, such as envelope_test, curve_test, compare_groups or "
            f"acode, or of power_study; not a {type(result).__name__}."
        )
    notes = list(getattr(getattr(result, "patterns", None), "notes", ()))
    warnings = [note for note in notes if severity_of(note) >= Severity.WARNING]
    warnings += getattr(result, "warnings", ())
    context = Context(
        None, getattr(result, "settings", {}).get("seed"), (), notes, warnings, choice
    )
    with OutputFolder(Path(folder), "", (), force=overwrite) as output:
        _, draw = write_results(result, context, output)
        draw()
    return output.path / "report.html"


def write_results(
    result: Result, context: Context, folder: OutputFolder, *, fork: bool = False
) -> tuple[Record, Callable[[], Record]]:
    """Write the numbers. Return their record, and a function that writes the figures and the page.

    That returns the record again, with any warning that drawing gave. `fork` lets it draw on two
    cores, which is for a process that is ours alone.
    """
    # Loaded only now, so that a report of patterns does not wait for scikit-learn.
    writer: Writer = import_module(f".{result._analysis}", __package__).WRITER

    def write_numbers(warnings: Sequence[str]) -> Record:
        record = headed(result, context._replace(warnings=warnings))
        record |= plain(writer.complete(record, result, context))
        tables = {name: csv_bytes(rows) for name, rows in writer.tables(record, result).items()}
        folder.write(tables | {"results.json": json_bytes(record)})
        return record

    def with_page(record: Record, figures: dict[str, bytes]) -> dict[str, bytes]:
        return figures | {"report.html": writer.page(record, result, defaultdict(bytes, figures))}

    def draw() -> Record:
        files, failures = _drawn(writer, result, fork=fork, then=partial(with_page, first))
        record = first
        if (warnings := list(dict.fromkeys([*context.warnings, *failures]))) != known:
            files = with_page(record := write_numbers(warnings), files)
        folder.write(files)
        for failure in failures:
            warn(failure)
        return record

    folder.clear()
    first = write_numbers(known := list(context.warnings))
    return first, draw


def _drawn(writer: Writer, result: Result, **saving: Any) -> tuple[dict[str, bytes], list[str]]:
    """The figures in the user's style, or else in the default one, or else none; and why."""
    from ..plots.style import on_paper
    from .figures import as_files

    failures: list[str] = []
    for default in False, True:
        try:
            with on_paper(plain=default):
                return as_files(writer.figures(result), **saving), failures
        except Exception as error:
            failures = [figures_failed(error, redrawn=not default)]
    return {}, failures
