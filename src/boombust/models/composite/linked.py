"""Patches as the columns of one model, so that a rule can look at any of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from boombust.kernels import growth_kernel
from boombust.kernels.compiler import inlined
from boombust.models.composite.base import Composite, call_growth, stacked
from boombust.values.arrays import Floats


@inlined
def _migrate(sizes: Floats, leaving: Floats, total: Floats) -> None:
    for i in range(total.size):
        total[i] = 0.0
    for patch in range(len(sizes)):
        size = sizes[patch]
        for i in range(total.size):
            size[i] = 0.0 if size[i] < 0.0 else size[i]
            total[i] += size[i]
    to_each = 1.0 / (len(sizes) - 1)
    for patch in range(len(sizes)):
        size = sizes[patch]
        for i in range(total.size):
            size[i] += leaving[i] * (to_each * (total[i] - size[i]) - size[i])


@growth_kernel
def _linked(x: Floats, p: Floats) -> None:
    patches, hidden = int(p[1, 0]), int(p[2, 0])
    leaving_first, leaving_last, capacities = p[3], p[4], p[5:]
    one = x[patches * (1 + hidden) :]
    _migrate(x[:patches], leaving_first, one[0])
    for patch in range(patches):
        size, capacity, own = x[patch], capacities[patch], x[patches + patch * hidden :]
        for i in range(size.size):
            one[0, i] = size[i] / capacity[i]
        for row in range(hidden):
            for i in range(size.size):
                one[1 + row, i] = own[row, i]
        call_growth(int(p[0, 0]), (one, p[5 + patches :]))
        for i in range(size.size):
            size[i] = one[0, i] * capacity[i]
        for row in range(hidden):
            for i in range(size.size):
                own[row, i] = one[1 + row, i]
    _migrate(x[:patches], leaving_last, one[0])


@dataclass(frozen=True)
class Linked(Composite):
    """Migration, then x' = k f(x / k) in each patch, then migration again.

    Migrants settle evenly in the other patches. `values` are the shares that leave before and
    after growth, then each patch's capacity k, relative to that of the model f.
    """

    names: tuple[str, ...] = ()

    _kernel = _linked

    @property
    def stages(self) -> tuple[str, ...]:
        return self.names

    @property
    def dimension(self) -> int:
        return (len(self.names) + 1) * self.inner.dimension

    def _structure_rows(self) -> Sequence[float]:
        return len(self.names), self.inner.dimension - 1

    def _hidden(self, counts: Floats) -> Floats:
        capacities = list(self.values.values())[2:]
        each = [self.inner._hidden(x[None] / k) for x, k in zip(counts, capacities, strict=True)]
        return stacked(*each, np.zeros((self.inner.dimension, 1)))
