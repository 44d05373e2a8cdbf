"""Findings as data. They read as strings; code asks for their kind and facts, never their words."""

import inspect
from collections.abc import Callable, Iterable
from enum import IntEnum, StrEnum
from functools import wraps
from typing import Any, Literal, ParamSpec

P = ParamSpec("P")


class Severity(IntEnum):
    """How much a note bears on the findings, which decides where it is shown."""

    INFO = 0
    METHOD = 1  # something was done that belongs in the methods paragraph
    WARNING = 2
    ALARM = 3  # puts the findings in question, and leads the verdict


class Kind(StrEnum):
    """The kinds of note that code acts on. Stored results hold these values, so they stay."""

    PREFACE = "what_controls_can_show"  # to be read before any finding
    APPROXIMATION = "approximation"
    RECALIBRATED = "recalibrated"
    UNEQUAL_SAMPLING = "unequal_sampling"
    RATIO_OF_ENRICHMENTS = "effect_is_a_ratio"
    RELATIVE_TO_ALL_CELLS = "relative_to_all_cells"
    LACKING = "lacking"
    LEFT_OUT = "left_out"
    IDS_LEFT_OUT = "ids_left_out"
    CUT_FROM_WINDOW = "cut_from_window"
    NO_WINDOW = "no_window"
    ESTIMATED_WINDOWS = "estimated_windows"


Evidence = Literal["proved", "asymptotic", "empirical", "unknown"]
"""What an error rate rests on. The analysis decides that, and its wording follows."""


class Note(str):
    """A sentence or two, with the `kind`, `severity` and `facts` that they were made from."""

    kind: str
    severity: Severity
    facts: dict[str, Any]


class Guarantee(str):
    """The promise of an analysis: its error `rate`, its `evidence` and its `assumptions`."""

    rate: str
    evidence: Evidence
    assumptions: tuple[str, ...]

    @classmethod
    def of(cls, *sentences: str, rate: str, evidence: Evidence, assumes: str = "") -> "Guarantee":
        """A guarantee that reads as `sentences`."""
        guarantee = cls(" ".join(filter(None, sentences)))
        vars(guarantee).update(rate=rate, evidence=evidence, assumptions=(assumes,))
        return guarantee


def note(
    severity: Severity, kind: Kind | None = None
) -> Callable[[Callable[P, str]], Callable[P, Note]]:
    """Make a function's sentence a `Note`, whose facts are its arguments.

    A note that code must find has a `Kind`. Any other is labelled with the function's name.
    """

    def decorate(words: Callable[P, str]) -> Callable[P, Note]:
        @wraps(words)
        def make(*args: P.args, **kwargs: P.kwargs) -> Note:
            made, facts = Note(words(*args, **kwargs)), inspect.getcallargs(words, *args, **kwargs)
            made.kind, made.severity, made.facts = str(kind or words.__name__), severity, facts
            return made

        return make

    return decorate


def severity_of(text: str) -> Severity:
    """Plain text, such as a user's own note, only informs."""
    return getattr(text, "severity", Severity.INFO)


def is_alarm(text: str) -> bool:
    """Whether a line puts the findings in question."""
    return severity_of(text) is Severity.ALARM


def of_kind(notes: Iterable[str], kind: Kind) -> list[str]:
    """Those of the notes that are of this kind."""
    return [text for text in notes if kind_of(text) == kind]


def kind_of(text: str) -> str | None:
    """Plain text has no kind."""
    return getattr(text, "kind", None)
