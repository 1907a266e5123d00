"""Short simulated censuses, written in plain Python so that they owe nothing to the engine."""

import math

import numpy as np
import pandas as pd

import boombust as bb


def ricker(length=50, *, r=3.0, capacity=500, sd=0.05, seed=0):
    rng, sizes = np.random.default_rng(seed), [0.6 * capacity]
    for _ in range(length + 19):
        sizes.append(sizes[-1] * math.exp(r * (1 - sizes[-1] / capacity) + rng.normal(0, sd)))
    return np.array(sizes[20:])


def table(counts, **columns):
    return pd.DataFrame({"year": 1950 + np.arange(len(counts)), "count": counts, **columns})


def census(counts):
    return bb.read_census(table(counts), time="year", count="count")


def run_world(step, start, length, seed=0):
    """[census, value] of a world whose `step(state, t, rng)` gives the next state."""
    rng, states = np.random.default_rng(seed), [start]
    for t in range(length + 23):
        states.append(step(states[-1], t, rng))
    return np.array(states[24:], dtype=float)
