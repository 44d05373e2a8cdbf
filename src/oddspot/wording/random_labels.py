"""What is said of random labelling."""

from collections.abc import Sequence

from .._text import listing
from .arguments import option
from .note import Severity, note

ASSUMPTION = (
    "It assumes no model and no controls: a subject is ordinary if, in each of its images, every "
    "way to deal the types among the points is as likely."
)


def needs_types(known: Sequence[str]) -> str:
    fix = f"Name one or two with {option('types')}: {listing(known, 40)}."
    if not known:
        fix = f"These points have none: name the column that holds them with {option('marks')}."
    return f"Random labelling shuffles the points' types. {fix}"


def one_type(name: str) -> str:
    return (
        f"Every point is of type {name!r}, so shuffling the types changes nothing. Random "
        "labelling needs the cells of the other types too: do not leave them out."
    )


@note(Severity.INFO)
def caution() -> str:
    return (
        "Findings are relative to all the cells of an image. They say that the types are not dealt "
        "at random, which a patchy type or a third type can cause too; they do not show that types "
        "attract or repel each other."
    )
