"""The precedents, the stress test and the headline."""

import numpy as np
import pytest
from msgspec.structs import replace
from populations import census, ricker

import boombust as bb
from boombust.advice.checks.precedent import Precedents, Record
from boombust.advice.decision.judging import judge, with_record
from boombust.advice.decision.scoring import Entry
from boombust.advice.explanation import side_effects
from boombust.advice.explanation.side_effects import Swings
from boombust.advice.explanation.stress import stress_test
from boombust.advice.trial import Trial
from boombust.aims import aim_of

CAP = bb.rules.Limiter(high=900)


def judged(fitted, goal, rule):
    """Before the record is asked, and after."""
    trial = Trial(fitted, goal, 0, draws=100, repeats=2, deciding=True)
    (found,) = judge([Entry("cap", rule, 1)], trial)
    return found, with_record(found, Precedents(fitted, goal, 0))


def test_a_promise_that_the_census_bears_out_stands(fitted, plan):
    promised, weighed = judged(fitted, plan.goal, CAP)
    assert weighed.forecast.event_rate == promised.forecast.event_rate
    assert weighed.forecast.precedent.events == 0
    assert weighed.forecast.precedent.counts > 5


def test_a_promise_that_the_census_refutes_is_widened(plan):
    counts = ricker(200).round()
    struck = np.flatnonzero((counts[:-1] > 500) & (counts[:-1] < 900))[::3] + 1
    clean = bb.fit(census(counts), families="Ricker")
    counts[struck] = 20
    spoilt = bb.fit(census(counts), families="Ricker")
    # Models that know nothing of those crashes, beside a census that has them.
    blind = bb.Fit(
        **vars(spoilt) | {"fitted": clean.fitted, "weights": clean.weights, "_lots": clean._lots}
    )
    promised, weighed = judged(blind, plan.goal, CAP)
    assert promised.forecast.event_rate.high < 0.03 < weighed.forecast.event_rate.estimate
    assert weighed.record.weight > 0.9
    assert weighed.forecast.precedent.events >= 2
    assert promised.meets_goal and not weighed.meets_goal


@pytest.mark.parametrize("weight", [0.2, 0.5, 1.0])
def test_the_record_counts_on_average_by_its_weight(weight):
    record = Record(500, 100, hits=100, misses=400, matched=0.5, promised=0.05, weight=weight)
    assert record.excess(2000).mean() == pytest.approx(weight * 0.5 * (0.2 - 0.05), rel=0.02)


def test_the_moths_get_no_promise_that_their_file_refutes(real_data):
    moths = bb.read_census(real_data / "Laughton_Knell_2019.csv", count="total")
    plan = bb.advise(moths, outbreak_above=250, families=["lagged Ricker", "hidden young"])
    counts, following = moths.counts[:-1, 0], moths.counts[1:, 0]
    same = moths.owners[:-1] == moths.owners[1:]
    left = [plan.action(count) == 0 for count in np.nan_to_num(counts)] & same
    assert plan.forecast.event_rate.high >= 0.5 * np.mean(following[left] > 250)


def test_a_floor_that_half_takes_backfires_and_a_cap_does_not(fitted, plan):
    floor = bb.rules.Limiter(low=330)
    trial = Trial(fitted, plan.goal, 0, draws=100)
    of_floor, of_cap = stress_test([floor, CAP], trial)
    assert of_floor[0].name == "have half their effect"
    assert of_floor[0].backfires
    assert not of_cap[0].backfires
    found = side_effects.dangers(trial.score([floor]), trial.aim, fitted, of_floor, [])
    option = replace(plan.options[plan.chosen], dangers=found)
    headline = str(replace(plan, options=[plan.options[0], option], chosen=1))
    assert "it can backfire" in " ".join(headline.split()).partition("Take care:")[2]


@pytest.mark.parametrize(
    ("risks", "swings", "words"),
    [
        ([0.37, 0.83], [], "from 37% to 83%"),
        ([0, 0], [Swings(0.5, 0.2), Swings(0.6, 0.9)], "into step, so that the total swings 20%"),
    ],
)
def test_extinction_and_synchrony_reach_the_headline(fitted, plan, risks, swings, words):
    scores = {"extinction_risk": np.array(risks)[:, None]}
    (found,) = side_effects.dangers(scores, aim_of(plan.goal), fitted, [], swings)
    assert words in found
