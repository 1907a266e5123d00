"""The logistic map."""

from dataclasses import dataclass

from boombust.kernels import growth_kernel
from boombust.models.base import Model, Parameter
from boombust.values.arrays import Floats


@growth_kernel
def _logistic(x: Floats, p: Floats) -> None:
    r, K = p[0], p[1]
    for i in range(x.shape[1]):
        x[0, i] = r[i] * x[0, i] * (1.0 - x[0, i] / K[i])


@dataclass(frozen=True)
class Logistic(Model):
    """x' = r x (1 - x/K). Cycles begin at r = 3 and chaos near 3.57; above K it dies out."""

    r: Parameter = 4.0
    K: Parameter = 1.0

    _kernel = _logistic
    _positive = ("K",)
