"""Simulated populations whose dynamics are known, for scoring `diagnose`.

DEVELOPMENT was used to design the method. FRESH has other models and parameters, and gives the
figures in the docs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from math import cos, exp, log, pi, sin

import numpy as np
import pandas as pd

from boombust.census.census import Census, Replicate
from boombust.diagnosis.diagnose import diagnose


@dataclass(frozen=True)
class System:
    name: str
    kind: str  # "chaos", "cycle", "equilibrium", "noise" or "drift"
    step: Callable  # (a standard normal draw, *state) -> the next state; its first part is counted
    start: tuple
    logged: bool = False  # whether the state is the logarithm of the size

    def sizes(self, length, rng):
        state = tuple(x * rng.uniform(0.98, 1.02) for x in self.start)
        settle = 0 if self.kind == "drift" else int(rng.integers(500, 600))
        sizes = []
        for draw in rng.standard_normal(settle + length).tolist():
            state = self.step(draw, *state)
            sizes.append(state[0])
        return np.exp(sizes[settle:]) if self.logged else np.array(sizes[settle:])

    def exponent(self, steps=20_000):
        """The true exponent, from a nearby twin that meets the same weather."""
        state, away, total = np.array(self.start, float), np.ones(len(self.start)), 0.0
        for t, draw in enumerate(np.random.default_rng(0).standard_normal(steps + 500)):
            twin = self.step(draw, *(state + 1e-8 * away))
            state = np.array(self.step(draw, *state))
            away = (twin - state) / 1e-8
            growth = np.linalg.norm(away)
            if growth == 0:
                return -np.inf
            away, total = away / growth, total + log(growth) * (t >= 500)
        return total / steps


ERRORS = ("clipped", "shifted", "lognormal")


def miscount(sizes, error, rng, share=0.1):
    """Add counting error whose standard deviation is `share` of that of the sizes."""
    sizes = sizes - 1.1 * min(sizes.min(), 0)
    draws = share * sizes.std() * rng.standard_normal(len(sizes))
    if error == "lognormal":
        return sizes * np.exp(draws / np.sqrt(np.mean(sizes**2)))
    counts = sizes + draws
    return np.maximum(counts, 0) if error == "clipped" else counts - counts.min() + sizes.std()


def as_census(*replicates, changes=None, columns=("count",), **details):
    made = []
    for number, counts in enumerate(replicates):
        counts = np.array(counts, float).reshape(-1, len(columns))
        moved = np.zeros_like(counts) if changes is None else np.reshape(changes, counts.shape)
        made.append(Replicate(str(number), np.arange(len(counts)), counts, moved))
    return Census(tuple(columns), tuple(made), **details)


def score(systems, lengths, repeats, *, share=0.1, seed=0):
    """Diagnose each system again and again, taking the kinds of counting error in turn."""
    rows = []
    for number, system in enumerate(systems):
        truth = np.nan if system.kind in ("noise", "drift") else system.exponent()
        for length, repeat in product(lengths, range(repeats)):
            rng, error = np.random.default_rng([seed, number, length, repeat]), ERRORS[repeat % 3]
            found = diagnose(as_census(miscount(system.sizes(length, rng), error, rng, share)))
            covered = found.lyapunov.low <= truth <= found.lyapunov.high
            row = {"kind": system.kind, "system": system.name, "length": length, "error": error}
            row |= {name: found.verdict == name for name in ("chaotic", "not chaotic", "undecided")}
            row |= {"trending": found.trending, "cycle": found.period is not None}
            row |= {"truth": truth, "estimate": found.lyapunov.estimate}
            rows.append(row | {"covered": np.nan if np.isnan(truth) else float(covered)})
    return pd.DataFrame(rows)


def logistic(r):
    return lambda e, x: (r * x * (1 - x),), (0.3,)


def ricker(r, noise=0.0):
    return lambda e, x: (x * exp(r * (1 - x) + noise * e),), (0.7,)


def hassell(r, b, noise=0.0):
    return lambda e, x: (r * x / (1 + x) ** b * exp(noise * e),), (0.7,)


def slatkin(r, b, noise=0.0):
    return lambda e, x: (r * x / (1 + x**b) * exp(noise * e),), (0.7,)


def theta_ricker(r, theta, noise=0.0):
    return lambda e, x: (x * exp(r * (1 - x**theta) + noise * e),), (0.7,)


def survivors(r, survival):
    return lambda e, x: (survival * x + (1 - survival) * x * exp(r * (1 - x)),), (0.7,)


def delayed_ricker(r, now, then, noise=0.0):
    return lambda e, x, y: (x * exp(r - now * x - then * y + noise * e), x), (0.7, 0.9)


def delayed_logistic(r):
    return lambda e, x, y: (r * x * (1 - y), x), (0.4, 0.4)


def henon(a, b):
    return lambda e, x, y: (1 - a * x * x + b * y, x), (0.1, 0.1)


def lozi(a, b):
    return lambda e, x, y: (1 - a * abs(x) + b * y, x), (0.1, 0.1)


def parasitoid(r, a):
    return lambda e, h, p: (h * exp(r * (1 - h) - a * p), h * (1 - exp(-a * p))), (0.5, 0.2)


def competitors(r, s, a):
    def step(e, x, y):
        return x * exp(r * (1 - x - a * y)), y * exp(s * (1 - y - a * x))

    return step, (0.5, 0.8)


def two_stages(f, s):
    return lambda e, x, y: (f * (x + y) * exp(-0.1 * (x + y)), s * x), (10.0, 5.0)


def beetles(c_pa, mu_a=0.96):
    def step(e, larvae, pupae, adults):
        eggs = 6.598 * adults * exp(-0.01209 * larvae - 0.01155 * adults)
        return eggs, 0.7945 * larvae, pupae * exp(-c_pa * adults) + (1 - mu_a) * adults

    return step, (250.0, 5.0, 100.0)


def ikeda(u):
    def step(e, x, y):
        turn = 0.4 - 6 / (1 + x * x + y * y)
        return 1 + u * (x * cos(turn) - y * sin(turn)), u * (x * sin(turn) + y * cos(turn))

    return step, (0.1, 0.1)


def waves(*parts):
    def step(e, x, t):
        return 3 + sum(size * sin(2 * pi * t / period) for period, size in parts), t + 1

    return step, (3.0, 1.0)


def autoregression(first=0.0, second=0.0, noise=0.3, mean=3.0):
    def step(e, x, y):
        return mean + first * (x - mean) + second * (y - mean) + noise * e, x

    return step, (mean, mean)


def walk(drift, noise):
    return lambda e, x: (x + drift + noise * e,), (3.0,)


DEVELOPMENT = [
    System("logistic 4", "chaos", *logistic(4)),
    System("logistic 3.9", "chaos", *logistic(3.9)),
    System("logistic 3.7", "chaos", *logistic(3.7)),
    System("Ricker 2.8", "chaos", *ricker(2.8)),
    System("Ricker 3", "chaos", *ricker(3)),
    System("Ricker 3.4", "chaos", *ricker(3.4)),
    System("Ricker 3.7", "chaos", *ricker(3.7)),
    System("Ricker 3, weather", "chaos", *ricker(3, 0.05)),
    System("Hassell 100, 8", "chaos", *hassell(100, 8)),
    System("Slatkin 4, 6", "chaos", *slatkin(4, 6)),
    System("Henon 1.4, 0.3", "chaos", *henon(1.4, 0.3)),
    System("delayed Ricker 3.6", "chaos", *delayed_ricker(3.6, 1, 0.15)),
    System("parasitoid 3, 5", "chaos", *parasitoid(3, 5)),
    System("competitors 3, 2.9", "chaos", *competitors(3, 2.9, 0.2)),
    System("Ikeda 0.9", "chaos", *ikeda(0.9)),
    System("LPA 0.35, larvae", "chaos", *beetles(0.35)),
    System("logistic 3.2", "cycle", *logistic(3.2)),
    System("logistic 3.5", "cycle", *logistic(3.5)),
    System("logistic 3.55", "cycle", *logistic(3.55)),
    System("logistic 3.835", "cycle", *logistic(3.835)),
    System("Ricker 2.3, weather", "cycle", *ricker(2.3, 0.05)),
    System("Ricker 2.6", "cycle", *ricker(2.6)),
    System("Ricker 2.67", "cycle", *ricker(2.67)),
    System("Ricker 3.13", "cycle", *ricker(3.13)),
    System("Henon 0.95, 0.3", "cycle", *henon(0.95, 0.3)),
    System("delayed logistic 2.1", "cycle", *delayed_logistic(2.1)),
    System("delayed Ricker 1.3", "cycle", *delayed_ricker(1.3, 0, 1)),
    System("parasitoid 2, 3.3", "cycle", *parasitoid(2, 3.3)),
    System("LPA 0.7, larvae", "cycle", *beetles(0.7)),
    System("sine 12", "cycle", *waves((12, 1))),
    System("two sines", "cycle", *waves((7.3, 1), (3.1, 0.5))),
    System("Ricker 0.5, weather", "equilibrium", *ricker(0.5, 0.2)),
    System("Ricker 1.5, weather", "equilibrium", *ricker(1.5, 0.2)),
    System("Ricker 1.9, weather", "equilibrium", *ricker(1.9, 0.1)),
    System("Beverton-Holt, weather", "equilibrium", *hassell(3, 1, 0.3)),
    System("white", "noise", *autoregression()),
    System("lognormal", "noise", *autoregression(noise=0.8), logged=True),
    System("red 0.8", "noise", *autoregression(0.8)),
    System("AR(2) 1.2, -0.7", "noise", *autoregression(1.2, -0.7), logged=True),
    System("random walk", "drift", *walk(0, 0.1), logged=True),
    System("growth", "drift", *walk(0.05, 0.05), logged=True),
]

FRESH = [
    System("logistic 3.8", "chaos", *logistic(3.8)),
    System("logistic 3.97", "chaos", *logistic(3.97)),
    System("Ricker 2.9", "chaos", *ricker(2.9)),
    System("Ricker 3.3", "chaos", *ricker(3.3)),
    System("Hassell 60, 12", "chaos", *hassell(60, 12)),
    System("Slatkin 3, 8, weather", "chaos", *slatkin(3, 8, 0.03)),
    System("theta-Ricker 1.5, 2", "chaos", *theta_ricker(1.5, 2)),
    System("survivors 3.3, 0.005", "chaos", *survivors(3.3, 0.005)),
    System("Henon 1.65, 0.1", "chaos", *henon(1.65, 0.1)),
    System("Lozi 1.7, 0.5", "chaos", *lozi(1.7, 0.5)),
    System("delayed Ricker 3", "chaos", *delayed_ricker(3, 1, 0.05)),
    System("delayed logistic 2.27", "chaos", *delayed_logistic(2.27)),
    System("parasitoid 3.3, 2.5", "chaos", *parasitoid(3.3, 2.5)),
    System("competitors 3.3, 2.5", "chaos", *competitors(3.3, 2.5, 0.1)),
    System("two stages 33, 0.7", "chaos", *two_stages(33, 0.7)),
    System("LPA 0.45, larvae", "chaos", *beetles(0.45)),
    System("logistic 3.4", "cycle", *logistic(3.4)),
    System("logistic 3.56", "cycle", *logistic(3.56)),
    System("logistic 3.74", "cycle", *logistic(3.74)),
    System("logistic 3.83", "cycle", *logistic(3.83)),
    System("Ricker 2.55, weather", "cycle", *ricker(2.55, 0.02)),
    System("Hassell 25, 8", "cycle", *hassell(25, 8)),
    System("Slatkin 3, 4", "cycle", *slatkin(3, 4)),
    System("Henon 1.03, 0.3", "cycle", *henon(1.03, 0.3)),
    System("delayed logistic 2.15", "cycle", *delayed_logistic(2.15)),
    System("two stages 20, 0.7", "cycle", *two_stages(20, 0.7)),
    System("LPA 1, larvae", "cycle", *beetles(1)),
    System("sine 9.7", "cycle", *waves((9.7, 1))),
    System("seasons", "cycle", *waves((12, 1), (6, 0.6))),
    System("Ricker 1.8, weather", "equilibrium", *ricker(1.8, 0.15)),
    System("Hassell 10, 3, weather", "equilibrium", *hassell(10, 3, 0.25)),
    System("theta-Ricker 0.6, weather", "equilibrium", *theta_ricker(0.6, 0.7, 0.15)),
    System("delayed Ricker 0.8, weather", "equilibrium", *delayed_ricker(0.8, 0, 1, 0.1)),
    System("white", "noise", *autoregression(noise=1)),
    System("lognormal", "noise", *autoregression(noise=0.4), logged=True),
    System("red 0.6", "noise", *autoregression(0.6, noise=0.5), logged=True),
    System("blue -0.7", "noise", *autoregression(-0.7)),
    System("AR(2) 0.5, -0.8", "noise", *autoregression(0.5, -0.8)),
    System("random walk", "drift", *walk(0, 0.3)),
    System("decline", "drift", *walk(-0.03, 0.08), logged=True),
]
