"""What every kind of null offers. Analyses call this, and never ask which kind they hold."""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cache, partial
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .._checks import check_count
from .._text import counted
from .._types import Floats, Ints, Mask
from ..curves.decision import Block, Rule, decide, rank_blocks
from ..curves.rankings.base import NullCurves, Ranked, Ranking
from ..spatial.overlap import recurring, refuse_shared_subjects
from ..spatial.study.patterns import PatternSet
from ..spatial.study.selection import Types, is_cross
from ..spatial.study.subjects import Subjects
from ..spatial.summaries.catalogue import defined_columns
from ..spatial.summaries.plan import Plan, RankedRadii, make_plan
from ..spatial.window import Window
from ..wording import patterns as wording
from ..wording.arguments import argument, either
from ..wording.nulls.description import Description
from ..wording.nulls.reference_range import needs_a_range
from .check import ReferenceCheck
from .simulation import ALTERNATIVE, CALIBRATION, TRAINING, Simulated, Simulator, default_n_null

_KEPT_RANKS = 2**25  # with more values than this in all blocks, each is ranked twice instead


@dataclass(frozen=True)
class Request:
    """What an analysis asks of its null."""

    key: int
    ranking: Ranking
    rule: Rule
    _: KW_ONLY
    n_null: int | None = None
    summary: Any = None
    r: Any = None
    correction: str | None = None
    match_counts: bool = False
    n_jobs: int = 1
    progress: bool = False
    types: Types = None
    pairs: tuple[tuple[str, str], ...] = ()
    """Pairs of types that are all to be tested, in place of `types`."""
    baseline: str = "uniform"
    directed: bool = False
    subsample: bool = False

    def n_simulations(self, m: int) -> int:
        """How many to simulate for m subjects: as asked, if any could then be rejected."""
        alpha, fewest = self.rule.alpha, self.rule.fewest_nulls(m, self.ranking)
        usual = max(default_n_null(m, alpha), fewest)
        n = usual if self.n_null is None else check_count("n_null", self.n_null)
        if n < fewest:
            raise ValueError(
                f"{argument('n_null', f'{n:,}')} is too few: at alpha={alpha:g} none of "
                f"{counted(m, 'pattern')} could be rejected. That takes at least {fewest:,}; the "
                f"default here is {usual:,}."
            )
        return n

    def plan(self, windows: list[Window], intensity: float, longest: float | None = None) -> Plan:
        """The summaries asked for, with default radii as in `make_plan`."""
        return make_plan(
            self.summary, self.r, self.correction, windows, intensity, self.types, longest=longest
        )


class Decided(NamedTuple):
    """What a null makes of the tested subjects."""

    fields: dict[str, Any]
    """Those of the result that follow from the p-values."""
    warnings: list[str]
    notes: list[str]
    defined: Mask | bool = True
    """The columns of the raw curves that were ranked."""
    unusual_count: Mask | bool = False
    n_blocks: int = 1


class Replication(NamedTuple):
    """What a power study needs of one batch."""

    pvalues: Floats
    n_shared: int | None
    """The size of the null sample, if all the p-values share one."""
    own_bound: Callable[[float, Any], int] | None = None
    """The bound for a level and a local test, where it is not that of `pvalues`."""


class Question(NamedTuple):
    """One of several things asked of each subject, and the subjects under their rows' names."""

    noun: str
    """What kind of thing it asks about: "pair" or "region"."""
    name: str
    subjects: Subjects
    rows: list[dict[str, str]]
    """Each row's subject, and what is asked of it, as columns of a table."""

    @classmethod
    def of(
        cls, noun: str, name: str, tested: Subjects, images: PatternSet, types: Types, **asked: str
    ) -> Self:
        """`images` are some or all of the subjects' own, which may have been cut down."""
        by_name, renamed, rows = dict(zip(images.names, images, strict=True)), [], []
        for subject, own in zip(tested.names, tested, strict=True):
            present = [by_name[image.name] for image in own if image.name in by_name]
            rows += [{"subject": subject, **asked}] * bool(present)
            for image in present:
                entries = {"subject": f"{subject}: {name}"} if image.subject else {}
                renamed.append(image._with(entries)._renamed(f"{image.name}: {name}"))
        return cls(noun, name, Subjects.of(renamed, types=types), rows)


