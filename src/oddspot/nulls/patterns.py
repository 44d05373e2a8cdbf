"""Reference patterns as the null: the model-free test."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._random import subkey
from .._text import counted, listing
from .._types import Ints
from ..curves.analysis import share_out, too_few
from ..spatial.pattern import PointPattern
from ..spatial.study.patterns import PatternSet
from ..spatial.study.selection import is_cross
from ..spatial.study.subjects import Subjects
from ..spatial.summaries.catalogue import mean_intensity
from ..spatial.summaries.plan import Plan
from ..tables.split import split_reference
from ..wording import patterns as wording
from ..wording.arguments import argument, either
from ..wording.nulls.models import ModelFreeDescription
from .base import Null, Parts, Request, in_both_roles
from .simulation import SHARING, ImageFrame, SamplingFrame, Simulated


@dataclass(kw_only=True)
class GivenCurves(Null):
    """A null whose curves are at hand, and can only be shared out."""

    curves: Simulated
    rows: tuple[Ints, Ints]
    """Those that calibrate, and those that train."""

    @classmethod
    def share(
        cls, curves: Simulated, plan: Plan, m: int, request: Request, noun: str, **fields: Any
    ) -> Self:
        """The null for m tested patterns. It has a warning if its curves are too few."""
        if request.n_null not in (None, n := len(curves.values)):
            asked = argument("n_null", request.n_null)
            raise ValueError(
                f"{asked} cannot be met: the null is {counted(n, noun)}. Leave it out."
            )
        rows = share_out(n, m, request.ranking, subkey(request.key, SHARING))
        warnings = too_few(n, len(rows[0]), m, request.rule, request.ranking, noun)
        return cls(plan=plan, n=len(rows[0]), curves=curves, rows=rows, warnings=warnings, **fields)

    def frames(self, subjects: Subjects) -> list[SamplingFrame]:
        """All share the curves. The alternative of a directed test is simulated in this frame."""
        return [(ImageFrame(subjects.patterns[0].window),)] * len(subjects)

    def sample(self, frame: object, purpose: int) -> Simulated:
        return self.curves.rows(self.rows[purpose])


class PatternsNull(GivenCurves):
    @staticmethod
    def marked(given: Any) -> list[PatternSet]:
        return [given] if isinstance(given, PatternSet) else []

    @classmethod
    def prepare(cls, given: Any, tested: Subjects, request: Request) -> Self:
        controls = Subjects.of(given, "null", request.types)
        reference, seen = controls.patterns, in_both_roles(tested, controls.patterns)
        if request.match_counts and is_cross(request.types):
            raise ValueError(
                f"{argument('match_counts')} needs a model to simulate from, and no model "
                "simulates two types. Leave it out: a reference range allows for the counts, and "
                "random labelling keeps them."
            )
        if request.match_counts:
            raise ValueError(
                f"{argument('match_counts')} needs a model to simulate from; reference patterns "
                "have the counts that they have. Fit a model, or leave counts unmatched."
            )
        window = reference[0].window
        if others := [p.name for p in (*reference, *tested.patterns) if p.window != window]:
            raise ValueError(
                f"The model-free test needs one window for all patterns, and that of "
                f"{listing(others)} differs from that of {listing(reference.names[:1])}: the "
                "difference alone could be rejected. Crop them all to a common window "
                f"({either('PatternSet.crop, ', '')}--crop), or use a reference range, which takes "
                "any windows."
            )
        null = cls._of(controls, len(tested), request, [*reference, *tested.patterns])
        null.warnings[:0] = [
            *null.plan.warnings(controls),
            *_unequal_images(tested, controls),
            *seen,
        ]
        if request.ranking.pools_tests and 10 * len(tested) > len(controls):
            null.warnings.append(wording.masking())
        return null

    @classmethod
    def _of(cls, controls: Subjects, m: int, request: Request, typical: list[PointPattern]) -> Self:
        """The `typical` patterns set the default radii."""
        plan = request.plan([controls.patterns[0].window], mean_intensity(typical, request.types))
        values = plan.curves(controls, request.n_jobs)
        return cls.share(
            Simulated(values, controls.counts, np.arange(len(values))), plan, m, request,
            f"reference {controls.noun}", reference=controls.patterns,
            assumption=wording.ASSUMPTIONS["patterns"], description=ModelFreeDescription,
            settings={"kind": "patterns", "reference": list(controls.names)},
        )  # fmt: skip

    @classmethod
    def partition(
        cls, given: Any, tested: Subjects, request: Request, *,
        train_size: Any = 0.5, tune_size: Any = 0.25, **for_models: Any,
    ) -> Parts:  # fmt: skip
        reference = Subjects.of(given, "reference", request.types)
        if for_models:
            raise ValueError(
                f"{'against' if 'spare' in for_models else 'n_null'} needs a model as the "
                "reference, not patterns. Leave it out, or fit a model to the reference."
            )
        check_one_window([*reference.patterns, *tested.patterns])
        n, m, alpha = len(reference), len(tested), request.rule.alpha
        training, tuning, calibration = split_reference(
            n, train_size, tune_size, alpha=alpha, key=request.key, noun=reference.noun
        )
        null = cls._of(reference, m, request, [p for s in training for p in reference[s]])
        null.warnings = [*null.plan.warnings(reference), *_unequal_images(tested, reference)]
        curves = np.concatenate([null.curves.values, null.plan.curves(tested, request.n_jobs)])
        return Parts(
            null, curves, n + np.arange(m), calibration, training, tuning, np.arange(0),
            "the reference patterns and the ordinary test patterns are exchangeable",
            "Raise train_size or tune_size to shrink the pool, or fix one summary beforehand with "
            "envelope_test.",
            {"reference": counted(n, reference.noun)},
        )  # fmt: skip


def _unequal_images(tested: Subjects, controls: Subjects) -> list[str]:
    own, theirs = (float(np.median(side.n_images)) for side in (tested, controls))
    return (
        [] if max(own, theirs) < 1.3 * min(own, theirs) else [wording.unequal_images(own, theirs)]
    )


def check_one_window(patterns: list[PointPattern]) -> None:
    """ACODE has one null sample, so it needs one window."""
    if others := [pattern.name for pattern in patterns if pattern.window != patterns[0].window]:
        raise ValueError(
            f"acode needs one window for all patterns, and that of {listing(others)} differs from "
            f"that of {listing([patterns[0].name])}: the difference alone could be found odd. Crop "
            "them to a common window with PatternSet.crop, or use envelope_test with a model."
        )
