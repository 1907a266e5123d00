"""What a harvest's own record shows, with no model: its recent level beside its best."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from boombust.values.arrays import Floats

if TYPE_CHECKING:
    from boombust.inference.observations import Observations

_SPAN = 5  # censuses


class Course(NamedTuple):
    """Running means."""

    recent: float
    lowest: float
    highest: float

    @classmethod
    def of(cls, values: Floats, span: int = _SPAN) -> "Course":
        span = min(span, len(values))
        means = np.convolve(values, np.ones(span) / span, "valid")
        return cls(float(means[-1]), float(means.min()), float(means.max()))


def catches(observed: "Observations") -> Course | None:
    """Of the censuses that had one."""
    taken = -observed.changes.clip(max=0).sum(axis=1)
    return Course.of(taken[taken > 0]) if taken.any() else None


def has_fallen(observed: "Observations", share: float) -> bool:
    """A stock that is still harvested is below this share of its best, and near its lowest."""
    sizes = Course.of(observed.filled.sum(axis=1))
    goes_on = (observed.changes[-_SPAN:] < 0).any()
    return bool(goes_on and sizes.recent < min(share * sizes.highest, 1.2 * sizes.lowest))
