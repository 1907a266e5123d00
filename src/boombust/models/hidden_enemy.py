"""A population with an enemy, or a food supply, that nobody counts."""

from dataclasses import dataclass

import numpy as np

from boombust.kernels import exp, growth_kernel, log
from boombust.models.base import Model, Parameter
from boombust.values.arrays import Floats

_OTHER_PREY = 1e-3  # keeps the enemy alive when the population is empty


@growth_kernel
def _hidden_enemy(x: Floats, p: Floats) -> None:
    for i in range(x.shape[1]):
        density, enemy = x[0, i] / p[1, i], x[1, i]
        pressure = (1.0 - p[2, i]) * density + p[2, i] * exp(min(enemy, 30.0))
        food = (exp(p[5, i] * log(density + _OTHER_PREY)) - 1.0) / p[5, i]
        x[0, i] *= exp(p[0, i] * (1.0 - pressure))
        x[1, i] = p[3, i] * enemy + p[4, i] * food


@dataclass(frozen=True)
class HiddenEnemy(Model):
    """Ricker growth, with a `share` of the losses due to an enemy of log abundance h.

    x' = x exp(r (1 - (1 - share) x/K - share exp(h)))
    h' = carry_over h + response ((x/K)^shape - 1) / shape

    Unlike a lag, the enemy does not change at the moment when animals are moved.
    """

    r: Parameter
    K: Parameter
    share: Parameter
    carry_over: Parameter
    response: Parameter
    shape: Parameter

    _kernel = _hidden_enemy
    _shares = ("share", "carry_over")

    @property
    def dimension(self) -> int:
        return 2

    def _hidden(self, counts: Floats) -> Floats:
        return np.clip(self.response * np.log(counts / self.K + _OTHER_PREY), -2, 1)
