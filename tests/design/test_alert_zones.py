import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import boombust as bb
from boombust.design.alert_zones import NoEvents

RICKER = bb.models.Ricker(r=3, K=1)


def noisy(sd):
    return bb.models.Ricker(r=3, K=1, noise=bb.noise.Demographic(sd))


@pytest.fixture(scope="module")
def long_run():
    return bb.simulate(RICKER, steps=10_000)


def test_the_last_zone_is_the_exact_preimage_of_the_crashes():
    exact = brentq(lambda x: RICKER.grow(x) - 0.05, 1, 3), float(RICKER.grow(1 / 3))
    assert exact == pytest.approx((2.272153, 2.463019), abs=1e-6)
    learnt = bb.alert_zones(bb.simulate(RICKER, steps=100_000), crash_below=0.05)
    (zone,) = learnt.zones
    assert (*zone.low, *zone.high) == pytest.approx(exact, abs=2e-4)
    assert zone.action == "remove"
    assert learnt.critical_size == pytest.approx(exact[1] - exact[0], abs=2e-4)


@pytest.mark.parametrize(("lead", "pieces"), [(1, 1), (2, 1), (3, 1), (4, 2), (5, 3)])
def test_earlier_zones_split_and_hold_only_precursors(long_run, lead, pieces):
    learnt = bb.alert_zones(long_run, crash_below=0.05, lead=lead)
    assert len(learnt.zones) == pieces
    assert learnt.events == learnt.visits
    for zone in learnt.zones:
        size = np.linspace(*zone.low, *zone.high, 50)
        for _ in range(lead):
            size = RICKER.grow(size)
        assert size.max() < 0.05


@pytest.mark.parametrize("events", [{"crash_below": 0.05}, {"outbreak_above": 2.3}])
@pytest.mark.parametrize("lead", [1, 2, 3])
def test_the_default_rule_prevents_the_event(long_run, events, lead):
    rule = bb.alert_zones(long_run, lead=lead, **events).rule()
    free, managed = bb.compare(RICKER, [None, rule], replicates=1, **events).event_rate
    assert managed < free / 2


def test_crashes_and_outbreaks_each_get_their_zone(long_run):
    learnt = bb.alert_zones(long_run, crash_below=0.05, outbreak_above=2.3)
    assert [zone.action for zone in learnt.zones] == ["add", "remove"]
    assert [zone.action for zone in learnt.rule(allow="add").zones] == ["add"]


def test_tiny_precursors_get_their_own_zone_which_adds():
    run = bb.simulate(noisy(0.1), steps=1000, seed=1)
    low, *high = bb.alert_zones(run, crash_below=0.05).zones
    assert (low.action, low.high[0] < 0.05) == ("add", True)
    assert all(zone.action == "remove" and zone.low[0] > 1 for zone in high)


@pytest.mark.parametrize("lead", [1, 2, 3])
def test_the_default_move_stays_safe_when_noise_widens_the_zones(lead):
    model, rules = noisy(0.1), [None]
    for past in bb.simulate(model, steps=1000, replicates=12).before:
        with pytest.warns(bb.BoombustWarning, match="too large to move safely"):
            rules.append(bb.alert_zones(past, crash_below=0.05, lead=lead).rule())
    table = bb.compare(model, rules, replicates=8, crash_below=0.05)
    assert table["mean"].min() > 0.75 * table["mean"][0]
    assert table.event_rate[1:].mean() < table.event_rate[0]


@given(st.lists(st.floats(0, 100), min_size=5, max_size=60), st.integers(1, 3), st.booleans())
def test_no_series_leads_to_culling_a_small_population(counts, lead, open_ended):
    events = {"crash_below": 10, "outbreak_above": 90}
    counts = [*counts, 0]
    learnt = bb.alert_zones(counts, lead=lead, open_ended=open_ended, **events)
    seen = counts[:-lead]
    for zone in learnt.zones:
        assert zone.action == "add" or zone.low[0] >= max(np.mean(seen), np.median(seen)) - 1e-9


@pytest.mark.parametrize("response", ["exponential", "density-dependent"])
def test_a_delayed_response_culls_the_boom_that_follows_its_zone(long_run, response):
    learnt = bb.alert_zones(long_run, crash_below=0.05, lead=2)
    run = bb.simulate(RICKER, learnt.rule(0.5, response=response), steps=3000)
    assert run.change.max() == 0
    assert run.before[run.change < 0].min() > 2.27
    assert bb.analysis.event_rate(run, crash_below=0.05) < 0.002
    with pytest.raises(bb.InputError, match="lead=2"):
        bb.alert_zones(long_run, crash_below=0.05).rule(0.5, response=response)


