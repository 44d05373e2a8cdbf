"""The last step of ACODE: choose without knowing the test items, and then test them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .._random import subkey
from .._types import Floats
from ..inference.closed_testing.closed import ClosedTesting, closed_testing
from ..inference.procedures import multiple_test
from ..inference.pvalues import conformal_pvalues
from ..tables.catalogue import LARGE
from ..tables.explanation.explainer import Explainer
from ..tables.split import ItemOrder
from ..wording import tables as wording
from .backups import BackedUp, Share, close_backups
from .result import AcodeResult
from .selector import Candidate, Rules, Scores, is_reversed, oriented, tune
from .singling import ScoreEnd, choose_for_rejections

_SMALL_SHARE = 0.05


@dataclass(frozen=True)
class Scored:
    """Items of any kind, scored by every candidate, with what the user is to be told of that."""

    candidates: Sequence[Scores]
    layout: ItemOrder
    index: pd.Index
    groups: Sequence[str | None] | None
    noun: str
    condition: str
    """What the guarantee rests on, as a clause that follows "if"."""
    dilution_fix: str | None
    """How to give the test items a larger share of the pool. None if tuning does not use it."""
    notes: Sequence[str]
    warnings: Sequence[str]
    settings: dict[str, Any]
    explainer: Explainer | None = None
    for_backups: Sequence[Scores] | None = None
    """In place of `candidates`, if those depend on which items tune."""
    only_rejecting: Sequence[str] = ()
    """The names of candidates that may single items out, and have no part in the bounds."""

    @property
    def counting(self) -> list[Scores]:
        """The candidates for the bounds."""
        return [one for one in self.candidates if one.name not in self.only_rejecting]

    def named(self, name: str) -> Scores:
        """The candidate of that name."""
        return next(one for one in self.candidates if one.name == name)


def conclude(scored: Scored, rules: Rules, *, key: int, n_jobs: int, progress: bool) -> AcodeResult:
    """Select blindly, and only then tell the test items from the calibration items."""
    layout, notes = scored.layout, list(scored.notes)
    if not scored.counting:
        raise ValueError(" ".join(["No candidate is left to choose from.", *scored.warnings]))
    trials = [trial[:LARGE] for trial in layout.trials]  # their order is random, and blind
    if len(trials[0]) < len(layout.trials[0]):
        notes.append(wording.tuned_on_a_sample(LARGE, len(layout.trials[0]), scored.noun))
    table = tune(
        scored.counting, layout.tuning, trials, rules, key=key, n_jobs=n_jobs, progress=progress
    )
    selected = Candidate(*table.iloc[0, :3])
    scored_by = own = ScoreEnd(selected.score, selected.direction)
    if backed_up := rules.selection == "backed-up":
        scored_by = choose_for_rejections(scored.candidates, own, layout, rules)

    counted = oriented(scored.named(own.score), own.direction, rules, key)
    closed = _close(scored, selected, counted, rules, key, backed_up=backed_up and len(table) > 1)
    scores = scored.named(scored_by.score)
    values = oriented(scores, scored_by.direction, rules, key)
    shown = scores.values if scored_by.direction == "high" else 0.0 - scores.values
    m, n = len(layout.test), len(layout.calibration)
    pvalues = conformal_pvalues(values[layout.test], values[layout.calibration])
    each = multiple_test(pvalues, "storey-bh", alpha=rules.alpha, n_calibration=n)
    top = rules.top(closed)

    warnings = (*scored.warnings, *_dilution_warning(scored))
    if scored_by == own and is_reversed(closed, counted[layout.test]):
        warnings += (wording.opposite_ends(closed.local_test, scored.noun),)
    for warning in warnings:
        warn(warning)
    if len(np.unique(values)) > len(np.unique(scores.values)):
        notes.append(
            f"Ties in the scores were broken at random, so equal {scored.noun}s can differ."
        )
    sizes = {"n_tuning": len(layout.tuning), "n_calibration": n, "n_test": m}
    return AcodeResult(
        pvalues=pvalues,
        adjusted=each.adjusted,
        rejected=each.rejected,
        selected=selected,
        tuning=table,
        scores=shown[layout.test],
        calibration_scores=shown[layout.calibration],
        top=None if top is None else np.isin(np.arange(m), top),
        names=tuple(map(str, scored.index)),
        alpha=rules.alpha,
        guarantee=wording.guarantee(rules.alpha, scored.noun, scored.condition),
        warnings=warnings,
        notes=tuple(notes),
        settings={**rules.settings(), **scored.settings, **sizes},
        _closed=closed,
        _index=scored.index,
        _groups=scored.groups,
        _noun=scored.noun,
        _explainer=scored.explainer,
        _scored_by=scored_by if backed_up else None,
    )


def _close(
    scored: Scored, selected: Candidate, values: Floats, rules: Rules, key: int, *, backed_up: bool
) -> ClosedTesting:
    """The closed test of the selected candidate's `values`, with any backups."""
    layout, backups = scored.layout, []
    if backed_up:
        even = scored.for_backups or scored.candidates
        even = [one for one in even if one.name not in scored.only_rejecting]
        backups = close_backups(even, layout, rules, key)
    share = round(1 - sum(backup.share for backup in backups), 12)
    closed = closed_testing(
        values[layout.test],
        values[layout.calibration],
        local_test=rules.local_tests[selected.local_test],
        alpha=share * rules.alpha,
        names=scored.index,
        groups=scored.groups,
        rng=subkey(key, 0),
    )
    return (
        BackedUp.of([Share(selected, share, closed), *backups], rules.alpha) if backups else closed
    )


def _dilution_warning(scored: Scored) -> list[str]:
    m, noun = len(scored.layout.test), scored.noun
    pool = m + len(scored.layout.calibration)
    if scored.dilution_fix is None or m >= _SMALL_SHARE * pool:
        return []
    return [wording.diluted(m, pool, noun, scored.dilution_fix)]
