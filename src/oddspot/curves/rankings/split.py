"""Split ranking: each curve alone against a second null sample, which trains."""

import numpy as np

from ..._parallel import chunks, parallel_map
from ..._types import Floats
from ..measures import Measure, Ordering, Pool
from ..pointwise import insertion_ranks, sort_curves
from .base import NullCurves, Ranked, RankedByScore, Ranking


class Split(Ranking):
    name, trains = "split", True

    def rank(self, test: Floats, null: NullCurves, block: int = 0) -> Ranked:
        assert null.training is not None
        curves = np.concatenate([null.calibration, test])
        scores = split_scores(curves, null.training, self.ordering, self.n_jobs)
        return RankedByScore(test, null.calibration, scores)


def split_scores(curves: Floats, training: Floats, ordering: Ordering, n_jobs: int = 1) -> Floats:
    """Score each curve alone against the training curves. Larger is more outlying.

    The scores of one call are comparable; those of "erl" are positions within that call.
    """
    if not isinstance(ordering.measure, Measure):
        return -np.array([ordering.of_pool(np.vstack([training, curve]))[-1] for curve in curves])
    values, curves = sort_curves(training, n_jobs).values, np.ascontiguousarray(curves)
    ranks = parallel_map(
        lambda rows: insertion_ranks(values, curves[rows.start : rows.stop]),
        chunks(len(curves), 1024),
        n_jobs=n_jobs,
        local=True,
    )
    pool = Pool(np.concatenate(list(ranks)), values, curves, len(training) + 1, ordering.side)
    return -ordering.measure.compute(pool)
