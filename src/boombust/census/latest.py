"""The last census: where "now" is, for the outlook and for the first action alike."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike


def still_counted(replicates: Sequence[tuple[ArrayLike, ArrayLike]]) -> list[tuple[int, int]]:
    """The position and last counted step of each replicate that is not overdue for a count.

    Each replicate is its times and its counts [step, column]. The very latest comes last.
    """
    found = []
    for position, (given, counts) in enumerate(replicates):
        times = np.asarray(given)
        times = times.astype("datetime64") if times.dtype.kind == "U" else times
        counted = np.flatnonzero(~np.isnan(np.asarray(counts, dtype=float)).all(axis=1))
        for step in counted[-1:].tolist():
            # Sites that are visited a few days apart are still in the same census.
            wait = (times[step] - times[max(step - 1, 0)]) * 0.9
            found.append((times[step], position, step, wait))
    found.sort()
    return [(at, step) for time, at, step, wait in found if time + wait >= found[-1][0]]
