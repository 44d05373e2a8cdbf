"""The files of a power study."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from .._checks import warn
from ..analyses.power.result import GLOBAL_RATES, RATES, SETTINGS, PowerStudy
from .page import render
from .record import Record, Writer


def _figures(study: PowerStudy) -> dict[str, Figure]:
    """The power, both error rates and any global tests, as far as they can be drawn."""
    rates = {"power": "power", "fdr": "fdr", "fwer": "fwer", "global-tests": "rejection_rate"}
    table, figures = study.to_frame(), {}
    for name, rate in rates.items():
        if rate in table and table[rate].notna().any():
            figure = Figure(figsize=(7.5, 4.4), layout="constrained")
            try:
                study.plot(rate, ax=figure.subplots())
            except ValueError:
                warn("There are too many combinations to draw. results.csv has them all.")
            else:
                figures[name] = figure
    return figures


def _tables(record: Record, study: PowerStudy) -> dict[str, list[Record]]:
    return {"results.csv": study.to_frame().to_dict("records")}


def _page(record: Record, study: PowerStudy, figures: Mapping[str, bytes]) -> bytes:
    tables, by_range = {}, study._by_controls
    unused = ("n_null", "ranking") if by_range else ()
    for name, rates in ("rates", RATES), ("global_rates", GLOBAL_RATES):
        rows = record[name]
        present = [key for key in SETTINGS if rows and key in rows[0] and key not in unused]
        varying = [key for key in present if len({row[key] for row in rows}) > 1]
        shared = {key: rows[0][key] for key in present if key not in varying}
        tables[name] = {"rows": rows, "rates": rates, "varying": varying, "shared": shared}
    drawn = [name.removesuffix(".png") for name in figures if name.endswith(".png")]
    more = {"tables": tables, "drawn": drawn, "caveats": [*study.notes], "by_range": by_range}
    return render("power.html", record, figures, **more)


WRITER = Writer(lambda *_: {}, _tables, _figures, _page)