def test_lags_cross_neither_gaps_nor_replicates():
    frame = pd.DataFrame(
        {"site": [*"aaaaaabbb"], "year": [1, 2, 3, 4, 5, 6, 1, 2, 3]}
        | {"count": [50, 0, 70, np.nan, 0, 90, 0, 60, 0]}
    )
    census = bb.read_census(frame, time="year", count="count", replicate="site")
    assert bb.alert_zones(census, crash_below=1).precursors.ravel().tolist() == [50, 60]


def test_precursors_are_sizes_after_the_action_with_no_action_since():
    run = bb.simulate(RICKER, bb.rules.Limiter(high=2.3), steps=3000)
    assert bb.alert_zones(run, crash_below=0.05).zones[0].high[0] == pytest.approx(2.3)
    # A cap of 2.4 lets some crashes through untouched, and only those teach at a lead of two.
    run = bb.simulate(RICKER, bb.rules.Limiter(high=2.4), steps=3000)
    peaks = RICKER.grow(bb.alert_zones(run, crash_below=0.05, lead=2).precursors)
    assert peaks.max() <= 2.4 < run.before.max()


def test_open_ends_are_only_where_nothing_was_seen():
    (zone,) = bb.alert_zones([3, 9, 0.1, 2, 8, 0.2, 4], crash_below=1, open_ended=True).zones
    assert (zone.low, zone.high) == ((8,), (None,))


def test_the_beetles_zones_lie_in_a_small_box():
    run = bb.simulate(bb.models.LPA(), steps=50_100, start=(250, 5, 100), discard=100)
    learnt = bb.alert_zones(run, outbreak_above=100, watch="A")
    lows, highs = np.array([(zone.low, zone.high) for zone in learnt.zones]).transpose(1, 0, 2)
    assert lows.min(axis=0) == pytest.approx((0.22, 168, 1.08), rel=0.02)
    assert highs.max(axis=0) == pytest.approx((0.35, 218, 2.10), rel=0.02)
    assert ({zone.action for zone in learnt.zones}, learnt.rule().stage) == ({"add"}, 2)
    assert bb.alert_zones(run.before[0], outbreak_above=100, watch=2).zones == learnt.zones


def test_a_cull_that_could_take_everything_is_warned_of(long_run):
    with pytest.warns(bb.BoombustWarning, match="leaves none"):
        bb.alert_zones(long_run, crash_below=0.05).rule(3)


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        ([5, 6, 7], {"crash_below": 1}, "no crash below 1 .* no alert zone"),
        ([0, 6, 7], {"crash_below": 1}, "no alert zone"),
        ([5, 0], {"crash_below": 1, "lead": 5}, "shorter lead"),
        ([5, 0], {}, "No event is defined"),
        ([5, -1], {"crash_below": 1}, "not counts"),
        (["a", "b"], {"crash_below": 1}, "not counts"),
        ([5, 0], {"crash_below": 1, "lead": 0}, "lead is 0"),
        (np.ones((1, 5, 2)), {"crash_below": 1}, "which stage"),
    ],
)
def test_bad_input_names_its_cause(counts, options, message):
    with pytest.raises(bb.InputError, match=message):
        bb.alert_zones(counts, **options)


def test_learning_loads_no_heavy_library():
    code = (
        "import sys, boombust; boombust.alert_zones([1, 5, 0, 2], crash_below=0.5);"
        "assert not {'scipy', 'matplotlib', 'numba'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("named", [{"watch": "n"}, {"stage": "n"}, {"watch": "n", "stage": 0}])
@pytest.mark.parametrize("sites", ["a", "ab"])
def test_naming_the_only_column_changes_nothing(named, sites):
    sizes = bb.simulate(noisy(0.05), steps=60, replicates=len(sites)).before
    frame = pd.DataFrame(
        {"site": np.repeat(list(sites), 60), "t": [*range(60)] * len(sites), "n": sizes.ravel()}
    )
    census = bb.read_census(frame, time="t", count="n", replicate="site")
    expected = bb.alert_zones(census, crash_below=0.05)
    assert repr(bb.alert_zones(census, crash_below=0.05, **named)) == repr(expected)


def test_only_a_lack_of_events_is_no_events():
    with pytest.raises(NoEvents):
        bb.alert_zones([5, 6, 7, 8], crash_below=1)
    with pytest.raises(NoEvents):
        bb.alert_zones([5, np.nan, 0], crash_below=1)
    with pytest.raises(bb.InputError, match="watch") as caught:
        bb.alert_zones(bb.example("lynx"), crash_below=200, watch="hares")
    assert not isinstance(caught.value, NoEvents)
