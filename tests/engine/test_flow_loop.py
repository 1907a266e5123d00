from dataclasses import replace

import numpy as np
import pytest

import boombust as bb

CHAIN = bb.models.FoodChain()
KINDS = ["uniform", "extreme", "adversarial"]


@pytest.fixture(scope="module")
def f():
    return CHAIN.return_map()


def design(f, margin=None, control=0.0076, **options):
    margin = f.margin(disturbance=0.0114, control=control) if margin is None else margin
    return bb.safe_set(f, region=f.region, disturbance=0.0114 + margin, control=control, **options)


def run(rule, **options):
    return bb.simulate_flow(CHAIN, rule, **{"disturbance": 0.0114, "replicates": 10} | options)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("steps", "replicates"), [(1000, 10), pytest.param(10_000, 30, marks=pytest.mark.slow)]
)
def test_predators_survive_with_changes_smaller_than_the_disturbance(f, kind, steps, replicates):
    safe = design(f)
    # With no limit on the rule, only the safe set keeps its changes small.
    managed = run(safe.rule(max_move=None), kind=kind, steps=steps, replicates=replicates)
    assert managed.survived.all()
    assert 0.007 < managed.largest_change <= 0.0076
    assert 0.011 < np.abs(managed.disturbance).max() <= 0.0114
    assert safe.contains(managed.after).all()
    assert not run(None, kind=kind, steps=200, replicates=replicates).survived.any()


def test_the_least_control_holds_the_flow_too(f):
    safe = design(f, margin=0.0004, control=None, points=100_000)
    assert safe.control == pytest.approx(0.007235, abs=2e-5)
    assert run(safe.rule(max_move=None), kind="extreme").largest_change <= safe.control


def test_adding_only(f):
    safe = design(f, control=0.015, allow="add")
    managed = run(safe.rule(max_move=None), kind="extreme")
    assert managed.survived.all()
    assert 0 <= managed.change.min() < managed.largest_change <= 0.015


def test_the_margin_is_needed(f):
    safe = design(f, margin=0)
    assert run(safe.rule(max_move=None), kind="extreme").largest_change > 0.0076
    assert not run(safe.rule(), kind="extreme", steps=3000).survived.all()


def test_the_dead_time_is_needed(f):
    assert run(design(f).rule(max_move=None), dead_time=0, steps=200).largest_change > 0.01


def test_the_baseline_fails_within_the_same_bound(f):
    rule = bb.target_set(f, region=f.region, disturbance=0.0114, steps=5).rule(max_move=0.0076)
    assert not run(rule).survived.any()


@pytest.mark.parametrize(
    ("steps", "effort", "acting"),
    [(1, 0.0019, 0.25), (2, 0.0018, 0.31), (3, 0.0016, 0.37), (5, 0.0018, 0.59), (0, 0.0018, 0.57)],
)
def test_partial_control_is_no_cheaper_than_the_baseline_on_average(f, steps, effort, acting):
    options = {"region": f.region, "disturbance": 0.0114}
    held = bb.target_set(f, steps=steps, **options) if steps else design(f, margin=0)
    managed = run(held.rule(max_move=None), steps=300, replicates=30)
    assert managed.effort == pytest.approx(effort, rel=0.1)
    assert np.mean(managed.change != 0) == pytest.approx(acting, abs=0.03)


def test_undisturbed_it_follows_the_free_flow(f):
    looped = run(None, disturbance=0, start=0.7, steps=5, replicates=1)
    free = CHAIN.minima(6, start=f.state(0.7))
    later = free.times[0] > f.dead_time
    assert looped.before[0] == pytest.approx([0.7, *free.sizes[0, later][:4]], abs=1e-6)
    assert looped.times[0] == pytest.approx([0, *free.times[0, later][:4]], abs=1e-3)


def test_rules_share_their_disturbances_and_obey_their_options():
    floor = bb.rules.Limiter(low=0.62)
    plain = run(floor, steps=50)
    assert plain.change == pytest.approx(np.maximum(0.62 - plain.before, 0))
    for error in ("count_error", "action_error"):
        clumsy = run(replace(floor, **{error: 0.01}), steps=50)
        assert np.array_equal(clumsy.disturbance, plain.disturbance)
        assert 0 < np.abs(clumsy.change - np.maximum(0.62 - clumsy.before, 0)).max() < 0.03
    late = run(replace(floor, start_step=3, max_move=0.001), steps=6, start=0.6)
    assert not late.change[:, :3].any()
    assert late.largest_change == 0.001


def test_a_users_rule_on_a_users_flow():
    def rossler(x, y, z, c=5.7):
        return -y - z, x + 0.2 * y, 0.2 + z * (x - c)

    flow = bb.models.Flow(rossler, start=(1, -6, 0.03))
    managed = bb.simulate_flow(flow, lambda count: max(0.016 - count, 0.0), steps=100)
    assert managed.before.min() < 0.015
    assert managed.after.min() == pytest.approx(0.016)


def test_a_rule_with_memory():
    managed = run(bb.rules.AdaptiveLimiter(c=0.95), steps=5)
    shortfall = np.maximum(0.95 * managed.after[:, :-1] - managed.before[:, 1:], 0)
    assert shortfall.any()
    assert managed.change[:, 1:] == pytest.approx(shortfall)


@pytest.mark.parametrize(
    ("rule", "options", "message"),
    [
        (None, {"kind": "normal"}, "Choose from: uniform"),
        (None, {"start": 0.1}, "start is 0.1"),
        (None, {"steps": 10**12}, "memory"),
        (bb.rules.Limiter(low=0.6, stage="C"), {}, "Only P is managed"),
    ],
)
def test_bad_input_is_explained(rule, options, message):
    with pytest.raises(bb.InputError, match=message):
        run(rule, **options)
