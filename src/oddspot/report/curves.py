"""The files of a test of anyone's curves."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from .._text import counted
from ..curves.result import CurveTestResult
from ..plots.panels import file_figure
from ..wording.nulls.scoring import score
from .figures import MOST_PANELS, bound_figure
from .page import MOST_LISTED, render
from .paragraph import Citations, paragraph
from .patterns import decisions, result_rows
from .record import Context, Record, Writer


def _complete(record: Record, result: CurveTestResult, context: Context) -> Record:
    cite, settings = Citations(), record["settings"]
    sentences = [
        f"We tested {counted(record['n_tested'], 'curve')}, each against "
        f"{counted(settings['n_null'], 'null curve')}, by "
        f"{cite('conformal multiple Monte Carlo testing', 'Biscio, Mazoyer and Vejling')}.",
        score(settings, cite),
        *decisions(record, "curve", cite),
    ]
    return paragraph(record, sentences, cite)


def _figures(result: CurveTestResult) -> dict[str, Figure]:
    order = np.argsort(result.pvalues, kind="stable")[:MOST_PANELS]
    envelopes = result.plot(order, figure=file_figure())
    return {"envelopes": envelopes, "bound-curve": bound_figure(result.closed_testing())}


def _page(record: Record, result: CurveTestResult, figures: Mapping[str, bytes]) -> bytes:
    rows = sorted(record["results"], key=lambda row: row["pvalue"])[:MOST_LISTED]
    return render("curves.html", record, figures, rows=rows, most_panels=MOST_PANELS)


WRITER = Writer(_complete, result_rows, _figures, _page)
