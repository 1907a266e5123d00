"""A limit on the counts that are fitted, since more would cost minutes and change little."""

from dataclasses import replace

import numpy as np

from boombust.census.census import Census, Replicate

MOST_COUNTS = 2000


def shortened(census: Census) -> tuple[Census, str]:
    """The latest counts of as many replicates as fit within the limit, and a warning if any go."""
    counted = [np.flatnonzero(~np.isnan(each.counts).any(axis=1)) for each in census.replicates]
    if (total := sum(map(len, counted))) <= MOST_COUNTS:
        return census, ""
    kept, room = [], MOST_COUNTS
    for each, rows in zip(census.replicates, counted, strict=True):
        if room and len(rows):
            tail = slice(rows[-room:][0], None)
            kept.append(
                Replicate(each.name, each.times[tail], each.counts[tail], each.changes[tail])
            )
            room -= len(rows[-room:])
    several = len(census.replicates) > 1
    which = f"those of the first {len(kept):,} of its replicates" if several else "the latest"
    warning = (
        f"The models were fitted to {MOST_COUNTS:,} of the census's {total:,} counts: {which}."
    )
    return replace(census, replicates=tuple(kept)), warning
