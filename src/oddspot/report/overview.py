"""The files of `oddspot inspect`."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ..analyses.overview import StudyOverview
from ..plots.style import on_paper
from .figures import as_files
from .folder import OutputFolder
from .formats import csv_bytes

FILES = ("images.csv", "maps.png", "maps.pdf")


def write_overview(overview: StudyOverview, folder: OutputFolder) -> None:
    """Write the table of images and the sheet of maps."""
    folder.write({"images.csv": csv_bytes(_rows(overview.to_frame()))})
    with on_paper(plain=True):
        folder.write(as_files({"maps": overview.plot(Figure())}))


def overview_record(
    overview: StudyOverview, warnings: Sequence[str], next: Sequence[str]
) -> dict[str, Any]:
    """The overview for JSON, with the commands to run `next`."""
    return {
        "format": "oddspot overview",
        "format_version": 1,
        "length_unit": overview.patterns.length_unit,
        **{name: _rows(getattr(overview, name)) for name in ("groups", "types", "columns")},
        "images": _rows(overview.to_frame()),
        "notes": overview.notes,
        "warnings": warnings,
        "next": next,
    }


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.convert_dtypes().to_dict("records")
