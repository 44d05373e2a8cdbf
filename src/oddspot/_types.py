"""Type aliases shared by all packages."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer]
Mask: TypeAlias = NDArray[np.bool_]
Seed: TypeAlias = int | np.integer | np.random.SeedSequence | np.random.Generator | None
