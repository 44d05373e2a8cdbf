"""The outcome of testing curves."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from .._checks import warn
from .._notebook import Displayed
from .._types import Floats, Mask
from ..inference.bounds_record import bounds_record
from ..inference.closed_testing.closed import ClosedTesting, closed_testing_of_pvalues
from ..inference.pvalues import ROUNDING
from ..inference.subsets import resolve_subset
from ..wording import curves as wording
from .envelope import Envelope
from .measures import Ordering
from .pointwise import ALTERNATIVES
from .relabelling import relabelled_pvalues

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ALTERNATIVES = {side: name for name, side in ALTERNATIVES.items()}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CurveTestResult(Displayed):
    """Which curves are odd, and how many at least. Arrays are in the order given.

    Attributes
    ----------
    names, groups : tuple
        What each curve is called, and its group or None.
    pvalues, adjusted : ndarray
        The p-values, and the smallest `alpha` at which each curve would be rejected.
    rejected : ndarray of bool
    envelopes : tuple of Envelope
    guarantee : str
        What is controlled, on what evidence and under what assumption.
    warnings : tuple of str
        Those that the analysis raised.
    alpha : float
    procedure, controls, ranking : str
        The procedure's name, its error rate ("FDR" or "FWER") and the ranking.
    n_null : int
        The number of null curves behind each p-value.
    """

    _analysis: ClassVar[str] = "curves"

    names: tuple[str, ...]
    groups: tuple[str | None, ...]
    pvalues: Floats
    adjusted: Floats
    rejected: Mask
    envelopes: tuple[Envelope, ...]
    guarantee: str
    warnings: tuple[str, ...]
    alpha: float
    procedure: str
    controls: str
    ranking: str
    n_null: int
    _ordering: Ordering
    _one_sample: bool = True
    _shares: tuple[tuple[Floats, Floats], ...] = ()
    """For each test curve, n/m null curves of its own and itself."""
    _pool: Floats | None = None
    """All the curves, if the null ones are so few that the bounds must be recalibrated."""
    _learnt: bool = False
    """Whether each curve's score was learnt from the others, which ties their p-values together."""
    _rank_pvalues: Floats | None = None
    """Given if some p-values may be extrapolated below them."""
    _relabel: Callable[[], list[Floats]] | None = None
    """Relabels what is no pool of curves."""
    _storey_lambda: float = 0.5
    _closures: dict[str | None, ClosedTesting] = field(default_factory=dict)

    @property
    def _noun(self) -> str:
        return "curve"

    @property
    def _null(self) -> wording.CurveDescription:
        return wording.CurveDescription(self)

    @property
    def rank_pvalues(self) -> Floats:
        """The p-values by rank, which the bounds use. Only a reference range goes below them."""
        return self.pvalues if self._rank_pvalues is None else self._rank_pvalues

    @property
    def extrapolated(self) -> Mask:
        """Which p-values are extrapolated below their rank p-value, and so have no proof."""
        return self.pvalues < self.rank_pvalues

    @property
    def by_batch(self) -> Mask:
        """Which are rejected by the batch, not on their own: their own p-value is above alpha."""
        return self.rejected & (self.pvalues > self.alpha * (1 + ROUNDING))

    def closed_testing(self, local_test: Any = None) -> ClosedTesting:
        """Closed testing on these p-values, for further questions about subsets.

        Parameters
        ----------
        local_test : str or LocalTest, optional
            By default "fisher", or "simes" where the p-values share no one null sample (naive
            ranking, blocks) and under the empirical Bayes measure, with which "fisher" claims too
            much. Choose it before you look at the results.
        """
        if not (local_test is None or isinstance(local_test, str)):
            return self._closed(local_test)
        if local_test not in self._closures:
            self._closures[local_test] = self._closed(local_test)
        return self._closures[local_test]

    def _closed(self, local_test: Any) -> ClosedTesting:
        default = "fisher" if self._one_sample and not self._learnt else "simes"
        closed = closed_testing_of_pvalues(
            self.rank_pvalues,
            self.n_null if self._one_sample else None,
            local_test=default if local_test is None else local_test,
            alpha=self.alpha,
            names=self.names,
            groups=self.groups,
            relabelled=self._relabelled,
        )
        if self._learnt and closed.local_test != "simes":
            warn(wording.liberal_local_test(closed.local_test))
        return closed

    @cached_property
    def _relabelled(self) -> list[Floats]:
        if self._pool is None:
            return self._relabel() if self._relabel else []
        return relabelled_pvalues(self._pool, self.n_null, self._ordering, self.alpha)

    def bound(self, subset: Any = None, *, group: Any = None, local_test: Any = None) -> int:
        """At least this many are odd, with confidence 1 − alpha for all subsets at once.

        Parameters
        ----------
        subset : mask, positions or names, optional
            By default all. It may be chosen after seeing the results.
        group : str, optional
            The members of this group.
        local_test : str or LocalTest, optional
            As for `closed_testing`.
        """
        return self.closed_testing(local_test).bound(subset, group=group)

    def pvalue(self, subset: Any = None, *, group: Any = None, local_test: Any = None) -> float:
        """The p-value for "none of these is odd"; with no subset, the global test.

        It is adjusted for all subsets at once. The arguments are those of `bound`.
        """
        return self.closed_testing(local_test).pvalue(subset, group=group)

    def concatenated_pvalue(self) -> float:
        """The global p-value of one envelope test on all curves end to end, as a baseline.

        The null curves are joined in the same way, so only n/m joined ones remain. See Mrkvička,
        Myllymäki and Hahn (2017), Multiple Monte Carlo testing, with applications in spatial
        point processes.
        """
        if not self._shares:
            raise ValueError("This null has no curves to join. Use pvalue() for the global test.")
        joined = np.hstack([np.vstack(share) for share in self._shares])
        if len(joined) < 2:
            raise ValueError(
                f"The concatenated test needs at least as many null curves as the "
                f"{len(self.names)} tested. Use pvalue() for the global test."
            )
        measures = self._ordering.of_pool(joined)
        return float(np.mean(measures <= measures[-1]))

    @property
    def verdict(self) -> str:
        """The findings in plain words, a sentence or two a line."""
        return "\n".join(self._null.verdict())

    def to_frame(self) -> pd.DataFrame:
        """One row for each item tested, in the order given."""
        columns: dict[str, Any] = {"name": self.names}
        if any(group is not None for group in self.groups):
            columns["group"] = self.groups
        return pd.DataFrame(
            {
                **columns,
                "pvalue": self.pvalues,
                "adjusted": self.adjusted,
                "rejected": self.rejected,
                "level": [envelope.level for envelope in self.envelopes],
                "by_batch": self.by_batch,
            }
        )

    def plot(
        self, subset: Any = None, *, group: Any = None, figure: "Figure | None" = None
    ) -> "Figure":
        """Draw a panel for each item, the smallest p-value first.

        Parameters
        ----------
        subset, group : optional
            Draw only these, as for `bound`.
        figure : matplotlib.figure.Figure, optional
            An empty figure to draw in. It is resized to hold the panels.
        """
        from ..plots.envelopes import plot_envelopes

        size = len(self.names)
        places = resolve_subset(subset, group, size=size, names=self.names, groups=self.groups)
        return plot_envelopes(self, places, figure, self._null.caption())

    def _record(self) -> dict[str, Any]:
        return {
            "verdict": self._null.verdict(),
            "details": self._null.details(),
            "guarantee": self.guarantee,
            **bounds_record(self.closed_testing(), [*map(self._row, range(len(self.names)))]),
            "settings": {
                "n_null": self.n_null,
                "measure": self._ordering.name,
                "alternative": _ALTERNATIVES[self._ordering.side],
                "ranking": self.ranking,
                "procedure": self.procedure,
                "alpha": self.alpha,
                "storey_lambda": self._storey_lambda,
            },
        }

    def _row(self, j: int) -> dict[str, Any]:
        envelope, keys = self.envelopes[j], ("summary", "r_from", "r_to", "direction")
        return {
            "name": self.names[j],
            "group": self.groups[j],
            "pvalue": self.pvalues[j],
            "adjusted": self.adjusted[j],
            "rejected": self.rejected[j],
            "level": envelope.level,
            "departures": [dict(zip(keys, run, strict=True)) for run in envelope.departures],
            "by_batch": self.by_batch[j],
        }

    def __repr__(self) -> str:
        lines = [*self.verdict.splitlines(), "", *self._null.details()]
        lines.append(f"Guarantee: {self.guarantee}")
        return "\n".join(textwrap.fill(line, 96, subsequent_indent="  ") for line in lines)
