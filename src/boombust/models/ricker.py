"""Ricker growth: scramble competition, with and without a delay."""

from dataclasses import dataclass

from boombust.errors import checked_whole
from boombust.kernels import exp, growth_kernel
from boombust.models.base import Model, Parameter
from boombust.values.arrays import Floats


@growth_kernel
def _ricker(x: Floats, p: Floats) -> None:
    r, K = p[0], p[1]
    for i in range(x.shape[1]):
        x[0, i] *= exp(r[i] * (1.0 - x[0, i] / K[i]))


@dataclass(frozen=True)
class Ricker(Model):
    """x' = x exp(r (1 - x/K)). Cycles begin at r = 2 and chaos near 2.69 (Ricker 1954)."""

    r: Parameter = 3.0
    K: Parameter = 1.0

    _kernel = _ricker
    _positive = ("K",)


@growth_kernel
def _scaled_ricker(x: Floats, p: Floats) -> None:
    r = p[0]
    for i in range(x.shape[1]):
        x[0, i] *= exp(r[i] - exp(r[i] - 1.0) * x[0, i])


@dataclass(frozen=True)
class ScaledRicker(Model):
    """x' = x exp(r - exp(r - 1) x), which peaks at 1 (Hilker & Westerhoff 2005, equation 3.8)."""

    r: Parameter = 3.5

    _kernel = _scaled_ricker


@growth_kernel
def _lagged_ricker(x: Floats, p: Floats) -> None:
    r, K, delayed = p[0], p[1], p[2]
    lag = x.shape[0] - 1
    for i in range(x.shape[1]):
        now = x[0, i]
        crowding = (1.0 - delayed[i]) * now + delayed[i] * x[lag, i]
        x[0, i] = now * exp(r[i] * (1.0 - crowding / K[i]))
        x[lag, i] = now
    # The oldest row now holds the newest size: move it to the front of the queue.
    for row in range(lag, 1, -1):
        for i in range(x.shape[1]):
            x[row, i], x[row - 1, i] = x[row - 1, i], x[row, i]


@dataclass(frozen=True)
class LaggedRicker(Model):
    """x' = x exp(r (1 - ((1 - delayed) x + delayed y)/K)), where y is x `lag` steps earlier."""

    r: Parameter = 1.5
    K: Parameter = 1.0
    delayed: Parameter = 1.0
    lag: int = 1

    _kernel = _lagged_ricker
    _positive = ("K",)
    _shares = ("delayed",)
    _structure = ("lag",)

    def __post_init__(self) -> None:
        object.__setattr__(self, "lag", checked_whole("lag", self.lag, 1))
        super().__post_init__()

    @property
    def dimension(self) -> int:
        return self.lag + 1
