"""Life histories, and what a manager knows of one."""

import msgspec
import numpy as np
import pytest
from populations import census, ricker, run_world, table
from scipy.special import lambertw

import boombust as bb
from boombust.inference.families import life_histories, suitable
from boombust.inference.observations import Observations
from boombust.inference.specification import Specification
from boombust.values.knowledge import Knowledge
from boombust.values.options import as_flags


def growth_when_rare(model, steps=60):
    """The factor for each step, once the ages have settled."""
    sizes = bb.simulate(model, steps=steps, start=1e-120, replicates=400).before[..., -20:]
    return (sizes[:, -1] / sizes[:, 0]) ** (1 / 19)


def from_the_prior(family, observed, draws=400):
    specification = Specification(family, observed, ())
    z = np.random.default_rng(0).standard_normal((len(specification.priors), draws))
    values = specification.values(z)
    if "mates" in values:
        values["mates"] = np.full(draws, 1e-200)
    return family.build(observed.scales, values)


def test_the_priors_span_the_growth_rates_of_real_animals():
    observed = Observations.of(census(ricker()))
    families = [each for each in life_histories.families(observed) if "lifetime" in each.priors]
    rates = np.log([growth_when_rare(from_the_prior(each, observed)) for each in families])
    assert [each.delay for each in families] == [1, 2, 3, 4, 5]
    # Elephants grow by about 0.06 a year, deer by 0.3, and voles by 2 or more.
    assert np.quantile(rates[-1], 0.05) < 0.08
    assert 0.25 < np.median(rates) < 0.7
    assert np.quantile(rates[0], 0.9) > 2


@pytest.mark.parametrize("delay", [1, 2, 4])
def test_a_known_fastest_growth_is_that_of_every_family(delay):
    observed = Observations.of(census(ricker()), Knowledge(delay=delay, max_growth=0.12))
    families = [each for each in suitable(observed) if each.regulated]
    assert {each.delay for each in families if not each.rival} == {delay}
    for family in families:
        if "growth" in family.priors or family.rival or family.name == "Ricker":
            found = np.median(growth_when_rare(from_the_prior(family, observed), 200))
            assert found == pytest.approx(1.12, abs=0.01), family.name


def salmon(state, t, rng):
    """The run, and the spawners of this year and the last three."""
    run, *spawners = state
    spawners = [run * rng.uniform(0.3, 0.8), *spawners]
    parents = spawners.pop()
    return [parents * np.exp(1.5 * (1 - parents / 10_000) + rng.normal(0, 0.25)), *spawners]


def test_a_salmon_that_returns_at_four_is_told_about_its_best_escapement():
    states = run_world(salmon, [5000.0] * 4, 51).round()
    runs, left = states[:-1, 0], states[1:, 1]
    read = bb.read_census(table(runs, removed=runs - left), count="count", removed="removed")
    plan = bb.advise(read, aim="harvest", closed=True, delay=4)
    best = 10_000 * (1 - lambertw(np.exp(1 - 1.5)).real) / 1.5  # Scheuerell 2016
    assert plan.forecast.escapement == pytest.approx(best, rel=0.25)
    assert "delay" not in plan.hangs_on
    assert "--delay 4" in " ".join(as_flags(msgspec.structs.asdict(plan.goal)))


def test_a_long_delay_is_found_without_being_given():
    def step(state, t, rng):
        now, *earlier = state
        young = 10 * earlier[-1] / (1 + 9 * (earlier[-1] / 1000) ** 4)
        return [0.3 * now + 0.7 * young * rng.lognormal(0, 0.15), now, *earlier[:-1]]

    fitted = bb.fit(census(run_world(step, [900.0] * 4, 50)[:, 0].round()))
    assert fitted.weight_of(lambda family: family.delay == 4) > 0.8


def test_die_offs_are_found_and_measured():
    def step(state, t, rng):
        grown = 1.25 * state[0]
        dies = rng.normal() < 4 * (grown / 700 - 1)
        return [grown * np.exp(rng.normal(0, 0.04) - 0.7 * dies)]

    fitted = bb.fit(census(run_world(step, [400.0], 60)[:, 0].round()))
    assert fitted.weights["die-offs"] > 0.9
    found = fitted.parameters().loc["noise die_off"]
    assert found.low - 0.02 < 0.7 < found.high + 0.02
    assert fitted.next_size(300) > 300 and fitted.next_size(800) < 800


def slow_stock(seed):
    """It can yield 30 a year."""
    rng, size, rows = np.random.default_rng(seed), 667.0, []
    for _ in range(35):
        rows.append((round(size * rng.lognormal(0, 0.1)), round(0.04 * size)))
        size *= 0.96
        size += 0.12 * size * (1 - size / 1000)
    counts, catches = np.transpose(rows)
    return bb.read_census(table(counts, removed=catches), count="count", removed="removed")


def test_a_slow_stock_is_not_promised_the_catch_of_a_fast_one():
    plan = bb.advise(slow_stock(0), aim="harvest")
    assert plan.forecast.effort.low < 30 and plan.forecast.effort.estimate <= 60
    assert "max_growth" in plan.hangs_on and "--max-growth" in str(plan)
    assert plan.options[plan.chosen].next_step
    told = bb.advise(slow_stock(0), aim="harvest", max_growth=0.12)
    assert 20 <= told.forecast.effort.estimate <= 42
    assert "max_growth" not in told.hangs_on


@pytest.mark.parametrize(
    ("given", "option", "words"),
    [
        ({"delay": 0}, "delay", "at least 1"),
        ({"delay": 2.5}, "delay", "whole number"),
        ({"delay": 40}, "delay", "in censuses"),
        ({"max_growth": -0.1}, "max_growth", "--max-growth"),
        ({"max_growth": 0.05}, "max_growth", "contradict"),
    ],
)
def test_what_cannot_be_true_is_refused_by_name(given, option, words):
    with pytest.raises(bb.InputError, match=words) as raised:
        bb.fit(census(ricker()), **given)
    assert raised.value.option == option


def test_several_stages_have_their_own_life_cycle():
    with pytest.raises(bb.InputError, match="--delay is for a single count"):
        bb.fit(bb.example("beetles"), delay=2)
