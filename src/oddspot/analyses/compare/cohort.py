"""Who is tested: the units, with their trait, strata and covariates, and who is left out."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._text import counted, joined, listing, printable
from ..._types import Floats, Ints, Mask
from ...inference.association.basis import plain_basis
from ...inference.association.design import Design
from ...inference.association.traits import Measurement, Times
from ...spatial.study.where import as_list
from ...wording import reading
from ...wording.arguments import argument, either
from ...wording.compare import cautions as wording
from ...wording.note import Note
from .outcomes import Facts, Outcome, is_numeric, level_name, name_the_event

ByImage = Mapping[str, Sequence[Any]]

FEWEST_SPARE = 3  # degrees of freedom that covariates must leave


class Cohort(NamedTuple):
    """The units, sorted by stratum and name, so that the order of a file's rows changes nothing."""

    design: Design
    images: list[list[int]]
    """The places of each unit's images."""
    units: list[dict[str, Any]]
    settings: dict[str, Any]
    notes: list[Note]

    @property
    def labels(self) -> Ints:
        """Each unit's group or stage by its number, or else 0."""
        trait = self.design.trait
        return trait.values if self.settings["groups"] else np.zeros(len(trait.values), np.int64)

    @property
    def members(self) -> dict[str, Mask]:
        """The units of each group or stage that has any."""
        each = {name: self.labels == level for level, name in enumerate(self.settings["groups"])}
        return {name: own for name, own in each.items() if own.any()}

    @property
    def as_given(self) -> Ints:
        """The units in the order in which they first appear."""
        return np.argsort([min(own) for own in self.images])


def gather(outcome: Outcome, adjust: Any, strata: Any) -> Cohort:
    """A unit is a subject's images, or those at one value of a trait that varies within it."""
    facts, named = outcome.facts, [] if adjust is None else as_list(adjust)
    columns, layers = {name: _covariate(facts, name) for name in named}, _strata(facts, strata)
    subjects, left_out, notes = _who_is_tested(outcome, columns, layers)
    paired = any(len(own) > 1 for own in subjects.values())
    strata_of = {
        key: {layers[i] for images in own.values() for i in images} if layers else {""}
        for key, own in subjects.items()
    }
    if straddling := [name for (name, _), own in strata_of.items() if len(own) > 1]:
        if not paired:
            raise ValueError(
                f"The images of {listing(straddling)} lie in several strata, and a subject has "
                "one. Take what varies between its images as a covariate, with "
                f"{argument('adjust')}."
            )
        columns["stratum"] = layers
    layer_of = {key: key if paired else min(own) for key, own in strata_of.items()}
    in_order = sorted(subjects, key=lambda key: (layer_of[key], key))
    images = [own for key in in_order for own in subjects[key].values()]
    codes = pd.Series([layer_of[key] for key in in_order for _ in subjects[key]]).factorize()[0]
    values = [outcome.values[own[0]] for own in images]
    _check_sizes(outcome, values, left_out)

    trait = outcome.make(np.array(values))
    blocks = {name: _columns_of(column, images) for name, column in columns.items()}
    design = Design(trait, codes, np.zeros((len(images), 1, 0)), paired)
    design, idle = _adjusted(design, blocks, outcome.name)
    notes += [wording.idle_covariates(idle, paired)] * bool(idle)
    adjusted = [name for name in blocks if name not in idle]
    mixed = [n for n in adjusted if any(len({columns[n][i] for i in own}) > 1 for own in images)]
    if mixed:
        notes.append(wording.averaged_covariates(mixed))
    sizes = [int((trait.values == level).sum()) for level in range(len(outcome.levels))]
    settings = {
        "kind": outcome.kind,
        "trait": outcome.name,
        "paired": paired,
        "groups": list(outcome.levels),
        "n_subjects": sizes or [len(subjects)],
        "n_subjects_in_all": len(subjects),
        "n_images": sum(map(len, images)),
        "n_strata": int(codes[-1]) + 1 if codes[-1] else None,
        "n_events": int(trait.event.sum()) if isinstance(trait, Times) else None,
        "quartiles": trait.quartiles.tolist() if isinstance(trait, Measurement) else None,
        "adjust": adjusted,
        "categorical": [name for name in adjusted if _is_text(columns[name])],
        "left_out": [{"name": name, "reason": why} for name, why in left_out.items()],
    }
    units = _units(outcome, images, columns, layers, paired)
    return Cohort(design, images, list(units), settings, notes)


