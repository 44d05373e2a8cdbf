"""The ways to rank test curves against null curves, and the bands that go with them."""

from typing import Any

from ..._checks import look_up
from ..measures import find_ordering
from .base import Ranking
from .joint import Joint
from .naive import Naive
from .parallel import Parallel
from .split import Split

RANKINGS: dict[str, type[Ranking]] = {kind.name: kind for kind in (Parallel, Joint, Split, Naive)}


def find_ranking(ranking: str, measure: Any, alternative: str, n_jobs: int = 1) -> Ranking:
    """The ranking that the user's three arguments describe."""
    ordering = find_ordering(measure, alternative)
    return look_up("ranking", ranking, RANKINGS)(ordering, n_jobs)
