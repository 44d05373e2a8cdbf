"""The score of an analysis: how raw curves become a ranking."""

from typing import Any, NamedTuple

from .._types import Floats
from ..analyses.directed import DirectedRanking
from ..curves.measures import Ordering
from ..curves.rankings import Ranking, rank_curves
from ..spatial.summaries.plan import RankedRadii
from .sources import Nulls


class Score(NamedTuple):
    """A ranking and an ordering; or, where there is an alternative, a classifier."""

    ranking: str
    ordering: Ordering
    classifier: Any = None
    key: int = 0
    n_jobs: int = 1

    def rank(self, raw: Floats, nulls: Nulls, crop: RankedRadii) -> Ranking:
        """Rank the raw curves of some patterns of one stratum."""
        test, null = crop.apply(raw), crop.apply(nulls.calibration.values)
        training = None if nulls.training is None else crop.apply(nulls.training.values)
        if nulls.alternative is None:
            return rank_curves(
                test, null, self.ranking, self.ordering, training=training, n_jobs=self.n_jobs
            )
        assert training is not None
        alternative = crop.apply(nulls.alternative.values)
        return DirectedRanking(
            test, null, training, alternative, crop.layout, self.ordering, self.classifier, self.key
        )
