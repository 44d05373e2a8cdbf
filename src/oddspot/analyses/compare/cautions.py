"""What a design cannot show, what may mislead in it, and what its error rate rests on."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations

import numpy as np

from ..._types import Floats
from ...curves.noisy import PlainCurves
from ...inference.association.design import Design
from ...inference.association.findings import Findings, most_null
from ...inference.association.pvalues import WESTFALL_YOUNG, Effort, PermutationTest
from ...inference.association.tally import SLACK
from ...spatial.study.subjects import Subjects
from ...wording import marks
from ...wording.compare import cautions as wording
from ...wording.compare.effects import Row
from ...wording.compare.findings import row_name
from ...wording.note import Evidence, Note
from .cohort import Cohort

_THIN = {"area": 2 / 3, "number of points": 1 / 2}  # of another group's median
_SMALL, _OUTNUMBERED = 8, 3  # a group of under so many, beside so many times as many others
_FEW_EVENTS = 10
_MATTERS = 0.05  # a standard deviation: of a share, or of the log of a length
_PROVED = (WESTFALL_YOUNG, "holm", "bonferroni")  # whatever the dependence between pairs


def resolution(found: Findings, settings: Row) -> Iterator[Note]:
    """Whether p-values can get small enough."""
    drawn, alpha, procedure = 1 / settings["n_labellings"], settings["alpha"], settings["procedure"]
    by_design = found.design.smallest_pvalue
    smallest = max(by_design, drawn)
    n_pairs, n_found = len(found.selection.rejected), found.selection.rejected.sum()
    limit = wording.limit(smallest, settings if by_design * SLACK >= drawn else None)
    needed = 1 if procedure == WESTFALL_YOUNG else n_pairs
    can_share = procedure in ("bh", "storey-bh", "hochberg", "hommel")
    if not n_found and smallest * (1 if can_share else needed) > alpha * SLACK:
        yield wording.nothing_can_be_found(limit, alpha, n_pairs if smallest <= alpha else 1)
    elif n_found != 1 and smallest * needed > alpha * SLACK:
        yield wording.no_lone_finding(limit, n_pairs)
    elif smallest > alpha / 10:
        yield wording.coarse_pvalues(limit)
    if len(found.contrasts) > 1 and n_found:
        floor = max(min(contrast.smallest_pvalue for contrast in found.contrasts), drawn)
        if floor > (level := found.follow_up_level / most_null(found.contrasts)):
            yield wording.no_follow_up(floor, level)


def inseparable(design: Design, groups: Sequence[str]) -> Iterator[Note]:
    """Those of three groups or more that the strata or covariates already tell apart."""
    couples = [(groups[a], groups[b]) for a, b, _, own in design.couples() if not own.scores.any()]
    if couples:
        yield wording.inseparable(couples)


def small_groups(settings: Row) -> Iterator[Note]:
    """A few subjects cannot show how much more than the others they vary; nor a few events much."""
    sizes = settings["n_subjects"]
    if settings["kind"] == "groups" and not settings["paired"]:
        if (least := min(sizes)) < _SMALL and max(sizes) >= _OUTNUMBERED * least:
            yield wording.small_group(settings["groups"][sizes.index(least)], least, max(sizes))
    elif settings["kind"] == "survival" and settings["n_events"] < _FEW_EVENTS:
        yield wording.few_events(settings["n_events"])


def sampling(units: Subjects, cohort: Cohort) -> list[Note]:
    """A group whose subjects are sampled more thinly has noisier curves: it is not exchangeable."""
    found = []
    for measure, values in ("area", units.areas), ("number of points", units.counts):
        medians = {name: float(np.median(values[own])) for name, own in cohort.members.items()}
        for thin, other in permutations(medians, 2):
            if medians[thin] < _THIN[measure] * medians[other]:
                found.append((medians[thin] / medians[other], thin, other, measure))
    return [wording.uneven_sampling(*min(found))] if found else []


def confounded(confounders: Mapping[str, Floats], cohort: Cohort, effort: Effort) -> list[Note]:
    """Those that go with the trait, and vary enough between the units to matter."""
    known = {name: own for name, own in confounders.items() if np.isfinite(own).any()}
    if not (varied := {name: own for name, own in known.items() if np.nanstd(own) > _MATTERS}):
        return []
    values = np.column_stack(list(varied.values()))[:, :, None]
    pvalues = PermutationTest(PlainCurves.of(values), cohort.design, effort).pvalues
    names = [name for name, pvalue in zip(varied, pvalues, strict=True) if pvalue <= 0.05]
    return [marks.confounded(names, cohort.settings["trait"])] if names else []


def missing_curves(rows: Sequence[Row], abundance: Sequence[Row], n_units: int) -> Iterator[Note]:
    """Who lacks a type, and what could not be tested."""
    lacking = {row["type"]: sum(row["n_lacking"].values()) for row in abundance}
    if any(lacking.values()):
        yield wording.lacking({type: n for type, n in lacking.items() if n}, n_units)
    if untested := [row_name(row) for row in rows if not row["tested"]]:
        yield wording.not_comparable(untested)


def evidence(settings: Row, n_pairs: int, exchangeable: bool) -> Evidence:
    """What the error rate over the pairs rests on."""
    if settings["controls"] not in ("FDR", "FWER"):
        return "unknown"
    over_pairs = n_pairs == 1 or settings["procedure"] in _PROVED
    return "proved" if settings["exact"] and exchangeable and over_pairs else "empirical"
