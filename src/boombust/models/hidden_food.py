"""A consumer whose prey, host or food is not counted."""

from dataclasses import dataclass

import numpy as np

from boombust.kernels import exp, growth_kernel
from boombust.models.base import Model, Parameter
from boombust.values.arrays import Floats


@growth_kernel
def _hidden_food(x: Floats, p: Floats) -> None:
    for i in range(x.shape[1]):
        density, food = x[0, i] / p[0, i], exp(min(x[1, i], 30.0))
        usual = p[2, i] * (1.0 - p[3, i])
        grazing = usual * density / (1.0 - p[4, i] + p[4, i] * food)
        eaten = (1.0 - exp(-grazing)) / (1.0 - exp(-usual))
        x[0, i] = p[0, i] * (p[1, i] * density + (1.0 - p[1, i]) * food * eaten)
        x[1, i] = max(x[1, i] + p[2, i] * (1.0 - p[3, i] * food) - grazing, p[5, i])


@dataclass(frozen=True)
class HiddenFood(Model):
    """The host and parasitoid of Beddington, Free & Lawton (1975), made more general.

    x' = survival x + (1 - survival) K f (1 - exp(-g)) / (1 - exp(-a))
    f' = f exp(regrowth (1 - left f) - g), but at least exp(log_refuge)
    g = a (x/K) / (1 - satiation + satiation f), and a = regrowth (1 - left)

    At the equilibrium x is K, and the food f is 1, which is the share `left` of its own capacity.
    The hidden value is log f. With satiation, stocking consumers can stop their food recovering.
    """

    K: Parameter
    survival: Parameter
    regrowth: Parameter
    left: Parameter
    satiation: Parameter
    log_refuge: Parameter

    _kernel = _hidden_food
    _shares = ("survival", "left", "satiation")
    _signed = ("log_refuge",)

    @property
    def dimension(self) -> int:
        return 2

    def _hidden(self, counts: Floats) -> Floats:
        return np.asarray(np.clip(0.5 * (1 - counts / self.K), -2, 1))
