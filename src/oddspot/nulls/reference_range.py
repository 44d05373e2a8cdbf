"""The controls' own variation as the null. Nothing is fitted to their points, or simulated."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from .._types import Floats, Mask
from ..curves.envelope import Part
from ..curves.reference_range.comparison import FEWEST_CONTROLS, among_themselves, compare
from ..curves.reference_range.counts import SubjectCounts
from ..curves.reference_range.decision import (
    SCALES,
    RangeDecision,
    decide_by_range,
    largest_bound,
    rehearse,
)
from ..curves.reference_range.relabelling import quick_bound
from ..curves.reference_range.scores import is_compiled
from ..spatial.imbalance import Imbalance, imbalances, sampling_of, subsampled
from ..spatial.pattern import PointPattern
from ..spatial.study.checks import check_subjects
from ..spatial.study.patterns import PatternSet
from ..spatial.study.selection import Types
from ..spatial.study.subjects import Subjects
from ..spatial.summaries.catalogue import SUMMARIES, mean_intensity
from ..spatial.summaries.pair_counts import pair_counts
from ..spatial.summaries.plan import Plan, find_summaries, make_plan
from ..spatial.window import Window
from ..spatial.within import Division, find_division
from ..wording.arguments import argument, option
from ..wording.nulls import reference_range as wording
from ..wording.nulls.range_description import RangeDescription
from .base import Decided, Null, Parts, Replication, Request, in_both_roles
from .check import ReferenceCheck
from .conditional.expected import expected_within
from .conditional.regional_range import RegionalRangeNull

_N_RADII, _SPAN = 25, 16


def range_plan(
    summary: Any,
    r: Any,
    correction: str | None,
    windows: Sequence[Window],
    intensity: float,
    longest: float | None = None,
) -> Plan:
    """As `make_plan`, but the default radii are few, and evenly spaced on a log scale."""
    plan, items = make_plan(summary, r, correction, windows, intensity, longest=longest), []
    for item in plan.items:
        if (r.get(item.summary.name) if isinstance(r, Mapping) else r) is None:
            item = item._replace(r=np.geomspace(item.r[-1] / _SPAN, item.r[-1], _N_RADII))
        items.append(item)
    if any(not np.array_equal(item.r, items[0].r) for item in items):
        raise ValueError(wording.cannot_honour([f"a different {argument('r')} for each summary"]))
    return replace(plan, items=tuple(items))


class RangeCheck(ReferenceCheck):
    """Each control against the others. Their ranks are tied to each other, so are not combined."""

    @property
    def _share(self) -> float:
        return self.alpha

    @property
    def passed(self) -> bool | None:
        return None if np.isnan(self.pvalues).all() else not self.rejected.any()

    def __repr__(self) -> str:
        noun = "control region" if self._noun == "region" else "control"
        return wording.check_outcome(self, noun)

    def _alarm(self, match_counts: bool) -> str:
        return wording.odd_control(str(self))


@dataclass(kw_only=True)
class RangeNull(Null):
    procedure = "bh"
    takes = "baseline", "subsample"
    fewest_controls = FEWEST_CONTROLS
    own_measure = wording.MEASURE
    make_plan = staticmethod(range_plan)

    names: tuple[str, ...]
    counts: SubjectCounts
    """The controls', and then the tested subjects'."""
    unequal: list[Imbalance]
    evened: list[Imbalance]
    """What was unequal before subsampling."""
    tiles: Division | None

    @staticmethod
    def marked(given: Any) -> list[PatternSet]:
        return [given.controls]

    @staticmethod
    def rehearsal() -> Callable[[], None] | None:
        return None if is_compiled() else rehearse

    @classmethod
    def refuse(cls, request: Request, *, in_a_study: bool = False) -> None:
        super().refuse(request)
        ranking, stepdown = request.ranking, "exact-stepdown"
        of_others = {
            argument("n_null"): request.n_null is not None,
            argument("match_counts"): request.match_counts,
            argument("against"): request.directed,
            argument("measure"): ranking.ordering.name != "erl",
            argument("ranking"): not (
                ranking.name == "parallel" or request.directed or ranking.learns
            ),
            argument("procedure", stepdown): str(request.rule.procedure).lower() == stepdown,
        }
        asked = [name for name, given in of_others.items() if given]
        asked += [argument("summary", name) for name in other_summaries(request.summary)]
        if asked:
            raise ValueError(wording.cannot_honour(asked, in_a_study))

    @classmethod
    def prepare(cls, given: Any, tested: Subjects, request: Request) -> Any:
        controls = Subjects.of(given.controls, "controls", request.types)
        known = {*controls.whole.types, *tested.whole.types}
        if request.baseline == "labels" and (request.types is None or len(known) < 2):
            raise ValueError(
                f"{argument('baseline', repr('labels'))} shuffles the labels among all the points, "
                f"so it needs {option('types')} and points of two types or more. Name the type to "
                "test, and keep the other points in the data."
            )
        if (division := find_division(given.within)) is None:
            return cls.of(controls, tested, request)
        for side in controls, tested:
            division.check(side.whole, request.baseline)
        null: Any
        if division.side is None:
            null = RegionalRangeNull.prepare(given, tested, request)
        else:
            null = cls.of(controls, tested, request, tiles=division)
        null.settings["within"] = division.describe(tested.whole)
        return null

    @staticmethod
    def plan_for(sides: Sequence[Subjects], request: Request, longest: float | None = None) -> Plan:
        """With default radii that suit the images of all these subjects."""
        by_labels = request.baseline == "labels"
        images = [image for side in sides for image in (side.whole if by_labels else side.patterns)]
        intensity = mean_intensity(images, None if by_labels else request.types)
        windows = [image.window for image in images]
        return range_plan(
            request.summary, request.r, request.correction, windows, intensity, longest
        )

    @classmethod
    def of(
        cls,
        controls: Subjects,
        tested: Subjects,
        request: Request,
        *,
        tiles: Division | None = None,
        plan: Plan | None = None,
    ) -> Self:
        """The range of these controls, with the tested subjects counted alike."""
        types, warnings = request.types, in_both_roles(tested, controls.patterns, "controls")
        evened: list[Imbalance] = []
        if request.subsample:
            rng = np.random.default_rng(request.key)
            tested, controls, evened = subsampled(tested, controls, types, rng)
        plan = plan or cls.plan_for([controls, tested], request, tiles.side if tiles else None)
        for side in controls, tested:
            warnings += check_subjects(side, plan.items[0].r[-1], plan.least)
        first, second = (
            count_subjects(side, plan, types, request.baseline, request.n_jobs, tiles)
            for side in (controls, tested)
        )
        return cls(
            plan=plan, n=len(controls), reference=controls.patterns, warnings=warnings,
            names=controls.names, counts=first.joined(second), evened=evened, tiles=tiles,
            unequal=imbalances(sampling_of(tested, types), sampling_of(controls, types)),
            description=RangeDescription,
            settings={
                "kind": wording.NAME, "model": wording.NAME, "parameters": {"components": []},
                "reference": list(controls.names),
            },
        )  # fmt: skip

    @classmethod
    def partition(cls, given: Any, tested: Subjects, request: Request, **sizes: Any) -> Parts:
        raise ValueError(
            "acode learns its scores from many reference patterns, and a reference range has none "
            "to spare. Give the controls themselves as the reference, or use envelope_test."
        )

    def decide(self, tested: Subjects, request: Request) -> Decided:
        k, m, rule = self.n, len(tested), request.rule
        by = ", by labels" if request.baseline == "labels" else ""
        parts = tuple(
            Part(one.name, one.label + by, one.clustering, r) for one, r, _ in self.plan.items
        )
        found = decide_by_range(self.counts, k, request.ranking, rule, parts)
        fields = found.fields
        evidence = "unknown" if self.unequal else found.evidence
        fields["guarantee"] = wording.guarantee(
            fields["procedure"], fields["controls"], rule.alpha, evidence, k, m, not self.unequal
        )
        warnings, notes = self._remarks(found, tested.names)
        preface = wording.what_controls_can_show(k, m, largest_bound(k, m, rule.alpha), rule.alpha)
        return Decided(fields, warnings, [preface, *notes])

    def replicate(self, tested: Subjects, request: Request) -> Replication:
        k, side = self.n, request.ranking.ordering.side
        own = count_subjects(
            tested, self.plan, request.types, request.baseline, request.n_jobs, self.tiles
        )
        counts = self.counts.rows(slice(k)).joined(own)
        pvalues, by_rank = np.array([[c.pvalue, c.rank_pvalue] for c in compare(counts, k, side)]).T
        return Replication(pvalues, None, partial(quick_bound, counts, k, side, by_rank))

    def _remarks(self, found: RangeDecision, names: tuple[str, ...]) -> tuple[list[str], list[str]]:
        """The warnings and the notes."""
        r, kept = self.plan.items[0].r, np.array([one.kept for one in found.comparisons])
        warnings: list[str] = [wording.unequal_sampling(self.unequal)] if self.unequal else []
        warnings += self.warnings
        unit = self.reference.length_unit if self.reference else None
        if found.fields["procedure"].startswith("storey"):
            warnings.append(wording.storey_on_a_range(found.fields["procedure"]))
        blind = np.asarray(~(kept & (self.counts.expected[self.n :] > 0)).any(axis=1))
        if blind.any():
            warnings.append(
                wording.too_few_pairs([names[j] for j in blind.nonzero()[0]], r[-1], unit)
            )
        notes: list[str] = [wording.subsampled(self.evened)] if self.evened else []
        if len(lost := r[~kept[~blind].all(axis=0) & (r > 0)]):
            notes.append(wording.radii_left_out(lost[0], lost[-1], unit))
        if unreachable := [names[j] for j in found.unreachable if not blind[j]]:
            notes.append(wording.descriptive_bands(unreachable))
        return warnings, notes

    def check(
        self, request: Request, defined: Mask | bool = True, tested: Subjects | None = None
    ) -> ReferenceCheck:
        pvalues = among_themselves(self.counts.rows(slice(self.n)), request.ranking.ordering.side)
        return RangeCheck(self.names, pvalues, request.rule.alpha, wording.NAME)


class ReferenceRange:
    """A null made of how the controls themselves vary, for `envelope_test`.

    Real subjects differ from one another more than a fitted model allows. Against this null,
    "differs" means "differs from the controls". Windows and counts may vary between subjects.

    Parameters
    ----------
    controls : PatternSet
        Of three subjects or more. The images of a subject are pooled.
    within : float, str or dict, optional
        Allow for uneven tissue. Given the side of a tile, close pairs are set against those
        expected from the points in each tile. Given regions, as a column of the points (which
        needs `baseline="labels"`) or as outlines like those of `Scattered`, each is tested by
        itself, and the result has a row for each region and subject.

    Notes
    -----
    Each subject's number of close pairs is set against that of the k controls, at 25 radii by
    default. Its p-value is its rank among them, which is exact but never under 1/(k + 1); beyond
    every control, a smaller one is extrapolated. Bounds use the ranks alone.

    Examples
    --------
    >>> import oddspot as odd
    >>> window = odd.Window.rectangle(x=(0, 1), y=(0, 1))
    >>> null = odd.ReferenceRange(odd.models.Poisson(200).simulate(window, 12, rng=0))
    >>> clustered = odd.models.Thomas(25, 0.04, 8).simulate(window, 3, rng=1)
    >>> result = odd.envelope_test(clustered, null)
    >>> result.rejected, result.extrapolated
    (array([ True,  True,  True]), array([ True,  True,  True]))
    """

    __null__ = RangeNull
    within: Any = None

    def __init__(self, controls: PatternSet | PointPattern, *, within: Any = None) -> None:
        find_division(within)
        self.within = within
        self._subjects = Subjects.of(controls, "controls")
        if len(self._subjects) < FEWEST_CONTROLS:
            raise ValueError(wording.too_few_controls(len(self._subjects), FEWEST_CONTROLS))

    @property
    def controls(self) -> PatternSet:
        """All their images."""
        return self._subjects.whole

    def __repr__(self) -> str:
        return f"<ReferenceRange. {wording.what_controls_can_show(len(self._subjects))}>"


def count_subjects(
    subjects: Subjects,
    plan: Plan,
    types: Types,
    baseline: str,
    n_jobs: int,
    tiles: Division | None = None,
) -> SubjectCounts:
    """Each subject's pairs at the plan's radii."""
    images, item = subjects.whole if baseline == "labels" else subjects.patterns, plan.items[0]
    observed, expected = pair_counts(
        images, [types], item.r, correction=item.tuning.correction, baseline=baseline, n_jobs=n_jobs
    )
    if tiles:
        how = item.r, item.tuning.correction, baseline
        expected = expected_within(subjects.whole, [types], *how, tiles, n_jobs)
    expected = expected * np.array([[plan.served(image.window, item.r)] for image in images])
    observed = np.where(expected > 0, observed, 0)  # duplicates at r = 0 have no ratio
    areas: Floats = np.array([image.window.area for image in images])
    points = sampling_of(subjects, types)[:, 2]
    return SubjectCounts.of(observed[:, 0], expected[:, 0], areas, subjects.images, points)


def other_summaries(summary: Any) -> list[str]:
    """The names of those that are no mere count of close pairs."""
    counted = [SUMMARIES[name] for name in SCALES]
    return [one.name for one in find_summaries(summary) if one not in counted]
