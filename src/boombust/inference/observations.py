"""A census as the likelihood reads it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from boombust.arrays import Floats, Ints
from boombust.census.census import Census

_TRUSTED_STEPS = 150


@dataclass(frozen=True, eq=False)
class Observations:
    """The unbroken stretches of a census, end to end."""

    counts: Floats  # [census, stage]
    changes: Floats
    history: Ints  # how many counts come straight before each
    names: tuple[str, ...]
    whole_numbers: bool

    @classmethod
    def of(cls, census: Census) -> "Observations":
        stretches = census.stretches() or [(np.empty((0, len(census.columns))),) * 2]
        counts, changes = (np.concatenate(part) for part in zip(*stretches, strict=True))
        history = np.concatenate([np.arange(len(stretch[0])) for stretch in stretches])
        return cls(counts, changes, history, census.columns, census.whole_numbers)

    @cached_property
    def after(self) -> Floats:
        return np.maximum(self.counts + self.changes, 0)

    @cached_property
    def typical(self) -> Floats:
        """The mean of each stage, which sets the scale of the priors."""
        mean = self.counts.mean(axis=0)
        return np.where(mean > 0, mean, 1.0)

    @cached_property
    def detection_limit(self) -> Floats:
        """Below this a stage is counted as zero."""
        smallest = np.where(self.counts > 0, self.counts, self.typical).min(axis=0)
        return np.full(len(self.names), 0.5) if self.whole_numbers else smallest / 2

    @cached_property
    def has_zeros(self) -> list[bool]:
        return [bool(zeros) for zeros in (self.counts == 0).any(axis=0)]

    @cached_property
    def ceiling(self) -> float:
        """Where simulated sizes stop, so that a runaway draw is an outbreak, not an overflow."""
        return 50 * float(self.counts.max())

    @cached_property
    def recovers_from_zero(self) -> bool:
        rows = self.rows_with(1)
        return bool(((self.after[rows - 1] == 0) & (self.counts[rows] > 0)).any())

    @cached_property
    def tempering(self) -> float:
        """The power to which evidence is raised (the coarsened posterior of Miller & Dunson 2019).

        No model is exactly true, so a long census must not be swayed by small differences.
        """
        return _TRUSTED_STEPS / (_TRUSTED_STEPS + len(self.rows_with(1)))

    def starts(self, runs: int, random: np.random.Generator) -> Floats:
        """Sizes that the population really had, to start simulations from: [run, 1, stage]."""
        living = self.after[self.after.sum(axis=1) > 0]
        living = living if len(living) else self.typical[None]
        return living[random.integers(len(living), size=runs), None]

    def rows_with(self, history: int) -> Ints:
        """The rows that follow at least `history` counts without a break."""
        return np.flatnonzero(self.history >= history)
