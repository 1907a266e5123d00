"""Adults that live on, and young that join them some censuses after their birth."""

from dataclasses import dataclass

import numpy as np

from boombust.kernels import exp, growth_kernel, log
from boombust.models.base import Model, Parameter
from boombust.values.arrays import Floats


@growth_kernel
def _delay_difference(x: Floats, p: Floats) -> None:
    K, survival, lifetime, steepness, mates, late = p[0], p[1], p[2], p[3], p[4], p[5]
    adults, oldest = x[0], len(x) - 1
    recruits, stragglers = x[max(oldest - 1, 0)], x[oldest]
    for i in range(adults.size):
        size = adults[i]
        u = max(size / K[i], 0.0)
        crowding = 1.0 + (lifetime[i] - 1.0) * exp(steepness[i] * log(u))
        born = K[i] * lifetime[i] * u * u * (1.0 + mates[i]) / (crowding * (u + mates[i]))
        joining = (1.0 - late[i]) * recruits[i] + late[i] * stragglers[i] if oldest else born
        stragglers[i] = born
        adults[i] = survival[i] * size + (1.0 - survival[i]) * joining
    # The oldest row now holds the newest young: move it to the front of the queue.
    for row in range(oldest, 1, -1):
        for i in range(adults.size):
            x[row, i], x[row - 1, i] = x[row - 1, i], x[row, i]


@dataclass(frozen=True)
class DelayDifference(Model):
    """x' = survival x + (1 - survival) ((1 - late) R(x_(delay - 1)) + late R(x_delay))

    where x_n is x, n steps earlier (Clark 1976), and with u = x / K the young that it leaves are

        R(x) = x lifetime / (1 + (lifetime - 1) u^steepness) u (1 + mates) / (u + mates)

    That is Shepherd's (1982) curve, times the chance of finding a mate (Dennis 1989). With a delay
    of 1, none are late.
    """

    K: Parameter
    survival: Parameter
    lifetime: Parameter
    steepness: Parameter
    mates: Parameter
    late: Parameter = 0.0
    delay: int = 1

    _kernel = _delay_difference
    _structure = ("delay",)

    @property
    def dimension(self) -> int:
        return self.delay + 1 if self.delay > 1 else 1

    def _hidden(self, counts: Floats) -> Floats:
        u = counts[:1] / self.K
        mated = u * (1 + self.mates) / (u + self.mates)
        born = counts[:1] * mated * self.lifetime / (1 + (self.lifetime - 1) * u**self.steepness)
        return np.repeat(born, self.dimension - 1, axis=0)
