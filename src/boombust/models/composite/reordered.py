"""A model whose stages come in another order than the census's columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from boombust.kernels import growth_kernel
from boombust.models.base import Model
from boombust.models.composite.base import Composite, call_growth
from boombust.values.arrays import Floats


@growth_kernel
def _reordered(x: Floats, p: Floats) -> None:
    stages = len(x) // 2
    for stage in range(stages):
        for i in range(x.shape[1]):
            x[stages + stage, i] = x[int(p[1 + stage, 0]), i]
    call_growth(int(p[0, 0]), (x[stages:], p[1 + stages :]))
    for stage in range(stages):
        for i in range(x.shape[1]):
            x[int(p[1 + stage, 0]), i] = x[stages + stage, i]


@dataclass(frozen=True)
class Reordered(Composite):
    """`columns` holds the position among `names` of each of the inner model's stages."""

    columns: tuple[int, ...] = ()
    names: tuple[str, ...] = ()

    _kernel = _reordered

    @property
    def stages(self) -> tuple[str, ...]:
        return self.names

    @property
    def dimension(self) -> int:
        return 2 * len(self.names)

    def _structure_rows(self) -> Sequence[float]:
        return self.columns

    def _hidden(self, counts: Floats) -> Floats:
        return np.zeros_like(counts)


def in_order(model: Model, columns: Sequence[int], names: tuple[str, ...]) -> Model:
    """The model, with no hidden values, for a census that has its stages in these `columns`."""
    if list(columns) == sorted(columns):
        return model
    return Reordered(model, {}, tuple(columns), names)
