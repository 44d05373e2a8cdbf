"""What a design cannot show, and what may mislead in it."""

from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import Any

import numpy as np

from ..._types import Floats, Ints
from ...spatial.pattern import PatternSet
from ...spatial.subjects import Subjects
from ...wording import reading
from ...wording.compare import cautions as wording
from ...wording.note import Note
from .labellings import Labellings
from .permutation import TIE, WESTFALL_YOUNG, Decision

_THIN = {"area": 2 / 3, "number of points": 1 / 2}  # of another group's median
_SMALL = 2 / 3  # of another group's subjects
_UNEVEN = 0.25  # in the share of a group's subjects that would have to change strata


def resolution(labellings: Labellings, decision: Decision, alpha: float) -> Iterator[Note]:
    """Whether p-values can get small enough."""
    smallest, procedure = labellings.smallest_pvalue, decision.procedure
    n_pairs, n_found = len(decision.rejected), decision.rejected.sum()
    sizes = np.bincount(labellings.labels).tolist()
    by_design = labellings.enumerated or smallest > 1 / labellings.size
    limit = wording.limit(smallest, sizes if by_design else None, len(labellings.table) > 1)
    needed = 1 if procedure == WESTFALL_YOUNG else n_pairs
    can_share = procedure in ("bh", "storey-bh", "hochberg", "hommel")
    if not n_found and smallest * (1 if can_share else needed) > alpha * (1 + TIE):
        yield wording.nothing_can_be_found(limit, alpha, n_pairs if smallest <= alpha else 1)
    elif n_found != 1 and smallest * needed > alpha * (1 + TIE):
        yield wording.no_lone_finding(limit, n_pairs)
    elif smallest > alpha / 10:
        yield wording.coarse_pvalues(limit)


def sampling(subjects: Subjects, groups: Sequence[str], labels: Ints) -> Iterator[Note]:
    """A group whose subjects are sampled more thinly has noisier curves: it is not exchangeable."""
    sizes, found = np.bincount(labels), []
    for measure, values in ("area", subjects.areas), ("number of points", subjects.counts):
        medians = [float(np.median(values[labels == g])) for g in range(len(groups))]
        for thin, other in permutations(range(len(groups)), 2):
            if medians[thin] < _THIN[measure] * medians[other]:
                small = bool(sizes[thin] <= _SMALL * sizes[other])
                ratio = medians[thin] / medians[other]
                found.append((not small, ratio, measure, groups[thin], groups[other]))
    if found:
        large, ratio, measure, sparse, dense = min(found)
        say = wording.uneven_sampling if large else wording.small_thin_group
        yield say(sparse, dense, measure, ratio)


def balance(labellings: Labellings) -> Iterator[Note]:
    """Strata keep the p-values exact, but the effects are differences of plain means."""
    if len(labellings.table) > 1:
        shares = labellings.table / labellings.table.sum(axis=0)
        if np.abs(shares[:, :, None] - shares[:, None]).sum(axis=0).max() / 2 > _UNEVEN:
            yield wording.uneven_strata()


def how_to_read(
    study: PatternSet,
    subjects: Subjects,
    abundance: Sequence[dict[str, Any]],
    rows: Sequence[dict[str, Any]],
    statistics: Floats,
    baseline: str,
) -> Iterator[Note]:
    """What the effects mean, and what was missing or left out."""
    yield wording.effect_is_a_ratio()
    if baseline == "labels":
        yield wording.relative_to_all_cells()
    lacking = {row["type"]: sum(row["n_lacking"].values()) for row in abundance}
    if any(lacking.values()):
        yield wording.lacking({type: n for type, n in lacking.items() if n}, len(subjects))
    if constant := [row["types"] for row, t in zip(rows, statistics, strict=True) if t == 0]:
        yield wording.not_comparable(constant)
    if not any(study.subjects):
        yield wording.images_as_subjects()
    used = set(subjects.patterns.names)
    if unused := [name for name in study.names if name not in used]:
        yield reading.left_out(unused)
