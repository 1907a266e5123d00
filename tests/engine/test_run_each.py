"""Runs that share threads, rules and weather give what each gives alone."""

import numpy as np
import pytest

import boombust as bb
from boombust.engine.cases import Case, Settings
from boombust.engine.runner import Run, run_cases, run_each

NOISE = bb.noise.Lognormal(0.1)
# Kinds of unequal number, so that a narrow block reads the weather of a wide one.
RULES = [
    *(bb.rules.Limiter(high=1 + n / 10, count_error=0.1) for n in range(7)),
    bb.rules.Limiter(low=0.3, threshold_noise=0.2),
    None,
]


@pytest.mark.parametrize("threads", ["1", "3"])
def test_each_case_fares_as_it_does_alone(monkeypatch, threads):
    monkeypatch.setenv("BOOMBUST_THREADS", threads)
    ensemble = [
        (bb.models.Ricker(np.linspace(2, 3, 70), noise=NOISE), Settings(400, 0.5, 70, seed=1)),
        (bb.models.Ricker(2.8, noise=NOISE), Settings(400, 0.5, 5, seed=2, skipped=0.5)),
    ]
    runs = [Run([Case(model, rule) for rule in RULES], settings) for model, settings in ensemble]
    for (cases, settings), together in zip(runs, run_each(runs), strict=True):
        alone = [run_cases([case], settings).tally for case in cases]
        np.testing.assert_array_equal(together.tally, np.concatenate(alone, axis=1))
