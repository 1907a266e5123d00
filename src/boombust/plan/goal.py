"""What the manager wants, and what they can do about it."""

from collections.abc import Sequence

import msgspec
import numpy as np

from boombust.presentation.wording import number
from boombust.rules.limits import GivenLimit, as_counted
from boombust.values.arrays import Bools, Floats

Threshold = float | str | None
Names = str | Sequence[str] | None
TOTAL = "total"


class Goal(msgspec.Struct, frozen=True, kw_only=True):
    """The options of `advise`, checked, with each threshold as a number."""

    crash_below: float | None
    outbreak_above: float | None
    watch: str
    allow: tuple[str, ...]
    stages: tuple[str, ...]
    target_cut: float
    max_move: float | None
    add_cost: float
    remove_cost: float
    count_error: float | None
    beyond_census: bool
    survival: float | None = None
    detection: float | None = None
    release_survival: float | None = None
    known_later: tuple[str, ...] = ()
    max_add: GivenLimit = None
    max_remove: GivenLimit = None
    closed: bool = False
    constant_environment: bool = False
    delay: int | None = None
    max_growth: float | None = None
    treatment: float | None = None
    scale: float | None = None  # learnt: the index for each unit that is moved
    in_shares: bool = False  # the counts are an index with no scale, so moves are told as shares
    aim: str | None = None  # None is fewer counts beyond the thresholds
    keep_chaos: bool = False
    low_count: float | None = None  # under an aim with no threshold, what the risk is told by
    allow_from_record: bool = False  # `allow` was not given, and is all that the census records

    @property
    def low(self) -> float | None:
        """A count below this is an event."""
        return self.crash_below or self.low_count

    def limits(self, way: str) -> bool:
        """Whether the user has said how many can be moved this way."""
        most = self.max_add if way == "add" else self.max_remove
        return bool(self.max_move or most or self.treatment)

    @property
    def per_animal(self) -> float:
        """How far the count falls for each animal that is removed."""
        return self.detection or self.scale or 1.0

    def effort(self, changes: Floats) -> Floats:
        """Of each change: the animals moved, or else 1 for a treatment."""
        return (changes != 0).astype(float) if self.treatment else np.abs(changes)

    def watched(self, columns: Sequence[str]) -> list[int]:
        """The columns whose sum the thresholds are about."""
        return [columns.index(self.watch)] if self.watch in columns else list(range(len(columns)))

    def size(self, counts: Floats, columns: Sequence[str]) -> Floats:
        """The watched size, from counts whose last axis is the column."""
        return np.asarray(counts[..., self.watched(columns)].sum(axis=-1))

    def as_counted(self, moved: Floats) -> Floats:
        """What moving these real animals is taken to do to the count."""
        return np.asarray(as_counted(moved, self.per_animal, self.release_survival or 1))

    @property
    def thresholds(self) -> str:
        """`below 350`, or `below 350 or above 900`."""
        sides = {"below": self.low, "above": self.outbreak_above}
        return " or ".join(f"{side} {number(at)}" for side, at in sides.items() if at is not None)

    def is_event(self, sizes: Floats) -> Bools:
        low = -np.inf if self.low is None else self.low
        high = np.inf if self.outbreak_above is None else self.outbreak_above
        return (sizes < low) | (sizes > high)
