"""Printing. Users' text is never markup, and cannot steer the terminal."""

from collections.abc import Collection, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from .._text import printable

_WIDEST = 100


def say(*paragraphs: str, style: str = "", stderr: bool = False, wrap: bool = True) -> None:
    """Print paragraphs: wrapped on a terminal, and a line each in a file or a pipe."""
    console = Console(stderr=stderr)
    for paragraph in paragraphs:
        console.print(
            Text(printable(paragraph), style),
            width=_WIDEST,
            soft_wrap=not (wrap and console.is_terminal),
        )


def show_table(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    *,
    numeric: Collection[str] = (),
    strong: Sequence[bool] = (),
) -> None:
    """Print a table, with the `strong` rows in bold. No cell is cut short."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for title in header:
        table.add_column(
            Text(printable(title)), justify="right" if title in numeric else "left", overflow="fold"
        )
    for place, row in enumerate(rows):
        style = "bold" if place < len(strong) and strong[place] else None
        table.add_row(*(Text(printable(cell)) for cell in row), style=style)
    console = Console()
    if not console.is_terminal:
        console.width = 200
    console.print(table)
