"""The flags that several commands share."""

from collections.abc import Callable, Mapping
from copy import copy
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

INPUT, NULL, TEST, RUN = "Reading the files", "The null", "The test", "The run"
REPEATED = "oddspot.repeated"

Command = Callable[..., None]


def flag(panel: str, metavar: str | None, help: str, *names: str, **more: Any) -> Any:
    """An option, listed under `panel` in the help."""
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=panel, **more)


def with_flags(
    flags: Mapping[str, tuple[Any, Any]], after: str | None = None
) -> Callable[[Command], Command]:
    """Give a command shared flags, each a type and a default, `after` one of its own or last.

    It finds their values in its context's `params`.
    """
    added = [
        Parameter(name, Parameter.POSITIONAL_OR_KEYWORD, annotation=kind, default=default)
        for name, (kind, default) in flags.items()
    ]

    def extend(command: Command) -> Command:
        @wraps(command)
        def extended(**given: Any) -> None:
            command(**{name: value for name, value in given.items() if name not in flags})

        own = signature(command).parameters
        listed, place = list(own.values()), list(own).index(after) + 1 if after else len(own)
        vars(extended)["__signature__"] = Signature([*listed[:place], *added, *listed[place:]])
        return extended

    return extend


class GroupedCommand(TyperCommand):
    """A command whose help lists the flags under their headings, and that notices repeats."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """A flag that takes one value keeps the last. Note the others, for a warning."""
        single = [p for p in self.params if p.param_type_name == "option" and not p.multiple]
        greedy = copy(self)
        greedy.params = [copy(parameter) for parameter in self.params]
        for parameter in greedy.params:
            parameter.multiple = parameter.param_type_name == "option"
        given = greedy.make_parser(ctx).parse_args(list(args))[0]
        values = {p.opts[0]: given.get(str(p.name), ()) for p in single}
        ctx.meta[REPEATED] = {name: own for name, own in values.items() if len(set(own)) > 1}
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if (record := parameter.get_help_record(ctx)) is None:
                continue
            if parameter.param_type_name == "argument":
                heading, record = "Arguments", (str(parameter.metavar), record[1])
            else:
                heading = getattr(parameter, "rich_help_panel", None) or "Options"
            if getattr(parameter, "is_flag", False):
                record = ", ".join(parameter.opts), record[1]
            sections.setdefault(heading, []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def _check_jobs(jobs: int) -> int:
    if jobs < 1 and jobs != -1:
        raise ValueError(f"--jobs must be a number of threads, or -1 for all, not {jobs}.")
    return jobs


def _check_alpha(alpha: float) -> float:
    if not 0 < alpha < 1:
        raise ValueError(f"--alpha must lie between 0 and 1, such as 0.05, not {alpha:g}.")
    return alpha


def _check_seed(seed: int | None) -> int | None:
    if seed is not None and seed < 0:
        raise ValueError(f"--seed must be a whole number from 0 up, not {seed}.")
    return seed


Text = str | None
Texts = list[str] | None

# fmt: off
Alpha = Annotated[float, flag(
    TEST, "LEVEL", "The error rate; bounds have confidence 1 - LEVEL.", callback=_check_alpha)]
_Seed = Annotated[int | None, flag(
    RUN, "N", "One seed gives one result. The output records it.", callback=_check_seed)]
_Jobs = Annotated[int, flag(RUN, "N", "Threads; -1 takes all.", callback=_check_jobs)]
_Out = Annotated[Path | None, flag(RUN, "DIR", "Where to write; by default a new folder here.")]
_Force = Annotated[bool, flag(RUN, None, "Overwrite earlier results in --out.", "--force")]
_Json = Annotated[bool, flag(RUN, None, "Print JSON alone, in place of the summary.", "--json")]
_Scheduler = Annotated[Text, flag(RUN, "ADDRESS", "Run on the Dask cluster at this address.")]

Encoding = Annotated[Text, flag(INPUT, "NAME", "The text encoding, such as cp1251.")]
Decimal = Annotated[Text, flag(INPUT, "MARK", "The decimal mark: . or ,")]
Crop = Annotated[bool, flag(INPUT, None, "Cut the patterns to the window they share.", "--crop")]

Exclude = Annotated[Texts, flag(NULL, "WHICH", "Patterns or subjects to leave out. Repeatable.")]
NoCheck = Annotated[bool, flag(NULL, None, "Skip the check of a fitted null.", "--no-check")]
Summary = Annotated[Texts, flag(
    TEST, "NAME", "centered-L (the default), K, L, pcf, F, G or J. Repeat it to join several.")]
Radii = Annotated[Texts, flag(
    TEST, "RANGE", "MAX, MIN,MAX or MIN,MAX,COUNT. For one summary of several: J=0.05.")]
Correction = Annotated[Text, flag(
    TEST, "NAME", "Edge correction: translate (the default), isotropic or border.")]
Within = Annotated[Text, flag(
    TEST, "COLUMN|SIDE",
    "Allow for uneven tissue: test within the regions of a column, or tiles of this side.")]
Mark = Annotated[Text, flag(
    TEST, "COLUMN", "As the summary, whether neighbours are alike in this measurement.")]
AllTypes = Annotated[bool, flag(TEST, None, "Test every pair of types.", "--all-types")]
Alternative = Annotated[str, flag(TEST, "SIDE", "two-sided, greater or less.")]
# fmt: on

OUTPUT = {"out": (_Out, None), "force": (_Force, False), "json": (_Json, False)}


def runs(seed: int | None = None) -> Callable[[Command], Command]:
    """Give a command the flags that `running` reads, with this default `seed`."""
    work = {"seed": (_Seed, seed), "jobs": (_Jobs, -1)}
    return with_flags(work | OUTPUT | {"scheduler": (_Scheduler, None)})


FLAGS = {
    name: "--" + name.replace("_", "-")
    for name in (
        "alpha", "alternative", "correction", "count", "fit", "global_test", "match_counts",
        "measure", "n_null", "n_reference", "objective", "procedure", "ranking", "storey_lambda",
        "summary", "top_fraction", "train_size", "tune_size", "n_tested", "n_ordinary", "direction",
        "baseline", "groups", "n_permutations", "strata", "types",
        "against", "subsample", "within", "adjust", "by", "order",
    )
} | {
    "r": "--radii", "learners": "--learner", "local_tests": "--local-test",
    "side": "--alternative", "n_replications": "--replications",
}  # fmt: skip
"""The flags of the library's arguments, for its messages."""
