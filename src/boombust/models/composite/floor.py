"""What happens to the last few animals: something keeps them up, or nothing can bring them back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from boombust.kernels import growth_kernel
from boombust.models.composite.base import Composite, call_growth
from boombust.values.arrays import Floats


@growth_kernel
def _with_floor(x: Floats, p: Floats) -> None:
    size, unseen, restocked, limit = x[0], p[1], p[2], p[3]
    for i in range(size.size):
        least = unseen[i] + restocked[i] * (size[i] < limit[i])
        size[i] = math.sqrt(size[i] * size[i] + least * least)
    call_growth(int(p[0, 0]), (x[: len(x) - 1], p[4:]))


@dataclass(frozen=True)
class WithFloor(Composite):
    """x' = f(sqrt(x^2 + m^2)), for a model f of one stage, so growth never starts far below m.

    `values` are m, a refuge or an unrecorded top-up; what joins m when the population is found
    empty; and the size below which it is.
    """

    _kernel = _with_floor


@growth_kernel
def _closed(x: Floats, p: Floats) -> None:
    stages, half, total = int(p[1, 0]), p[2], x[len(x) - 1]
    for i in range(total.size):
        total[i] = 0.0
    for stage in range(stages):
        for i in range(total.size):
            total[i] += x[stage, i]
    call_growth(int(p[0, 0]), (x[: len(x) - 1], p[3:]))
    for stage in range(stages):
        for i in range(total.size):
            x[stage, i] *= total[i] / (total[i] + half[i])


@dataclass(frozen=True)
class Closed(Composite):
    """x' = f(x) T / (T + h), where T is the total: nothing comes of nothing, even if f is flat.

    `values` holds h, the total at which the next size is halved.
    """

    _kernel = _closed

    def _structure_rows(self) -> Sequence[float]:
        return (len(self.stages),)
