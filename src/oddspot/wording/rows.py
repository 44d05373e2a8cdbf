"""Notes on the rows of a table: gross errors, copies, constant columns, and what sets one apart."""

from collections.abc import Mapping, Sequence
from typing import Any

from .._text import counted, listing, printable, rounded
from .note import Severity, note

_FEW = 5
DESCRIPTION = (
    "This is description, not a test: it compares each row with the reference afterwards, and no "
    "error rate covers it."
)
EXTRAPOLATED = (
    "A value is flagged if it lies much farther out than the reference's own extremes lead one to "
    "expect. That is extrapolated, not proved: a rare kind of row that the reference happens to "
    "lack is flagged too."
)


@note(Severity.ALARM)
def far_out(flagged: Sequence[Mapping[str, Any]]) -> str:
    first = map(far_cells, flagged[:_FEW])
    each = "; ".join(
        "{2} in column {1} of row {0} (reference: {3})".format(*line) for line in first
    )
    more = f"; and {len(flagged) - _FEW:,} more" if len(flagged) > _FEW else ""
    return (
        f"{far_count(len(flagged))}: {each}{more}. This check is extrapolated, not proved, and "
        "stands apart from the tests."
    )


def far_count(count: int) -> str:
    verb = "is" if count == 1 else "are"
    return f"{counted(count, 'value')} {verb} far outside the reference's range"


def far_out_lines(lines: Sequence[Mapping[Any, Any]]) -> list[str]:
    """What leads the verdict, if any of the lines of `far_out` is flagged."""
    flagged = [line for line in lines if line["flagged"]]
    return [far_out(flagged)] if flagged else []


def far_cells(line: Mapping[str, Any]) -> list[str]:
    """Row, column, value, reference and finding, for a line of `far_out`."""
    value = f"{line['value']:.10g}"  # in full, to be found in the user's file
    _, low, high = cells(line["value"], line["low"], line["high"])
    finding = "far out" if line["flagged"] else "outside, not flagged"
    return [printable(line["name"]), printable(line["column"]), value, _span(low, high), finding]


def _span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


@note(Severity.ALARM)
def repeated_rows(total: int, distinct: int) -> str:
    return (
        f"The {total:,} test rows hold only {counted(distinct, 'distinct row')}, fewer than the "
        "reference explains. Copies are not independent: if that is what they are, the bounds "
        "and discoveries are not valid. Give each item once."
    )


@note(Severity.ALARM)
def repeated_reference(total: int, distinct: int) -> str:
    return (
        f"The {total:,} reference rows hold only {counted(distinct, 'distinct row')}. Copies make "
        "the reference seem more alike than it is, and then new rows seem odd. Give each item once."
    )


@note(Severity.METHOD)
def scored_oddest(counts: Mapping[str, int]) -> str:
    where = listing(f"{name} ({counted(count, 'test row')})" for name, count in counts.items())
    return (
        "Rows were given the highest scores if they differed in a column that was constant in the "
        f"training rows, or had a category that those lacked: {where}."
    )


@note(Severity.WARNING)
def batch_label(names: Sequence[object]) -> str:
    return (
        f"Every test row has a value that no training row has in {listing(map(repr, names))}, so "
        "all score as odd. If that only labels the batch, drop it from both tables."
    )


@note(Severity.ALARM)
def fit_again(names: Sequence[object]) -> str:
    return (
        f"Some rows differ in {listing(map(repr, names))}, where the calibration rows never do. "
        "This detector was fitted by an older oddspot, and may miss them. Fit it again."
    )


@note(Severity.ALARM)
def frozen_on_reference(name: str) -> str:
    return (
        f"The frozen {printable(name)} was fitted on these reference rows, so they look more "
        "ordinary than new rows do, and the p-values are not valid. Give reference rows that it "
        "has not seen, or do not freeze it."
    )


@note(Severity.INFO)
def batch_shifted(shifts: Sequence[Mapping[str, Any]]) -> str:
    each = (
        "{} (typically {}, against {} in the reference)".format(
            shift["column"], *cells(shift["batch"], shift["reference"])
        )
        for shift in shifts
    )
    return (
        f"The whole batch has shifted in {listing(each, 4)}. This is description, not a test, "
        "but a shift alone can make every row odd."
    )


@note(Severity.WARNING)
def no_table_kept() -> str:
    return (
        "This result was stored by oddspot 0.1.0, which kept no copy of the rows, so there is "
        "nothing to compare. Run acode again."
    )


def cells(*values: Any) -> list[str]:
    """Values of one column, with as many digits as tell them apart."""
    numbers = {value for value in values if isinstance(value, float | int)}
    digits = next(
        (d for d in range(3, 10) if len({rounded(x, d) for x in numbers}) == len(numbers)), 10
    )
    return [
        "missing" if x is None else rounded(x, digits) if x in numbers else printable(x)
        for x in values
    ]


def explained(lines: Sequence[Mapping[str, Any]], most: int) -> list[list[str]]:
    """Row, column, value, neighbours' value, reference and reason, for the first `most` rows."""
    table, rows = [], 0
    for before, line in zip([None, *lines], lines, strict=False):
        starts = before is None or before["name"] != line["name"]
        if (rows := rows + starts) > most:
            break
        value, nearby, low, high = cells(*(line[key] for key in ("value", "nearby", "low", "high")))
        usual = listing(cells(*line["levels"])) or _span(low, high)
        reason = "unlike its nearest rows" if line["reason"] == "combination" else line["reason"]
        reason = f"does not go with {listing(line['others'])}" if line["others"] else reason
        reason += "; the whole batch has shifted" if line["batch_shifted"] else ""
        table.append([line["name"] if starts else "", line["column"], value, nearby, usual, reason])
    return table
