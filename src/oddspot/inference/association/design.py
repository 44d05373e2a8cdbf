"""A design: the trait that is tested, and what is held fixed while it is permuted."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from ..._types import Floats, Ints, Mask
from .basis import inverse_root, plain_basis
from .permutations import Permutations
from .traits import Groups, Trait

_DETERMINED = 1e-8  # of a score's variance, once the strata and covariates are taken out
_EVEN = 0.75  # the smallest group's share of the largest
_UNLIKE = 2  # standard errors between the groups' sampling


@dataclass(frozen=True, eq=False)
class Design:
    """Every array has a unit on its first axis."""

    trait: Trait
    strata: Ints
    """Counted from 0, and ascending."""
    covariates: Floats
    """By unit, row of curves and covariate. One row stands for all."""
    paired: bool = False
    """Whether the strata are subjects, each seen at several values of the trait."""
    optional: Floats | None = None
    """Further covariates, which may take a finding away but never create one."""

    @cached_property
    def scores(self) -> Floats:
        """The trait less its fit on strata and covariates: of spread 1, or 0 if none is left."""
        whole = self.trait.scores(self.strata, self.covariates)
        left = plain_basis(self.strata, self.covariates).residuals(whole)
        variance = (left**2).mean(axis=0)
        return left * inverse_root(variance * (variance > _DETERMINED * (whole.var(axis=0) + 1e-3)))

    @property
    def variants(self) -> tuple["Design", ...]:
        """The designs in all of which a finding must hold. The first gives the effect."""
        if self.optional is None:
            return (self,)
        shared = np.repeat(self.covariates, self.optional.shape[1], axis=1)
        both = np.concatenate([shared, self.optional], axis=2)
        return replace(self, covariates=both, optional=None), replace(self, optional=None)

    @property
    def spare_units(self) -> int:
        """The degrees of freedom that are left once the trait is fitted too."""
        rank = plain_basis(self.strata, self.variants[0].covariates).leverage.sum(axis=0).max()
        return len(self.strata) - round(rank) - max(len(self.trait.shares) - 1, 1)

    @property
    def flips(self) -> bool:
        """Whether to flip subjects' signs: with three levels, their own slopes forbid permuting."""
        return self.paired and bool(np.bincount(self.strata).max() > 2)

    @property
    def even_groups(self) -> bool:
        """Whether these are groups of about one size, with no pairs and no covariates."""
        sizes, plain = np.bincount(self.trait.labels), not (self.paired or self.covariates.size)
        return plain and isinstance(self.trait, Groups) and bool(sizes.min() >= _EVEN * sizes.max())

    def sampled_alike(self, parts: Floats) -> Mask:
        """For each row, whether the `parts` of the units' noise do not go with the trait."""
        logs = np.log(parts + 1e-12)
        logs -= logs.mean(axis=0)
        z = np.tensordot(self.scores[:, 0].T, logs, 1) / np.sqrt((logs**2).sum(axis=0) + 1e-12)
        return (np.abs(z) < _UNLIKE).all(axis=(0, 2))

    def permutations(self, n_permutations: int, key: int) -> Permutations:
        """Those of the scores, or the flips."""
        if self.flips:  # each subject's two signs are a stratum of two, and to swap them is a flip
            subjects, signs = np.divmod(np.arange(2 * (self.strata[-1] + 1)), 2)
            return Permutations(signs, subjects, n_permutations, key)
        scores = self.scores.reshape(len(self.strata), -1).round(9) + 0.0  # no negative zero
        labels = np.unique(scores, axis=0, return_inverse=True)[1]
        return Permutations(labels, self.strata, n_permutations, key)

    @cached_property
    def smallest_pvalue(self) -> float:
        """What the arrangements of the trait allow. Covariates do not lower it."""
        if self.flips:
            return 0.5 ** float(self.strata[-1])
        arrangements = Permutations(self.trait.labels, self.strata, 0, 0)
        return arrangements.smallest_pvalue(ordered=not isinstance(self.trait, Groups))

    def of_rows(self, rows: Ints) -> "Design":
        """The design of some rows of the curves."""
        if self.optional is not None:
            return replace(self, optional=self.optional[:, rows])
        shared = self.covariates.shape[1] == 1
        return self if shared else replace(self, covariates=self.covariates[:, rows])

    def couples(self) -> "Iterator[tuple[int, int, Ints | slice, Design]]":
        """Every two of three groups or more, with their units and design; or else the whole.

        A paired study keeps the subjects that have both.
        """
        if len(self.trait.shares) == 1:
            yield 0, 1, slice(None), self
        for couple in combinations(range(len(self.trait.shares)), 2):
            chosen = np.isin(self.trait.values, couple)
            both = np.bincount(self.strata, chosen)[self.strata] == 2
            units = np.flatnonzero(chosen & both if self.paired and both.any() else chosen)
            strata = np.unique(self.strata[units], return_inverse=True)[1]
            optional = None if self.optional is None else self.optional[units]
            trait, covariates = self.trait.take(units), self.covariates[units]
            yield *couple, units, Design(trait, strata, covariates, self.paired, optional)
