"""What is compared: the pairs of types, their baseline and the radii."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._checks import check_choice
from ..._types import Floats
from ...inference.subsets import is_collection
from ...spatial.marks import check_type_names
from ...spatial.study.patterns import PatternSet
from ...spatial.study.selection import Types, check_types
from ...spatial.study.sizes import bulk
from ...spatial.study.where import as_list
from ...spatial.summaries.catalogue import default_radii, mean_intensity
from ...spatial.summaries.pair_counts import BASELINES
from ...wording.arguments import argument

N_RADII, SPAN = 25, 16


def choose_pairs(study: PatternSet, types: Any) -> tuple[Types, ...]:
    """The pairs that `types` asks for. Two names are one pair."""
    asked = as_list(types)
    if len(asked) > 1 and not any(one is None or is_collection(one) for one in asked):
        if len(asked) > 2:
            raise ValueError(
                f"types lists {len(asked)} names, and a pair has two. List pairs, such as "
                f"[({asked[0]!r}, {asked[1]!r})], or take every pair with study.type_pairs."
            )
        asked = [asked]
    if not asked:
        check_types(study.types[:1] or "", study)  # an empty `type_pairs` means no marks
        raise ValueError("types lists no pair. Name some, or leave it out to compare all points.")
    known = study.types
    pairs = tuple(None if one is None else check_type_names(one, known) for one in asked)
    if any(pairs):
        study._check_marked()
    return pairs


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


def log_radii(patterns: PatternSet, summary: Any = "K", intensity: float | None = None) -> Floats:
    """The default radii. They depend on the bulk of the images, and not on the trait."""
    windows, intensity = bulk([p.window for p in patterns]), intensity or mean_intensity(patterns)
    reach = min(default_radii(summary, window, intensity)[-1] for window in windows)
    return np.geomspace(reach / SPAN, reach, N_RADII)
