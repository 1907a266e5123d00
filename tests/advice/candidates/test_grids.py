"""A grid's arrays stand for exactly the rules that it would build."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from populations import ricker

import boombust as bb
from boombust.advice.candidates import KINDS, grids_of, search_spaces
from boombust.advice.candidates.grid import Grid, round_numbers
from boombust.advice.candidates.search_space import Unusable
from boombust.advice.goal_setting import make_goal
from boombust.advice.trial import Trial
from boombust.aims import aim_of


def test_round_numbers_have_gaps_of_1_2_or_5():
    assert round_numbers(9.5, 100, 0.2).tolist() == [
        *(10, 12, 14, 16, 20, 25, 30, 35, 40, 50, 60, 70, 80, 100)
    ]
    assert round_numbers(0.5, 4.5, 0.01, whole=True).tolist() == [1, 2, 3, 4]
    assert round_numbers(123.4, 123.5, 0.1).tolist() == [123]


@settings(derandomize=True, deadline=None)
@given(st.floats(1e-9, 1e15), st.floats(2, 1e4), st.floats(0.005, 0.25))
def test_round_numbers_rise_through_their_range_by_about_the_step(low, factor, step):
    found = round_numbers(low, low * factor, step)
    assert low * (1 - 1e-8) <= found[0] and found[-1] <= low * factor
    rises = found[1:] / found[:-1] - 1
    assert ((rises > 0) & (rises < 2 * step)).all()


def test_a_grid_takes_the_nearest_valid_points_and_their_neighbours():
    axis = np.arange(10.0, 110, 10)
    grid = Grid(bb.rules.Limiter, [axis, axis], [(12, 19), (9, 21), (50, 40), (0, 999)], np.less)
    assert grid.coarse == [(0, 1), (0, 9)]
    assert set(grid.around((0, 1), parts=10)) == {(0, 1), (0, 2), (1, 2)}
    assert list(grid.variants([(0, 9)])) == [bb.rules.Limiter(10, 100)]


def seasons_and_rain():
    rng, size, rows = np.random.default_rng(0), 400.0, []
    for month, rain in enumerate(rng.normal(0, 1, 96)):
        rows.append((round(size), rain))
        growth = 1.2 * (1 - size / 500) + 0.6 * np.sin(np.pi * month / 6) + 0.3 * rain
        size *= np.exp(growth + rng.normal(0, 0.05))
    dates = pd.date_range("2001-01-01", periods=96, freq="MS")
    table = pd.DataFrame(rows, columns=["count", "rain"]).assign(date=dates)
    return bb.read_census(table, count="count", covariate="rain")


def patches():
    table = pd.DataFrame({"a": ricker(30), "b": ricker(30, seed=1) / 2}).round().assign(t=range(30))
    return bb.read_census(table.melt("t", var_name="pond"), time="t", count="value", patch="pond")


def test_every_kind_scores_as_the_rules_that_it_stands_for(fitted):
    cases = [
        (fitted, {"crash_below": 60, "beyond_census": True}),
        (fitted, {"outbreak_above": 1000}),
        (bb.fit(bb.example("lynx"), families="lagged Ricker"), {"crash_below": 200}),
        (bb.fit(bb.example("beetles"), families="LPA"), {"outbreak_above": 100, "watch": "adults"}),
        (bb.fit(seasons_and_rain(), families="Ricker"), {"outbreak_above": "p90"}),
        (bb.fit(patches(), families="Ricker"), {"crash_below": "p10"}),
    ]
    seen = set()
    for fit, options in cases:
        responsive, goal = fit.side(rival=False), make_goal(fit.census, options)
        spaces, trial = search_spaces(responsive, aim_of(goal), 0), Trial(responsive, goal, 0, 4)
        for kind in (kind for kind in KINDS if kind.suits(fit.census)):
            try:
                grids = grids_of(kind, spaces)
            except Unusable:
                continue
            seen.add(kind.name)
            arrays = [grid.variants(grid.coarse[:: len(grid.coarse) // 3 + 1]) for grid in grids]
            built = [rule for variants in arrays for rule in variants]
            assert trial.score(arrays)["mean"] == pytest.approx(trial.score(built)["mean"], abs=0)
    assert seen == {kind.name for kind in KINDS}
