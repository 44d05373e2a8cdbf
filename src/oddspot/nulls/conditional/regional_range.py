"""A reference range for each named region. Pooled regions would weigh by their size."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..._types import Mask
from ...spatial.study.patterns import PatternSet
from ...spatial.study.selection import of_types
from ...spatial.study.subjects import Subjects
from ...spatial.within import find_division
from ...wording.note import Evidence
from ...wording.nulls import within as wording
from ...wording.nulls.reference_range import guarantee
from ..base import Decided, Null, Question, Request
from ..check import ReferenceCheck


@dataclass(kw_only=True)
class RegionalRangeNull(Null):
    """Each region is a test of its own at an equal share of alpha, so their errors add up to it."""

    ranges: list[Any]

    @classmethod
    def prepare(cls, given: Any, tested: Subjects, request: Request) -> Self:
        kind, division = given.__null__, find_division(given.within)
        controls, fewest = Subjects.of(given.controls), kind.fewest_controls
        assert division is not None
        theirs, own = division.regions(controls.whole), division.regions(tested.whole)
        sides, questions, skipped, types = [], [], [], request.types

        def asked(name: str, subjects: Subjects, images: PatternSet) -> Question | None:
            present = images[of_types(images, types).counts > 0]
            if not present:
                return None
            return Question.of("region", name, subjects, present, types, region=name)

        for name, images in own.items():
            question = asked(name, tested, images)
            reference = asked(name, controls, theirs[name]) if name in theirs else None
            mixed = request.baseline != "labels" or len(images.types) > 1
            if question and reference and len(reference.rows) >= fewest and mixed:
                sides.append((reference.subjects, question.subjects))
                questions.append(question)
            else:
                skipped.append(name)
        if not sides:
            raise ValueError(wording.regions_skipped(skipped, fewest))
        warnings: list[str] = [wording.regions_skipped(skipped, fewest)] if skipped else []
        for question in questions:
            present = {row["subject"] for row in question.rows}
            if lacking := [name for name in tested.names if name not in present]:
                warnings.append(wording.region_lacking(question.name, lacking))
        plan = kind.plan_for([side for both in sides for side in both], request)
        first, *_ = ranges = [kind.of(*both, request, plan=plan) for both in sides]
        return cls(
            plan=plan,
            n=len(controls),
            settings=first.settings | {"reference": list(controls.names)},
            description=first.description,
            reference=controls.patterns,
            warnings=warnings,
            ranges=ranges,
            questions=questions,
        )

    def decide(self, tested: Subjects, request: Request) -> Decided:
        rule, n = request.rule, len(self.ranges)
        shared = replace(request, rule=rule._replace(alpha=rule.alpha / n))
        found = {
            question.name: null.decide(question.subjects, shared)
            for null, question in zip(self.ranges, self.questions, strict=True)
        }
        warnings = self.warnings + wording.by_region({k: one.warnings for k, one in found.items()})
        notes = wording.by_region({name: one.notes for name, one in found.items()})
        first, *_ = each = [one.fields for one in found.values()]
        arrays = "pvalues", "adjusted", "rejected", "_rank_pvalues"
        fields = first | {name: np.concatenate([own[name] for own in each]) for name in arrays}
        m, fewest = len(fields["pvalues"]), min(null.n for null in self.ranges)
        alike = not any(null.unequal for null in self.ranges)
        evidence: Evidence = first["guarantee"].evidence if alike else "unknown"
        fields |= {
            "adjusted": np.minimum(n * fields["adjusted"], 1),
            "envelopes": tuple(envelope for own in each for envelope in own["envelopes"]),
            "alpha": rule.alpha,
            "n_null": self.n,
            "guarantee": guarantee(
                first["procedure"], first["controls"], rule.alpha, evidence, fewest, m, alike
            ),
            "_calibrations": [(own["n_null"], own["_relabel"]) for own in each],
        }
        return Decided(fields, warnings, notes)

    def check(
        self, request: Request, defined: Mask | bool = True, tested: Subjects | None = None
    ) -> ReferenceCheck:
        """Of the regions in which it can be made, if there are any."""
        each = [null.check(request) for null in self.ranges]
        each = [own for own in each if own.passed is not None] or each
        names = tuple(name for own in each for name in own.names)
        pvalues = np.concatenate([own.pvalues for own in each])
        return replace(each[0], names=names, pvalues=pvalues, _noun="region")
