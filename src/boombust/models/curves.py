"""More shapes of density dependence, which `fit` weighs against the Ricker and Hassell curves.

In each, K is the equilibrium and r sets the growth of a small population.
"""

from dataclasses import dataclass

from boombust.kernels import exp, growth_kernel, log
from boombust.models.base import Model, Parameter
from boombust.values.arrays import Floats


@growth_kernel
def _theta_ricker(x: Floats, p: Floats) -> None:
    for i in range(x.shape[1]):
        x[0, i] *= exp(p[0, i] * (1.0 - exp(p[2, i] * log(x[0, i] / p[1, i]))))


@dataclass(frozen=True)
class ThetaRicker(Model):
    """x' = x exp(r (1 - (x/K)^theta))"""

    r: Parameter
    K: Parameter
    theta: Parameter

    _kernel = _theta_ricker


@growth_kernel
def _maynard_smith(x: Floats, p: Floats) -> None:
    for i in range(x.shape[1]):
        crowding = exp(p[2, i] * log(x[0, i] / p[1, i]))
        x[0, i] *= p[0, i] / (1.0 + (p[0, i] - 1.0) * crowding)


@dataclass(frozen=True)
class MaynardSmith(Model):
    """x' = r x / (1 + (r - 1) (x/K)^b): crowding sets in more abruptly as b grows."""

    r: Parameter
    K: Parameter
    b: Parameter

    _kernel = _maynard_smith


@growth_kernel
def _allee_ricker(x: Floats, p: Floats) -> None:
    for i in range(x.shape[1]):
        size, capacity, allee = x[0, i], p[1, i], p[2, i]
        mated = size * (capacity + allee) / (capacity * (size + allee))
        x[0, i] = size * mated * exp(p[0, i] * (1.0 - size / capacity))


@dataclass(frozen=True)
class AlleeRicker(Model):
    """Ricker growth times x / (x + allee), rescaled to keep K: small populations breed badly."""

    r: Parameter
    K: Parameter
    allee: Parameter

    _kernel = _allee_ricker
