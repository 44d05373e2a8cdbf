"""Random labelling as the null: the points stay, and their types or marks are shuffled."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._text import listing
from .._types import Floats, Ints
from ..models.base import Sampler
from ..spatial.pattern import PointPattern
from ..spatial.study.subjects import Subjects
from ..spatial.summaries.plan import find_summaries
from ..spatial.summaries.two_types import Packed, split_rows
from ..spatial.summaries.weighted.mark_correlation import MeasuredBatch, MeasuredImage
from ..spatial.within import find_division
from ..wording.arguments import option
from ..wording.nulls import random_labels as wording
from .base import Request
from .conditional.own_images import OwnImagesNull
from .conditional.shuffles import Deck
from .conditional.type_pairs import TypePairsNull

_SHARED_WORK = 1000  # a cap on the size that sets the chunks, since a chunk lists its pairs once


@dataclass(kw_only=True)
class RandomLabelsNull(OwnImagesNull):
    kind = baseline = "labels"
    takes = ("pairs",)

    @classmethod
    def prepare(cls, given: Any, tested: Subjects, request: Request) -> Any:
        types, known = request.types, tested.whole.types
        measured = find_summaries(request.summary, types)[0].measured
        if not (measured or types or request.pairs):
            fix = f"These points have none: name the column that holds them with {option('marks')}."
            if known:
                fix = f"Name one or two with {option('types')}: {listing(known, 40)}."
            raise ValueError(f"Random labelling shuffles the points' types. {fix}")
        if not measured and len(known) < 2:
            raise ValueError(
                f"Every point is of type {known[0]!r}, so shuffling the types changes nothing. "
                "Random labelling needs the cells of the other types too: do not leave them out."
            )
        if request.pairs:
            return TypePairsNull.prepare(given, tested, request)
        null = cls.of(given, tested, request, len(tested), description=wording.LabelsDescription)
        what = "marks" if measured else "types"
        null.assumption = wording.assumption(null.settings.get("within"), what)
        return null

    def sampler(self, image: PointPattern) -> Sampler:
        summary, types = self.plan.items[0].summary, self.plan.types
        if summary.measured:
            kept = image._is(types[0]) if types else np.ones(len(image), np.bool_)
            (own,) = summary.pack([image._kept(kept)], types).images
            deck = Deck.of(own.z[0], self.parts(image)[kept][own.known], own.points.xy)
            return Sampler(partial(_draw_marks, deck, own), min(len(image), _SHARED_WORK))
        masks = [image._is(own) for own in dict.fromkeys(types or ())]
        labels = np.select(masks, [1, 2][: len(masks)]).astype(np.int8)
        deck = Deck.of(labels, self.parts(image), image.xy if self.division else None)
        sizes = [int(mask.sum()) for mask in masks]
        return Sampler(partial(_draw_types, deck, np.array(image.xy), sizes), sum(sizes))

    def notes(self) -> list[str]:
        return [] if self.plan.items[0].summary.measured else [wording.caution()]


def _draw_types(deck: Deck, xy: Floats, sizes: list[int], key: int, indices: Ints) -> Packed:
    return split_rows(deck.places(key, indices, xy), sizes)


def _draw_marks(deck: Deck, image: MeasuredImage, key: int, indices: Ints) -> MeasuredBatch:
    return MeasuredBatch([image._replace(z=deck.deal(key, indices))])


@dataclass(frozen=True)
class RandomLabels:
    """The null that a cell's type has nothing to do with where it lies.

    Give it to `envelope_test` with `types`. Each subject is compared with its own images, in which
    the points stay and the types of all of them are shuffled. That needs no controls and no model,
    and holes and uneven tissue cancel. Two types are found closer or farther apart than chance; one
    type is found more clustered or more even than the cells as a whole.

    With a list of pairs as `types`, such as `study.type_pairs`, all are tested in one pass,
    and the result has a row for each pair and subject. With `summary=MarkCorrelation(column)`, that
    column's values are shuffled instead of the types.

    Parameters
    ----------
    within : float, str or dict, optional
        Shuffle only within each part of an image, so that a compartment is no finding: square
        tiles of this side, the regions that this column of the points names, or outlines as for
        `Scattered`. The test is exact where the mix of types is even in each part.

    Notes
    -----
    The null is also false for two types that ignore each other, if one of them is patchy or a third
    type crowds them out. A finding says that the labels are not random, and not that the two types
    interact. To compare subjects with one another, use `ReferenceRange` or `compare_groups`.

    Examples
    --------
    >>> import numpy as np, oddspot as odd
    >>> window = odd.Window.rectangle(x=(0, 1), y=(0, 1))
    >>> xy = np.random.default_rng(0).random((200, 2))
    >>> halves = odd.PointPattern(xy, window, marks=np.where(xy[:, 0] < 0.5, "left", "right"))
    >>> odd.envelope_test(halves, odd.RandomLabels(), types=("left", "right"), rng=0).rejected
    array([ True])
    """

    within: Any = None

    __null__ = RandomLabelsNull

    def __post_init__(self) -> None:
        find_division(self.within)
