"""A limit on the counts that are fitted, since more would cost minutes and change little."""

from dataclasses import replace

import numpy as np

from boombust.census.census import Census
from boombust.census.latest import still_counted

MOST_COUNTS = 2000
_MOST_IN_PATCHES = 4000  # of all patches together


def shortened(census: Census) -> tuple[Census, str]:
    """The latest counts of as many replicates as fit within the limit, and a warning if any go."""
    most = MOST_COUNTS
    if census.patch:
        most = min(most, _MOST_IN_PATCHES // len(census.columns))
    counted = [np.flatnonzero(~np.isnan(each.counts).all(axis=1)) for each in census.replicates]
    if (total := sum(map(len, counted))) <= most:
        return census, ""
    # The one that was counted last goes first, since the outlook and "now" start from it.
    last, _ = still_counted([(each.times, each.counts) for each in census.replicates])[-1]
    kept, room = {}, most
    for position in dict.fromkeys([last, *range(len(counted))]):
        each, rows = census.replicates[position], counted[position]
        if room and len(rows):
            tail = slice(rows[-room:][0], None)
            arrays = ("times", "counts", "changes", "covariates", "treated")
            kept[position] = replace(each, **{name: getattr(each, name)[tail] for name in arrays})
            room -= len(rows[-room:])
    several = len(census.replicates) > 1
    which = f"those of {len(kept):,} of its replicates" if several else "the latest"
    warning = f"The models were fitted to {most:,} of the census's {total:,} counts: {which}."
    return replace(census, replicates=tuple(kept[at] for at in sorted(kept))), warning
