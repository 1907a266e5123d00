"""Names for array types."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def ratio(amount: Floats, whole: Floats) -> Floats:
    """Zero where the whole is, as for a population that is always empty."""
    return np.divide(amount, whole, out=np.zeros_like(amount), where=whole > 0)
