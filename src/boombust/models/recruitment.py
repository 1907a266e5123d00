"""Overlapping generations: survivors, plus recruits born `lag` steps earlier."""

from dataclasses import dataclass

from boombust.kernels import exp, growth_kernel
from boombust.models.base import Model, Parameter
from boombust.values.arrays import Floats


@growth_kernel
def _recruitment(x: Floats, p: Floats) -> None:
    lag = x.shape[0] - 1
    for i in range(x.shape[1]):
        now, parents = x[0, i], x[lag, i]
        x[lag, i] = now
        x[0, i] = p[0, i] * now + p[1, i] * parents * exp(-p[2, i] * parents)
    # The oldest row now holds the newest size: move it to the front of the queue.
    for row in range(lag, 1, -1):
        for i in range(x.shape[1]):
            x[row, i], x[row - 1, i] = x[row - 1, i], x[row, i]


@dataclass(frozen=True)
class Recruitment(Model):
    """x' = survival x + fecundity y exp(-crowding y), where y is x `lag` steps earlier.

    With a long lag this is the blowfly model of Gurney, Blythe & Nisbet (1980).
    """

    survival: Parameter
    fecundity: Parameter
    crowding: Parameter
    lag: int = 0

    _kernel = _recruitment
    _shares = ("survival",)
    _structure = ("lag",)

    @property
    def dimension(self) -> int:
        return self.lag + 1