class Blocked(NamedTuple):
    """The tested patterns, set against the null. The masks fill as the blocks are ranked."""

    blocks: list[Block]
    radii: RankedRadii
    defined: Mask
    unusual_count: Mask
    blind: Mask
    """Where most null curves are one and the same."""


@dataclass(kw_only=True)
class Null(ABC):
    """What one analysis tests its patterns against: `n` curves of the summaries in `plan`.

    A kind needs `prepare` and `sample`, and overrides whatever else differs. The object that a
    user gives names its kind as `__null__`.
    """

    procedure: ClassVar[str] = "storey-bh"
    """The default."""
    takes: ClassVar[tuple[str, ...]] = ()
    """Which of the request's `baseline`, `subsample` and `pairs` it can honour."""
    fewest_controls: ClassVar[int] = 0
    """Above 0 if the user's object is made from controls, which are its one argument."""
    own_measure: ClassVar[str | None] = None
    """The name of its score, if it ranks among its controls and takes no `measure`."""
    make_plan: ClassVar[Callable[..., Plan]] = staticmethod(make_plan)
    """What fixes the default radii."""

    plan: Plan
    n: int
    assumption: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    """Plain values for the result: its `kind`, and any `model`, `parameters` and `reference`."""
    description: type[Description] = Description
    reference: PatternSet | None = None
    match_counts: bool = False
    can_match_counts: bool = False
    approximate: bool = False
    """Whether its curves only come close to the null distribution, so that nothing is proved."""
    warnings: list[str] = field(default_factory=list)
    checked: ReferenceCheck | None = None
    """A check that it came with."""
    against: Simulator | None = None
    """The alternative of a directed test."""
    questions: Sequence[Question] = ()
    """Given if it asks several things of each subject, and decides on a row for each."""

    @classmethod
    def refuse(cls, request: Request, *, in_a_study: bool = False) -> None:
        """Raise an error if the request has options that this kind cannot honour."""
        if request.baseline != "uniform" and "baseline" not in cls.takes:
            raise ValueError(needs_a_range("baseline"))
        if request.subsample and "subsample" not in cls.takes:
            raise ValueError(needs_a_range("subsample"))
        if request.pairs and "pairs" not in cls.takes:
            null = either("RandomLabels()", "--model random-labels")
            raise ValueError(
                f"Several pairs of types are tested together only against {null}, or between "
                "groups. Name one pair."
            )

    @staticmethod
    def marked(given: Any) -> list[PatternSet]:
        """The patterns of `given` from which `types` picks points, as it does from the tested."""
        return []

    @staticmethod
    def rehearsal() -> Callable[[], None] | None:
        """Work that compiles the kernels of its later steps, if they are still to be compiled."""
        return None

    @classmethod
    @abstractmethod
    def prepare(cls, given: Any, tested: Subjects, request: Request) -> Self:
        """Fix the radii for these subjects, and refuse data that this kind cannot test."""

    def sample(self, frame: Any, purpose: int) -> Simulated:
        """The curves that calibrate or train in this frame; the same at every call.

        A kind has this, or else a `decide` of its own.
        """
        raise NotImplementedError

    def decide(self, tested: Subjects, request: Request) -> Decided:
        """Rank the subjects among the null's curves, and reject."""
        blocks, radii, defined, unusual, blind = self.compare(tested, request)
        fields = decide(
            blocks, request.ranking, request.rule, radii.layout, self.assumption, request.progress,
            "null" if self.approximate else None,
        )  # fmt: skip
        warnings = [*self.plan.warnings(tested), *self.warnings, *radii.warnings]
        warnings += self.cautions(tested, fields["rejected"])
        if unusual.any():
            counts = {tested.names[j]: int(tested.counts[j]) for j in unusual.nonzero()[0]}
            facts = self.can_match_counts, tested.noun, is_cross(request.types)
            warnings.append(wording.unusual_counts(counts, *facts))
        if blind.all():
            warnings.append(wording.identical_nulls(max(part.r[-1] for part in radii.layout.parts)))
        return Decided(fields, warnings, radii.notes, defined, unusual, len(blocks))

    def replicate(self, tested: Subjects, request: Request) -> Replication:
        """The p-values alone, of any subjects that are sampled like those it was prepared for."""
        blocks = self.compare(tested, request).blocks
        pvalues, n = rank_blocks(blocks, request.ranking)[1:]
        shared = request.ranking.one_sample(len(tested), len(blocks))
        return Replication(pvalues, n if shared else None)

    @classmethod
    def partition(cls, given: Any, tested: Subjects, request: Request, **sizes: Any) -> "Parts":
        """For ACODE: curves that train, tune and calibrate."""
        raise ValueError(
            "reference must be patterns or a model. Other nulls are for envelope_test; in place of "
            "a stored null sample, give the model that it came from."
        )

    def check(
        self, request: Request, defined: Mask | bool = True, tested: Subjects | None = None
    ) -> ReferenceCheck | None:
        """How the null fares on its own reference, if it has one; and on `tested`, scored alike."""
        return None

    def frames(self, subjects: Subjects) -> Sequence[Hashable]:
        """For each subject, what to ask `sample` for. Equal frames share a null sample."""
        return [()] * len(subjects)

    def cautions(self, tested: Subjects, rejected: Mask) -> list[str]:
        """Warnings on what else may explain these rejections."""
        return []

    def notes(self) -> list[str]:
        """What the user should know of the curves that were drawn."""
        return []

    def samples(self, frame: Any, ranking: Ranking) -> list[Simulated]:
        """The calibration sample, and those for training and of the alternative if needed."""
        samples = [self.sample(frame, CALIBRATION)]
        if ranking.trains:
            samples.append(self.sample(frame, TRAINING))
        if self.against is not None:
            samples.append(self.against.sample(self.plan, frame, max(self.n, 1000), ALTERNATIVE))
        return samples

    def compare(self, tested: Subjects, request: Request) -> Blocked:
        """Gather the subjects into blocks that share a null sample, each ready to be ranked."""
        members, m, ranking = defaultdict(list), len(tested), request.ranking
        for place, frame in enumerate(self.frames(tested)):
            members[frame].append(place)
        request.rule.checked(ranking.one_sample(m, len(members)))
        raw = self.plan.curves(tested, request.n_jobs)
        defined = defined_columns(raw)
        for frame in () if self.plan.always_defined else members:
            defined &= all_defined(self.samples(frame, ranking))
        radii, (unusual, blind) = self.plan.crop(defined), np.zeros((2, m), np.bool_)

        def rank(frame: Any, places: Ints) -> Ranked:
            first, *others = self.samples(frame, ranking)
            own = tested.counts[places]
            unusual[places] = (own < first.counts.min()) | (own > first.counts.max())
            blind[places] = _mostly_alike(radii.apply(first.values[:100]))
            if ranking.shares_out:
                first = first.rows(np.arange(self.n // m * len(places)))
            curves = null_curves([first, *others], radii)
            return ranking.rank(radii.apply(raw[places]), curves, places[0])

        keep = len(members) == 1 or len(members) * self.n * self.plan.width <= _KEPT_RANKS
        blocks = []
        for frame, places in members.items():
            ranker = partial(rank, frame, np.array(places))
            blocks.append(Block(np.array(places), cache(ranker) if keep else ranker))
        return Blocked(blocks, radii, defined, unusual, blind)


class Parts(NamedTuple):
    """Raw curves of tested and null patterns, and the rows that play each part in ACODE."""

    null: Null
    curves: Floats
    tested: Ints
    calibration: Ints
    training: Ints
    tuning: Ints
    spare: Ints
    """Further null curves, for trial batches."""
    condition: str
    """What the guarantee rests on, as a clause that follows "if"."""
    dilution_fix: str | None
    settings: dict[str, Any]
    check: ReferenceCheck | None = None


def in_both_roles(
    tested: Subjects, reference: PatternSet | None, roles: str = "in the reference"
) -> list[str]:
    """Refuse subjects that are on both sides, and warn of patterns that are."""
    refuse_shared_subjects(tested.patterns, reference, f"tested and {roles}")
    both = recurring(tested.patterns, reference)
    return [wording.in_both_roles(both)] if both else []


def all_defined(samples: Sequence[Simulated]) -> Mask:
    """The columns in which every curve is finite."""
    return np.logical_and.reduce([defined_columns(sample.values) for sample in samples])


def null_curves(samples: Sequence[Simulated], radii: RankedRadii) -> NullCurves:
    """What `Null.samples` gave, at the radii that are ranked."""
    curves: list[Any] = [radii.apply(sample.values) for sample in samples]
    return replace(NullCurves(*curves), axis=radii.layout)


def _mostly_alike(curves: Floats) -> bool:
    """Whether over half of the curves, and more than two, are one and the same."""
    return max(Counter(curve.tobytes() for curve in curves).values()) > max(len(curves) / 2, 2)
