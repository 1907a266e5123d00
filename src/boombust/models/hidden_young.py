"""Adults whose young are not counted."""

from dataclasses import dataclass

import numpy as np

from boombust.kernels import exp, growth_kernel
from boombust.models.base import Model, Parameter
from boombust.values.arrays import Floats


@growth_kernel
def _hidden_young(x: Floats, p: Floats) -> None:
    for i in range(x.shape[1]):
        adults, young = x[0, i] / p[0, i], max(x[1, i], 0.0)
        x[0, i] = p[0, i] * (p[1, i] * adults + young)
        x[1, i] = p[2, i] * adults * exp(-p[3, i] * adults - p[4, i] * young)


@dataclass(frozen=True)
class HiddenYoung(Model):
    """Adults x and uncounted young y, both in units of `scale`, each of which crowds the eggs.

    x' = survival x + y
    y' = fecundity x exp(-adult_crowding x - young_crowding y)
    """

    scale: Parameter
    survival: Parameter
    fecundity: Parameter
    adult_crowding: Parameter
    young_crowding: Parameter

    _kernel = _hidden_young
    _shares = ("survival",)

    @property
    def dimension(self) -> int:
        return 2

    def _hidden(self, counts: Floats) -> Floats:
        return np.asarray((1 - self.survival) * counts / self.scale)
