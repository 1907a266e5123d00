import numpy as np
import pandas as pd
import pytest
from populations import census, ricker, table

import boombust as bb
from boombust.advice.checks.outliers import odd_counts, zeros_at_the_end

RANDOM = np.random.default_rng(0)


def lingering(length):
    weather = [0.0]
    for shock in RANDOM.normal(0, 0.35, length):
        weather.append(0.6 * weather[-1] + shock)
    return 200 * np.exp(weather)


@pytest.mark.parametrize(
    ("counts", "goal", "codes"),
    [
        (ricker(12), {"crash_below": 60}, ["too few counts"]),
        (20 * 1.15 ** np.arange(30) * RANDOM.lognormal(0, 0.1, 30), {"crash_below": 50}, ["trend"]),
        ([*ricker(), 0, 0, 0], {"crash_below": 60}, ["population gone"]),
        ([*ricker(), *ricker(8, capacity=200)], {"crash_below": 60}, ["change of level"]),
        (ricker(), {"outbreak_above": 9000}, ["threshold never approached"]),
        (RANDOM.gamma(4, 50, 50), {"crash_below": 90}, ["no forecast skill"]),
        (lingering(60), {"crash_below": 130}, ["lingering weather only", "no regulation"]),
        (ricker(), {"crash_below": 60, "max_move": 0.01}, ["no rule works"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) and len(value) < 3 else "",
)
def test_no_rule_is_a_plan_with_a_reason_and_no_action(counts, goal, codes, tmp_path):
    plan = bb.load_plan(bb.advise(census(counts), **goal).save(tmp_path / "plan.json"))
    assert plan.refusal.code in codes
    assert f"No rule is supported, because {plan.refusal.reason}." in " ".join(str(plan).split())
    assert {plan.action(count, 100) for count in range(0, 2000, 50)} == {0}
    rate = plan.forecast.event_rate
    assert 0 <= rate.low <= rate.estimate <= rate.high <= 1


def test_the_seasons_are_not_taken_for_boom_and_bust():
    months = pd.date_range("2010-01-15", periods=96, freq="MS")
    counts = 200 * np.exp(np.sin(np.arange(96) * np.pi / 6) + RANDOM.normal(0, 0.1, 96))
    plan = bb.advise(bb.read_census(pd.Series(counts, months)), crash_below=80)
    assert plan.refusal.code == "seasonal"
    assert bb.advise(bb.read_census(counts), crash_below=80).refusal.code == "seasonal"


def sites(*capacities):
    parts = [
        table(ricker(20, capacity=k, seed=n), site=f"plot {n}") for n, k in enumerate(capacities)
    ]
    return bb.read_census(pd.concat(parts), count="count", replicate="site")


def test_replicates_are_pooled_only_if_they_are_alike():
    assert bb.advise(sites(500, 510, 490), crash_below=60).rule
    refusal = bb.advise(sites(500, 200, 490), crash_below=60).refusal
    assert refusal.code == "replicates differ"
    assert "plot 1 averages" in refusal.reason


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


def test_a_contradicted_event_rate_is_refused(counted, monkeypatch):
    def fit_a_steadier_population(_, **options):
        fitted = bb.fit(census(ricker(r=2.2)), families="Ricker", **options)
        weights = {"no memory": 0, "lingering weather only": 0, "no regulation": 0}
        return type(fitted)(fitted.weights | weights, fitted._families, observed)

    observed = bb.fit(counted, families="Ricker")._observed
    monkeypatch.setattr("boombust.advice.advise.fit", fit_a_steadier_population)
    assert bb.advise(counted, crash_below=60).refusal.code == "models contradict the census"


def test_the_french_wolves_are_a_trend(real_data):
    wolves = bb.read_census(real_data / "nbloupsestime.csv", time="an", count="cmr")
    assert bb.advise(wolves, crash_below="p10").refusal.code == "trend"
