"""Boxes of counts in which a fixed number is moved: what alert zones and hot regions share."""

from collections.abc import Sequence

import numpy as np

from boombust.advice.candidates.search_space import SearchSpace
from boombust.rules import Zone
from boombust.values.arrays import Bools, Floats


class Boxes:
    """Their closed `ends`, in one row. A rescue has no end on the extreme side of its stage."""

    def __init__(self, space: SearchSpace, zones: Sequence[Zone]) -> None:
        self._space, self._adds = space, np.array([zone.action == "add" for zone in zones])
        ends = np.array([(zone.low, zone.high) for zone in zones], float)  # [zone, side, column]
        for zone, own in zip(zones, ends, strict=True):
            if space.is_rescue(zone.action, zone.low[space.stage] or 0):
                own[0 if zone.action == "add" else 1, space.stage] = np.nan
        self._closed = ~np.isnan(ends)
        _, sides, columns = np.nonzero(self._closed)
        self.ends, self.is_low, self.columns = ends[self._closed], sides == 0, columns.tolist()

    def zones(self, *ends: float) -> tuple[Zone, ...]:
        filled = np.full(self._closed.shape, None)
        filled[self._closed] = ends
        return tuple(
            Zone(tuple(low), tuple(high), "add" if adds else "remove")
            for (low, high), adds in zip(filled, self._adds, strict=True)
        )

    def valid(self, size: Floats, *ends: Floats) -> Bools:
        """Whether each is a box, and no count in it is moved past the allowed sizes."""
        filled = np.empty((*self._closed.shape, len(size)))
        filled[:, 0], filled[:, 1] = -np.inf, np.inf
        filled[self._closed] = np.reshape(ends, (len(ends), len(size)))
        low, high, stage = filled[:, 0], filled[:, 1], self._space.stage
        least, most = self._space.targets[[0, -1]]
        room = np.where(self._adds[:, None], most - high[:, stage], low[:, stage] - least)
        return np.asarray((low <= high).all(axis=(0, 1)) & (size <= room).all(axis=0))
