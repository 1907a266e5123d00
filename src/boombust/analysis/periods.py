"""The period of an orbit: the least p with x(t + p) = x(t) once transients have died away."""

from typing import Any

import numpy as np

from boombust.analysis.series import as_series
from boombust.errors import InputError, check_number, checked_whole
from boombust.values.arrays import Ints


def period(data: Any, *, longest: int = 64, tolerance: float = 1e-6) -> int | Ints:
    """The exact period of a noiseless run. For noisy counts, use `boombust.diagnose`.

    Returns 1 for a fixed point and 0 where nothing repeats, for a single replicate or for each.

    longest: the longest period to look for. It must fit twice into the later half of the series,
        which is the part examined.
    tolerance: how closely sizes must repeat, as a share of their mean.
    """
    longest = checked_whole("longest", longest, 1)
    check_number("tolerance", tolerance, 0)
    sizes = as_series(data, signed=True).before
    if sizes.shape[1] < 4 or np.isnan(sizes).any():
        raise InputError("A period needs four or more steps with no gap. Give a longer series.")
    late = sizes[:, sizes.shape[1] // 2 :]
    # The last term lets an orbit that is dying out count as settled at zero.
    slack = tolerance * (np.abs(late).mean(axis=1) + tolerance * np.abs(sizes).mean(axis=1))
    periods, open_rows = np.zeros(len(sizes), dtype=np.int64), np.arange(len(sizes))
    for lag in range(1, min(longest, late.shape[1] // 2) + 1):
        repeats = (np.abs(late[:, lag:] - late[:, :-lag]).max(axis=1) <= slack).all(axis=1)
        periods[open_rows[repeats]] = lag
        open_rows, late, slack = open_rows[~repeats], late[~repeats], slack[~repeats]
    return periods if len(periods) > 1 else int(periods[0])
