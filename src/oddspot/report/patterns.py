"""The files of a test of patterns, and its methods paragraph."""

from .._text import counted, joined, rounded
from ..analyses.result import EnvelopeTestResult
from ..wording.findings import bound_below_rejections, confidence, departures_in_brief
from ..wording.note import Kind, of_kind
from ..wording.nulls.description import Description
from ..wording.patterns import no_model_passed
from .paragraph import PROCEDURE_WORDS, Citations, paragraph, preparation
from .record import Context, Record, Writer, later

# fmt: off
_SUMMARIES = {
    "K": "Ripley's K function", "L": "the L function", "pcf": "the pair correlation function",
    "centered-L": "the centered L function, L(r) − r", "F": "the empty space function F",
    "G": "the nearest neighbour function G", "J": "the J function",
}
_CORRECTIONS = {
    "translate": "translation", "isotropic": "isotropic", "border": "border", "km": "Kaplan–Meier",
}
_LOCAL_TESTS = {"fisher": "Fisher's combination", "simes": "Simes' test"}
_COLUMNS = (
    "name", "subject", "region", "type_a", "type_b", "group",
    "n_images", "n_points", "pvalue", "adjusted", "rejected", "level",
    "unusual_count", "departures", "by_batch", "rank_pvalue", "extrapolated",
)
# fmt: on


def _complete(record: Record, result: EnvelopeTestResult, context: Context) -> Record:
    choice = context.choice
    failed = [no_model_passed(choice.name)] if choice and not choice.passed else []
    record = record | {
        "verdict": [*failed, *record["verdict"]],
        "details": [*record["details"], *bound_below_rejections(record)],
        "settings": record["settings"] | {"against_patterns": list(context.against)},
        "model_choice": choice and choice._record(),
    }
    record |= result._null.reported(record)
    return record | _methods(record, result._null)


def result_rows(record: Record, result: object) -> dict[str, list[Record]]:
    """results.csv, in which a curve's departures are text."""
    rows = (row | {"departures": departures_in_brief(row)} for row in record["results"])
    return {"results.csv": [{key: row[key] for key in _COLUMNS if key in row} for row in rows]}


def _methods(record: Record, null: Description) -> Record:
    settings, cite = record["settings"], Citations()
    summaries = joined(
        f"{_summary_words(s)} ({_CORRECTIONS.get(s['correction'], 'no')} edge "
        "correction; "
        + (f"kernel half-width {s['bandwidth']:.3g}; " if "bandwidth" in s else "")
        + f"{s['n_radii']:,} distances from {rounded(s['r_min'], 4)} to {rounded(s['r_max'], 4)}"
        + (f" {unit}" if (unit := settings.get("length_unit")) else "")
        + (f", of which {s['n_radii_ranked']:,} were defined for all" if _cut(s) else "")
        + ")"
        for s in settings["summaries"]
    )
    weights = ", weighted equally" if len(settings["summaries"]) > 1 else ""
    pooled = ", pooled over its images" if record["unit"] == "subject" else ""
    sentences = [
        f"We tested {_tested(record)} {null.test(cite)}.",
        f"Each {record['unit']} was summarised by {summaries}{weights}{pooled} "
        f"{cite('', 'Baddeley et al. 2015')}.",
        *preparation(record),
        *null.methods(record, cite),
        *of_kind(record["notes"], Kind.APPROXIMATION),
        *null.scoring(record, cite),
        *decisions(record, "pattern", cite),
    ]
    return paragraph(record, sentences, cite)


def decisions(record: Record, noun: str, cite: Citations) -> list[str]:
    """The sentences on the rejections and the bounds."""
    settings = record["settings"]
    rate, *procedure = PROCEDURE_WORDS.get(name := settings["procedure"], ("level", name))
    return [
        f"Rejections were made at a {rate} of {settings['alpha']:g} by "
        f"{cite(*procedure).format(settings['storey_lambda'])}.",
        "The evidence for this control is empirical; it has no proof in this setting."
        if getattr(record["guarantee"], "evidence", None) == "empirical"
        else "",
        f"Lower bounds on the number of non-null {noun}s, simultaneous over all subsets with "
        f"{confidence(record)}, came from "
        f"{cite('closed testing', 'Goeman and Solari 2011', 'Magnani et al. 2026')} "
        f"with {_LOCAL_TESTS[record['local_test']]} as the local test."
        if record["n_tested"] > 1
        else "",
        "Its null distribution was recalibrated by relabelling the reference and tested curves at "
        "random."
        if of_kind([record["null_law"]], Kind.RECALIBRATED)
        else "",
    ]


def _summary_words(summary: Record) -> str:
    if "mark" in summary:
        return f"the correlation of the ranks of {summary['mark']!r} among the pairs within r"
    if "variant_of" not in summary:
        return _SUMMARIES.get(summary["name"]) or summary["name"]
    sigma = summary.get("sigma") or "an eighth of the window's side"
    estimate = f"a leave-one-out Gaussian kernel estimate of standard deviation {sigma}"
    return (
        f"the inhomogeneous form of {_SUMMARIES[summary['variant_of']]}, whose intensity was "
        f"{summary.get('intensity', estimate)}"
    )


def _tested(record: Record) -> str:
    types, m = record["settings"]["types"] or (), record["n_tested"]
    points = ("", " (points of type {})", " (distances from type {} to type {})")[len(types)]
    if asked := record["settings"].get("questions"):
        subjects = counted(len({row["subject"] for row in record["results"]}), "subject")
        what = counted(len(asked["names"]), asked["noun"]) + " of types" * (asked["noun"] == "pair")
        return f"{what} in {subjects}{points.format(*types)}"
    images = f" with {record['n_images']:,} images in all" if record["unit"] == "subject" else ""
    return f"{counted(m, 'subject' if images else 'point pattern')}{images}{points.format(*types)}"


def _cut(summary: Record) -> bool:
    return summary["n_radii_ranked"] < summary["n_radii"]


WRITER = Writer(
    _complete, result_rows, later(".figures", "pattern_figures"), later(".page", "pattern_report")
)
