"""Choose a score and a local test without spending any of the error rate.

This is Algorithm 3 of Magnani, Sesia and Solari. Each candidate is tried with the tuning items as
its calibration sample and the whole pool as its test sample. The choice sees the pool only as a
set, so its calibration items and inlying test items are still exchangeable afterwards.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import check_alpha, check_choice, check_number
from .._parallel import parallel_map
from .._random import generator
from .._text import printable
from .._types import Floats, Ints
from ..inference.closed_testing.closed import ClosedTesting, closed_testing
from ..inference.closed_testing.local_tests import ADAPTIVE, as_local_test, name_of
from ..tables.learners import Scores, labelled

LOCAL_TESTS = ("simes", "storey-simes", "fisher", "wmw", "lehmann-3", "adaptive-shiraishi")
_TUNING_SEED = 0
"""Tuning needs no fresh randomness, and one seed lets all runs share their permutations."""
_CONCLUSIVE = 0.001  # A winner of tuning is clear if its p-value is at most this,
_CLEARLY_SMALLER = 3  # or this many times smaller than the usual candidate's.


class Candidate(NamedTuple):
    """A score, the end of it where outliers are sought ("high" or "low"), and a local test."""

    score: str
    direction: str
    local_test: str

    def __str__(self) -> str:
        word = "middling" if self.direction == "middle" else self.direction
        end = "" if self.direction == "high" else f" ({word} scores odd)"
        return printable(f"{self.score}{end} with the {self.local_test} test")


@dataclass
class Rules:
    """What to try, and what to aim at: `acode`'s arguments, checked before anything is fitted."""

    alpha: float = 0.05
    selection: str = "backed-up"
    objective: str = "enumeration"
    top_fraction: float | None = None
    local_tests: Any = None
    """Once checked, a dict by label."""
    direction: str = "both"
    ties: str = "auto"

    def __post_init__(self) -> None:
        self.alpha = check_alpha(self.alpha)
        self.direction = check_choice("direction", self.direction, ("both", "high", "low"))
        if self.top_fraction is not None:
            self.top_fraction = check_number("top_fraction", self.top_fraction, 0, 1)
        tests = LOCAL_TESTS if self.local_tests is None else self.local_tests
        self.local_tests = labelled(tests, lambda test: name_of(as_local_test(test)))
        if not self.local_tests:
            raise ValueError("local_tests is empty; name at least one, such as 'fisher'.")
        self.objective = check_choice("objective", self.objective, ("enumeration", "detection"))
        self.ties = check_choice("ties", self.ties, ("auto", "conservative", "random"))
        self.selection = check_choice("selection", self.selection, ("backed-up", "single"))

    @property
    def directions(self) -> tuple[str, ...]:
        """The ends of each score to try."""
        return ("high", "low") if self.direction == "both" else (self.direction,)

    def top(self, closed: ClosedTesting) -> Ints | None:
        """The subset that the top-fraction rule picks, or None for all items."""
        if self.top_fraction is None:
            return None
        return closed.order[: max(math.ceil(self.top_fraction * len(closed.order) - 1e-9), 1)]

    def settings(self) -> dict[str, Any]:
        """The rules, fit for JSON."""
        return vars(self) | {"local_tests": list(self.local_tests)}


def oriented(scores: Scores, direction: str, rules: Rules, key: int) -> Floats:
    """What the local tests see: larger is odder, and ranks stand in if ties are to be broken."""
    values = scores.values
    if rules.ties == "random" or (rules.ties == "auto" and scores.is_classifier):
        order = np.lexsort((generator(key, 0).random(len(values)), values))
        values = np.empty(len(order))
        values[order] = np.arange(len(order))
    return values if direction == "high" else -values


