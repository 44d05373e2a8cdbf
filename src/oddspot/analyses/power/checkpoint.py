"""A power study's progress on disk: a NumPy .npz of outcomes and a JSON header, with no pickle."""

import hashlib
import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import __version__
from ..._checks import check_memory
from ..._files import whole_file, write_failure
from ..._text import listing, printable
from ..._types import Ints
from ...curves.measures import Measure
from ...inference.closed_testing.local_tests import LocalTest, Shiraishi
from ...models.base import PILOT_KEY, Model
from ...models.catalogue import MODELS
from ...models.mixture import Mixture
from ...models.poisson import Poisson
from ...spatial.summaries.catalogue import SUMMARIES
from ...spatial.summaries.plan import Plan
from ...spatial.window import Window
from ...wording.arguments import either
from .design import PowerDesign

FORMAT = "oddspot power study"
FORMAT_VERSION = 1


class Progress(NamedTuple):
    """The finished trials of a study, and what they were drawn from."""

    seed: int | None
    key: int
    outcomes: list[Ints]


@dataclass(frozen=True)
class Checkpoint:
    """The file of one study. `settings` are all that shapes the outcomes, bar the seed."""

    path: Path
    settings: dict[str, Any]
    shape: tuple[int, int, int]
    """That of one trial's outcomes."""

    def save(self, progress: Progress) -> None:
        """Replace the file, whole or not at all."""
        header = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "oddspot_version": __version__,
            "seed": progress.seed,
            "key": progress.key,
            "settings": self.settings,
        }
        encoded = np.frombuffer(json.dumps(header, default=str).encode(), np.uint8)
        outcomes = np.reshape(progress.outcomes, (-1, *self.shape))
        try:
            with whole_file(self.path) as file:
                np.savez(file, header=encoded, outcomes=outcomes)
        except OSError as error:
            kept = "The last checkpoint is intact, and the study resumes from it."
            state = kept if os.path.exists(self.path) else "Nothing was saved."
            raise ValueError(printable(write_failure(self.path, error, state))) from None

    def resume(self, fresh: Progress, *, seeded: bool) -> Progress:
        """The progress so far, or else `fresh`. A file of another study or seed is refused."""
        if not self.path.exists():
            self.save(fresh)  # a path that cannot be written fails now, before any work
            return fresh
        elsewhere = either("another path as checkpoint", "another folder as --out")
        name, fix = printable(self.path), f"It is left as it is; give {elsewhere}."
        damaged = f"{name} is not the checkpoint of a power study, or is damaged. {fix}"
        try:
            with zipfile.ZipFile(self.path) as archive:
                check_memory(sum(entry.file_size for entry in archive.infolist()), "It", "")
            with np.load(self.path, allow_pickle=False) as arrays:
                header = json.loads(arrays["header"].tobytes())
                if header["format"] != FORMAT:
                    raise KeyError("format")
                if (version := int(header["format_version"])) <= FORMAT_VERSION:
                    saved, outcomes = dict(header["settings"]), arrays["outcomes"]
                    seed, key = header["seed"], int(header["key"])
        except PermissionError:
            raise ValueError(f"The checkpoint {name} is not yours to read. {fix}") from None
        except (zipfile.BadZipFile, zlib.error, OSError, KeyError, TypeError, ValueError, EOFError):
            raise ValueError(damaged) from None
        if version > FORMAT_VERSION:
            raise ValueError(
                f"{name} has format version {version}, and this oddspot reads up to "
                f"{FORMAT_VERSION}. Upgrade oddspot."
            )
        wanted = json.loads(json.dumps(self.settings, default=str))
        if changes := [_change(k, saved.get(k), v) for k, v in wanted.items() if saved.get(k) != v]:
            raise ValueError(
                f"The checkpoint {name} is of a study with other settings: {listing(changes, 4)}. "
                f"Restore them to resume it, or give {elsewhere}."
            )
        if outcomes.shape[1:] != self.shape or (len(outcomes) and outcomes.dtype.kind != "u"):
            raise ValueError(damaged)
        if seeded and key != fresh.key:
            origin = "another generator" if seed is None else f"seed {seed}"
            raise ValueError(
                f"The checkpoint {name} was made with {origin}. Leave the seed out to resume it, "
                f"or give {elsewhere}."
            )
        return Progress(seed, key, list(outcomes))


def _change(name: str, saved: Any, wanted: Any) -> str:
    if name == "own_functions":
        return "a function of your own gives other values than it did"
    if max(len(str(saved)), len(str(wanted))) > 90:
        return f"{name} differs"
    return f"{name} was {saved} and is now {wanted}"


def identify(
    models: dict[str, Model], window: Window, plan: Plan, design: PowerDesign, r: Any
) -> dict[str, Any]:
    """What tells one study from another, beside its plain settings."""
    return {
        "window": window.geometry.normalize().wkb_hex,
        "r": {
            summary.name: f"{len(radii)} radii to {radii[-1]:.4g} ({_digest(radii)})"
            for summary, radii, _ in plan.items
            if (r.get(summary.name) if isinstance(r, Mapping) else r) is not None
        },
        "correction": [item.tuning.correction for item in plan.items],
        "own_functions": _own_functions(models, window, plan, design),
    }


def _own_functions(
    models: dict[str, Model], window: Window, plan: Plan, design: PowerDesign
) -> dict[str, str]:
    """What the user's functions give on fixed inputs, since a name does not identify one."""
    tried: dict[str, ArrayLike] = {}
    for role, model in models.items():
        for i, part in enumerate(_parts(model)):
            if MODELS.get(part.name) is not type(part) or any(map(callable, vars(part).values())):
                tried[f"{role} {i}"] = part._sampler(window).draw(PILOT_KEY, np.arange(4)).xy
    for item in plan.items:
        if SUMMARIES.get(item.summary.name) is not item.summary:
            batch = Poisson(item.tuning.intensity)._sampler(window).draw(PILOT_KEY, np.arange(2))
            tried[f"summary {item.summary.name}"] = Plan((item,)).estimator(window)(batch)
    for name, ordering in design.orderings.items():
        if not isinstance(ordering.measure, Measure):
            width = len(plan.items[0].r)
            curves = np.sin(np.arange(20.0 * width) ** 2).reshape(20, width)
            tried[f"measure {name}"] = ordering.of_pool(curves)
    m = design.lists["n_tested"][0]
    pvalues = np.arange(1, m + 1) / (20 * m**2)
    for name, procedure in design.procedures.items():
        if callable(procedure):
            tried[f"procedure {name}"] = procedure(pvalues.copy())
    for name, test in design.global_tests.items():
        if isinstance(test, LocalTest):
            tried[f"test {name}"] = test.pvalue(pvalues.copy(), 20 * m**2 - 1)
        elif isinstance(test, Shiraishi):
            tried[f"test {name}"] = test.density(np.linspace(0.05, 0.95, 19))
    return {name: _digest(values) for name, values in tried.items()}


def _parts(model: Model) -> list[Model]:
    if isinstance(model, Mixture):
        return [part for component in model.components for part in _parts(component)]
    return [model]


def _digest(values: ArrayLike) -> str:
    """A short mark of some numbers, blind to the last digits, in which machines differ."""
    mantissas, exponents = np.frexp(np.ravel(np.asarray(values, float)))
    rounded = np.ldexp(np.round(mantissas, 6), exponents) + 0.0
    return hashlib.sha256(repr(rounded.tolist()).encode()).hexdigest()[:16]
