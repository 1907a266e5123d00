"""Simulated populations for the promise trial, built unlike any family that boombust fits.

    python -m benchmarks.age_structured path/to/promise_trial.py [its arguments]

Each has age classes up to a greatest age, with whole animals that live or die by chance. Young
mature by degrees. Crowding acts on fecundity (theta-Ricker), on the survival of the young
(Beverton-Holt, by all ages), or through a food stock that is eaten down. Bad years are rare and
deep, on top of the usual weather, and counts are overdispersed.
"""

import copy
import importlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

AGES = 25


class Life(NamedTuple):
    size: float
    years: int
    survival: float  # of adults
    maturity: float  # the age at which half are counted
    lifetime: float
    crowding: str
    shape: float
    weather: float
    bad_years: float
    count_error: float
    immigrants: float

    def __str__(self) -> str:
        shown = {k: v if isinstance(v, str) else f"{v:.3g}" for k, v in self._asdict().items()}
        return " ".join(f"{name}={value}" for name, value in shown.items())


class Population:
    def __init__(self, random: np.random.Generator, closed: bool) -> None:
        def between(low: float, high: float) -> float:
            return float(np.exp(random.uniform(np.log(low), np.log(high))))

        survival = float(random.choice([0.02, random.uniform(0.3, 0.9)], p=[0.3, 0.7]))
        self.life = life = Life(
            size=between(400, 50_000),
            years=int(random.integers(25, 56)),
            survival=survival,
            maturity=between(0.7, 4.5),
            lifetime=between(2, 10),
            crowding=str(random.choice(["fecundity", "young", "food"])),
            shape=between(0.6, 2),
            weather=between(0.1, 0.5),
            bad_years=float(random.choice([0, 0.08])),
            count_error=between(0.04, 0.25),
            immigrants=0.0 if closed else float(random.choice([0, 0, 0.1])),
        )
        ages = np.arange(1, AGES + 1)[:, None]
        self._maturing = 1 / (1 + np.exp(-4 * (ages - life.maturity)))
        self._young, self._adults = np.zeros((AGES, 1)), np.zeros((AGES, 1))
        self._adults[0] = round(life.size)
        self._young[: int(life.maturity)] = round((1 - survival) * life.size)
        self._food, self._previous = np.ones(1), np.full(1, life.size)

    def copies(self, runs: int) -> "Population":
        twin = copy.copy(self)
        for name in ("_young", "_adults", "_food", "_previous"):
            setattr(twin, name, np.repeat(getattr(self, name), runs, axis=-1))
        return twin

    def run(self, act: Callable, years: int, random: np.random.Generator) -> np.ndarray:
        """[(true size, count, move), year, run]"""
        return np.array([self._year(act, random) for _ in range(years)]).transpose(1, 0, 2)

    def _year(self, act: Callable, random: np.random.Generator) -> tuple[np.ndarray, ...]:
        life, size = self.life, self._adults.sum(axis=0)
        # Drawn first and in full, so that every rule meets the same years.
        usual, bad = random.standard_normal(size.size), random.random(size.size) < life.bad_years
        error = random.gamma(life.count_error**-2, life.count_error**2, size.size)
        chance = np.random.default_rng(random.integers(2**62))
        count = np.rint(size * error)
        move = np.rint(np.maximum(act(count, self._previous), -0.9 * size))
        self._previous = np.maximum(count + move, 0)
        adults = self._adults * (1 + move.clip(max=0) / np.maximum(size, 1))
        adults[0] += move.clip(min=0)

        share = adults.sum(axis=0) / life.size
        young = life.size * (1 - life.survival) * (share * self._per_adult(share) + life.immigrants)
        born = chance.poisson(young * np.exp(life.weather * usual) * np.where(bad, 0.3, 1))
        waiting = np.vstack([born, self._young[:-1]])
        joining = chance.binomial(waiting.astype(int), self._maturing)
        survival = life.survival * np.where(bad, 0.7, 1)
        older = chance.binomial(np.rint(adults[:-1]).astype(int), survival)
        self._young = (waiting - joining).astype(float)
        self._adults = np.vstack([joining.sum(axis=0), older]).astype(float)
        return size, count, move

    def _per_adult(self, share: np.ndarray) -> np.ndarray:
        """The young of a lifetime."""
        life = self.life
        if life.crowding == "fecundity":
            return life.lifetime ** (1 - share**life.shape)
        if life.crowding == "young":
            immature = self._young.sum(axis=0) / life.size
            return life.lifetime / (1 + (life.lifetime - 1) * (share + immature) / 1.3)
        grazed = self._food * np.exp(life.shape * (1 - share) / 2)
        self._food = np.clip(grazed**0.6, 0.01, life.lifetime)
        return life.lifetime * self._food / (self._food + life.lifetime - 1) * self._food**0.5


if __name__ == "__main__":
    trial = Path(sys.argv.pop(1)).resolve()
    sys.path.insert(0, str(trial.parent))
    sys.exit(importlib.import_module(trial.stem).main(Population))
