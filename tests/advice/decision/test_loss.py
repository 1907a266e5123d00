"""The decision, on cases small enough to work by hand."""

from dataclasses import replace

import numpy as np
import pytest

from boombust.advice.decision import loss
from boombust.advice.decision.loss import NOTHING, Action, Sides, choose, expected_loss
from boombust.advice.forecasting import forecast_from
from boombust.aims import aim_of


def rule(cost, cut, complexity=2, goal=0.9):
    """It costs the same where moving animals does nothing."""
    return Action(
        cost=cost,
        harm=Sides(1 - cut, 1),
        complexity=complexity,
        is_enough=cut >= goal,
    )


WEAK, ENOUGH, LAVISH = rule(0.01, 0.5), rule(0.05, 0.9), rule(0.15, 0.99)
RULES = [WEAK, ENOUGH, LAVISH]


def test_the_equation():
    # 0.05 + 0.5 x (0.8 x 0.1 + 0.2 x 1) + 2 x (0.05 x (0.05 + 0.5 x 0.12) + 0.001), and 0.5
    assert expected_loss([ENOUGH, NOTHING], 0.5, doubt=0.2) == pytest.approx([0.203, 0.5])


@pytest.mark.parametrize(("doubt", "tie"), [(0, 0.044 / 0.402), (0.5, 0.22)])
def test_the_price_is_the_least_that_meets_the_goal(doubt, tie):
    # ENOUGH overtakes WEAK about where price x 0.4 x (1 - doubt) = 0.04 x 1.1.
    price, chosen = choose(RULES, doubt)
    assert chosen is ENOUGH
    assert tie <= price < 1.1 * tie


def test_a_goal_out_of_reach_gets_what_is_worth_the_highest_price():
    fair, dear = rule(0.05, 0.6), rule(0.26, 0.7)  # 0.21 more, for 2 x 0.1
    assert choose([fair, dear], 0) == (loss.HIGHEST_PRICE, fair)


@pytest.mark.parametrize(("doubt", "chosen"), [(0.95, ENOUGH), (0.96, None), (1, None)])
def test_a_doubtful_rule_is_chosen_until_it_no_longer_pays(doubt, chosen):
    # Doing nothing loses 2. The rule loses 2.081 - 1.8 (1 - doubt): 1.991, and then 2.009.
    assert choose([ENOUGH], doubt)[1] is chosen


def test_a_rule_that_backfires_is_never_chosen():
    assert choose([rule(0.0001, -0.2)], 0)[1] is None
    assert choose([], 0)[1] is None


@pytest.mark.parametrize(("saving", "simple_wins"), [(0.001, True), (0.03, False)])
def test_three_lines_beat_one_only_for_a_gain_that_matters(saving, simple_wins):
    one, three = rule(0.04, 0.9, complexity=2), rule(0.04 - saving, 0.9, complexity=9)
    assert (choose([three, one], 0)[1] is one) == simple_wins


@pytest.mark.parametrize(("error", "simple_wins"), [(0.02, True), (0.005, False)])
def test_the_simplest_rule_within_one_standard_error_of_the_best_is_chosen(error, simple_wins):
    # Their losses differ by 0.01 x 1.1.
    simple = replace(rule(0.05, 1), simplicity=(2,))
    best = replace(rule(0.04, 1), simplicity=(3,), cost_error=error)
    twin = replace(rule(0.051, 1), simplicity=(2,))
    assert choose([best, twin, simple], 0)[1] is (simple if simple_wins else best)


def test_of_equally_good_and_simple_rules_the_middle_one_is_chosen():
    flat = [replace(rule(cost, 1), cost_error=0.1, simplicity=(1,)) for cost in (0.06, 0.04, 0.05)]
    assert choose(flat, 0)[1] is flat[2]


def test_adding_to_the_trouble_counts_for_more_than_failing_to_cut_it():
    trouble = np.array([[0.2, 0.2, 0.2], [0.0, 0.2, 0.25]])
    assert loss.harms(trouble, 0.5)[1] == pytest.approx([0, 1, 1 + loss.HARM_DONE * 0.5])


def test_a_dearer_trial_must_pay_by_what_it_teaches():
    def regret(action, learnt):
        return loss.regret_until_sure(action, RULES, 0.5, 0.5, learnt)

    # Knowing the truth loses (0.112 + 0.5) / 2. ENOUGH loses 0.338, and LAVISH 0.4255.
    assert regret(ENOUGH, 0.25) == pytest.approx(0.032 / 0.25)
    assert regret(LAVISH, 0.5) > regret(ENOUGH, 0.25) > regret(LAVISH, 1.0)


def test_a_population_with_nothing_to_prevent_is_no_success(plan):
    # Of the four that have events, one meets the goal. Six more have none.
    rates = np.array([[0.2] * 4 + [0] * 6, [0.01, 0.1, 0.1, 0.1] + [0] * 6])
    others = "effort added removed cost action_rate mean extinction_risk trouble_variance"
    scores = dict.fromkeys(others.split(), np.zeros((2, 10))) | {
        "event_rate": rates,
        "trouble": rates,
    }
    forecast = forecast_from(scores, 1, aim_of(plan.goal))
    assert forecast.confidence == 0.25
    assert forecast.cut.high < 0.95
