"""The largest catch that lasts. A crash threshold is a limit on its risk."""

from itertools import compress
from types import MappingProxyType

import numpy as np

from boombust.aims.base import Aim
from boombust.census.census import Census


class Harvest(Aim):
    # --- Setting the goal

    name = "harvest"
    summary = "the most removed in the long run"
    ways = ("remove",)
    conflicts = MappingProxyType(
        {
            "allow": "a harvest removes animals",  # where it holds none of the `ways`
            "max_add": "a harvest adds no animals",
            "outbreak_above": "a harvest wants high counts",
        }
    )

    @classmethod
    def usual_stages(cls, census: Census, watch: str) -> tuple[str, ...]:
        """Those that have been caught: a young animal is not the same catch as an adult."""
        if census.patch:
            return census.columns
        taken = np.concatenate([each.changes for each in census.replicates]).min(axis=0) < 0
        return tuple(compress(census.columns, taken)) or (watch,)
