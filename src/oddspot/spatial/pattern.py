"""A point pattern, and the packed form in which kernels take several."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import pairwise
from types import MappingProxyType
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray

from .._text import counted
from .._types import Floats, Ints, Mask
from .marks import CodedMarks, code_marks
from .study.metadata import ROLES, Known, Missing, check_columns, check_metadata
from .window import Window, check_window

_NOTHING = Known()


@dataclass(frozen=True, eq=False, repr=False, init=False)
class PointPattern:
    """Points in the window where they were looked for.

    Parameters
    ----------
    xy : array_like of shape (n, 2)
        The coordinates, copied and kept in order. There may be none, and duplicates.
    window : Window
        It must hold every point.
    name, group : str, optional
        What the pattern is called, and the group of the study that it belongs to.
    subject : str, optional
        Whom or what it is an image of. Analyses pool the images of one subject.
    marks : sequence of labels, optional
        Each point's type, kept as an array of strings.
    stratum : str, optional
        The subject's batch or matched pair, within which `compare_groups` permutes.
    metadata : mapping, optional
        What else is known of the image or its subject, such as `{"age": 61}`. `subject`, `group`
        and `stratum` are three of its entries.
    columns : mapping or DataFrame, optional
        What else is known of each point, such as its diameter. `marks` is the column `type`.
    length_unit : str, optional
        The unit of the coordinates, such as "µm". Distances are printed with it.

    Examples
    --------
    >>> import oddspot as odd
    >>> window = odd.Window.rectangle(x=(0, 1), y=(0, 1))
    >>> len(odd.PointPattern([[0.2, 0.3], [0.7, 0.1]], window, name="s01"))
    2
    """

    xy: Floats
    window: Window
    name: str | None
    group: str | None
    subject: str | None = None
    marks: NDArray[np.object_] | None = None
    stratum: str | None = None
    length_unit: str | None = None
    _known: Known = _NOTHING  # a field, so that `dataclasses.replace` hands it on
    _named_by_place = False
    _coded = cast(CodedMarks | None, None)

    def __init__(
        self,
        xy: ArrayLike,
        window: Window,
        *,
        name: str | None = None,
        group: str | None = None,
        subject: str | None = None,
        marks: Any = None,
        stratum: str | None = None,
        metadata: Mapping[str, Any] | None = None,
        columns: Mapping[str, ArrayLike] | pd.DataFrame | None = None,
        length_unit: str | None = None,
        _known: Known | None = None,
    ) -> None:
        window, name = check_window(window), None if name is None else str(name)
        label = "the pattern" if name is None else f"pattern {name!r}"
        points, before = check_points(xy, window, label), _known or _NOTHING
        given = {} if metadata is None else check_metadata(metadata, label)
        entries = dict(before.metadata if metadata is None else given)
        for role, value in zip(ROLES, (subject, group, stratum), strict=True):
            if role in given and (value is None or _known):
                value = given[role]
            elif role in given and str(given[role]) != str(value):
                raise ValueError(
                    f"The {role} of {label} is given as {value!r}, and as {given[role]!r} in its "
                    "metadata. Give it once."
                )
            if isinstance(value, Missing):
                entries[role], value = value, None
            elif value is not None or not isinstance(entries.get(role), Missing):
                entries.pop(role, None)
            vars(self)[role] = None if value is None else str(value)
        own = check_columns(before.columns if columns is None else columns, len(points), label)
        if "type" in own and marks is not None and not _known:
            raise ValueError(f"The types of {label} are given as marks and in its columns too.")
        if (marks := own.pop("type", marks)) is not None:
            coded = code_marks(marks, len(points), label)
            vars(self).update(marks=coded.labels(), _coded=coded)
        vars(self).update(xy=points, window=window, name=name, length_unit=length_unit)
        vars(self).update(_known=Known(entries, own, before.times))

    @property
    def metadata(self) -> Mapping[str, Any]:
        """What is known of the image, with its subject, group and stratum. Missing is None."""
        entries = self._entries.items()
        return MappingProxyType({k: None if isinstance(v, Missing) else v for k, v in entries})

    @property
    def columns(self) -> Mapping[str, np.ndarray]:
        """What is known of each point, with its `type`: an array a column."""
        types = {} if self.marks is None else {"type": self.marks}
        return MappingProxyType({**types, **self._known.columns})

    @property
    def _entries(self) -> dict[str, Any]:
        """The metadata, in which a missing value still tells how it was typed."""
        roles = {role: value for role in ROLES if (value := getattr(self, role)) is not None}
        return {**roles, **self._known.metadata}

    def _with(self, entries: Mapping[str, Any], times: tuple[str, ...] = ()) -> "PointPattern":
        """The same points, with these entries set in the metadata. Those in `times` date them."""
        blank = PointPattern([], self.window, metadata={**self._entries, **entries})
        twin = copy(self)
        vars(twin).update({role: getattr(blank, role) for role in ROLES})
        known = Known(blank._known.metadata, self._known.columns, self._known.times + times)
        vars(twin).update(_known=known)
        return twin

    def _kept(self, keep: Mask, window: Window | None = None) -> "PointPattern":
        """The same pattern with some of its points, perhaps in a smaller window."""
        columns = {name: values[keep] for name, values in self._known.columns.items()}
        return replace(
            self,
            xy=self.xy[keep],
            marks=None if self.marks is None else self.marks[keep],
            window=window or self.window,
            _known=self._known._replace(columns=columns),
        )

    def _is(self, type: str) -> Mask:
        """Which points are of this type."""
        if self._coded is None or type not in self._coded.types:
            return np.zeros(len(self), np.bool_)
        return self._coded.codes == self._coded.types.index(type)

    def _renamed(self, name: str | None) -> "PointPattern":
        """The same pattern under a name that the user did not choose."""
        twin = copy(self)
        twin.__dict__.update(name=name, _named_by_place=True)
        return twin

    def __len__(self) -> int:
        return len(self.xy)

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {self.name!r}"
        return f"<PointPattern{name}: {counted(len(self), 'point')} in {self.window!r}>"


class PackedPatterns(NamedTuple):
    """Patterns of one window, for kernels: pattern i is `xy[starts[i]:starts[i + 1]]`."""

    xy: Floats
    starts: Ints

    @classmethod
    def of(cls, patterns: Sequence[Floats]) -> "PackedPatterns":
        """Join arrays of coordinates."""
        starts = np.cumsum([0, *map(len, patterns)], dtype=np.int64)
        return cls(np.concatenate([np.empty((0, 2)), *patterns]), starts)

    @property
    def counts(self) -> Ints:
        """Each pattern's number of points."""
        return self.starts[1:] - self.starts[:-1]

    def split(self) -> list[Floats]:
        """Each pattern's coordinates."""
        return [self.xy[a:b] for a, b in pairwise(self.starts.tolist())]


