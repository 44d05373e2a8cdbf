"""The test of association for curves that the user made."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._text import counted, listing
from ..._types import Floats, Seed
from ...curves.noisy import PlainCurves
from ...spatial.study.metadata import check_metadata
from ...spatial.summaries.summarize import Curves
from .cohort import gather
from .conclusion import AssociationOptions, conclude
from .measures import Measured
from .outcomes import Facts, Survival, level_name, mostly_numbers, read_groups, read_trait
from .result import Association


def compare_curves(
    curves: ArrayLike | pd.DataFrame | Curves,
    trait: ArrayLike | Survival,
    *,
    adjust: Any = None,
    strata: ArrayLike | None = None,
    r: ArrayLike | None = None,
    subject: ArrayLike | None = None,
    order: Any = None,
    n_permutations: int | None = None,
    alpha: float = 0.05,
    rng: Seed = None,
    n_jobs: int = -1,
) -> Association:
    """Test whether any curves go with groups, a stage, a measurement or survival.

    The other options are those of `compare_groups`.

    Parameters
    ----------
    curves : array_like, data frame or Curves
        A row a subject; NaN where it has no value. A frame's index names the subjects, and the
        other arguments, where they have an index too, are matched by it.
    trait : array_like or Survival
        Labels are groups, and numbers are taken as by `associate`.
    adjust : array_like, data frame or mapping, optional
        Covariates, a column each.
    strata : array_like, optional
        Each row's batch or matched set.
    r : array_like, optional
        Where the curves were evaluated. By default a frame's columns, if they are rising numbers.
    subject : array_like, optional
        Whose each row is, if subjects have several. Those at one value of the trait are averaged.
    order : sequence, optional
        The stages, from first to last. An ordered categorical has its own.

    Returns
    -------
    Association
        With one row, whose effect is a difference in the curves' own unit.

    Examples
    --------
    >>> import numpy as np, oddspot as odd
    >>> curves = np.random.default_rng(0).normal(size=(20, 5))
    >>> curves[10:, 3] += 3
    >>> found = odd.compare_curves(curves, ["control"] * 10 + ["case"] * 10, rng=0)
    >>> found.to_frame()[["rejected", "group", "direction", "radius"]]
       rejected group direction  radius
    0      True  case    higher     3.0
    """
    options = AssociationOptions(n_permutations, "bh", alpha, rng, n_jobs)
    if isinstance(curves, Curves):
        curves = pd.DataFrame(curves.values, list(curves.names), curves.r)
    values, index = _values(curves), curves.index if isinstance(curves, pd.DataFrame) else None
    covariates = _covariates(adjust)
    given: dict[str, Any] = {"subject": subject, "stratum": strata}
    if isinstance(trait, Survival):
        given |= {"time": trait.time, "event": trait.event}
        asked: Any = replace(trait, time="time", event="event")
    else:
        asked = getattr(trait, "name", None)
        asked = asked if isinstance(asked, str) and asked not in given else "trait"
        given[asked] = trait
        if order is None and getattr(getattr(trait, "dtype", None), "ordered", False):
            order = list(pd.Categorical(trait).remove_unused_categories().categories)
    covariates = {f"{k} (covariate)" if k in given else k: v for k, v in covariates.items()}
    given = {name: own for name, own in (given | covariates).items() if own is not None}
    columns = {name: _column(name, own, index, len(values)) for name, own in given.items()}
    if subject is not None:
        columns["subject"] = [None if pd.isna(s) else level_name(s) for s in columns["subject"]]
    names = list(map(str, range(len(values)) if index is None else index))
    if subject is None and len(set(names)) < len(names):
        raise ValueError(
            "The index of curves repeats "
            f"{listing(sorted({n for n in names if names.count(n) > 1}))}. Give each subject one "
            "row, or say whose each row is with subject."
        )
    rows = [
        check_metadata(dict(zip(columns, row, strict=True)), "a curve")
        for row in zip(*columns.values(), strict=True)
    ]
    facts = Facts(names, rows)
    if isinstance(trait, Survival) or order is not None or mostly_numbers(facts.column(asked)):
        outcome = read_trait(facts, asked, order)
    else:
        known = dict.fromkeys(value for value in facts.column(asked) if value is not None)
        outcome = read_groups(facts, asked, list(known))
    cohort = gather(outcome, list(covariates), None)
    pooled = np.ma.array([np.ma.masked_invalid(values[own]).mean(axis=0) for own in cohort.images])
    by_unit = PlainCurves.of(pooled.filled(np.nan)[:, None])
    measured = Measured((None,), _radii(r, curves, values.shape[1]), by_unit, {"summary": None})
    found = conclude(cohort, measured, options)
    if index is None or subject is not None:
        return found
    return replace(found, names=tuple(index[sorted(own[0] for own in cohort.images)]))


def _values(curves: Any) -> Floats:
    try:
        if isinstance(curves, pd.DataFrame):
            curves = curves.to_numpy(float, na_value=np.nan)
        values = np.array(curves, float)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"curves must hold numbers only: {error}. Give the labels as trait."
        ) from None
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or not values.size:
        raise ValueError(
            f"curves must have a row a subject and a column a radius, not shape {values.shape}."
        )
    if np.isinf(values).any():
        raise ValueError("curves has infinite values. Put NaN where a subject has no value.")
    return values


def _covariates(adjust: Any) -> dict[str, Any]:
    if isinstance(adjust, pd.DataFrame | Mapping):
        return {str(name): values for name, values in adjust.items()}
    if isinstance(adjust, pd.Series):
        return {str(adjust.name or "covariate"): adjust}
    if adjust is None:
        return {}
    columns = np.atleast_2d(np.asarray(adjust, object).T)
    return {f"covariate {k + 1}": values for k, values in enumerate(columns)}


def _column(name: str, values: Any, index: pd.Index | None, n: int) -> list[Any]:
    """A value for each curve: by its label where both have labels, and otherwise by its place."""
    values = pd.Series(values) if isinstance(values, Mapping) else values
    if isinstance(values, pd.Series) and index is not None and not values.index.equals(index):
        labels, wanted = values.index.map(str), index.map(str)
        if not (labels.is_unique and wanted.isin(labels).any()):
            raise ValueError(
                f"The index of {name} ({listing(labels, 3)}) must name the rows of curves "
                f"({listing(index, 3)}), each once. To match them by place, give an array."
            )
        values = values.astype(object).set_axis(labels).reindex(wanted)
    if np.shape(values) != (n,):
        raise ValueError(
            f"{name} must have one value for each of the {counted(n, 'curve')}, not shape "
            f"{np.shape(values)}."
        )
    return list(values)


def _radii(r: Any, curves: Any, width: int) -> Floats:
    heads = pd.to_numeric(getattr(curves, "columns", np.arange(width)), errors="coerce")
    radii = np.array(heads if r is None else pd.to_numeric(np.ravel(r), errors="coerce"), float)
    if radii.shape == (width,) and np.isfinite(radii).all() and (np.diff(radii) > 0).all():
        return radii
    if r is None:
        return np.arange(float(width))
    raise ValueError(f"r must be {counted(width, 'rising number')}, one for each column of curves.")
