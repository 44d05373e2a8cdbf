"""The command line: it parses, calls and prints.

The modules that define commands import nothing heavy until a command runs, so that `--help`
answers at once.
"""

import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from .. import __version__
from .._text import printable
from ..wording.arguments import named_as
from .compare import compare
from .demo import demo
from .options import FLAGS, GroupedCommand
from .patterns import patterns
from .power import power
from .simulate import simulate
from .study.inspect import inspect
from .table import table

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,  # rich would double the time that --help takes
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in demo, inspect, patterns, compare, table, simulate, power:
    app.command(cls=GroupedCommand, no_args_is_help=_command is not demo)(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"oddspot {__version__}")
        raise typer.Exit


@app.callback()
def _oddspot(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Which of your samples are odd, and how many at least, with an error guarantee."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit: with 0 whatever it found, 2 for bad input, 130 on Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    if arguments is None:
        gc.disable()  # until `running`: imports make many objects and no garbage
    try:
        with named_as(FLAGS):
            # On Windows, typer would replace --reference "ctrl*" by the names of files.
            app(args=arguments, prog_name="oddspot", windows_expand_args=False)
    except KeyboardInterrupt:
        sys.exit(130)
    except (ValueError, OSError, MemoryError) as error:
        print(f"Error: {_describe(error)}", file=sys.stderr)
        sys.exit(2)
    finally:
        if arguments is None:
            gc.freeze()  # or Python would search them all again as it exits
        gc.enable()


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "This machine ran out of memory. Lower --n-null or --jobs, or use fewer --radii."
    if isinstance(error, OSError) and error.strerror and error.filename:
        return printable(f"{os.fsdecode(error.filename)}: {error.strerror}.")
    return printable(error)
