"""Noise, applied to each stage after growth or, with `on=`, to one parameter before it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from boombust.errors import InputError, check_numbers
from boombust.kernels import Kernel, exp, lanes, noise_kernel
from boombust.presentation.wording import as_call
from boombust.values.arrays import Floats

__all__ = ["Demographic", "Extreme", "Lognormal", "Mixed", "Noise", "Uniform"]

# One number, a sequence with one for each stage, or a NumPy array with one for each replicate.
Level = float | Sequence[Any] | Floats


@dataclass(frozen=True)
class Noise:
    """What every noise takes.

    on: the name of a model parameter to perturb, instead of the population.
    correlation: a matrix of correlations between the stages' normal draws.
    """

    on: str | None = field(default=None, kw_only=True)
    correlation: Sequence[Sequence[float]] | None = field(default=None, kw_only=True)

    _kernel: ClassVar[Kernel]
    _distribution: ClassVar[str] = "normal"
    _never_negative: ClassVar[bool] = False
    _levels: ClassVar[tuple[str, ...]]  # the fields that the kernel reads, in order

    def __post_init__(self) -> None:
        for name in self._levels:
            value = getattr(self, name)
            for level in value if isinstance(value, list | tuple) else [value]:
                check_numbers(name, level, 0, 0.999 if name == "persistence" else math.inf)
        if self.correlation is not None:
            object.__setattr__(self, "correlation", self._checked_correlation())

    def __str__(self) -> str:
        return as_call(self)

    def _checked_correlation(self) -> tuple[tuple[float, ...], ...]:
        matrix = _covariance(self.correlation, "correlation")
        if self._distribution != "normal" or not np.allclose(np.diag(matrix), 1):
            raise InputError("correlation needs normal noise and ones on its diagonal. Mend it.")
        return tuple(map(tuple, matrix.tolist()))

    def _draw_rows(self, stages: int) -> int:
        """The rows of the kernel's `draws`. A `correlation` is between the first `stages`."""
        return stages

    def _memory_rows(self, stages: int) -> int:
        """The rows of the kernel's `memory`, which start at zero."""
        return stages

    def _parameters(self, stages: int) -> Floats:
        """Rows of each level in turn, with one row for each stage."""
        rows: list[Any] = []
        for name in self._levels:
            value = getattr(self, name)
            rows += value if isinstance(value, list | tuple) else [value] * stages
        correlated = stages if self.correlation is None else len(self.correlation)
        if len(rows) != stages * len(self._levels) or correlated != stages:
            raise InputError(
                f"{self} does not match the {stages} value(s) that it perturbs. "
                "Give one level for all, or one for each stage."
            )
        return lanes(rows)


def _covariance(values: Any, name: str) -> Floats:
    try:
        matrix = np.array(values, dtype=float, ndmin=2)
        valid = np.allclose(matrix, matrix.T) and np.linalg.eigvalsh(matrix).min() > -1e-9
    except (ValueError, TypeError):
        valid = False
    if not valid:
        raise InputError(f"{name} is {values!r}. Give a symmetric, positive semi-definite matrix.")
    return matrix


@noise_kernel
def _demographic(x: Floats, p: Floats, draws: Floats, memory: Floats) -> None:
    for stage in range(x.shape[0]):
        for i in range(x.shape[1]):
            size = 0.0 if x[stage, i] < 0.0 else x[stage, i]
            root = math.sqrt(size) + p[stage, i] * draws[stage, i]
            x[stage, i] = 0.0 if root < 0.0 else root * root


@dataclass(frozen=True)
class Demographic(Noise):
    """Square-root noise: x becomes max(sqrt(x) + sd Z, 0)^2. An empty population can restart."""

    sd: Level

    _kernel = _demographic
    _never_negative = True
    _levels = ("sd",)

    @classmethod
    def from_covariance(cls, covariance: ArrayLike) -> "Demographic":
        """Noise with this full variance-covariance matrix on the square-root scale."""
        matrix = _covariance(covariance, "covariance")
        sd = np.sqrt(np.diag(matrix))
        scale = np.where(sd > 0, sd, 1.0)
        correlation = matrix / np.outer(scale, scale)
        np.fill_diagonal(correlation, 1.0)
        return cls(tuple(sd.tolist()), correlation=correlation.tolist())


@noise_kernel
def _lognormal(x: Floats, p: Floats, draws: Floats, memory: Floats) -> None:
    for stage in range(x.shape[0]):
        for i in range(x.shape[1]):
            x[stage, i] *= exp(p[stage, i] * draws[stage, i])


@dataclass(frozen=True)
class Lognormal(Noise):
    """Environmental noise: x becomes x exp(sd Z), which keeps the median."""

    sd: Level

    _kernel = _lognormal
    _levels = ("sd",)


@noise_kernel
def _mixed(x: Floats, p: Floats, draws: Floats, memory: Floats) -> None:
    stages = x.shape[0]
    for stage in range(stages):
        size, weather, draw = x[stage], memory[stage], draws[stage]
        sd, crossover = p[stage], p[stages + stage]
        persistence, arrivals = p[2 * stages + stage], p[3 * stages + stage]
        for i in range(size.size):
            weather[i] = persistence[i] * weather[i] + sd[i] * draw[i]
        for i in range(size.size):
            scale = max(crossover[i], 1e-150)
            share = ((0.0 if size[i] < 0.0 else size[i]) + arrivals[i]) / scale
            root = (math.sqrt(share) + math.sqrt(share + 1.0)) * exp(0.5 * weather[i])
            size[i] = 0.0 if root < 1.0 else 0.25 * scale * (root - 1.0 / root) ** 2


@dataclass(frozen=True)
class Mixed(Noise):
    """Lognormal noise in large populations that turns into square-root noise in small ones.

    Weather w = persistence w + sd Z is added to 2 asinh(sqrt(x / crossover)), so the variance of
    x is about sd^2 x (x + crossover). `arrivals` join the population before the noise acts.
    """

    sd: Level
    crossover: Level = 0.0
    persistence: Level = 0.0
    arrivals: Level = 0.0

    _kernel = _mixed
    _never_negative = True
    _levels = ("sd", "crossover", "persistence", "arrivals")


@noise_kernel
def _additive(x: Floats, p: Floats, draws: Floats, memory: Floats) -> None:
    for stage in range(x.shape[0]):
        for i in range(x.shape[1]):
            x[stage, i] += p[stage, i] * draws[stage, i]


@dataclass(frozen=True)
class Uniform(Noise):
    """A bounded disturbance: a number uniform between -bound and bound is added."""

    bound: Level

    _kernel = _additive
    _distribution = "uniform"
    _levels = ("bound",)


@dataclass(frozen=True)
class Extreme(Uniform):
    """A bounded disturbance at its worst: -bound or bound is added, each half the time."""

    _distribution = "extreme"