def _covariate(facts: Facts, name: str) -> list[Any]:
    if is_numeric(values := facts.column(name)):
        return facts.numbers(name, f" If its values are labels, take it as {argument('strata')}.")
    return [None if value is None else level_name(value) for value in values]


def _strata(facts: Facts, strata: Any) -> list[Any]:
    """Each image's stratum, or no list at all."""
    if isinstance(strata, Mapping | pd.Series):
        given: dict[str, str | None] = {}
        for name, label in strata.items():
            text = None if pd.isna(label) is True else str(label)
            if given.setdefault(str(name), text) != text:
                raise ValueError(f"strata puts {str(name)!r} in two strata. A subject has one.")
        owners = list(map(facts.owner, range(len(facts.names))))
        each = zip(facts.names, owners, strict=True)
        keys = [name if name in given and own not in given else own for name, own in each]
        if given.keys().isdisjoint(keys):
            raise ValueError(
                f"strata names none of the subjects, which are: {listing(dict.fromkeys(owners))}."
            )
        return [given.get(key) for key in keys]
    if strata is None and all(row.get("stratum") is None for row in facts.rows):
        return []
    crossed = zip(*map(facts.column, as_list("stratum" if strata is None else strata)), strict=True)
    return [None if None in own else " / ".join(map(level_name, own)) for own in crossed]


def _who_is_tested(
    outcome: Outcome, covariates: ByImage, layers: Sequence[Any]
) -> tuple[dict[Any, dict[Any, list[int]]], dict[str, str], list[Note]]:
    """Each subject's images by their value of the trait; why others are left out; and notes."""
    facts, notes = outcome.facts, []
    trait = "time or event" if outcome.kind == "survival" else outcome.name
    if outcome.unasked:
        notes.append(reading.left_out([facts.names[i] for i in sorted(outcome.unasked)]))
    needed = {**covariates, trait: outcome.values} | ({"stratum": layers} if layers else {})
    subjects: dict[Any, dict[Any, list[int]]] = defaultdict(lambda: defaultdict(list))
    reasons = {}
    for i in sorted(set(range(len(facts.names))) - outcome.unasked, key=facts.names.__getitem__):
        if lacking := [name for name, values in needed.items() if values[i] is None]:
            reasons[i] = f"has no {joined(lacking)}"
        else:
            subjects[facts.owner(i), not facts.rows[i].get("subject")][outcome.values[i]].append(i)
    staying = {name for name, _ in subjects}
    left_out = {
        facts.names[i] if facts.owner(i) in staying else facts.owner(i): reason
        for i, reason in reasons.items()
    }
    if left_out:
        notes.append(wording.missing_values(dict(left_out)))
    if any(len(own) > 1 for own in subjects.values()) and (single := _seen_once(subjects, outcome)):
        notes.append(wording.not_in_pairs(single, outcome.name))
        left_out |= dict.fromkeys(single, f"has one value of {outcome.name} only")
        subjects = {key: own for key, own in subjects.items() if len(own) > 1}
    return subjects, left_out, notes


def _seen_once(subjects: Mapping[Any, Mapping[Any, Any]], outcome: Outcome) -> list[str]:
    """The subjects that cannot be compared with themselves, in a study where others can."""
    single = [name for (name, _), own in subjects.items() if len(own) == 1]
    several = listing(name for (name, _), own in subjects.items() if len(own) > 1)
    if outcome.kind == "survival":
        raise ValueError(
            f"A subject has one time and event, and the images of {several} differ in theirs. "
            "Correct the sheet."
        )
    if 2 * len(single) > len(subjects):
        raise ValueError(
            f"The images of {several} differ in their {printable(outcome.name)}, while the other "
            f"{counted(len(single), 'subject')} have one each. That is likelier a mislabelled "
            "image than a paired study. Correct it, or leave out the subjects of one kind or the "
            "other."
        )
    return single


