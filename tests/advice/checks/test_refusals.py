import numpy as np
import pandas as pd
import pytest
from populations import census, ricker, table

import boombust as bb
from boombust.advice.checks.outliers import odd_counts, zeros_at_the_end
from boombust.advice.explanation.findings import replicate_warnings
from boombust.aims import aim_of

RANDOM = np.random.default_rng(0)
GROWN = np.r_[np.geomspace(30, 5000, 8), np.full(17, 5000)] * RANDOM.lognormal(0, 0.05, 25)


@pytest.mark.parametrize(
    ("counts", "goal", "codes"),
    [
        (ricker(12), {"aim": "harvest"}, ["too few counts"]),
        (20 * 1.15 ** np.arange(30) * RANDOM.lognormal(0, 0.1, 30), {"crash_below": 50}, ["trend"]),
        ([*ricker(), 0, 0, 0], {"crash_below": 60}, ["population gone"]),
        ([*ricker(), *ricker(8, capacity=200)], {"crash_below": 60}, ["change of level"]),
        (ricker(), {"outbreak_above": 9000}, ["threshold never approached"]),
        (RANDOM.gamma(4, 50, 50), {"crash_below": 90}, ["no forecast skill"]),
        (GROWN, {"crash_below": "p10"}, ["no rule needed"]),
        (ricker(), {"crash_below": 60, "max_move": 0.01}, ["no rule works"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) and len(value) < 3 else "",
)
def test_no_rule_is_a_plan_with_a_reason_and_no_action(counts, goal, codes, tmp_path):
    plan = bb.load_plan(bb.advise(census(counts), **goal).save(tmp_path / "plan.json"))
    assert plan.refusal.code in codes
    assert plan.refusal.reason in " ".join(str(plan).split())
    assert {plan.action(count, 100) for count in range(0, 2000, 50)} == {0}
    rate = plan.forecast.event_rate
    assert 0 <= rate.low <= rate.estimate <= rate.high <= 1


def test_monthly_counts_without_dates_are_asked_for_their_seasons():
    counts = 200 * np.exp(np.sin(np.arange(96) * np.pi / 6) + RANDOM.normal(0, 0.1, 96))
    refusal = bb.advise(bb.read_census(counts), crash_below=80).refusal
    assert refusal.code == "seasonal"
    assert "--seasons 12" in refusal.remedy


def test_a_refusal_from_the_counts_alone_has_an_outlook_too():
    plan = bb.advise(census(ricker(12)), aim="harvest", families="Ricker")
    assert plan.refusal.code == "too few counts"
    assert plan.outlook.times[0] == 1962


def test_a_random_walk_is_refused_for_its_level_not_for_the_effect_of_an_action(plan):
    walk = 500 * np.exp(np.random.default_rng(4).normal(0, 0.2, 60).cumsum())
    fitted = bb.fit(census(walk), families="no regulation")
    refusal = aim_of(plan.goal).refuse_fit(fitted, event_rate=0.1)
    assert refusal.code == "no regulation"
    assert "lasting effect" in refusal.reason


def sites(*capacities):
    parts = [
        table(ricker(20, capacity=k, seed=n), site=f"plot {n}") for n, k in enumerate(capacities)
    ]
    return bb.read_census(pd.concat(parts), count="count", replicate="site")


def test_replicates_that_differ_in_capacity_are_fitted_and_named():
    assert not replicate_warnings(bb.fit(sites(500, 510, 490), families="Ricker"))
    plan = bb.advise(sites(500, 350, 490), crash_below=60, families="Ricker")
    assert any("plot 1 averages" in each and "--each" in each for each in plan.warnings)
    for capacity in (350, 500):
        truth = bb.models.Ricker(3, capacity, noise=bb.noise.Lognormal(0.05))
        rates = bb.compare(truth, [None, plan.rule], 300, 300, crash_below=60).event_rate
        assert rates[1] < 0.4 * rates[0]


def test_odd_counts_are_named_by_their_time():
    counts = ricker().round()
    assert odd_counts(census(counts)) == []
    counts[[10, 30]] = 0, 18_900
    typo, zero = odd_counts(census(counts))
    assert "18,900 (year 1980)" in typo
    assert "zero at year 1960" in zero


def test_zeros_that_it_has_come_back_from_are_no_extinction():
    assert zeros_at_the_end(census([5, 0, 0, 7, 9, 0, 0, 0])) == 0
    assert zeros_at_the_end(census([5, 3, 8, 7, 9, 0, None, 0])) == 2


def test_the_right_models_pass_their_checks(plan):
    assert [check.passed for check in plan.checks] == [True] * 4


def test_models_that_contradict_the_census_are_refused(counted):
    tame = bb.Family(bb.models.Ricker(1.0), {"K": (5000, 5100)}, "tame")
    fitted = bb.fit(counted, families=tame, count_error=0).among(lambda f: f.name == "tame")
    assert (
        bb.advise(counted, crash_below=60, fit=fitted).refusal.code
        == "models contradict the census"
    )


def test_early_events_of_an_unchanged_population_may_be_luck():
    counts = np.random.default_rng(0).uniform(300, 700, 40)
    counts[[7, 8]] = 150
    plan = bb.advise(census(counts), crash_below=200, families="no memory")
    assert plan.refusal.code != "no rule needed"


def test_the_crab_landings_have_outgrown_their_early_lows(real_data):
    crabs = bb.read_census(real_data / "dungeness.xlsx", count="northern (lbs)")
    assert bb.advise(crabs, crash_below="p10").refusal.code == "no rule needed"


def test_the_french_wolves_are_a_trend(real_data):
    wolves = bb.read_census(real_data / "nbloupsestime.csv", time="an", count="cmr")
    assert bb.advise(wolves, crash_below="p10").refusal.code == "trend"
