"""`within`: dividing each image into parts, in which a null holds the counts fixed."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import shapely

from .._checks import check_number
from .._text import counted, listing
from .._types import Ints
from ..wording.arguments import argument, either, option
from ..wording.nulls.within import each_part
from .pattern import PointPattern
from .study.patterns import PatternSet
from .study.selection import column_of
from .window import Window

ELSEWHERE = "elsewhere"
"""The region of the points that have none."""

_MOSTLY = 0.9


class Division(ABC):
    """A rule that divides any image into parts."""

    side: float | None = None
    """That of tiles. Other parts are regions, and have names."""

    @abstractmethod
    def parts(self, pattern: PointPattern) -> tuple[Ints, Sequence[Any]]:
        """Each point's part, as a place in a list of the parts' keys; and that list."""

    def shapes(self, pattern: PointPattern, keys: Sequence[Any]) -> Sequence[shapely.Geometry]:
        """The share of the window that each of these parts covers, if they have outlines."""
        raise NotImplementedError

    @abstractmethod
    def describe(self, patterns: PatternSet) -> dict[str, Any]:
        """The rule as it applies to these images, in plain values."""

    def check(self, patterns: PatternSet, baseline: str) -> None:
        """Refuse parts so small that there is next to nothing to compare within them."""
        sizes = np.concatenate([np.bincount(self.parts(p)[0], minlength=1) for p in patterns])
        if (alone := int((sizes == 1).sum())) > _MOSTLY * sizes.sum():
            fix = "Name regions that hold many points each."
            if self.side:
                fix = "Choose a larger side: it is in the unit of the coordinates."
            raise ValueError(
                f"{argument('within')} divides the images too finely: with "
                f"{each_part(self.describe(patterns))} held fixed, {alone:,} of "
                f"{counted(sizes.sum(), 'point')} are alone in their part. {fix}"
            )

    def regions(self, patterns: PatternSet) -> dict[str, PatternSet]:
        """The images cut down to each region that has points. One that lacks it is kept, empty."""
        found = [(pattern, *self.parts(pattern)) for pattern in patterns]
        names = sorted({keys[k] for _, codes, keys in found for k in np.unique(codes)})
        return {
            name: PatternSet(
                p._kept(np.array([key == name for key in keys], bool)[codes], self._window(p, name))
                for p, codes, keys in found
            )
            for name in names
        }

    def _window(self, pattern: PointPattern, name: str) -> Window:
        return pattern.window


@dataclass(frozen=True)
class Tiles(Division):
    """Squares, laid from the lower left corner of each window and cut to it."""

    side: float

    def parts(self, pattern: PointPattern) -> tuple[Ints, Any]:
        low, high = np.reshape(pattern.window.bounds, (2, 2))
        last = np.maximum(np.ceil((high - low) / self.side - 1e-9) - 1, 0)
        places = np.clip(np.floor((pattern.xy - low) / self.side), 0, last)
        keys, codes = np.unique(places @ [1, 1j], return_inverse=True)
        return codes, keys

    def shapes(self, pattern: PointPattern, keys: Any) -> Any:
        x0, y0 = pattern.window.bounds[:2]
        x, y = x0 + self.side * keys.real, y0 + self.side * keys.imag
        squares = shapely.box(x, y, x + self.side, y + self.side)
        return shapely.intersection(squares, pattern.window.geometry)

    def describe(self, patterns: PatternSet) -> dict[str, Any]:
        return {"side": self.side, "length_unit": patterns.length_unit}


@dataclass(frozen=True)
class Column(Division):
    """Regions that a column of the points names. They have no outline."""

    name: str

    def parts(self, pattern: PointPattern) -> tuple[Ints, list[str]]:
        codes, values = pd.factorize(column_of(pattern, self.name), use_na_sentinel=False)
        names = [ELSEWHERE if pd.isna(one) else str(one) for one in values]
        if values.dtype.kind == "f":  # whole numbers are floats in an image where one is missing
            names = [name.removesuffix(".0") for name in names]
        keys, places = np.unique(np.array(names, object), return_inverse=True)
        return places[codes], list(keys)

    def describe(self, patterns: PatternSet) -> dict[str, Any]:
        names = {name for pattern in patterns for name in self.parts(pattern)[1]}
        return {"column": self.name, "regions": sorted(names)}

    def check(self, patterns: PatternSet, baseline: str) -> None:
        super().check(patterns, baseline)
        if baseline == "uniform":
            raise ValueError(
                f"The regions of the column {self.name!r} have no outline, so points cannot be "
                f"scattered uniformly over them. Give {argument('within')} the side of a tile"
                f"{either(' or a dict of outlines', '')}; or shuffle the types, with "
                f"{either('RandomLabels', '--model random-labels')} or, between subjects, "
                f"{option('baseline', 'labels')}."
            )


class Outlines(Division):
    """Named outlines: one set for all images, or a set for each image's name."""

    def __init__(self, given: Mapping[Any, Any]) -> None:
        nested = all(isinstance(own, Mapping) for own in given.values())
        each = {str(image): own for image, own in given.items()} if nested else {None: given}
        self._outlines = {image: _checked(own) for image, own in each.items()}

    def _windows(self, pattern: PointPattern) -> dict[str, Window]:
        if (outlines := self._outlines.get(None, self._outlines.get(pattern.name))) is None:
            raise ValueError(
                f"within has no outlines for the image {pattern.name!r}. It has them for: "
                f"{listing(self._outlines)}."
            )
        whole, windows = pattern.window.geometry, {}
        named = {name: own & whole for name, own in outlines.items() if name != ELSEWHERE}
        for name, shape in {
            **named,
            ELSEWHERE: whole - shapely.union_all([*named.values()]),
        }.items():
            if shape.area > 1e-9 * whole.area:
                windows[name] = Window(with_area(shape))
        return windows

    def parts(self, pattern: PointPattern) -> tuple[Ints, list[str]]:
        windows, codes = self._windows(pattern), np.full(len(pattern), -1)
        for code, window in enumerate(windows.values()):
            codes[(codes < 0) & window.contains(pattern.xy)] = code
        for lost in np.flatnonzero(codes < 0):  # in a sliver between two outlines
            point = shapely.Point(pattern.xy[lost])
            codes[lost] = np.argmin([own.geometry.distance(point) for own in windows.values()])
        return codes, list(windows)

    def shapes(self, pattern: PointPattern, keys: Sequence[Any]) -> list[shapely.Geometry]:
        return [window.geometry for window in self._windows(pattern).values()]

    def _window(self, pattern: PointPattern, name: str) -> Window:
        return self._windows(pattern).get(name, pattern.window)

    def describe(self, patterns: PatternSet) -> dict[str, Any]:
        return {"regions": sorted({name for own in self._outlines.values() for name in own})}

    def check(self, patterns: PatternSet, baseline: str) -> None:
        if all(list(self._windows(pattern)) == [ELSEWHERE] for pattern in patterns):
            raise ValueError(
                "No outline in within reaches into any window. Check their unit and their origin."
            )
        super().check(patterns, baseline)


