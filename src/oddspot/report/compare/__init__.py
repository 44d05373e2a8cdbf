"""The files of a comparison of groups."""

from ..record import Writer, later
from .record import compare_methods, compare_tables

WRITER = Writer(
    compare_methods,
    compare_tables,
    later(".compare.page", "compare_figures"),
    later(".compare.page", "compare_report"),
)
