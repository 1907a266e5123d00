"""What can really be done at one census. The engine compiles these, and a plan calls them."""

import math
from typing import Any, NamedTuple

import numpy as np

GivenLimit = float | str | None  # real animals, or a share of the count such as "20%"


class Limit(NamedTuple):
    """The most that may be moved one way is `animals` + `share` x the count."""

    animals: float = math.inf
    share: float = 0.0

    @classmethod
    def read(cls, given: GivenLimit, scale: float = 1.0) -> "Limit":
        """From the form that `checked_limit` gives. A share is of the count over `scale`."""
        if isinstance(given, str):
            return cls(0.0, float(given.removesuffix("%")) / 100 / scale)
        return cls() if given is None else cls(given)


def within_limits(moved: float, most_added: float, most_removed: float, whole: bool) -> float:
    if whole:  # a share of a count can fall just short of a whole number by rounding
        most_added, most_removed = np.floor(most_added + 1e-9), np.floor(most_removed + 1e-9)
    moved = most_added if moved > most_added else moved
    return -most_removed if moved < -most_removed else moved


def feasible(change: float, count: float, max_move: float, whole_numbers: bool) -> float:
    """What can really be done of a `change`. The engine and a plan both end with this."""
    most_removed = count if count < max_move else max_move
    if whole_numbers:
        change, max_move, most_removed = np.rint(change), np.floor(max_move), np.floor(most_removed)
    change = max_move if change > max_move else change
    return -most_removed if change < -most_removed else change


def count_per_animal(change: float, detection: float, release_survival: float) -> float:
    """How far the count moves for each animal that is added, or else removed."""
    return detection * release_survival if change > 0.0 else detection


def as_counted(moved: Any, detection: Any, release_survival: Any) -> Any:
    """What moving these real animals does to the count: `count_per_animal`, over arrays."""
    added, removed = (count_per_animal(way, detection, release_survival) for way in (1.0, -1.0))
    return moved * np.where(moved > 0, added, removed)


def animals_moved(
    wanted: float, count: float, max_move: float, whole_numbers: bool,
    detection: float, release_survival: float,
) -> float:  # fmt: skip
    """The real animals to move for a `wanted` change in the count, within the limits."""
    each = count_per_animal(wanted, detection, release_survival)
    return feasible(wanted / each, count / detection, max_move, whole_numbers)


def feasible_as_counted(
    wanted: float, count: float, max_move: float, whole_numbers: bool,
    detection: float, release_survival: float,
) -> float:  # fmt: skip
    """The part of a `wanted` change in the count that the limits allow."""
    wanted = -count if wanted < -count else wanted
    each = count_per_animal(wanted, detection, release_survival)
    moved = animals_moved(wanted, count, max_move, whole_numbers, detection, release_survival)
    return wanted if moved == wanted / each else moved * each  # no rounding error if unlimited
