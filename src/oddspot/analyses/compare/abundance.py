"""How many points of a type the units have, and whether that goes with the trait."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._types import Floats, Ints, Mask
from ...curves.noisy import PlainCurves
from ...inference.association.pvalues import Effort, PermutationTest
from ...spatial.study.selection import Types
from ...spatial.study.subjects import Subjects
from ...wording.compare import findings as wording
from .cohort import Cohort

_COMMON = 0.01  # of a typical subject's points


def count_types(units: Subjects, types: Sequence[str | None]) -> Ints:
    """Each unit's number of points of each type; None is all points."""
    counts = np.zeros((len(units.patterns), len(types)), np.int64)
    for row, pattern in zip(counts, units.patterns, strict=True):
        own: dict[str | None, int] = {None: len(pattern)}
        if (coded := pattern._coded) is not None:
            own.update(zip(coded.types, np.bincount(coded.codes).tolist(), strict=True))
        row[:] = [own.get(type, 0) for type in types]
    return units.total(counts)


def types_in(pairs: Sequence[Types]) -> list[str | None]:
    """Each type of some pairs, once."""
    return list(dict.fromkeys(type for pair in pairs for type in pair or [None]))


def sizes_of(units: Subjects, pairs: Sequence[Types]) -> Floats:
    """By unit and pair: the numbers of its two types, that of all points, and the area."""
    named = [*types_in(pairs), None]
    counts = np.column_stack([count_types(units, named), units.areas])
    return counts[:, [[*map(named.index, pair or (None, None)), -2, -1] for pair in pairs]]


def abundance_covariates(sizes: Floats) -> Floats:
    """Each type's log share of the points; or where it is all of them, its log density."""
    whole = (sizes[:, :, :2] == sizes[:, :, 2:3]).all(axis=0)
    among = np.where(whole, sizes[:, :, 3:], sizes[:, :, 2:3] + 1)
    return np.log((sizes[:, :, :2] + 1) / np.where(among > 0, among, 1))


def common_but_absent(units: Subjects, groups: Sequence[Mask]) -> list[str]:
    """The types that one group lacks altogether, and that are common in another."""
    types = units.patterns.types
    shares = count_types(units, types) / np.maximum(units.counts, 1)[:, None]
    return [
        type
        for type, share in zip(types, shares.T, strict=True)
        if not all(share[own].any() for own in groups)
        and any(np.median(share[own]) >= _COMMON for own in groups)
    ]


def compare_abundance(
    units: Subjects,
    pairs: Sequence[Types],
    cohort: Cohort,
    effort: Effort,
    procedure: Any,
    alpha: float,
) -> list[dict[str, Any]]:
    """A row a type, tested by the larger of the statistics for its density and for its share.

    Square roots even out the variances, and leave a type that is absent at 0.
    """
    counts = count_types(units, types := types_in(pairs))
    density, share = counts / units.areas[:, None], counts / np.maximum(units.counts, 1)[:, None]
    values = np.sqrt(np.stack([density, share], axis=2))
    test = PermutationTest(PlainCurves.of(values), cohort.design, effort)
    selection, at = test.select(procedure, alpha), test.statistic.argmax(axis=1)
    members = cohort.members or {"all": np.ones(len(units), bool)}
    return [
        {
            "type": type,
            "density": {name: float(density[own, j].mean()) for name, own in members.items()},
            "share": {name: float(share[own, j].mean()) for name, own in members.items()},
            "n_lacking": {name: int((counts[own, j] == 0).sum()) for name, own in members.items()},
            "pvalue": float(test.pvalues[j]),
            "adjusted": float(selection.adjusted[j]),
            "rejected": bool(selection.rejected[j]),
            "direction": wording.which_way(test.t[j, :, at[j]].tolist(), cohort.settings),
        }
        for j, type in enumerate(types)
    ]
