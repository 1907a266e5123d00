"""Covariates, the step and lists of rules, as a researcher uses them."""

import numpy as np
import pandas as pd
import pytest

import boombust as bb
from boombust.models import Custom, FoodChain, Logistic, Metapopulation, Ricker, Varying
from boombust.rules import ConstantFeedback, Limiter, ProportionalFeedback, Together, When

RAIN = np.array([3.0, 1, 4, 1, 5, 9])
PULSES = (10.0, 20.0, 30.0)


def watered(x, rain, step, kept=0.5):
    return kept * x + rain + PULSES[step % 3]


def by_hand(changes, kept=0.5):
    sizes = [2.0]
    for step in range(5):
        sizes.append(watered(sizes[-1] + changes[step], RAIN[step], step, kept))
    return sizes


def test_functions_take_covariates_by_name_from_a_frame_with_other_columns():
    def release(x, rain, step):
        return rain * step

    weather = pd.DataFrame({"rain": [*RAIN, np.nan], "site": "north", "wind": np.nan})
    run = bb.simulate(watered, release, 6, 2, covariates=weather)
    assert run.before[0].tolist() == by_hand(RAIN * range(6))
    assert run.model.grow(2, {"rain": 3, "step": 1}) == 24
    assert Custom(watered).grow([2, 4], {"rain": [3, 0], "step": 1}).tolist() == [24, 22]


def test_compare_sweep_and_patches_take_covariates():
    options = {"steps": 6, "start": 2, "replicates": 2, "covariates": {"rain": RAIN}}
    wet = ConstantFeedback(1, when=When("rain", 4))
    table = bb.compare(watered, [None, [wet, wet]], **options)
    expected = [np.mean(by_hand(changes)) for changes in (0 * RAIN, 2 * (RAIN >= 4))]
    assert table["mean"].tolist() == pytest.approx(expected)
    over = {"kept": [0.25], "change": [0, 3]}
    table = bb.sweep(watered, [Limiter(high=1e9), wet], over=over, discard=2, **options)
    expected = [np.mean(by_hand(change * (RAIN >= 4), 0.25)[2:]) for change in (0, 3)]
    assert table["mean"].tolist() == pytest.approx(expected)
    unlike = Metapopulation([Custom(watered), Custom(watered, {"kept": 0.25})])
    found = bb.simulate(unlike, **options | {"start": [[2], [2]]}).before[0].T
    assert found.tolist() == [by_hand(0 * RAIN), by_hand(0 * RAIN, 0.25)]


def test_a_sweep_names_the_members_of_a_list_by_position():
    both = [ConstantFeedback(1), ConstantFeedback(2)]
    assert bb.sweep(Ricker(), both, over={"rule.1.change": [5]}, steps=2).added[0] == 6
    with pytest.raises(bb.InputError, match=r"rule\.0\.change or rule\.1\.change"):
        bb.sweep(Ricker(), both, over={"change": [5]})


def test_a_covariate_replaces_a_default_but_not_a_value_that_was_given():
    def release(rain=7.0):
        return rain

    options = {"steps": 6, "covariates": {"rain": RAIN}}
    assert bb.simulate(Ricker(), release, **options).change[0].tolist() == RAIN.tolist()
    with pytest.warns(bb.BoombustWarning, match="Neither the model nor a rule reads"):
        run = bb.simulate(Ricker(), bb.rules.Custom(release, {"rain": 2.0}), **options)
    assert set(run.change[0]) == {2}


def test_a_stage_keeps_its_name_whatever_the_covariates_are_called():
    def swap(rain, step):
        return step, rain

    rule = ConstantFeedback(0, when=When("rain", 0))
    run = bb.simulate(swap, rule, 2, (1, 2), covariates={"rain": RAIN})
    assert run.places == ("rain", "step")
    assert run.before[0].tolist() == [[1, 2], [2, 1]]


def test_a_season_can_be_a_function_of_the_step_alone():
    model = Logistic(r=Varying(lambda step: (2.0, 3.0)[step % 2]))
    assert bb.simulate(model, steps=3, start=0.5).before[0].tolist() == [0.5, 0.5, 0.75]


FORCED = Ricker(K=Varying("rain"))


@pytest.mark.parametrize(
    ("model", "rule", "covariates", "message"),
    [
        (FORCED, None, None, "model reads the covariate 'rain', but was given none"),
        (FORCED, None, {"rian": RAIN}, "'rain', but was given only 'rian'"),
        (FORCED, None, {"rain": RAIN[:4]}, "has 4 values, but the run has 6 steps"),
        (FORCED, None, {"rain": [1, 1, None, 1, np.nan, 1]}, "2 of the steps, first at step 2"),
        (FORCED, None, {"rain": list("abcdef")}, "not a series of numbers"),
        (FORCED, None, {"rain": pd.date_range("2020", periods=6)}, "not a series of numbers"),
        (FORCED, None, {"rain": np.ones((6, 2))}, r"shape \(6, 2\)"),
        (FORCED, None, {"rain": 3}, "a value for each step"),
        (FORCED, None, RAIN, "Give a dict"),
        (FORCED, None, {"rain": RAIN - 1}, "At step 1, K is 0.0"),
        (Ricker(K=Varying(lambda step: 1 / step**0.5 if step else [])), None, None, "failed"),
        (
            Ricker(K=Varying(lambda step: np.nan if step == 4 else 1)),
            None,
            None,
            "step 4, K is nan",
        ),
        (Ricker(), Limiter(Varying("rain"), 8), {"rain": RAIN}, "At step 5, high is 8"),
        (Ricker(), Limiter(Varying("step"), Varying("rain")), {"rain": RAIN}, "step 3, high is 1"),
        (Ricker(), Limiter(1, when=When("step", 3)), {"step": RAIN}, "named 'step'"),
        (watered, None, None, "stages were taken to be x and rain"),
        (Ricker(), lambda rain, wind: wind, {"rain": RAIN}, "takes 'wind', which is unknown"),
        (Ricker(), [None, Limiter(1)], None, "use compare"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_covariates_are_refused(model, rule, covariates, message):
    with pytest.raises(bb.InputError, match=message):
        bb.simulate(model, rule, 6, covariates=covariates)


def test_a_cobweb_refuses_a_map_that_changes():
    with pytest.raises(bb.InputError, match="changes from step to step"):
        bb.plot.cobweb(Ricker(), Limiter(1, when=When("step", 3)))


def test_the_exponent_under_a_list_is_that_of_its_net_effect():
    # Keeping 0.8 and then 0.75 of r = 2.5 leaves r = 1.5, whose slope at equilibrium is 2 - r.
    culls = Together([ProportionalFeedback(-0.2), ProportionalFeedback(-0.25)], detection=0.5)
    assert bb.analysis.lyapunov_exponent(Logistic(2.5), culls) == pytest.approx(np.log(0.5))


def test_a_flow_takes_lists_steps_and_real_animals():
    every_other = ConstantFeedback(0.002, when=When("step", 1, 1, period=2))
    rule = Together(
        [every_other, ConstantFeedback(Varying(lambda step: step / 1e3))], detection=0.5
    )
    run = bb.simulate_flow(FoodChain(), rule, steps=3)
    np.testing.assert_allclose(run.after - run.before, [[0, 0.003, 0.002]])
    np.testing.assert_allclose(run.change, [[0, 0.006, 0.004]])
