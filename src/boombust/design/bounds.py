"""The bounds on disturbance and control that every kind of safe set shares."""

from decimal import ROUND_CEILING, Context

import numpy as np

from boombust.errors import InputError, check_number, checked_whole
from boombust.values.arrays import Floats

_MOST_POINTS = {1: 20_000_000, 2: 3001}  # on each axis; about 2 GB


class NoSafeSet(InputError):
    """No set is safe with the control allowed. `min_control` is the least bound that works."""

    def __init__(self, message: str, min_control: float = np.inf) -> None:
        super().__init__(message)
        self.min_control = min_control


def checked_points(points: int, axes: int = 1) -> int:
    """The size of a grid that fits in memory."""
    points = checked_whole("points", points, 3)
    if points > _MOST_POINTS[axes]:
        raise InputError(
            f"points is {points:,}, too many to hold in memory. Give up to {_MOST_POINTS[axes]:,}."
        )
    return int(points)


def slack(states: Floats) -> float:
    """Room for rounding error when sizes like `states` are compared."""
    return 1e-12 * float(np.abs(states).max())


def disturbed(images: Floats, disturbance: float, relative: bool) -> tuple[Floats, Floats]:
    """The lowest and the highest value that each image can be disturbed to."""
    reach = disturbance * np.abs(images) if relative else disturbance
    return images - reach, images + reach


def checked_control(control: float | None, least: float, room: float) -> float:
    """The bound on the control to use, which must be at least `least`."""
    if control is not None:
        check_number("control", control, 0)
    if least == np.inf:
        raise NoSafeSet(
            "No safe set exists at any bound: the population can leave the region on the side "
            "that the allowed control cannot undo. Widen the region, or allow add and remove."
        )
    if control is None:
        return least
    if control + room < least:
        enough = Context(prec=4, rounding=ROUND_CEILING).create_decimal(repr(least))
        raise NoSafeSet(
            f"No safe set exists with control at most {control:g}. The least bound that works is "
            f"{float(enough):g}: ask for that, or leave control out.",
            least,
        )
    return float(control)
