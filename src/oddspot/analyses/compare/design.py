"""What is compared: the subjects, their groups and strata, the pairs of types and the radii."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import check_choice
from ..._text import counted, listing
from ..._types import Floats, Ints
from ...spatial.pattern import PatternSet
from ...spatial.selection import Types, check_types
from ...spatial.subjects import Subjects
from ...spatial.summaries.catalogue import default_radii
from ...spatial.summaries.pair_counts import BASELINES
from ...wording.arguments import argument, either, option

N_RADII, SPAN = 25, 16


def _several(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def choose_groups(study: PatternSet, groups: Any) -> tuple[Subjects, tuple[str, ...], Ints]:
    """The subjects to compare, the groups' names, and each subject's group by its number."""
    known = [group for group in dict.fromkeys(study.groups) if group is not None]
    if not known:
        raise ValueError(
            "The patterns have no groups to compare. Name the column that holds them with "
            f"{option('group')}."
        )
    if groups is None:
        if bare := [pattern.name for pattern in study if pattern.group is None]:
            raise ValueError(
                f"Some patterns have no group: {listing(bare)}. Give them one, or name the groups "
                f"to compare with {argument('groups')}."
            )
        groups = known
    names = tuple(dict.fromkeys(map(str, groups if _several(groups) else [groups])))
    if len(names) < 2:
        raise ValueError(
            f"A comparison needs two groups or more, and has only [{listing(names)}]. The study's "
            f"groups are: {listing(known, 20)}."
        )
    subjects = Subjects.of(study.where(group=names))
    labels = np.array([names.index(str(group)) for group in subjects.groups])
    if alone := [name for name, size in zip(names, np.bincount(labels), strict=True) if size < 2]:
        raise ValueError(
            f"Group {alone[0]!r} has one subject, which cannot show how its subjects vary. Leave "
            f"it out with {argument('groups')}, or test that subject against the others with "
            f"{either('envelope_test', 'oddspot patterns')}."
        )
    return subjects, names, labels


def choose_strata(subjects: Subjects, strata: Any) -> tuple[str | None, ...]:
    """Each subject's stratum, or None for all."""
    found = subjects.strata
    if strata is not None:
        if not isinstance(strata, Mapping | pd.Series):
            raise ValueError(
                "strata must map each subject's name to its stratum, as a dict or a pandas Series "
                f"does, not be a {type(strata).__name__}. To take them from a column, read the "
                "study with read_patterns(strata=COLUMN)."
            )
        given: dict[str, str] = {}
        for name, label in strata.items():
            if pd.isna(label) is not True and given.setdefault(str(name), str(label)) != str(label):
                raise ValueError(f"strata puts {str(name)!r} in two strata. A subject has one.")
        keys = [
            own[0].subject if own[0].subject in given else name
            for name, own in zip(subjects.names, subjects, strict=True)
        ]
        found = tuple(given.get(str(key)) for key in keys)
    bare = [name for name, stratum in zip(subjects.names, found, strict=True) if stratum is None]
    if bare and (strata is not None or len(bare) < len(found)):
        raise ValueError(
            f"No stratum is given for {counted(len(bare), 'subject')}: {listing(bare)}. Give every "
            "subject one, or none."
        )
    return found


def choose_pairs(study: PatternSet, types: Any) -> tuple[Types, ...]:
    """The pairs that `types` asks for. Two names are one pair."""
    asked = list(types) if _several(types) else [types]
    if len(asked) > 1 and not any(one is None or _several(one) for one in asked):
        if len(asked) > 2:
            raise ValueError(
                f"types lists {len(asked)} names, and a pair has two. List pairs, such as "
                f"[({asked[0]!r}, {asked[1]!r})], or take every pair with study.type_pairs."
            )
        asked = [asked]
    if not asked:
        check_types(study.types[:1] or "", study)  # an empty `type_pairs` means no marks
        raise ValueError("types lists no pair. Name some, or leave it out to compare all points.")
    pairs: list[Types] = []
    checked: dict[str, Types] = {}
    for one in asked:
        names = [] if one is None else list(map(str, one)) if _several(one) else [str(one)]
        if one is not None and not (1 <= len(names) <= 2 and checked.keys() >= set(names)):
            checked |= dict.fromkeys(names, check_types(names, study))
        pairs.append((names[0], names[-1]) if names else None)
    return tuple(pairs)


def choose_baseline(patterns: PatternSet, pairs: Sequence[Types], baseline: Any) -> str:
    """`labels` where there are labels to shuffle, unless the user says otherwise."""
    can_shuffle = None not in pairs and len(patterns.types) > 1
    if baseline is None:
        return "labels" if can_shuffle else "uniform"
    baseline = check_choice("baseline", baseline, BASELINES)
    if baseline == "labels" and not can_shuffle:
        raise ValueError(
            f"{argument('baseline', 'labels')} sets some types against all the points, so it needs "
            f"a study of several types, and {argument('types')} to name some. For all points, "
            f"take {argument('baseline', 'uniform')}."
        )
    return baseline


def log_radii(patterns: PatternSet) -> Floats:
    """The default radii. They depend on the patterns together, and not on their groups."""
    intensity = patterns.counts.sum() / sum(pattern.window.area for pattern in patterns)
    reach = min(default_radii("K", w, intensity)[-1] for w in {p.window for p in patterns})
    return np.geomspace(reach / SPAN, reach, N_RADII)
