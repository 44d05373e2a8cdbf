"""What surrounds every command's work: its seed, its folder, its warnings and its cluster."""

import gc
import secrets
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

import typer

from .._checks import OddspotWarning, warn
from .._text import quote
from ..report.folder import OutputFolder
from ..report.formats import json_bytes
from ..report.record import Context, Record
from ..report.write import write_results
from ..wording.figures import foreign_warning
from ..wording.reading import repeated_flag
from ..wording.study.checks import repeats
from . import terminal
from .options import REPEATED

_NO_BEARING = ("out", "force", "json", "jobs", "scheduler", "seed")


@dataclass
class Run:
    """One command at work."""

    command: str
    seed: int
    jobs: int
    json: bool
    folder: OutputFolder
    warnings: list[str] = field(default_factory=list)
    _shown: int = 0
    _draw: Callable[[], Record] | None = None

    @property
    def shared(self) -> dict[str, Any]:
        """The arguments that every long call to the library takes."""
        return {"rng": self.seed, "n_jobs": self.jobs, "progress": True}

    def write(
        self, result: Any, notes: Sequence[str], about: Sequence[str] = (), **more: Any
    ) -> Record:
        """Write the numbers, and return their record. Drawing can wait, unless JSON is printed."""
        context = Context(self.command, self.seed, about, notes, self.warnings, **more)
        record, self._draw = write_results(result, context, self.folder, fork=self.jobs != 1)
        if self.json:
            self.print_json(self.draw())
        return record

    def print_json(self, record: Record | None) -> None:
        """Print a record, as all of standard output."""
        print(json_bytes(record).decode(), end="")

    def draw(self) -> Record | None:
        """Write the figures and the page, if they are waiting, and return the final record."""
        draw, self._draw = self._draw, None
        gc.disable()  # until `main` ends, which is soon: matplotlib makes many objects
        return draw() if draw else None

    def sign_off(self, on_screen: Sequence[str] = ()) -> None:
        """Draw, show the last warnings, and say where the results are."""
        self.draw()
        self.show_warnings(on_screen)
        self.folder.refuse_if_unsaved()
        terminal.say(
            f"Report: {self.folder.path / 'report.html'}",
            f"Beside it are results.csv, results.json and the figures. The seed was {self.seed}.",
            stderr=self.json,
            wrap=False,
        )

    def say(self, *paragraphs: str, style: str = "") -> None:
        """Print to standard output, unless that is kept for JSON."""
        if not self.json:
            terminal.say(*paragraphs, style=style)

    def tell(self, notes: Iterable[str]) -> None:
        """Say how the input was taken, and any warning about it, before the long work starts."""
        for note in notes:
            if note not in self.warnings:
                terminal.say(note, style="dim", stderr=self.json)
        self.show_warnings()

    def show_warnings(self, on_screen: Sequence[str] = ()) -> None:
        """Print the warnings that are new, but none that the reader has just seen `on_screen`."""
        if self.json or (sys.stderr.isatty() and not sys.stdout.isatty()):  # it went to a file
            on_screen = ()
        for warning in self.warnings[self._shown :]:
            if warning not in on_screen:
                terminal.say(f"Warning: {warning}", style="yellow", stderr=True)
        self._shown = len(self.warnings)

    def _hear(self, message: Warning | str, *_: Any, **__: Any) -> None:
        ours = isinstance(message, OddspotWarning)
        text = message.args[0] if ours else foreign_warning(str(message))  # type: ignore[union-attr]
        if not any(repeats(text, earlier) for earlier in self.warnings):
            self.warnings.append(text)


@contextmanager
def running(
    context: typer.Context, files: Iterable[str], inputs: Iterable[Any] = ()
) -> Iterator[Run]:
    """Claim a folder for `files`, join the cluster, and gather warnings until the work is done."""
    if not gc.isenabled():
        gc.freeze()
        gc.enable()
    given = context.params
    seed = secrets.randbits(32) if given.get("seed") is None else given["seed"]
    folder = OutputFolder(
        given["out"], f"oddspot-{context.info_name}", files, force=given["force"], inputs=inputs
    )
    run = Run(repeating_command(context, seed), seed, given.get("jobs", -1), given["json"], folder)
    with folder, warnings.catch_warnings(), ExitStack() as stack:
        warnings.simplefilter("always", UserWarning)
        for of_no_use in DeprecationWarning, FutureWarning, ResourceWarning:
            warnings.simplefilter("ignore", of_no_use)
        warnings.showwarning = run._hear
        for flag, values in context.meta.get(REPEATED, {}).items():
            warn(repeated_flag(flag, values))
        if given.get("scheduler") is not None:
            from .._cluster import on_cluster

            stack.enter_context(on_cluster(given["scheduler"]))
        try:
            yield run
        except (BrokenPipeError, SystemExit):  # nobody reads on, as with `| head`
            run.draw()
            raise


def repeating_command(context: typer.Context, seed: int) -> str:
    """The command as given, with the seed, quoted for a shell."""
    words = ["oddspot", str(context.info_name), *given_words(context), "--seed", str(seed)]
    return " ".join(map(quote, words))


def given_words(context: typer.Context) -> list[str]:
    """A command's arguments and flags, less those that alter no result."""
    arguments, flags = [], []
    for parameter in context.command.params:
        name = str(parameter.name)
        source = context.get_parameter_source(name)
        if name in _NO_BEARING or source is None or source.name != "COMMANDLINE":
            continue
        value, flag = context.params[name], parameter.opts[0]
        for one in map(str, value if isinstance(value, list | tuple) else [value]):
            if parameter.param_type_name == "argument":
                arguments.append(f"./{one}" if one.startswith("-") else one)
            elif value is True:
                flags.append(flag)
            else:
                flags += [f"{flag}={one}"] if one.startswith("-") else [flag, one]
    return [*arguments, *flags]
