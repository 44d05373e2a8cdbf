"""Whether the groups differ in how many points of a type they have."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._types import Ints
from ...spatial.subjects import Subjects
from .labellings import Labellings
from .permutation import permutation_test

_COMMON = 0.01  # of a typical subject's points


def count_types(subjects: Subjects, types: Sequence[str | None]) -> Ints:
    """Each subject's number of points of each type; None is all points."""
    counts = np.zeros((len(subjects.patterns), len(types)), np.int64)
    for row, pattern in zip(counts, subjects.patterns, strict=True):
        own: dict[str | None, int] = {None: len(pattern)}
        if (coded := pattern._coded) is not None:
            own.update(zip(coded.types, np.bincount(coded.codes).tolist(), strict=True))
        row[:] = [own.get(type, 0) for type in types]
    return subjects.total(counts)


def common_but_absent(subjects: Subjects, labels: Ints) -> list[str]:
    """The types that one group lacks altogether, and that are common in another."""
    types = subjects.patterns.types
    share = count_types(subjects, types) / np.maximum(subjects.counts, 1)[:, None]
    groups = [share[labels == g] for g in range(labels.max() + 1)]
    absent = np.any([~own.any(axis=0) for own in groups], axis=0)
    common = np.any([np.median(own, axis=0) >= _COMMON for own in groups], axis=0)
    return [type for type, both in zip(types, absent & common, strict=True) if both]


def compare_abundance(
    subjects: Subjects,
    types: Sequence[str | None],
    counts: Ints,
    groups: Sequence[str],
    labellings: Labellings,
    procedure: Any,
    alpha: float,
    n_jobs: int,
) -> list[dict[str, Any]]:
    """A row a type, tested by the larger of the statistics for its density and for its share.

    Square roots even out the variances, and leave a type that is absent at 0. A group that lacks
    it altogether has no variance, and here that is evidence.
    """
    density = counts / subjects.areas[:, None]
    share = counts / np.maximum(subjects.counts, 1)[:, None]
    relative = density / np.maximum(density.mean(axis=0), np.finfo(float).tiny)
    values = np.sqrt(np.stack([relative, share], axis=2))
    test = permutation_test(values, labellings, skip_constant=False, n_jobs=n_jobs)
    decision = test.decide(procedure, alpha)
    members = {group: labellings.labels == g for g, group in enumerate(groups)}
    return [
        {
            "type": type,
            "density": {group: float(density[own, j].mean()) for group, own in members.items()},
            "share": {group: float(share[own, j].mean()) for group, own in members.items()},
            "n_lacking": {
                group: int((counts[own, j] == 0).sum()) for group, own in members.items()
            },
            "pvalue": float(test.own.pvalues[j]),
            "adjusted": float(decision.adjusted[j]),
            "rejected": bool(decision.rejected[j]),
        }
        for j, type in enumerate(types)
    ]
