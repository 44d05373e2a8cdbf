"""`inspect_study`: what was read, before any test."""

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._notebook import Displayed
from ..spatial.pattern import PointPattern
from ..spatial.study.checks import check_subjects
from ..spatial.study.metadata import ROLES
from ..spatial.study.patterns import PatternSet, as_patterns
from ..spatial.study.subjects import Subjects
from ..wording.note import Severity, kind_of, severity_of
from ..wording.study import overview as wording

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class StudyOverview(Displayed):
    """What a study holds.

    Attributes
    ----------
    groups : DataFrame
        Each `group` with its numbers of `subjects`, `images` and `points`.
    types : DataFrame
        Each `type` with its number of `points`, and of the `images` that have any.
    columns : DataFrame
        Each other `column`: whether it is known `of` the subject, the image or the point, for how
        many of those it is `missing`, and its `values` in brief.
    notes, warnings : tuple of str
        How the study was read, and what may mislead in it.
    """

    patterns: PatternSet
    groups: pd.DataFrame
    types: pd.DataFrame
    columns: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """A row an image: its `id`, `n_points`, the `area` of its window, and its metadata."""
        study = self.patterns
        areas = [pattern.window.area for pattern in study]
        own = pd.DataFrame({"id": study.names, "n_points": study.counts, "area": areas})
        return own.join(study.metadata, on="id", rsuffix=" (original)")

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """A sheet of maps: every image or, of many, those with warnings and some of the rest."""
        from ..plots.maps import plot_study

        facts = (getattr(warning, "facts", {}) for warning in self.warnings)
        first = {name for known in facts for name in known.get("images", ())}
        return plot_study(self.patterns, first, figure)

    def _displayed(self) -> tuple[str, Any]:
        return self._head(), self.to_frame()

    def _head(self) -> str:
        return "\n".join([*wording.size(self.patterns), *(f"Warning: {w}" for w in self.warnings)])

    def __repr__(self) -> str:
        tables = [table for table in (self.groups, self.types, self.columns) if len(table)]
        shown = [pd.DataFrame(wording.cells(table), columns=table.columns) for table in tables]
        return "\n\n".join([self._head(), *(table.to_string(index=False) for table in shown)])


def inspect_study(patterns: PatternSet | PointPattern) -> StudyOverview:
    """Show what a study holds, and what may mislead in it. Nothing is tested.

    Examples
    --------
    >>> import oddspot as odd
    >>> odd.inspect_study(odd.load_flu()).groups.images.tolist()
    [19, 22]
    """
    study = as_patterns(patterns)
    found = check_subjects(Subjects.of(study))
    # What reading found may be out of date, if images were left out since.
    told = [note for note in study.notes if kind_of(note) not in map(kind_of, found)]
    warnings = [note for note in told if severity_of(note) >= Severity.WARNING]
    notes = [note for note in told if note not in warnings]
    return StudyOverview(
        study, _groups(study), _types(study), _columns(study), tuple(notes), (*warnings, *found)
    )


def _groups(study: PatternSet) -> pd.DataFrame:
    subjects, points = Counter(Subjects.of(study).groups), Counter[str | None]()
    for pattern in study:
        points[pattern.group] += len(pattern)
    rows = [(group, n, study.groups.count(group), points[group]) for group, n in subjects.items()]
    return pd.DataFrame(
        rows if any(study.groups) else [], columns=["group", "subjects", "images", "points"]
    )


def _types(study: PatternSet) -> pd.DataFrame:
    points, images = Counter[str](), Counter[str]()
    for coded in filter(None, (pattern._coded for pattern in study)):
        points.update(dict(zip(coded.types, np.bincount(coded.codes).tolist(), strict=True)))
        images.update(coded.types)
    rows = [(type, count, images[type]) for type, count in points.most_common()]
    return pd.DataFrame(rows, columns=["type", "points", "images"])


def _columns(study: PatternSet) -> pd.DataFrame:
    known, found = study.metadata, []
    for name in (name for name in known if name not in ROLES[:2]):
        found.append((name, "image", known[name]))
        if None not in study.subjects:
            by_subject = known[name].groupby(known["subject"], sort=False)
            if by_subject.nunique(dropna=False).max() == 1:
                found[-1] = name, "subject", by_subject.first()
    for name in (name for name in study._column_names if name != "type"):
        found.append((name, "point", pd.Series(study._column(name)).infer_objects()))
    rows = [(name, of, own.isna().sum(), wording.values(own.dropna())) for name, of, own in found]
    return pd.DataFrame(rows, columns=["column", "of", "missing", "values"])