def _snap_to_edge(points: Floats, outside: Ints, window: Window) -> Mask:
    """Put back on the edge those `outside` that single precision took off it, and tell which."""
    with np.errstate(over="ignore"):
        single = points.astype(np.float32)
    if (single != points).any() or not (points % 1).any():  # whole numbers were not rounded
        return np.zeros(len(outside), np.bool_)
    lines = shapely.shortest_line(window.geometry, shapely.points(points[outside]))
    near = shapely.length(lines) <= np.spacing(np.abs(single[outside]).max(axis=1))
    points[outside[near]] = shapely.get_coordinates(lines[near])[::2]
    return window.contains(points[outside])


def check_points(xy: ArrayLike, window: Window, label: str) -> Floats:
    """A read-only copy of finite coordinates that lie in `window`. `label` says whose they are."""
    try:
        points = np.array(xy, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"The coordinates of {label} must be numbers: {error}") from None
    if points.shape == (0,):
        points = points.reshape(0, 2)
    if points.ndim != 2 or points.shape[1] != 2:
        raise ValueError(
            f"The coordinates of {label} must have one row a point and two columns, "
            f"not shape {points.shape}."
        )
    if len(bad := np.flatnonzero(~np.isfinite(points).all(axis=1))):
        raise ValueError(
            f"In {label}, coordinates are missing or infinite for {counted(len(bad), 'point')}, "
            f"first at position {bad[0]}. Fix or remove them."
        )
    outside = np.flatnonzero(~window.contains(points))
    if len(outside) and len(bad := outside[~_snap_to_edge(points, outside, window)]):
        x, y = points[bad[0]]
        raise ValueError(
            f"In {label}, {len(bad):,} of {counted(len(points), 'point')} "
            f"{'lies' if len(bad) == 1 else 'lie'} outside the window, first ({x:.10g}, {y:.10g}). "
            f"The window is {window!r}; check it, and the units."
        )
    points.flags.writeable = False
    return points


def __getattr__(name: str) -> Any:
    """Releases had these here, and their pickles say so."""
    if name not in ("PatternSet", "as_patterns"):
        raise AttributeError(name)
    return getattr(import_module("oddspot.spatial.study.patterns"), name)
