"""What simulate and compare promise: closed forms, shapes, seeds and refusals."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import boombust as bb
from boombust.models import LPA, FoodChain, Logistic, Metapopulation, Ricker
from boombust.noise import Demographic, Lognormal
from boombust.rules import AdaptiveLimiter, ConstantFeedback, Limiter, TargetOriented

pytestmark = pytest.mark.filterwarnings("ignore::boombust.errors.BoombustWarning")

NOISY = Ricker(3, noise=Demographic(0.05))


def test_the_logistic_map_at_four_has_the_arcsine_distribution():
    start = np.random.default_rng(0).uniform(0, 1, 256)
    table = bb.compare(Logistic(4), [None], 2000, start, crash_below=0.1, detailed=True)
    row = table.iloc[0]
    assert row.crash_rate == pytest.approx(2 / math.pi * math.asin(math.sqrt(0.1)), abs=0.004)
    assert row["mean"] == pytest.approx(1 / 2, abs=0.003)
    assert row.variance == pytest.approx(1 / 8, abs=0.001)


def test_the_mean_of_ricker_chaos_is_its_carrying_capacity():
    table = bb.compare(Ricker(3, 50), [None], steps=5000, replicates=1)
    assert table["mean"][0] == pytest.approx(50, rel=0.001)


def test_a_cap_below_the_equilibrium_takes_a_steady_harvest():
    row = bb.compare(Logistic(4), [Limiter(high=0.6)], 50, replicates=2, discard=10).iloc[0]
    expected = {"mean": 0.96, "mean_after": 0.6, "removed": 0.36, "added": 0, "action_rate": 1}
    expected |= {"effort": 0.36, "scaled_effort": 0.6, "event_rate": 0, "event_rate_se": 0}
    assert row[list(expected)].to_dict() == pytest.approx(expected)


def test_topping_up_does_not_undo_a_crash():
    table = bb.compare(Ricker(0), [Limiter(low=5)], 1, 1, crash_below=2)
    assert table.loc[0, ["crash_rate", "mean", "mean_after"]].tolist() == [1, 1, 5]


def test_a_count_on_a_threshold_is_no_event():
    assert bb.compare(Ricker(0), [None], 5, 2, crash_below=2, outbreak_above=2).event_rate[0] == 0


@pytest.mark.parametrize("whole", [False, True])
def test_migration_neither_makes_nor_loses_animals(whole):
    model = Metapopulation(Ricker(0, whole_numbers=whole), 4, 0.9)
    run = bb.simulate(model, steps=30, start=[2, 0, 5, 101])
    np.testing.assert_allclose(run.after.sum(axis=2), 108)
    assert run.after.min() >= 0
    np.testing.assert_allclose(run.after[0, -1], 27, atol=2 if whole else 1e-9)


@pytest.mark.parametrize(
    ("model", "start", "first", "places"),
    [
        (Ricker(), 0.3, 0.3, ()),
        (LPA(), 4, [4, 4, 4], (3,)),
        (LPA(), {"A": 3, "P": 2, "L": 1}, [1, 2, 3], (3,)),
        (Metapopulation(Ricker(), 1), 0.3, [0.3], (1,)),
        (Metapopulation(Ricker()), [1, 2], [1, 2], (2,)),
        (Metapopulation(LPA()), [1, 2], [[1, 1, 1], [2, 2, 2]], (2, 3)),
        (Metapopulation(LPA()), [1, 2, 3], [[1, 2, 3], [1, 2, 3]], (2, 3)),
    ],
)
def test_shapes_and_starts(model, start, first, places):
    run = bb.simulate(model, steps=7, start=start, replicates=4)
    assert run.before.shape == run.after.shape == run.change.shape == (4, 7, *places)
    np.testing.assert_array_equal(run.before[:, 0], [first] * 4)
    assert run.to_frame().before.tolist() == run.before.ravel().tolist()


def test_a_run_shows_itself_with_a_users_text_escaped():
    def grow(x):
        return x

    grow.__name__ = "<b>"
    run = bb.simulate(grow, Limiter(high=2), steps=4, start=3)
    assert "mean 2.25, 2 to 3" in repr(run)
    assert "<b>" not in run._repr_html_()


def test_rows_are_in_order_and_named():
    table = bb.compare(NOISY, {"cap": Limiter(high=2), "nothing": None}, 20)
    assert table.rule.tolist() == ["cap", "nothing"]
    assert (table.effort > 0).tolist() == [True, False]
    assert bb.compare(NOISY, iter([None]), 20).rule.tolist() == ["no rule"]


def test_a_seed_fixes_the_run():
    first, again, other = (bb.simulate(NOISY, steps=50, seed=seed).before for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert not np.any(first[:, 1:] == other[:, 1:])


@pytest.mark.parametrize("replicates", [1, 70, 300])
def test_a_longer_or_trimmed_run_is_the_same_run(replicates):
    rule = AdaptiveLimiter(0.3, c_noise=0.1, count_error=0.1)
    whole = bb.simulate(NOISY, rule, 1500, replicates=replicates)
    part = bb.simulate(NOISY, rule, 1100, replicates=replicates, discard=333)
    for name in ("before", "after", "change"):
        np.testing.assert_array_equal(getattr(part, name), getattr(whole, name)[:, 333:1100])
    table = bb.compare(NOISY, [rule], 1100, replicates=replicates, discard=333)
    assert table["mean"][0] == pytest.approx(part.before.mean(), rel=1e-12)


@pytest.mark.parametrize("replicates", [1, 70, 300])
def test_a_row_does_not_depend_on_the_other_rules(replicates):
    rules = [Limiter(high=high) for high in np.linspace(1.5, 2.4, 7)]
    rules += [None, AdaptiveLimiter(0.3, c_noise=0.1), Limiter(0.2, count_error=0.2)]
    rules += [Limiter(0.2, threshold_noise=0.1, action_error=0.2)]

    def table(chosen):
        return bb.compare(NOISY, chosen, 700, replicates=replicates, crash_below=0.1)

    alone = pd.concat([table([rule]) for rule in rules], ignore_index=True)
    pd.testing.assert_frame_equal(table(rules), alone, check_exact=True)


def test_rules_that_never_act_meet_exactly_the_unmanaged_weather():
    idle = [None, Limiter(high=1e9, threshold_noise=0.01), ConstantFeedback(0, action_error=1)]
    idle += [TargetOriented(1, 0, count_error=0.5), Limiter(high=1, start_step=10**6)]
    table = bb.compare(NOISY, idle, 600, crash_below=0.1, detailed=True)
    assert len(table.drop(columns="rule").drop_duplicates()) == 1


def test_numpy_integers_will_do():
    given = {"steps": 300, "replicates": 100, "seed": 3, "discard": 2}
    small = {name: np.int16(value) for name, value in given.items()}
    np.testing.assert_array_equal(
        bb.simulate(NOISY, **small).after, bb.simulate(NOISY, **given).after
    )


def compare(model, rule=None, **options):
    return bb.compare(model, [rule], **options)


@pytest.mark.parametrize("call", [bb.simulate, compare])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "ricker"}, "model is 'ricker'.*models.Ricker"),
        ({"model": Ricker}, "model is .*models.Ricker"),
        ({"model": FoodChain()}, "continuous time.*simulate_flow"),
        ({"rule": 2.2}, "rule is 2.2.*rules.Limiter"),
        ({"steps": 0}, "steps is 0"),
        ({"steps": 2.5}, "steps is 2.5.*whole number"),
        ({"steps": 10**400}, "steps is too large"),
        ({"replicates": True}, "replicates is True"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": None}, "seed is None"),
        ({"steps": 5, "discard": 5}, "less than steps"),
        ({"start": -1}, "start is -1"),
        ({"start": math.nan}, "start is nan"),
        ({"start": [1, 2], "replicates": 3}, "for each replicate"),
        ({"model": LPA(), "start": {"L": 1}}, r"each stage \(L, P, A\)"),
        ({"model": Ricker(np.ones(3)), "replicates": 2}, "3 values, but replicates is 2"),
        ({"model": Metapopulation([Ricker(), Logistic()])}, "patches differ"),
        ({"model": Metapopulation([NOISY, replace(NOISY, noise=Lognormal(1))])}, "patches differ"),
        ({"model": bb.models.Hassell(r=1e9, b=0)}, "infinite or not a number"),
    ],
)
def test_bad_arguments_name_their_cause(call, arguments, message):
    with pytest.raises(bb.InputError, match=message):
        call(**{"model": Ricker()} | arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rules": []}, "list of rules"),
        ({"rules": Limiter(1)}, "list of rules"),
        ({"crash_below": "p10"}, "crash_below is 'p10'"),
        ({"crash_below": 5, "outbreak_above": 2}, "outbreak_above is 2.*at least 5"),
        ({"watch": "eggs"}, "watch is 'eggs'.*L, P, A"),
        ({"watch": np.array([0, 1])}, "watch is .*L, P, A"),
    ],
)
def test_bad_comparisons_name_their_cause(arguments, message):
    with pytest.raises(bb.InputError, match=message):
        bb.compare(LPA(), **{"rules": [None]} | arguments)


def test_only_the_rates_with_a_threshold_are_given():
    table = bb.compare(bb.models.Ricker(), [None], steps=5, crash_below=0.1)
    assert "crash_rate" in table
    assert "outbreak_rate" not in table


def test_whole_animals_that_start_below_one_get_a_warning():
    with pytest.warns(bb.BoombustWarning, match="larger start"):
        bb.simulate(bb.models.Ricker(1.5, 500, whole_numbers=True))
    with pytest.raises(bb.InputError, match="True or False"):
        bb.models.Ricker(whole_numbers="no")


def test_a_rule_that_reads_a_stage_by_name_must_say_which_it_acts_on():
    with pytest.raises(bb.InputError, match="stage="):
        bb.simulate(bb.models.LPA(), lambda A: -A / 2)


def test_a_function_may_clip_a_number():
    run = bb.simulate(bb.models.Ricker(), lambda x: np.clip(1 - x, -0.1, 0.1), steps=50)
    assert run.change == pytest.approx((1 - run.before).clip(-0.1, 0.1))
