"""The ways to rank test curves against null curves, and the bands that go with them."""

from typing import Any

from ..._checks import check_choice, look_up
from ..measures import MEASURES, find_ordering
from .base import Ranking
from .empirical_bayes import EmpiricalBayes
from .joint import Joint
from .naive import Naive
from .parallel import Parallel
from .split import Split

RANKINGS: dict[str, type[Ranking]] = {kind.name: kind for kind in (Parallel, Joint, Split, Naive)}
# Measures that are rankings in their own right, and so take the place of `ranking`.
OWN_RANKINGS: dict[str, type[Ranking]] = {EmpiricalBayes.name: EmpiricalBayes}


def find_ranking(ranking: str, measure: Any, alternative: str, n_jobs: int = 1) -> Ranking:
    """The ranking that the user's three arguments describe."""
    name = None if callable(measure) else check_choice("measure", measure, MEASURES | OWN_RANKINGS)
    kind = look_up("ranking", ranking, RANKINGS)
    if name in OWN_RANKINGS:  # ERL stands in where a pool is ordered, as in the concatenated test
        return OWN_RANKINGS[name](find_ordering("erl", alternative)._replace(name=name), n_jobs)
    return kind(find_ordering(measure, alternative), n_jobs)
