"""A harvest, a steady population, chaos kept, and today's practice beside them."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from populations import census, ricker, table
from scipy.special import lambertw

import boombust as bb
from boombust import answer
from boombust.advice.practice import practice
from boombust.models import Ricker, Varying
from boombust.noise import Lognormal

STOCK = Ricker(1.5, 10_000, noise=Lognormal(0.2), whole_numbers=True)


def managed(model, rule, steps=40, start=5000, **options):
    run = bb.simulate(model, rule, steps, start)
    moved = {"added": run.change[0].clip(0), "removed": (-run.change[0]).clip(0)}
    return bb.read_census(table(run.before[0], **moved), count="count", **options)


@pytest.fixture(scope="module")
def fished():
    rule = bb.rules.ProportionalFeedback(-0.3, action_error=0.4, whole_numbers=True)
    return bb.fit(managed(STOCK, rule), families="Ricker", closed=True)


@pytest.fixture(scope="module")
def harvest(fished):
    return bb.advise(fished.census, aim="harvest", fit=fished)


def test_a_harvest_leaves_the_escapement_of_greatest_yield(harvest):
    best = 10_000 * (1 - lambertw(np.exp(1 - 1.5)).real) / 1.5  # Scheuerell 2016
    assert harvest.forecast.escapement == pytest.approx(best, rel=0.25)
    catches = -bb.simulate(STOCK, harvest.rule, 200, 5000, 50).change
    assert catches.mean() > 0.95 * (STOCK.grow(best) - best)
    assert harvest.forecast.effort.low < catches.mean() < harvest.forecast.effort.high
    variation = catches.std() / catches.mean()
    assert harvest.forecast.catch_variation == pytest.approx(variation, abs=0.15)


def test_a_harvest_is_set_beside_todays_practice(harvest):
    today = harvest.practice.forecast
    left = 10_000 * (1 + np.log(0.7) / 1.5)
    assert today.removed == pytest.approx(left * 0.3 / 0.7, rel=0.25)
    assert today.removed < harvest.forecast.removed
    assert [each.kind for each in harvest.comparisons if each.own] == ["today's practice"]
    assert "Today" in dict(answer.details(harvest))


def test_a_pulse_of_births_and_an_open_season_are_both_learnt():
    rng, size, rows = np.random.default_rng(2), 600.0, []
    for t in range(72):
        rows.append((count := round(size), round(0.2 * count) * (t % 12 in (9, 10))))
        left, growth = count - rows[-1][1], 0.55 if t % 12 in (4, 5, 6) else -0.04
        size = left * np.exp(growth - left / 10_000 + rng.normal(0, 0.04))
    counts, shot = np.transpose(rows)
    months = [f"{2018 + t // 12}-{t % 12 + 1:02}" for t in range(72)]
    read = bb.read_census(pd.DataFrame({"month": months, "count": counts, "removed": shot}))
    fitted = bb.fit(read, families=["Ricker", "hidden young"])
    assert fitted.weights["hidden young"] < 0.7  # a delay does not stand in for the pulse
    today = practice(fitted)
    assert (today.when[0].high - today.when[0].low) % 12 == 1
    assert "20%" in today.describe()


def test_a_catch_is_not_called_a_cost(harvest, tmp_path):
    assert {"Catch", "Escapement", "Risk"} <= dict(answer.details(harvest)).keys()
    assert "Cost" not in f"{harvest} {harvest.details()}"
    harvest.save(tmp_path / "plan.json")
    again = bb.load_plan(tmp_path / "plan.json")
    assert (again.goal, again.practice) == (harvest.goal, harvest.practice)
    again.write_report(tmp_path / "report.html")
    assert "crash" not in (tmp_path / "report.html").read_text("utf-8").partition("<body>")[2]


def test_a_limit_on_low_counts_is_kept_at_the_price_of_catch(fished, harvest):
    plan = bb.advise(fished.census, 8500, aim="harvest", target_cut=0.8, fit=fished)
    rates = [
        (bb.simulate(STOCK, each.rule, 200, 5000, 50).before < 8500).mean()
        for each in (plan, harvest)
    ]
    assert plan.forecast.event_rate.estimate <= max(0.2, 1.25 * plan.unmanaged.event_rate.estimate)
    assert rates[0] < rates[1]
    assert plan.forecast.removed < harvest.forecast.removed


def test_an_overfished_stock_is_rebuilt_by_steps_and_told_that_it_is_a_guess():
    rule = bb.rules.Limiter(high=1500, threshold_noise=0.25, whole_numbers=True)
    counted = managed(Ricker(1.0, 30_000, noise=Lognormal(0.05), whole_numbers=True), rule)
    plan = bb.advise(counted, aim="harvest", closed=True, families="Ricker", count_error=0)
    (record,) = counted.replicates
    most = (record.counts + record.changes).max()
    assert most < plan.forecast.escapement
    assert plan.action(1.51 * most) < 0
    assert "guess" in answer.headline(plan)


@pytest.mark.parametrize("growth", [1, 1.03])
def test_the_swings_are_halved_even_where_the_level_drifts(growth):
    model = Ricker(2.9, Varying(lambda step: 500 * growth**step), noise=Lognormal(0.1))
    counts = bb.simulate(model, steps=40, start=300).before[0]
    plan = bb.advise(census(counts), aim="steady", families="Ricker")
    level = growth ** np.arange(100)
    alone, steadied = (bb.simulate(model, rule, 100, 300, 30) for rule in (None, plan.rule))
    swings = [
        np.abs(np.diff(x := run.before / level)).mean() / x.mean() for run in (alone, steadied)
    ]
    assert swings[1] < 0.5 * swings[0]
    assert plan.unmanaged.fluctuation.estimate == pytest.approx(swings[0], rel=0.15)
    assert np.abs(steadied.change / level).mean() < 0.25 * 500
    assert bool(plan.rule.remembers()) == (growth > 1)


def test_chaos_is_kept_on_request_and_otherwise_its_end_is_told():
    model, counted = Ricker(3, 500), census(ricker(sd=0))
    fitted = bb.fit(counted, families="Ricker")
    kept, ended = (bb.advise(counted, 50, fit=fitted, keep_chaos=keep) for keep in (True, False))
    alone, under = (bb.simulate(model, rule, 2000, 300).before for rule in (None, kept.rule))
    assert (under < 50).mean() < 0.2 * (alone < 50).mean()
    assert bb.analysis.lyapunov_exponent(model, kept.rule) > 0.1
    assert under.std() > alone.std() / 4
    told = [" ".join(answer.followed(plan).side_effects) for plan in (kept, ended)]
    assert "keeps the chaos" in told[0]
    assert "ends the chaos" in told[1]


def test_there_must_be_chaos_to_keep():
    counted = census(ricker(r=1.8, sd=0.2))
    plan = bb.advise(counted, "p10", keep_chaos=True, families="Ricker")
    assert plan.refusal.code == "not chaotic"


@pytest.mark.parametrize(
    "options",
    [
        {"aim": "harvest", "allow": "add"},
        {"aim": "harvest", "outbreak_above": 900},
        {"aim": "harvest", "max_add": 5},
        {"aim": "steady", "keep_chaos": True},
        {"aim": "steady", "crash_below": 50},
    ],
)
def test_aims_that_conflict_are_refused_before_any_work(options, tmp_path):
    with pytest.raises(bb.InputError, match="conflicts with"):
        bb.advise(census(ricker()), **options)
    with pytest.raises(bb.InputError, match="conflicts with"):
        bb.advise_each({"a": census(ricker())}, tmp_path, **options)


@pytest.mark.parametrize(
    "rule",
    [
        bb.rules.Limiter(high=9000),
        bb.rules.Limiter(high=6000, share=0.5),
        bb.rules.Limiter(low=9500),
        bb.rules.ProportionalFeedback(-0.25),
        bb.rules.ConstantFeedback(-800),
    ],
)
def test_a_practice_is_recovered_from_its_record(rule):
    counted = managed(Ricker(1.5, 10_000, noise=Lognormal(0.3)), rule)
    found = practice(bb.fit(counted, families="Gompertz"))
    counts = counted.counts[-12:].T
    moves = [each.changes(("count",), counts, counts) for each in (found, rule)]
    assert moves[0] == pytest.approx(moves[1], abs=150)


def test_a_batch_ranks_harvests_by_their_catch(fished, tmp_path):
    with ThreadPoolExecutor(1) as pool:
        summary = bb.advise_each(
            {"a": fished.census}, tmp_path, executor=pool, aim="harvest", families="Ricker"
        )
    assert summary.catch[0] == bb.load_plan(tmp_path / "a").forecast.effort.estimate
    assert summary.effort.isna().all()


def test_a_population_that_is_still_growing_is_not_harvested():
    wolves = 20 * np.exp(0.13 * np.arange(26) + np.random.default_rng(0).normal(0, 0.1, 26))
    assert bb.advise(bb.read_census(wolves.round()), aim="harvest").refusal.code == "trend"


def test_a_limit_that_nature_cannot_keep_gives_no_harvest():
    model = bb.models.Ricker(0.8, 1000, noise=bb.noise.Lognormal(0.1))
    counted = bb.read_census(bb.simulate(model, steps=40, start=300).before[0])
    assert bb.advise(counted, aim="harvest", crash_below=1500).rule is None


def test_a_higher_mean_is_not_called_steadier():
    model = bb.models.Ricker(0.3, 100, noise=bb.noise.Uniform(15))
    counted = bb.read_census(bb.simulate(model, steps=60, start=100).before[0])
    assert bb.advise(counted, aim="steady", allow="add", max_add=500).rule is None
