"""A user's map on a grid: checked calls, and nodes placed on its turning points."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from boombust.errors import InputError
from boombust.values.arrays import Floats

Map = Callable[..., Any]

_ROUNDING = 1e-13  # differences below this share of the map's size are not real
_ZOOM = np.linspace(0.0, 1.0, 65)
_BESIDE = np.array([[-1], [0], [1]])
_MOST_TURNS = 20_000


@dataclass(frozen=True, eq=False)
class Windows:
    """Rising nodes, and the lowest and highest disturbed image of each."""

    nodes: Floats
    low: Floats
    high: Floats


def checked_region(region: Any, dimensions: tuple[int, ...] = (1,)) -> Floats:
    """The region as [axis, end]."""
    try:
        ends = np.atleast_2d(np.asarray(region, dtype=float))
    except (TypeError, ValueError):
        ends = np.empty((0, 0))
    shaped = ends.shape in [(axes, 2) for axes in dimensions]
    if shaped and np.isfinite(ends).all() and (ends[:, 0] < ends[:, 1]).all():
        return ends
    plane = ", or two such pairs for a map of two variables" if 2 in dimensions else ""
    raise InputError(f"region is {region!r}. Give finite (low, high) with low below high{plane}.")


def images_of(f: Map, *states: Floats) -> Floats:
    """f at `states`, one array for each variable, as [variable, ...]."""
    wanted = (
        "a function from an array of states to the array of their next states, such as model.grow"
        if len(states) == 1
        else "a function f(x, y) of two arrays that returns the next x and the next y"
    )
    try:
        with np.errstate(all="ignore"):
            answer = f(*(state.copy() for state in states))
        images = np.asarray([answer] if len(states) == 1 else answer, dtype=float)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"The map failed on an array ({error}). Give {wanted}.") from error
    if images.shape != (len(states), *states[0].shape):
        raise InputError(f"The map did not return one value for each state. Give {wanted}.")
    if not np.isfinite(images).all():
        place = ~np.isfinite(images).all(axis=0)
        where = ", ".join(f"{state[place][0]:g}" for state in states)
        raise InputError(f"The map has no finite value at {where}. Choose a region where it has.")
    return images


def sample_map(f: Map, region: Floats, points: int) -> tuple[Floats, Floats]:
    """Even nodes and their images, with the node nearest each peak or trough moved onto it.

    f is then monotone between neighbours, so what holds at both holds between them.
    """
    nodes = np.linspace(region[0], region[1], points)
    images = images_of(f, nodes)[0]
    rounding = _ROUNDING * max(images.max(), -images.min())
    rises = np.diff(images)
    turns = np.flatnonzero((rises[:-1] > 0) != (rises[1:] > 0))
    turns = turns[np.abs(rises[turns] - rises[turns + 1]) > rounding]
    if len(turns) > _MOST_TURNS or (np.diff(turns) == 1).sum() > max(2, points // 10):
        raise InputError(
            "The map zigzags from one grid point to the next. Give it without its noise, "
            "or raise points until the grid follows it."
        )
    turns = turns[np.diff(turns, prepend=-2) > 1]  # neighbours would move past each other
    if len(turns):
        sign = np.where(rises[turns] > 0, 1.0, -1.0)
        places, heights = _summits(f, nodes[turns], nodes[turns + 2], sign, rounding)
        higher = sign * (heights - images[turns + 1]) > rounding
        nodes[turns[higher] + 1], images[turns[higher] + 1] = places[higher], heights[higher]
    return nodes, images


def _summits(
    f: Map, left: Floats, right: Floats, sign: Floats, rounding: float
) -> tuple[Floats, Floats]:
    """The place and value of the maximum of sign * f in each bracket, by zooming in on it."""
    rows = np.arange(len(left))
    for _ in range(8):
        places = left[:, None] + (right - left)[:, None] * _ZOOM
        values = images_of(f, places.ravel())[0].reshape(places.shape)
        best = 1 + np.argmax(sign[:, None] * values[:, 1:-1], axis=1)
        if np.ptp(values[rows, best + _BESIDE], axis=0).max() <= rounding:
            break
        left, right = places[rows, best - 1], places[rows, best + 1]
    return places[rows, best], values[rows, best]
