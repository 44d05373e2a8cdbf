"""The Matérn cluster process: clusters that fill discs."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._types import Floats
from .cluster import Cluster


@dataclass(frozen=True)
class MaternCluster(Cluster):
    """Clusters of points, uniform in discs round unseen Poisson parents.

    Parameters
    ----------
    parent_intensity : float
        The mean number of parents in a unit of area.
    radius : float
        The radius of a cluster.
    offspring : float
        The mean of a parent's Poisson number of offspring.

    Notes
    -----
    It is simulated and fitted as `Thomas` is, with a radius for two of its scales.

    Examples
    --------
    >>> import oddspot as odd
    >>> window = odd.Window.rectangle(x=(0, 4), y=(0, 4))
    >>> pattern = odd.models.MaternCluster(25, 0.04, 8).simulate(window, rng=0)[0]
    >>> round(odd.models.MaternCluster.fit(pattern).radius, 2)
    0.04
    """

    parent_intensity: float
    radius: float
    offspring: float

    name: ClassVar[str] = "matern-cluster"
    _gaussian: ClassVar[bool] = False
    _per_deviation: ClassVar[float] = 2.0

    @staticmethod
    def _siblings_within(r: Floats) -> Floats:
        z = np.minimum(r / 2, 1)
        arcs = 4 * z**2 * np.arccos(z) + np.arcsin(z) - z * (1 + 2 * z**2) * np.sqrt(1 - z**2)
        return np.maximum(2 / np.pi * arcs, 0)
