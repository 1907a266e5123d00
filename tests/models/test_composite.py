"""Each composite model against its equations in plain Python."""

import math

import numpy as np
import pytest

import boombust as bb
from boombust.models.composite.floor import Closed, WithFloor
from boombust.models.composite.forced import Forced, KillingCrowds
from boombust.models.composite.linked import Linked
from boombust.models.composite.reordered import in_order
from boombust.models.composite.site import YEAR, AtSite, InGivenYears
from boombust.models.composite.survivors import WithSurvivors

RATES = np.linspace(1, 3, 9)
RICKER = bb.models.Ricker(RATES, 500)


def ricker(x, r):
    return x * math.exp(r * (1 - x / 500))


def first_step(model, counts, covariates=None):
    run = bb.simulate(model, steps=2, start=counts, replicates=9, covariates=covariates)
    return run.before[:, 1]


def test_survivors_join_the_recruits_until_crowding_kills_them():
    model = WithSurvivors(RICKER, {"survival": 0.8, "overcrowded": 900})
    expected = [0.8 * 700 / (1 + (7 / 9) ** 8) + 0.2 * ricker(700, r) for r in RATES]
    assert first_step(model, 700) == pytest.approx(expected)


def test_drivers_scale_capacity_and_growth():
    effects = {"rain on k": 0.3, "sun on k": -0.1, "rain on g": 0.2, "sun on g": 0.5}
    model = Forced(RICKER, effects | {"rain bend": 0, "sun bend": 0}, ("rain", "sun"))
    k, g = math.exp(0.3 * 2 + 0.1), math.exp(0.2 * 2 - 0.5)
    expected = [g * k * ricker(300 / k, r) for r in RATES]
    assert first_step(model, 300, {"rain": [2, 0], "sun": [-1, 0]}) == pytest.approx(expected)
    assert first_step(model, 300) == pytest.approx([ricker(300, r) for r in RATES])


def test_a_driver_is_bent_and_kills_in_a_crowd():
    forced = Forced(RICKER, {"k": 0.0, "g": 0.4, "bend": -0.5}, ("snow",))
    model = KillingCrowds(forced, {"d": 0.6, "steepness": 4, "lowering": 0.2, "crowd": 400})
    corner = math.sqrt(0.25 + 1.5**2)
    hazard = 0.6 * (corner + 1.5) / 2
    surviving = math.exp(-hazard / (1 + (400 * math.exp(-0.2 * hazard) / 300) ** 4))
    expected = [math.exp(0.4 * (1.5 - 0.5 * (corner - 1))) * ricker(300, r) for r in RATES]
    assert first_step(model, 300, {"snow": [1.5, 0]}) == pytest.approx(
        surviving * np.array(expected)
    )


@pytest.mark.parametrize(("count", "parents"), [(0, 13), (12, 13), (300, math.hypot(300, 5))])
def test_growth_starts_from_a_floor(count, parents):
    model = WithFloor(RICKER, {"refuge": 5, "restocked": 8, "empty below": 0.5})
    assert first_step(model, count) == pytest.approx([ricker(parents, r) for r in RATES])


def test_few_parents_leave_few_and_a_site_keeps_its_effect():
    model = AtSite(Closed(RICKER, {"few parents": 100}), {"site spread": 1, "site effect": 0.2})
    expected = [math.exp(0.2) * 0.75 * ricker(300, r) for r in RATES]
    assert first_step(model, 300) == pytest.approx(expected)


def test_a_given_year_shifts_the_size_on_the_scale_of_the_noise():
    model = InGivenYears(RICKER, {"spread": 0.3, "crossover": 200})
    grown = np.array([ricker(300, r) for r in RATES])
    z = 2 * np.arcsinh(np.sqrt(grown / 200)) - 0.3 * 2 * np.sqrt(grown / (grown + 200))
    assert first_step(model, 300, {YEAR: [-2, 0]}) == pytest.approx(200 * np.sinh(z / 2) ** 2)


def test_each_stage_can_have_its_own_effect_on_growth():
    model = Forced(bb.models.LPA(), {"k": 0.1, "L": 0.2, "P": 0, "A": -0.3, "bend": 0}, ("rain",))
    start = np.array([50.0, 20, 5])
    expected = bb.models.LPA().grow(start / math.exp(0.1)) * np.exp([0.3, 0.1, -0.2])
    assert first_step(model, start, {"rain": [1, 1]})[0] == pytest.approx(expected)


def test_patches_trade_before_and_after_growth_and_keep_their_own_past():
    def trade(x, share):
        return x + share * ((x.sum() - x) / 2 - x)

    capacities = np.array([2, 1, 0.5])
    values = {"before": 0.1, "after": 0.25} | dict(zip("abc", capacities, strict=True))
    model = Linked(bb.models.LaggedRicker(1.2, 500, 0.6), values, ("a", "b", "c"))
    x = last = np.array([900.0, 200, 400])
    for sizes in bb.simulate(model, steps=6, start=x).before[0]:
        assert sizes == pytest.approx(x)
        x = trade(x, 0.1)
        crowding = (0.4 * x + 0.6 * last) / (500 * capacities)
        x, last = trade(x * np.exp(1.2 * (1 - crowding)), 0.25), x


def test_stages_in_another_order_grow_alike():
    model = in_order(bb.models.LPA(), (1, 2, 0), ("adults", "larvae", "pupae"))
    larvae, pupae, adults = bb.models.LPA().grow([50, 20, 5])
    assert first_step(model, [5, 50, 20])[0] == pytest.approx([adults, larvae, pupae])
