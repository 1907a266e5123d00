"""Advice from a short census, followed on a true population that the adviser never sees."""

import numpy as np
import pytest

from benchmarks.advice_accuracy import advise_blind
from benchmarks.advice_worlds import DECEPTIVE, WORLDS

NAMED = {world.name: world for world in WORLDS}


@pytest.mark.parametrize("name", ["mate-finding", "parasitoid", "few-animals"])
def test_a_world_outside_the_model_families_is_steadied(name):
    _, result = advise_blind(NAMED[name], seed=0)
    assert result.cut > 0.8
    assert result.covered


def test_a_cycle_that_could_come_from_outside_is_flagged():
    plan, _ = advise_blind(DECEPTIVE[1], seed=0)
    assert plan.refusal or any("no rule will help" in warning for warning in plan.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("world", WORLDS, ids=NAMED)
def test_advice_helps_where_it_can_and_abstains_where_it_cannot(world):
    results = [advise_blind(world, seed)[1] for seed in range(100, 110)]
    assert min(result.cut for result in results) > -0.1
    if world.controllable:
        assert np.median([result.cut for result in results]) > 0.85
    else:
        assert sum(result.ruled for result in results) <= 1
