"""The colours of the points' types, which all the maps of a study share."""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from .._text import counted
from .._types import Floats, Ints
from ..spatial.pattern import PointPattern
from .style import PALETTE

# Okabe and Ito's, and then some of Paul Tol's. More could not be told apart.
_COLOURS = (*PALETTE, "#882255", "#999933", "#332288", "#44DDBB", "#EE3377")
_OTHER = "#C3C8CD"


class TypeColours(NamedTuple):
    """The `types` that have their own colour; and the legend, with grey last for any others."""

    types: tuple[str, ...]
    legend: tuple[tuple[str, str], ...]

    @classmethod
    def of(cls, patterns: Iterable[PointPattern], analysed: Collection[str] = ()) -> "TypeColours":
        """Colours for the types that were analysed, or else for the commonest."""
        counts = Counter[str]()
        for coded in filter(None, (pattern._coded for pattern in patterns)):
            counts.update(dict(zip(coded.types, np.bincount(coded.codes).tolist(), strict=True)))
        chosen = list(dict.fromkeys(analysed)) or [t for t, _ in counts.most_common(len(_COLOURS))]
        legend = list(zip(chosen, _COLOURS, strict=False))
        if others := sorted(counts.keys() - set(chosen)):
            legend.append(
                (others[0] if len(others) == 1 else counted(len(others), "other type"), _OTHER)
            )
        return cls(tuple(chosen), tuple(legend)) if analysed or len(counts) > 1 else UNCOLOURED

    def codes(self, pattern: PointPattern) -> Ints | None:
        """Each point's place in the legend; None if the map is not coloured."""
        if not self.legend or pattern._coded is None:
            return None
        places = {type: place for place, type in enumerate(self.types)}
        own = [places.get(type, len(places)) for type in pattern._coded.types]
        return np.array(own, dtype=np.int64)[pattern._coded.codes]

    def layers(self, xy: Floats, codes: Ints) -> list[tuple[str, Floats]]:
        """The points of each colour, in the order to draw them: grey, then the rarer on top."""
        ranked = sorted(set(codes.tolist()), key=lambda code: (code < len(self.types), code))
        return [(self.legend[code][1], xy[codes == code]) for code in ranked]

    def order(self, codes: Ints) -> Ints:
        """The order to draw points in: grey first, and then so that no type hides the others."""
        shuffled = np.random.default_rng(0).permutation(len(codes))
        return shuffled[np.argsort(codes[shuffled] < len(self.types), kind="stable")]


UNCOLOURED = TypeColours((), ())
