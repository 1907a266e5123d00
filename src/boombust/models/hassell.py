"""Hassell growth: anything from contest to scramble competition."""

from dataclasses import dataclass

from boombust.kernels import exp, growth_kernel, log
from boombust.models.base import Model, Parameter
from boombust.values.arrays import Floats


@growth_kernel
def _hassell(x: Floats, p: Floats) -> None:
    r, a, b = p[0], p[1], p[2]
    for i in range(x.shape[1]):
        x[0, i] *= r[i] * exp(-b[i] * log(1.0 + a[i] * x[0, i]))


@dataclass(frozen=True)
class Hassell(Model):
    """x' = r x / (1 + a x)^b. Contest at b = 1, scramble as b grows (Hassell et al. 1976)."""

    r: Parameter = 100.0
    a: Parameter = 1.0
    b: Parameter = 6.0

    _kernel = _hassell
