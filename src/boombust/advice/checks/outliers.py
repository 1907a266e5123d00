"""Counts that a manager should look at again, since one wrong count can change a plan."""

import numpy as np

from boombust.census.census import Census
from boombust.presentation.wording import listing, number
from boombust.values.arrays import Bools

_OUTLIER = 3  # times the next highest count
_FEW_ZEROS = 2


def odd_counts(census: Census) -> list[str]:
    warnings = []
    for name, counts in zip(census.columns, census.counts.T, strict=True):
        count = f"{name} count" if len(census.columns) > 1 else "count"
        second, highest = np.sort(counts[~np.isnan(counts)])[-2:]
        if highest > _OUTLIER * second > 0:
            warnings.append(
                f"The {count} of {number(highest)} ({_places(census, counts == highest)}) is "
                f"{number(highest / second, 2)} times the next highest. Check it: a slip of the "
                "pen would change this plan."
            )
    zeros = census.counts[:, 0] == 0
    if len(census.columns) == 1 and 0 < zeros.sum() <= _FEW_ZEROS and not zeros[-1]:
        warnings.append(
            f"The count is zero at {_places(census, zeros)} only. If nobody counted then, leave "
            "the cell empty: a false zero would change this plan."
        )
    return warnings


def _places(census: Census, rows: Bools) -> str:
    names = [census.replicates[owner].name for owner in census.owners]
    several = len(census.replicates) > 1
    found = np.flatnonzero(rows).tolist()
    times = [census._when(row) for row in found]
    if several:
        times = [f"{time} in {names[row]}" for time, row in zip(times, found, strict=True)]
    return listing(times)


def zeros_at_the_end(census: Census) -> int:
    """How long every replicate has been empty, if longer than any has ever come back from."""
    final, recovered = [], 0
    for replicate in census.replicates:
        totals = (replicate.counts + replicate.changes).sum(axis=1)
        living = np.flatnonzero(np.r_[1, totals[~np.isnan(totals)], 1])
        *earlier, last = np.diff(living) - 1
        final.append(int(last))
        recovered = max([recovered, *earlier])
    return min(final) if min(final) > 2 * recovered + 1 else 0
