"""Subjects, the unit of every analysis. A pattern that has no subject is its own."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._text import listing
from ..._types import Floats, Ints
from ..pattern import PointPattern
from ..rounding import Grid, find_grids
from .patterns import PatternSet, as_patterns
from .selection import Types, of_types


@dataclass(frozen=True, eq=False)
class Subjects:
    """Patterns gathered by subject, in the order in which the subjects first appear.

    A subject with images in two groups is never pooled across them: it comes once for each.
    """

    patterns: PatternSet
    names: tuple[str, ...]
    """The subjects' names; or the patterns', where every subject has one image."""
    images: tuple[tuple[int, ...], ...]
    """The places of each subject's images among `patterns`."""
    whole: PatternSet
    """The images with their points of all types, of which `patterns` may keep only some."""
    types: Types = None

    @classmethod
    def of(cls, patterns: Any, name: str = "patterns", types: Types = None) -> "Subjects":
        """Gather one pattern or several, and keep these types. `name` is the argument's."""
        whole, places = as_patterns(patterns, name), defaultdict(list)
        patterns = of_types(whole, types)
        for place, p in enumerate(patterns):
            places[p.subject is None, p.subject or str(p.name), p.group].append(place)
        images = tuple(map(tuple, places.values()))
        if len(images) == len(patterns):
            return cls(patterns, patterns.names, images, whole, types)
        n_groups = Counter(name for alone, name, _ in places if not alone)
        if both := [name for alone, name, _ in places if alone and name in n_groups]:
            raise ValueError(
                f"{listing(both)} names both a subject and a pattern that has no subject. Give "
                "that pattern its subject."
            )
        names = (f"{name} ({group})" if n_groups[name] > 1 else name for _, name, group in places)
        return cls(patterns, tuple(names), images, whole, types)

    def __len__(self) -> int:
        return len(self.images)

    def __getitem__(self, place: int) -> list[PointPattern]:
        """One subject's images."""
        return [self.patterns[image] for image in self.images[place]]

    def __iter__(self) -> Iterator[list[PointPattern]]:
        return (self[place] for place in range(len(self)))

    @cached_property
    def grids(self) -> list[Grid | None]:
        """Each image's grid, if its coordinates lie on one."""
        return find_grids(self.patterns)

    @property
    def pooled(self) -> bool:
        """Whether any subject has several images."""
        return len(self) < len(self.patterns)

    @property
    def noun(self) -> str:
        """What to call them."""
        return "subject" if self.pooled else "pattern"

    @property
    def n_images(self) -> Ints:
        """Each subject's number of images."""
        return np.array([len(own) for own in self.images])

    @property
    def groups(self) -> tuple[str | None, ...]:
        """Each subject's group, or None."""
        return tuple(images[0].group for images in self)

    @property
    def strata(self) -> tuple[str | None, ...]:
        """Each subject's stratum, or None."""
        return tuple(images[0].stratum for images in self)

    @property
    def counts(self) -> Ints:
        """Each subject's number of points, over all its images."""
        return self.total(self.patterns.counts)

    @property
    def areas(self) -> Floats:
        """Each subject's area, over all its images."""
        return self.total(np.array([pattern.window.area for pattern in self.patterns]))

    def total(self, values: np.ndarray) -> np.ndarray:
        """Add up `values`, a row an image, into a row a subject."""
        if not self.pooled:
            return values
        return np.array([values[list(own)].sum(axis=0) for own in self.images])
