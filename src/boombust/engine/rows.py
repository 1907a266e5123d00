"""What the parts of the compiled loop share: their types, and work along one row of lanes."""

from typing import Any

import numba
import numpy as np

from boombust.engine.layout import Blocks, Draws, Members, Switches
from boombust.kernels.compiler import inlined
from boombust.values.arrays import Floats, Ints

_DIMENSIONS = {
    Blocks: (4, 4, 4, 4, 4, 4, 3, 3, 3, 3, 1, 2, 2, 2, 2, 3, 3, 1),
    Members: (2, 2, 2, 1, 4, 4, 3, 3, 2, 3),
    Draws: (4, 4, 4, 4, 4, 4, 3, 3),
}


def signature(*kinds: Any) -> Any:
    """Of a function of the layout's tuples, of ints, and of floats with so many dimensions."""
    return numba.void(*(numba.typeof(example(kind)) for kind in kinds))


def example(kind: Any) -> Any:
    """A value of the right type, for a signature or an argument that is never read."""
    if kind is Switches:
        return Switches._make(each() for each in Switches.__annotations__.values())
    if kind in _DIMENSIONS:
        arrays = zip(kind.__annotations__.values(), _DIMENSIONS[kind], strict=True)
        return kind._make(
            np.zeros((1,) * dimensions, np.int64 if array == Ints else float)
            for array, dimensions in arrays
        )
    return 0 if kind is int else np.zeros((1,) * kind)


@inlined
def copy(source: Floats, target: Floats) -> None:
    for i in range(target.size):
        target[i] = source[i]


@inlined
def fill(target: Floats, value: float) -> None:
    for i in range(target.size):
        target[i] = value


@inlined
def add(source: Floats, target: Floats) -> None:
    for i in range(target.size):
        target[i] += source[i]
