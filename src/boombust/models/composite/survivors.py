"""A population of which a known share lives on to the next census."""

from dataclasses import dataclass

from boombust.kernels import growth_kernel
from boombust.models.composite.base import Composite, call_growth
from boombust.values.arrays import Floats


@growth_kernel
def _with_survivors(x: Floats, p: Floats) -> None:
    size, before = x[0], x[len(x) - 1]
    survival, overcrowded = p[1], p[2]
    for i in range(size.size):
        before[i] = size[i]
    call_growth(int(p[0, 0]), (x[: len(x) - 1], p[3:]))
    for i in range(size.size):
        crowding = (before[i] / overcrowded[i]) ** 8
        size[i] = survival[i] * before[i] / (1.0 + crowding) + (1.0 - survival[i]) * size[i]


@dataclass(frozen=True)
class WithSurvivors(Composite):
    """x' = s x / (1 + (x / overcrowded)^8) + (1 - s) f(x), for a model f of one stage.

    `values` are the usual survival s, and the size at which crowding halves it.
    """

    _kernel = _with_survivors