def _check_sizes(outcome: Outcome, values: Sequence[Any], left_out: Mapping[str, str]) -> None:
    lost = f" Left out for what they lack: {listing(left_out)}." if left_out else ""
    sizes = Counter(values)
    for code, name in enumerate(outcome.levels if outcome.kind == "groups" else ()):
        if sizes[code] < 2:
            raise ValueError(
                f"Group {name!r} has {'one' if sizes[code] else 'no'} subject, which cannot show "
                f"how its subjects vary.{lost} Leave it out with {argument('groups')}, or test "
                "that subject against the others with "
                f"{either('envelope_test', 'oddspot patterns')}."
            )
    if outcome.kind == "survival" and values and not any(event for _, event in values):
        raise ValueError(
            f"There are no events: all {len(values):,} times are censored. {name_the_event()}"
        )
    if len(sizes) < 2 or len(values) < 4:
        raise ValueError(
            f"A test of {outcome.name!r} needs at least four subjects and two values, and has "
            f"{len(values)} with {counted(len(sizes), 'value')}.{lost}"
        )


def _is_text(values: Sequence[Any]) -> bool:
    return any(isinstance(value, str) for value in values)


def _columns_of(values: Sequence[Any], images: Sequence[Sequence[int]]) -> Floats:
    """A covariate by unit: the mean of its numbers, or each label's share of the images."""
    if not _is_text(values):
        return np.array([[_of_unit(values, own)] for own in images])
    labels = sorted({values[i] for own in images for i in own})[1:]
    shares = [
        [sum(values[i] == label for i in own) / len(own) for label in labels] for own in images
    ]
    return np.reshape(shares, (len(images), len(labels)))


def _of_unit(values: Sequence[Any], images: Sequence[int]) -> Any:
    own = [values[i] for i in images]
    if len(set(own)) == 1:
        return own[0]
    return " / ".join(sorted(set(own))) if isinstance(own[0], str) else float(np.mean(own))


def _adjusted(design: Design, blocks: Mapping[str, Floats], trait: str) -> tuple[Design, list[str]]:
    """The design with its covariates, and those of them that add nothing."""
    if not design.scores.any():
        raise ValueError(
            f"No stratum holds subjects of two values of {trait!r}, so its effect cannot be told "
            f"from that of the strata. Check {argument('strata')}."
        )
    idle: list[str] = []
    taken: list[str] = []
    for name, block in blocks.items():
        wider = replace(design, covariates=np.concatenate([design.covariates, block[:, None]], 2))
        if wider.spare_units == design.spare_units:
            idle.append(name)
            continue
        check_room(design := wider, taken := [*taken, name])
        if not design.scores.any() or _determines(design):
            others = f", with {joined(map(printable, taken[:-1]))}," if taken[:-1] else ""
            raise ValueError(
                f"The covariate {name!r}{others} determines {trait!r}, so their effects cannot be "
                f"told apart. Leave it out of {argument('adjust')}."
            )
    return design, idle


def _determines(design: Design) -> bool:
    """Whether the covariates give the trait's own values, though not the ranks that are tested."""
    values = design.trait.values.astype(float)[:, None, None]
    left = plain_basis(design.strata, design.covariates).residuals(values)
    return len(design.trait.shares) == 1 and bool(left.var() <= 1e-10 * values.var())


def check_room(design: Design, names: Sequence[str]) -> None:
    """Refuse covariates that leave too little to test with."""
    if design.spare_units < FEWEST_SPARE:
        raise ValueError(
            "There are too many covariates for the subjects: with "
            f"{joined(map(printable, names))}, {counted(len(design.strata), 'unit')} leave "
            f"{max(design.spare_units, 0)} degrees of freedom, and the test needs {FEWEST_SPARE}. "
            "A column of labels costs one for each label but the first. Adjust for fewer, or "
            "merge rare labels."
        )


def _units(
    outcome: Outcome, images: list[list[int]], covariates: ByImage, layers: list[Any], paired: bool
) -> Iterator[dict[str, Any]]:
    """What the result records of each unit. Where all have one image, they go by its name."""
    facts, alone = outcome.facts, not paired and all(len(own) == 1 for own in images)
    for own in images:
        value, subject = outcome.values[own[0]], facts.owner(own[0])
        value, event = value if outcome.kind == "survival" else (value, None)
        value = outcome.levels[value] if outcome.levels else value
        name = facts.names[own[0]] if alone else subject
        yield {
            "name": f"{name} ({level_name(value)})" if paired else name,
            "subject": subject,
            "images": [facts.names[place] for place in own],
            "trait": value,
            "event": event,
            "stratum": _of_unit(layers, own) if layers else None,
            "covariates": {name: _of_unit(values, own) for name, values in covariates.items()},
        }