def _checked(outlines: Mapping[Any, Any]) -> dict[str, shapely.Geometry]:
    shapes = {}
    for name, outline in sorted(outlines.items(), key=lambda item: str(item[0])):
        if not isinstance(outline, Window | shapely.Geometry):
            raise ValueError(
                f"The region {name!r} has no outline: it must be a Window or a shapely polygon, "
                f"not {outline!r:.80}."
            )
        shapes[str(name)] = (outline if isinstance(outline, Window) else Window(outline)).geometry
    for (one, first), (other, second) in combinations(shapes.items(), 2):
        if (first & second).area > 1e-9 * min(first.area, second.area):
            raise ValueError(
                f"The outlines of {one!r} and {other!r} overlap, and a point can be in one region "
                "only. Subtract one from the other."
            )
    return shapes


def with_area(shape: shapely.Geometry) -> shapely.Geometry:
    """An intersection without its stray lines and points."""
    return shapely.MultiPolygon([part for part in shapely.get_parts(shape) if part.area > 0])


def find_division(within: Any) -> Division | None:
    """The user's `within`: the name of a column, named outlines, the side of a tile, or None."""
    if within is None:
        return None
    if isinstance(within, str):
        return Column(within)
    if isinstance(within, Mapping) and within:
        return Outlines(within)
    if not np.isscalar(within):
        raise ValueError(
            "within must be the side of a tile, the name of a column of the points, or a dict of "
            f"outlines by the regions' names, not {within!r:.80}."
        )
    return Tiles(check_number(f"As the side of a tile, {argument('within')}", within, 0))
