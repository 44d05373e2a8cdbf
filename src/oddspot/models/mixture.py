"""Several models, of which each simulation picks one."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from .._jit import kernel
from .._text import counted, listing
from .._types import Floats, Ints
from ..spatial.pattern import PackedPatterns, as_patterns
from ..spatial.window import Window
from .base import Model, Sampler
from .custom import as_model
from .sampling.variates import choices


@dataclass(frozen=True)
class Mixture(Model):
    """Models with equal weights: each simulation picks one at random.

    Fitting a model to several patterns gives the mixture of their fits, so that the null varies
    as the reference patterns do.

    Parameters
    ----------
    components : sequence of models
        Functions `f(window, rng)` will do too.
    reference : PatternSet, optional
        The pattern that each component was fitted to, in the same order. With it, an analysis
        checks the null against these patterns.

    References
    ----------
    Biscio, Mazoyer and Vejling, "Conformal novelty detection for replicate point patterns with
    FDR or FWER control", section 4.2.

    Examples
    --------
    >>> import oddspot as odd
    >>> print(odd.models.Mixture([odd.models.Poisson(150), odd.models.Poisson(250)]))
    Mixture of 2 Poisson models
    """

    components: Sequence[Model]

    name: ClassVar[str] = "mixture"

    def __post_init__(self) -> None:
        if not isinstance(self.components, Iterable) or isinstance(self.components, str):
            raise ValueError(f"components must be a list of models, not {self.components!r}.")
        components = tuple(as_model(model, "Each of components") for model in self.components)
        if not components:
            raise ValueError("components holds no model; at least one is needed.")
        object.__setattr__(self, "components", components)
        if self.reference is not None:
            reference = as_patterns(self.reference, "reference")
            if len(reference) != len(components):
                raise ValueError(
                    f"reference has {counted(len(reference), 'pattern')} for "
                    f"{counted(len(components), 'component')}. Give the pattern that each "
                    "component was fitted to, in the same order."
                )
            object.__setattr__(self, "reference", reference)

    @property
    def parameters(self) -> dict[str, Any]:
        """Under "components", each one's model, parameters and reference pattern, if any."""
        rows = [{"model": model.name, **model.parameters} for model in self.components]
        if self.reference is not None:
            for row, name in zip(rows, self.reference.names, strict=True):
                row["fitted_to"] = name
        return {"components": rows}

    def __str__(self) -> str:
        kinds = Counter(type(model).__name__ for model in self.components)
        noun = "model" if self.reference is None else "fit"
        return f"Mixture of {listing(counted(n, f'{kind} {noun}') for kind, n in kinds.items())}"

    def _picks(self, key: int, indices: Ints) -> Ints:
        """The component behind each simulation of `draw(key, indices)`."""
        return choices(int(key), np.array(indices, dtype=np.int64), len(self.components))

    def _sampler(self, window: Window, count: int | None = None) -> Sampler:
        samplers = tuple(model._sampler(window, count) for model in self.components)
        return Sampler(
            partial(_draw, samplers),
            float(np.mean([sampler.mean_count for sampler in samplers])),
            tuple(dict.fromkeys(note for sampler in samplers for note in sampler.notes)),
            any(sampler.serial for sampler in samplers),
        )


def _draw(samplers: Sequence[Sampler], key: int, indices: Ints) -> PackedPatterns:
    """Have each component draw its share, and put the patterns back in order."""
    indices = np.array(indices, dtype=np.int64)
    picks = choices(int(key), indices, len(samplers))
    # Components get another key, or their first random number would be the one that picked them.
    inner_key = (int(key) * 0x5851F42D4C957F2D + 0x14057B7EF767814F) % 2**63
    shares = [np.flatnonzero(picks == pick) for pick in range(len(samplers))]
    drawn = [
        (places, sampler.draw(inner_key, indices[places]))
        for sampler, places in zip(samplers, shares, strict=True)
        if len(places)
    ]
    starts = np.zeros(len(indices) + 1, np.int64)
    for places, batch in drawn:
        starts[places + 1] = batch.starts[1:] - batch.starts[:-1]
    np.cumsum(starts, out=starts)
    xy = np.empty((starts[-1], 2))
    for places, batch in drawn:
        _scatter(batch.xy, batch.starts, xy, starts[places])
    return PackedPatterns(xy, starts)


@kernel
def _scatter(xy: Floats, starts: Ints, out: Floats, out_starts: Ints) -> None:
    """Copy each pattern to its place in `out`."""
    for i in range(len(out_starts)):
        shift = out_starts[i] - starts[i]
        for row in range(starts[i], starts[i + 1]):
            out[row + shift, 0], out[row + shift, 1] = xy[row, 0], xy[row, 1]
