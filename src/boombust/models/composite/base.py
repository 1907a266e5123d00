"""What the composite models share.

The inner model's kernel is called through its address, which is the first row of the parameters.
So each composite is compiled once, whatever it holds. Spare rows at the end of the state are
scratch space.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from boombust.kernels import lanes
from boombust.kernels.compiler import caller
from boombust.kernels.kernel import GROWTH
from boombust.models.base import Model, Parameter
from boombust.values.arrays import Floats

call_growth = caller(GROWTH)


@dataclass(frozen=True)
class Composite(Model):
    """`values` are its own parameters, in the order that its kernel reads them."""

    inner: Model
    values: Mapping[str, Parameter]

    def __post_init__(self) -> None:
        self._check_options()

    @property
    def stages(self) -> tuple[str, ...]:
        return self.inner.stages

    @property
    def dimension(self) -> int:
        return self.inner.dimension + 1

    @property
    def parameters(self) -> dict[str, Parameter]:
        return self.inner.parameters | dict(self.values)

    def with_parameters(self, **parameters: Any) -> Self:
        own = {name: parameters.pop(name, value) for name, value in self.values.items()}
        return replace(self, inner=self.inner.with_parameters(**parameters), values=own)

    def _structure_rows(self) -> Sequence[float]:
        """Whole numbers that the kernel needs, after the address."""
        return ()

    def _parameters(self) -> Floats:
        own = lanes([self.inner._growth().address, *self._structure_rows(), *self.values.values()])
        return stacked(own, self.inner._parameters())

    def _hidden(self, counts: Floats) -> Floats:
        return stacked(self.inner._hidden(counts), np.zeros((1, 1)))


def stacked(*parts: Floats) -> Floats:
    """Rows one above another, where a part with a single lane serves every lane."""
    rows = np.empty((sum(map(len, parts)), max(part.shape[1] for part in parts)))
    first = 0
    for part in parts:
        rows[first : first + len(part)] = part
        first += len(part)
    return rows
