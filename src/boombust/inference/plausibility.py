"""Which draws, left to run, give censuses like the real one.

A model can predict each next count well and still run away, or die out, when fed its own output.
Advice rests on long runs, so such draws count for less.
"""

import numpy as np

from boombust.arrays import Bools, Floats
from boombust.engine.cases import Case, Settings
from boombust.engine.runner import run_cases
from boombust.inference.observations import Observations
from boombust.models import Model

_FACTOR = 1.5
_LONGEST = 400  # counts; more would only find differences too small to matter


def plausible(model: Model, count_error: Floats, observed: Observations, seed: int) -> Bools:
    """For each replicate, whether every stage's mean and spread come near the real ones."""
    random, runs = np.random.default_rng(seed), len(count_error)
    settling = 6 + 4 * model.dimension
    settings = Settings(
        steps=settling + min(len(observed.counts), _LONGEST),
        start=observed.starts(runs, random),
        replicates=runs,
        seed=seed,
        discard=settling,
        record=True,
        ceiling=observed.ceiling,
    )
    sizes = run_cases([Case(model, None)], settings).record[0, 0, :, :, 0]
    mean = sizes.mean(axis=1)
    variance = sizes.var(axis=1)
    spread = np.sqrt(variance + (variance + mean**2) * count_error[:, None] ** 2)
    real = np.hstack([observed.counts.mean(axis=0), observed.counts.std(axis=0)])
    simulated = np.hstack([mean, spread])
    return np.asarray(((simulated <= _FACTOR * real) & (real <= _FACTOR * simulated)).all(axis=1))
