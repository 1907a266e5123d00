"""Each rule of the map papers, on a user's own two-stage model in three patches."""

from dataclasses import replace

import numpy as np
import pytest

import boombust as bb
from boombust import rules


def young_and_old(young, old, r=3.0):
    return old * np.exp(r * (1 - old)), 0.9 * young + 0.05 * old


PATCH = bb.models.Custom(young_and_old, noise=bb.noise.Lognormal(0.02))
MODEL = bb.models.Metapopulation(PATCH, migration=[[0, 0.1, 0], [0, 0, 0.05], [0.02, 0, 0]])


def learnt_zones():
    past = bb.simulate(PATCH, steps=500)
    return bb.alert_zones(past, crash_below=0.15, watch="young", stage="old").rule(0.2)


@pytest.mark.parametrize(
    "make",
    [
        learnt_zones,
        lambda: rules.HotRegion(bb.hot_region(PATCH), 0.05),
        lambda: rules.Limiter(0.3, 1.8, share=0.5),
        lambda: rules.AdaptiveLimiter(0.5),
        lambda: rules.AdaptiveHarvest(0.5),
        lambda: rules.ConstantFeedback(0.1),
        lambda: rules.ProportionalFeedback(-0.1),
        lambda: rules.TargetOriented(1, 0.3),
    ],
)
def test_a_rule_acts_only_where_and_when_it_is_told(make):
    rule = replace(make(), stage="old", patches=(0, 2), start_step=20)
    changes = [
        bb.simulate(MODEL, replace(rule, **errors), steps=300, replicates=4).change
        for errors in ({}, {"count_error": 0.2}, {"action_error": 0.2})
    ]
    for change in changes:
        assert change.any(axis=(0, 1)).tolist() == [[False, True], [False, False], [False, True]]
        assert not change[:, :20].any()
    exact, miscounted, clumsy = changes
    assert np.array_equal(exact, miscounted) == isinstance(rule, rules.ConstantFeedback)
    assert not np.array_equal(exact, clumsy)
