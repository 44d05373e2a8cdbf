"""What an analysis found, as plain values: the content of results.json, and of all other output.

Within a format version, keys are only ever added.
"""

import platform
import sys
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import __version__
from ..analyses.choice import ModelChoice
from ..analyses.result import EnvelopeTestResult
from ..inference.closed_testing.closed import ClosedTesting
from ..nulls.check import ReferenceCheck
from ..plots.bounds import curve_sizes
from ..wording import findings as wording
from ..wording.patterns import no_model_passed
from .explanation import explanation_record
from .formats import plain
from .methods import pattern_methods
from .table_methods import table_methods

if TYPE_CHECKING:
    from .._acode.result import AcodeResult
FORMAT_VERSION = 1
Record = dict[str, Any]

_MOST_GROUPS = 50
_PACKAGES = {name: name for name in ("numpy", "scipy", "numba", "pandas", "shapely")} | {
    "sklearn": "scikit-learn"
}


class Context(NamedTuple):
    """What the command knows and the result does not."""

    command: str | None
    seed: int | None
    about: Sequence[str]
    notes: Sequence[str]
    warnings: Sequence[str]
    choice: ModelChoice | None = None
    against: Sequence[str] = ()
    """The patterns that a directed test learnt from."""


def pattern_record(result: EnvelopeTestResult, context: Context) -> Record:
    """The record of a test of patterns."""
    verdict, closed = result._findings(), result.closed_testing()
    choice, subjects, counts = context.choice, result._subjects, result._subjects.counts
    if choice is not None and not choice.passed:
        verdict.insert(0, no_model_passed(choice.name))
    keys = ("summary", "r_from", "r_to", "direction")
    rows = [
        {
            "name": result.names[j],
            "group": result.groups[j],
            **({"n_images": len(subjects.images[j])} if subjects.pooled else {}),
            "n_points": counts[j],
            "pvalue": result.pvalues[j],
            "adjusted": result.adjusted[j],
            "rejected": result.rejected[j],
            "level": envelope.level,
            "unusual_count": result.unusual_count[j],
            "departures": [dict(zip(keys, run, strict=True)) for run in envelope.departures],
            "by_batch": result.by_batch[j],
            "rank_pvalue": result.rank_pvalues[j],
            "extrapolated": result.extrapolated[j],
        }
        for j, envelope in enumerate(result.envelopes)
    ]
    record = _record("patterns", result, closed, rows, context)
    record["settings"] |= {"n_null_each": result.n_null, "against_patterns": list(context.against)}
    parts = result.envelopes[0].parts
    for summary in record["settings"]["summaries"]:
        summary["n_radii_ranked"] = len(parts[summary["name"]].r)
    record |= {
        "unit": subjects.noun,
        "n_images": len(result.patterns),
        **_reference_bounds(result),
        "reference_check": check_record(result.reference_check),
        "model_choice": choice_record(choice),
    }
    for group in record["groups"]:
        group |= _reference_bounds(result, group["name"])
    if wording.is_range(record):
        record["model_choice"] = _range_choice(record)
    record["verdict"] = verdict + wording.unchecked(record)
    record["details"] = result._details() + wording.pattern_remarks(record)
    return record | pattern_methods(record)


def _reference_bounds(result: EnvelopeTestResult, group: str | None = None) -> Record:
    closed = result._against_controls()
    return {
        "reference_bound": None if closed is None else int(closed.bound(group=group)),
        "reference_pvalue": None if closed is None else float(closed.pvalue(group=group)),
    }


def table_record(result: "AcodeResult", context: Context) -> Record:
    """The record of ACODE, on rows or on patterns."""
    frame = result.to_frame().reset_index(drop=True)
    frame.insert(0, "name", result.names)
    if "group" not in frame:
        frame.insert(1, "group", None)
    rows = plain(frame.to_dict("records"))
    record = _record("table", result, result.closed_testing(), rows, context)
    top = result.top
    record |= {
        "noun": result._noun,
        "selected": result.selected._asdict(),
        "tests": plain(result.tests.to_dict("records")),
        "tuning": plain(result.tuning.to_dict("records")),
        "explanation": explanation_record(result),
        "top": None if top is None else {"size": int(top.sum()), "bound": result.bound(top)},
    }
    record["verdict"] = wording.table_verdict(record)
    return record | table_methods(record, result.notes)


def _record(
    analysis: str,
    result: "EnvelopeTestResult | AcodeResult",
    closed: ClosedTesting,
    rows: list[Record],
    context: Context,
) -> Record:
    sizes = curve_sizes(len(rows))
    members = Counter(row["group"] for row in rows if row["group"] is not None)
    rejected = Counter(row["group"] for row in rows if row["rejected"])
    notes = [note for note in (*context.notes, *result.notes) if note not in context.warnings]
    if len(members) > _MOST_GROUPS:
        notes.append(f"With more than {_MOST_GROUPS} groups, their bounds are not computed.")
        members.clear()
    groups = [
        {
            "name": name,
            "n_tested": size,
            "n_rejected": rejected[name],
            "bound": closed.bound(group=name),
            "pvalue": closed.pvalue(group=name),
        }
        for name, size in members.items()
    ]
    record = {
        "format": "oddspot results",
        "format_version": FORMAT_VERSION,
        "analysis": analysis,
        "about": context.about,
        "verdict": [],
        "guarantee": result.guarantee,
        "warnings": context.warnings,
        "notes": notes,
        "n_tested": len(rows),
        "n_rejected": np.sum(result.rejected),
        "bound": closed.bound(),
        "pvalue": closed.pvalue(),
        "local_test": closed.local_test,
        "null_law": closed.null_law,
        "groups": groups,
        "bound_curve": {"k": sizes, "bound": closed.bound_curve(sizes)},
        "results": rows,
        "settings": result.settings,
        "seed": context.seed,
        "command": context.command,
        "versions": versions(),
    }
    return plain(record)


def pattern_table(record: Record, result: EnvelopeTestResult) -> list[Record]:
    """The rows of results.csv, in which a pattern's departures are text."""
    return [row | {"departures": wording.departures_in_brief(row)} for row in record["results"]]


def check_record(check: ReferenceCheck | None) -> Record | None:
    """A reference check, if there was one."""
    if check is None:
        return None
    patterns = [
        {"name": name, "pvalue": pvalue, "rejected": rejected}
        for name, pvalue, rejected in zip(check.names, check.pvalues, check.rejected, strict=True)
    ]
    fields = {"model": check.model, "passed": check.passed, "threshold": check.threshold}
    fields["combined_pvalue"] = check.combined_pvalue
    return plain({**fields, "verdict": str(check), "patterns": patterns})


def choice_record(choice: ModelChoice | None) -> Record | None:
    """The models that were tried, if the choice was automatic."""
    if choice is None:
        return None
    trials = [
        {"model": trial.name, "check": check_record(trial.check), "error": trial.error}
        for trial in choice.trials
    ]
    return {"model": choice.name, "passed": choice.passed, "trials": trials}


def _range_choice(record: Record) -> Record:
    """A reference range, in the form of a choice that tried nothing else."""
    name, check = record["settings"]["null"]["model"], record["reference_check"]
    trials = [{"model": name, "check": check, "error": None}] if check else []
    return {"model": name, "passed": not check or check["passed"] is not False, "trials": trials}


def versions() -> dict[str, str]:
    """Those of oddspot, Python, and the numerical packages that this run has used."""
    used = {
        name: sys.modules[key].__version__ for key, name in _PACKAGES.items() if key in sys.modules
    }
    return {"oddspot": __version__, "python": platform.python_version(), **used}
