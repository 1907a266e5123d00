import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import boombust as bb
from boombust import analysis

FLIES = bb.models.Ricker(
    3.1, 60, noise=bb.noise.Uniform(0.2, on="r"), extinction=bb.models.Extinction(reset=8)
)


def test_indices_of_a_short_series():
    counts = [10, 30, 0, 40]
    assert analysis.fluctuation_index(counts) == pytest.approx((20 + 30 + 40) / 3 / 20)
    assert analysis.extinction_frequency(counts) == 0.25
    assert analysis.event_rate(counts, crash_below=10, outbreak_above=30) == 0.5
    assert analysis.fluctuation_index([0, 0, 0]) == 0


def test_no_difference_spans_a_gap():
    assert analysis.fluctuation_index([10, 20, np.nan, 90, 80]) == pytest.approx(10 / 50)
    assert analysis.extinction_frequency([0, np.nan, 5]) == 0.5
    assert analysis.event_rate([0, np.nan, 5], crash_below=1) == 0.5


@given(st.lists(st.integers(0, 1000), min_size=2, max_size=30), st.floats(1e-3, 1e3))
def test_fluctuation_has_no_unit(counts, unit):
    scaled = analysis.fluctuation_index(np.multiply(counts, unit))
    assert scaled == pytest.approx(analysis.fluctuation_index(counts))


@pytest.mark.parametrize(
    ("model", "watch"),
    [
        (FLIES, None),
        (bb.models.Metapopulation(FLIES, migration=0.1), "patch 1"),
        (bb.models.Metapopulation(bb.models.LPA(noise=bb.noise.Lognormal(0.1))), "A"),
    ],
)
def test_indices_of_a_run_equal_the_engines_running_sums(model, watch):
    rule, events = bb.rules.AdaptiveLimiter(0.3), {"crash_below": 5, "watch": watch}
    ours = analysis.indices(bb.simulate(model, rule, 60, 20, 9), **events).drop(columns="replicate")
    engines = bb.compare(model, [rule], 60, 20, 9, detailed=True, **events).iloc[0]
    assert ours.mean().to_dict() == pytest.approx(engines[ours.columns].to_dict())


def test_a_census_with_ragged_replicates_and_recorded_actions():
    frame = pd.DataFrame(
        {"vial": [*"aaaabbb"], "week": [1, 2, 3, 4, 1, 2, 3]}
        | {"flies": [40, 0, 40, 0, 10, 20, 30], "added": [0, 10, 0, 10, 0, 0, 0]}
    )
    census = bb.read_census(frame, time="week", count="flies", replicate="vial", added="added")
    table = analysis.indices(census)
    assert table.replicate.tolist() == ["a", "b"]
    assert table.fluctuation.tolist() == pytest.approx([2, 0.5])
    assert table.fluctuation_after.tolist() == pytest.approx([1.2, 0.5])
    assert table.effort.tolist() == [5, 0]
    assert table.scaled_effort.tolist() == [0.2, 0]


def test_synchrony_is_the_correlation_of_log_growth():
    counts = np.random.default_rng(0).poisson(2, (40, 3))
    pairs = np.corrcoef(np.diff(np.log1p(counts), axis=0).T)[np.triu_indices(3, 1)]
    assert analysis.synchrony(counts) == pytest.approx(pairs.mean())
    assert analysis.synchrony([[1, 9], [9, 1]] * 4) == pytest.approx(-1)


def test_without_an_offset_synchrony_skips_empty_censuses():
    counts = [[1, 2], [4, 8], [2, 4], [0, 50], [3, 6], [9, 18], [1, 2]]
    assert analysis.synchrony(counts, offset=0) == pytest.approx(1)
    assert analysis.synchrony(counts) < 0.9


def test_a_constant_patch_has_no_synchrony():
    with pytest.warns(bb.BoombustWarning, match="never varies"):
        assert analysis.synchrony([[1, 5], [9, 5]] * 4) == 0


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: analysis.fluctuation_index([5]), "two counts in a row"),
        (lambda: analysis.fluctuation_index([]), "not counts"),
        (lambda: analysis.fluctuation_index([1, 2], on="during"), "before, after"),
        (lambda: analysis.synchrony([1, 2, 3, 4]), "two or more patches"),
        (lambda: analysis.synchrony([[1, 2], [3, 4]]), "fewer than three"),
        (lambda: analysis.event_rate([1, 2]), "No event"),
    ],
)
def test_bad_input_names_its_cause(ask, message):
    with pytest.raises(bb.InputError, match=message):
        ask()


def test_synchrony_is_between_patches_not_stages():
    twins = bb.models.Metapopulation(bb.models.LPA(), patches=2, migration=0.1)
    assert bb.analysis.synchrony(bb.simulate(twins, start=(250, 5, 100))) == pytest.approx(1)
    with pytest.raises(bb.InputError, match="two or more patches"):
        bb.analysis.synchrony(bb.simulate(bb.models.LPA(), start=(250, 5, 100)))


def test_synchrony_lines_up_the_sites_of_a_census_by_time():
    counts = np.random.default_rng(0).integers(5, 90, 20)
    north = pd.DataFrame({"site": "north", "year": range(1990, 2010), "count": counts})
    both = pd.concat([north, north[3:].assign(site="south")])
    assert bb.analysis.synchrony(bb.read_census(both, replicate="site")) == pytest.approx(1)


def test_a_masked_count_is_a_gap():
    assert bb.analysis.fluctuation_index(np.ma.masked_equal([1, 3, 999, 1, 3], 999)) == 1


def test_a_run_of_a_flow_has_indices():
    run = bb.simulate_flow(bb.models.FoodChain(), steps=5)
    assert bb.analysis.indices(run)["mean"][0] == pytest.approx(np.nanmean(run.before))
