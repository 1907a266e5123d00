"""Random draws, made once in NumPy and shared by every case.

Each purpose has its own stream, which depends only on the seed and the group of replicates. So
every rule meets the same weather, whatever else is run and however the work is divided.
"""

from typing import NamedTuple

import numpy as np

from boombust.engine.cases import Settings
from boombust.engine.layout import aligned
from boombust.system.threads import giving_way
from boombust.values.arrays import Floats

WEATHER, COUNTING, ACTING, DYING, RULE, SKIPPING = range(6)
_WORTH_A_TURN = 30_000  # draws
_MOST_KEPT = 1_000_000  # draws of one stream
_UNUSED = np.empty((0, 0, 0, 0))


class Stream(NamedTuple):
    purpose: int
    distribution: str
    patches: int
    rows: int
    correlation: tuple[tuple[float, ...], ...] | None = None
    member: int = 0  # which of the rules that draw, in a list of them


class Weather:
    """The draws for one group of replicates, a stretch of steps at a time.

    lanes: of the widest block. A narrower one reads only the first of them.
    """

    def __init__(self, settings: Settings, replicates: range, lanes: int) -> None:
        self._settings, self._replicates = settings, replicates
        self._copies = lanes // len(replicates)
        self._generators: dict[Stream, np.random.Generator] = {}
        self._drawn: dict[Stream, Floats] = {}
        self._first = self._steps = 0

    def move_on(self, steps: int) -> None:
        self._first, self._steps, self._drawn = self._first + self._steps, steps, {}

    def draws(self, stream: Stream | None) -> Floats:
        """[step, patch, stage, lane], where the lanes repeat the replicates."""
        if stream is None:
            return _UNUSED
        if stream not in self._drawn:
            with giving_way(self._steps * len(self._replicates) * stream.rows >= _WORTH_A_TURN):
                drawn = self._stretch(stream)
                self._drawn[stream] = np.tile(drawn, self._copies) if self._copies > 1 else drawn
        return self._drawn[stream]

    def _stretch(self, stream: Stream) -> Floats:
        settings, key = self._settings, (stream, self._replicates)
        size = settings.steps * settings.replicates * stream.patches * stream.rows
        if settings.kept is None or size > _MOST_KEPT:
            return self._draw(stream, self._steps)
        if key not in settings.kept:
            settings.kept[key] = self._draw(stream, settings.steps)
        whole: Floats = settings.kept[key]
        return whole[self._first : self._first + self._steps]

    def _draw(self, stream: Stream, steps: int) -> Floats:
        if stream not in self._generators:
            entropy = [self._settings.seed, stream.purpose, self._replicates.start]
            if stream.member:
                entropy.append(stream.member)
            self._generators[stream] = np.random.Generator(np.random.SFC64(entropy))
        generator = self._generators[stream]
        shape = (steps, stream.patches, stream.rows, len(self._replicates))
        if stream.distribution == "normal":
            return _correlate(generator.standard_normal(out=aligned(*shape)), stream.correlation)
        unit = generator.random(shape)
        if stream.distribution == "uniform":
            return 2 * unit - 1
        return np.where(unit < 0.5, -1.0, 1.0) if stream.distribution == "extreme" else unit


def _correlate(draws: Floats, correlation: tuple[tuple[float, ...], ...] | None) -> Floats:
    if correlation is None:
        return draws
    # The symmetric root exists even when stages are perfectly correlated.
    values, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
    stages = len(root)
    draws[:, :, :stages] = sum(root[:, [stage]] * draws[:, :, [stage]] for stage in range(stages))
    return draws
