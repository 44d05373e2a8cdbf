"""From a cohort and its curves to the result. Every test of association ends here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._checks import check_alpha, check_choice, check_count, warn
from ..._random import seed_and_key
from ..._types import Seed
from ...curves.noisy import CountCurves
from ...inference.association.findings import find
from ...inference.association.pvalues import PROCEDURE_NAMES, WESTFALL_YOUNG, Effort, blocks
from ...spatial.study.patterns import PatternSet
from ...spatial.study.subjects import Subjects
from ...wording.compare import cautions as wording
from ...wording.note import Note, Severity, severity_of
from ...wording.nulls.within import by_region
from . import cautions, findings
from .abundance import abundance_covariates, compare_abundance
from .cohort import Cohort, check_room
from .measures import Measured
from .result import Association, GroupComparison

_USUAL, _MOST = 10_000, 1_000_000  # arrangements, the observed one among them
_IN_THE_TAIL = 5  # permutations that may reach a lone finding, and leave it one
_BESIDE = 50  # permutations under alpha, for a p-value that only stands beside a finding


@dataclass
class AssociationOptions:
    """How to test, whatever the curves and the design."""

    n_permutations: int | None
    procedure: Any
    alpha: float
    rng: Seed
    n_jobs: int
    progress: bool = False
    adjust_abundance: bool = False

    def __post_init__(self) -> None:
        if self.n_permutations is not None:
            self.n_permutations = check_count("n_permutations", self.n_permutations)
        if not callable(self.procedure):
            self.procedure = check_choice("procedure", self.procedure, PROCEDURE_NAMES)
        self.alpha = check_alpha(self.alpha)

    def effort(self, n_rows: int, key: int) -> Effort:
        """By default, enough permutations for one finding alone among all the rows."""
        bar = "Permuting subjects" if self.progress else None
        if self.n_permutations is not None:
            return Effort(self.n_permutations, key, None, self.n_jobs, bar)
        jointly = self.procedure == WESTFALL_YOUNG  # every row then needs every permutation
        needed = _IN_THE_TAIL * (1 if jointly else n_rows) / self.alpha
        size = min(_USUAL * math.ceil(needed / _USUAL), _MOST)
        return Effort(size - 1, key, None if jointly else _USUAL - 1, self.n_jobs, bar)


def conclude(
    cohort: Cohort,
    measured: Measured,
    options: AssociationOptions,
    units: Subjects | None = None,
    notes: Sequence[Note] = (),
) -> Any:
    """Test, describe and warn. `units` holds any images, in the cohort's order."""
    curves, design, (seed, key) = measured.curves, cohort.design, seed_and_key(options.rng)
    if options.adjust_abundance and measured.sizes is not None:
        design = replace(design, optional=abundance_covariates(measured.sizes))
        check_room(design, [*cohort.settings["adjust"], "abundance"])
    effort, n_rows = options.effort(len(measured.pairs), key), len(measured.pairs)
    found = find(curves, design, effort, options.procedure, options.alpha)
    taken, counts = found.test.variants[-1].permutations, isinstance(curves, CountCurves)
    scale = "ratio" if counts else "difference"
    settings: dict[str, Any] = {"baseline": None, "not_in_baseline": [], "correction": None}
    settings = cohort.settings | settings | measured.settings
    settings |= {
        "effect_scale": "hazard ratio" if settings["kind"] == "survival" else scale,
        "adjust_abundance": design.optional is not None,
        "exact": not (settings["adjust"] or design.optional is not None or design.flips),
        "statistic": "flipped score" if design.flips else "score",
        "even_groups": design.even_groups and design.optional is None,
        "length_unit": units.patterns.length_unit if units else None,
        "r_min": float(measured.r[0]),
        "r_max": float(measured.r[-1]),
        "n_radii": len(measured.r),
        "n_permutations": effort.n_permutations,
        "n_screening": effort.n_screening if taken.size > _USUAL and not taken.enumerated else None,
        "n_labellings": taken.size,
        "enumerated": taken.enumerated,
        "procedure": found.selection.procedure,
        "controls": found.selection.controls,
        "alpha": options.alpha,
        "follow_up_level": found.follow_up_level if len(found.contrasts) > 1 else None,
        "seed": seed,
    }

    bands = findings.make_bands(measured.r, found)
    rows = findings.make_rows(found, measured, bands, settings)
    abundance, uneven = [], []
    if units is not None:
        n_aside = effort.n_screening or effort.n_permutations
        aside = effort._replace(n_permutations=n_aside, progress=None)
        brief = aside._replace(n_permutations=min(n_aside, math.ceil(_BESIDE / options.alpha) - 1))
        abundance = compare_abundance(
            units, measured.pairs, cohort, aside, options.procedure, options.alpha
        )
        findings.add_counts(rows, measured, cohort)
        findings.add_abundance(rows, abundance)
        findings.add_beyond_abundance(rows, measured, found, brief, settings)
        if measured.uniform is not None:
            findings.add_uniform(rows, measured.uniform, found, brief, options.alpha)
        sampled = measured.region_units or {"": units}
        uneven = by_region({name: cautions.sampling(own, cohort) for name, own in sampled.items()})
        uneven += cautions.confounded(measured.confounders, cohort, aside)
    notes = [
        *cautions.resolution(found, settings),
        *cautions.inseparable(cohort.design, settings["groups"]),
        *cohort.notes,
        *notes,
        *uneven,
        *cautions.small_groups(settings),
        *[wording.effect_is_a_ratio()] * (settings["effect_scale"] == "ratio"),
        *measured.notes,
        *cautions.missing_curves(rows, abundance, len(cohort.units)),
    ]
    for note in notes:
        if severity_of(note) >= Severity.WARNING:
            warn(note)

    order, patterns = cohort.as_given, units.whole if units else PatternSet([])
    centred = [curves.take(order, own).signal().values for own in blocks(*curves.shape)]
    evidence = cautions.evidence(settings, n_rows, not uneven)
    return (GroupComparison if settings["kind"] == "groups" else Association)(
        types=measured.pairs,
        pvalues=found.test.pvalues,
        adjusted=found.selection.adjusted,
        rejected=found.selection.rejected,
        groups=tuple(settings["groups"]),
        names=tuple(cohort.units[u]["name"] for u in order),
        r=measured.r,
        curves=np.concatenate(centred, axis=1),
        bands=bands,
        patterns=patterns,
        guarantee=wording.guarantee(settings, n_rows, evidence, bool(uneven)),
        notes=tuple(notes),
        settings=settings,
        _labels=cohort.labels[order],
        _rows=tuple(rows),
        _abundance=tuple(abundance),
        _pvalue=found.test.global_pvalue,
        _units=tuple(cohort.units[u] for u in order),
        _observed=curves.values[order],
        _expected=curves.expected[order] if isinstance(curves, CountCurves) else None,
        _regions={name: own.patterns for name, own in measured.region_units.items()},
        _unit_weights=found.test.variants[0].weights[order],
    )
