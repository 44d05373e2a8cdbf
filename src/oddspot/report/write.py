"""Writing all the files of an analysis: its numbers, its figures and its page."""

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from .._checks import warn
from ..analyses.choice import ModelChoice
from ..plots.style import on_paper
from ..wording.figures import figures_failed
from ..wording.note import Severity, severity_of
from .compare.page import compare_figures, compare_report
from .compare.record import compare_record, compare_table
from .figures import pattern_figures, table_figures
from .folder import OutputFolder
from .formats import csv_bytes, json_bytes
from .page import pattern_report, table_report
from .power import power_figures, power_record, power_report, power_table
from .record import Context, Record, pattern_record, pattern_table, table_record

# For each kind of result: its figures, its record, the rows of its CSV file and its page. They go
# by name, so that a report of patterns does not wait for scikit-learn to load.
_WRITERS: dict[str, tuple[Callable[..., Any], ...]] = {
    "EnvelopeTestResult": (pattern_figures, pattern_record, pattern_table, pattern_report),
    "AcodeResult": (table_figures, table_record, lambda record, _: record["results"], table_report),
    "GroupComparison": (compare_figures, compare_record, compare_table, compare_report),
    "PowerStudy": (power_figures, power_record, power_table, power_report),
}


def write_report(
    result: Any,
    folder: str | os.PathLike[str],
    *,
    choice: ModelChoice | None = None,
    overwrite: bool = False,
) -> Path:
    """Write what the command writes: report.html, results.csv, results.json and the figures.

    `result` comes from `envelope_test`, `compare_groups`, `acode` or `power_study`, and `choice`
    from the `choose_model` that picked its null. Returns the path of report.html.
    """
    if type(result).__name__ not in _WRITERS:
        kinds = ", ".join(_WRITERS)
        raise ValueError(f"result must be one of {kinds}, not a {type(result).__name__}.")
    notes = list(getattr(getattr(result, "patterns", None), "notes", ()))
    warnings = [note for note in notes if severity_of(note) >= Severity.WARNING]
    warnings += getattr(result, "warnings", ())
    context = Context(None, result.settings["seed"], (), notes, warnings, choice)
    with OutputFolder(Path(folder), "", (), force=overwrite) as output:
        write_results(result, context, output)
    return output.path / "report.html"


def write_results(result: Any, context: Context, folder: OutputFolder) -> Record:
    """Write the files, the numbers first, and return the record that they were made from."""
    draw, make_record, table, page = _WRITERS[type(result).__name__]

    def write_numbers(warnings: Sequence[str]) -> Record:
        record = make_record(result, context._replace(warnings=warnings))
        rows = csv_bytes(table(record, result))
        folder.write({"results.csv": rows, "results.json": json_bytes(record)})
        return record

    folder.clear()
    record = write_numbers(known := list(context.warnings))
    figures, failures = _drawn(draw, result)
    if (warnings := list(dict.fromkeys([*context.warnings, *failures]))) != known:
        record = write_numbers(warnings)
    folder.write(figures)
    folder.write({"report.html": page(record, result, defaultdict(bytes, figures))})
    for failure in failures:
        warn(failure)
    return record


def _drawn(draw: Callable[..., Any], result: Any) -> tuple[dict[str, bytes], list[str]]:
    """The figures in the user's style, or else in the default one, or else none; and why."""
    failures: list[str] = []
    for plain in False, True:
        try:
            with on_paper(plain=plain):
                return draw(result), failures
        except Exception as error:
            failures = [figures_failed(error, redrawn=not plain)]
    return {}, failures
