"""Each rule's kernel, compiled and as a plan runs it, against its twin."""

import inspect
from dataclasses import replace

import numpy as np
import pytest
from rules.rule_twins import EXAMPLES, STAGE_EXAMPLES, TWINS, Seen, decide

import boombust as bb
from boombust import rules
from boombust.models import LPA, Metapopulation, Ricker
from boombust.rules.limits import feasible

CASES = [(rule, ("count",)) for rule in EXAMPLES] + [(r, LPA().stages) for r in STAGE_EXAMPLES]
each_rule = pytest.mark.parametrize(
    ("rule", "stages"), CASES, ids=[type(rule).__name__ for rule, _ in CASES]
)
LANES = 403


def test_every_rule_has_a_twin_and_an_example():
    found = {kind for _, kind in inspect.getmembers(rules, inspect.isclass)}
    found = {kind for kind in found if rules.Rule in kind.__mro__[1:]} - {rules.Together}
    assert found == set(TWINS) == {type(rule) for rule in EXAMPLES}, "see rule_twins.py"


@each_rule
def test_a_kernel_matches_its_twin_on_thresholds_and_with_no_previous_size(rule, stages):
    random = np.random.default_rng(0)
    unit = 0.125 if len(stages) == 1 else 10.0  # so that many counts are exactly on a threshold
    counts, previous = unit * random.integers(0, 20, (2, len(stages), LANES))
    previous[:, ::7] = np.nan
    draws = random.uniform(-2, 2, LANES) * (rule._distribution() is not None)
    rows = np.array(rule._parameters(stages), dtype=float)[:, None].repeat(LANES, axis=1)
    table, kernel = np.array(rule._table(stages), dtype=float), rule._decision(stages)
    for stage in rule.stages_managed(stages):
        for step, run in ((2, kernel.python), (2, kernel.compiled), (4, kernel.compiled)):
            change = np.full(LANES, np.nan)
            run(counts, previous, stage, step, rows, table, draws, change)
            expected = [
                decide(rule, Seen(stages, now, last, stage, step, draw))
                for now, last, draw in zip(counts.T, previous.T, draws, strict=True)
            ]
            assert np.any(expected)
            np.testing.assert_allclose(change, expected, rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize("whole", [False, True])
@each_rule
def test_the_rule_that_is_deployed_is_the_rule_that_was_tested(rule, stages, whole):
    plain = {"threshold_noise": 0, "c_noise": 0, "size_noise": 0, "schedule": (1,)}
    plain = {name: value for name, value in plain.items() if hasattr(rule, name)}
    rule = replace(rule, **plain, whole_numbers=whole, max_move=40.5, start_step=1)
    model = Ricker(noise=bb.noise.Lognormal(0.3)) if len(stages) == 1 else LPA()
    start = np.random.default_rng(0).uniform(0, 2 if len(stages) == 1 else 200, (90, len(stages)))
    run = bb.simulate(model, rule, steps=2, start=start, replicates=90)
    before, change = (x.reshape(90, 2, -1).T for x in (run.before, run.change))
    deployed = rule.changes(stages, before[:, 1].copy(), before[:, 0].copy())
    np.testing.assert_allclose(deployed, change[:, 1], rtol=1e-12, atol=1e-15)


@pytest.mark.parametrize(
    ("change", "count", "max_move", "whole", "expected"),
    [
        (-9, 4.5, np.inf, False, -4.5),
        (-9, 4.5, np.inf, True, -4),
        (9, 4.5, 2.7, False, 2.7),
        (9, 4.5, 2.7, True, 2),
        (-9, 4.5, 2.7, True, -2),
        (1.6, 0, np.inf, True, 2),
    ],
)
def test_a_change_never_exceeds_the_count_or_the_limit(change, count, max_move, whole, expected):
    assert feasible(change, count, max_move, whole) == expected


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rules.Limiter(), "needs a threshold"),
        (lambda: rules.Limiter(2, 1), "high is 1.*at least 2"),
        (lambda: rules.Limiter(1, start_step=1.5), "start_step is 1.5"),
        (lambda: rules.Limiter(1, count_error=-1), "count_error is -1"),
        (lambda: rules.Limiter(1, action_error=np.nan), "action_error is nan"),
        (lambda: rules.Limiter(1, max_move=-1), "max_move is -1"),
        (lambda: rules.Limiter(1, patches=[-1]), "patches is -1"),
        (lambda: rules.Limiter(1, patches=[]), "patches is empty"),
        (lambda: rules.AdaptiveLimiter(1.5), "c is 1.5"),
        (lambda: rules.AdaptiveHarvest(0), "h is 0"),
        (lambda: bb.simulate(LPA(), rules.Limiter(1, stage="eggs")), "'eggs'.*L, P, A"),
        (lambda: bb.simulate(LPA(), rules.Policy(())), "which stage"),
        (lambda: bb.simulate(LPA(), rules.HotRegion(rules.Box(0, 1), 1, stage=0)), "1 side"),
        (lambda: bb.simulate(Metapopulation(Ricker()), rules.Limiter(1, patches=2)), "0 to 1"),
    ],
)
def test_bad_rules_are_refused(make, message):
    with pytest.raises(bb.InputError, match=message):
        make()