def tune(
    candidates: Sequence[Scores],
    tuning: Ints,
    trials: Sequence[Ints],
    rules: Rules,
    *,
    key: int,
    n_jobs: int = 1,
    progress: bool = False,
) -> pd.DataFrame:
    """Try every score, direction and local test on the `trials`, against the `tuning` items.

    Returns a row for each, the choice first and then the best. Over several trials, `bound` is the
    mean and `pvalue` the geometric mean. Nothing given here tells which items are test items.
    """
    task = partial(_try_scores, tuning, trials, rules, key)
    tried = parallel_map(task, candidates, n_jobs=n_jobs, progress="Tuning" if progress else None)
    rows = [row for rows in tried for row in rows]
    # Sorting is stable, so a full tie goes to the candidate that was listed first.
    if rules.objective == "enumeration":
        rows.sort(key=lambda row: (-row[-2], row[-1]))
    else:
        rows.sort(key=lambda row: (row[-1], -row[-2]))
    table = pd.DataFrame(rows, columns=[*Candidate._fields, "bound", "pvalue"])
    first = 0
    if len(trials) == 1:
        eligible = table
        if rules.selection == "backed-up" and _has_gross_outlier(candidates, tuning, trials[0]):
            eligible = table[(table["direction"] == "high") | (table["pvalue"] <= _CONCLUSIVE)]
        first = _choice(eligible if "high" in eligible["direction"].array else table)
    return table.loc[[first, *table.index.drop(first)]].reset_index(drop=True)


def _has_gross_outlier(candidates: Sequence[Scores], tuning: Ints, pool: Ints) -> bool:
    """Whether a detector puts a pool item above the tuning items by more than their whole range.

    Ranks cannot show this, and the low end would give such an item the largest p-value of all.
    """
    detectors = (one.values for one in candidates if not one.is_classifier)
    return any(own[pool].max() - own[tuning].max() > np.ptp(own[tuning]) for own in detectors)


def _choice(table: pd.DataFrame) -> int:
    """The best row if it is clearly so, else the best with Fisher's test at the high end.

    Tuning sees outliers diluted in the pool, so it can be blind to some that the final test would
    find at once. A narrow winner among dozens is then luck, and often looks at the wrong end.
    """
    usual = table
    for column, value in ("local_test", "fisher"), ("direction", "high"):
        if (usual[column] == value).any():
            usual = usual[usual[column] == value]
    limit = max(_CONCLUSIVE, usual["pvalue"].iloc[0] / _CLEARLY_SMALLER)
    return int((table if table["pvalue"].iloc[0] <= limit else usual).index[0])


def _try_scores(
    tuning: Ints, trials: Sequence[Ints], rules: Rules, key: int, scores: Scores
) -> list[tuple[str, str, str, float, float]]:
    rows: list[tuple[str, str, str, float, float]] = []
    for direction in rules.directions:
        values = oriented(scores, direction, rules, key)
        for name, test in rules.local_tests.items():
            # The adaptive test learns the direction. Tried in both, it would tie with itself, and
            # half the time the items' own p-values would be taken at the wrong end.
            learns = as_local_test(test) == ADAPTIVE and rules.direction == "both"
            if learns and direction == "low":
                continue
            close = partial(closed_testing, local_test=test, alpha=rules.alpha, rng=_TUNING_SEED)
            bounds, pvalues, turns = [], [], []
            for trial in trials:
                closed = close(values[trial], values[tuning])
                subset = rules.top(closed)
                bounds.append(closed.bound(subset))
                pvalues.append(closed.pvalue(subset))
                turns.append(learns and is_reversed(closed, values[trial]))
            candidate = (scores.name, "low" if np.mean(turns) > 0.5 else direction, name)
            if len(trials) == 1:
                rows.append((*candidate, bounds[0], pvalues[0]))
            else:
                mean_log = np.log(np.maximum(pvalues, np.finfo(float).tiny)).mean()
                rows.append((*candidate, sum(bounds) / len(trials), math.exp(mean_log)))
    return rows


def is_reversed(closed: ClosedTesting, scores: Floats) -> bool:
    """Whether the local test took the low end of these test scores for the odd one."""
    return bool(scores[closed.order[0]] < scores[closed.order[-1]])
