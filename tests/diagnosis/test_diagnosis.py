import json
import math
import subprocess
import sys

import msgspec
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

import boombust as bb
from benchmarks.known_series import DEVELOPMENT, FRESH, as_census, miscount, score
from boombust.diagnosis.diagnose import UNKNOWN_EXPONENT, Diagnosis

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SYSTEMS = {system.name: system for system in DEVELOPMENT}


def counts(name, length=100, share=0.1, seed=0):
    rng = np.random.default_rng(seed)
    return miscount(SYSTEMS[name].sizes(length, rng), "lognormal", rng, share)


def test_the_logistic_map_has_exponent_ln_2():
    found = bb.diagnose(as_census(counts("logistic 4", 200, share=0)))
    assert (found.verdict, found.dimension, found.trending) == ("chaotic", 1, False)
    assert found.lyapunov.estimate == pytest.approx(math.log(2), abs=0.03)
    assert found.lyapunov.low < math.log(2) < found.lyapunov.high
    assert found.forecast_skill > 0.99


def test_the_henon_map_needs_a_second_dimension():
    found = bb.diagnose(as_census(counts("Henon 1.4, 0.3", share=0.02)))
    assert found.dimension >= 2
    assert found.lyapunov.estimate == pytest.approx(0.419, abs=0.08)


def test_a_long_delay_is_found():
    rng = np.random.default_rng(0)
    sizes = list(rng.uniform(0.5, 1.5, 7))
    for _ in range(240):
        sizes.append(sizes[-7] * math.exp(3 * (1 - sizes[-7])))
    found = bb.diagnose(as_census(sizes))
    assert (found.dimension - 1) * found.lag == 6
    assert found.lyapunov.estimate == pytest.approx(0.385 / 7, abs=0.02)


@pytest.mark.parametrize(
    "name", ["logistic 3.2", "logistic 3.835", "Ricker 2.6", "sine 12", "Ricker 1.9, weather"]
)
def test_cycles_and_equilibria_are_not_chaotic(name):
    assert bb.diagnose(as_census(counts(name))).verdict == "not chaotic"


def test_noise_cannot_be_forecast():
    found = bb.diagnose(as_census(counts("white")))
    assert found.verdict != "chaotic"
    assert found.forecast_skill < 0.1


def test_an_exact_cycle_is_not_chaotic_though_its_slopes_are_unknown():
    found = bb.diagnose(as_census([15, 49, 96] * 15, unit="year"))
    assert (found.verdict, found.period, found.lyapunov.high) == ("not chaotic", 3, 0)
    assert "every 3 years" in found.reason


@pytest.mark.parametrize("length", [26, 400])
def test_growth_is_not_chaos(length):
    assert bb.diagnose(as_census(counts("growth", length))).verdict != "chaotic"


@pytest.mark.parametrize("values", [[], [4], [1, 9, 2], [0] * 40, [7] * 40, [np.nan] * 30])
def test_short_or_constant_counts_are_undecided(values):
    found = bb.diagnose(as_census(values))
    assert (found.verdict, found.lyapunov) == ("undecided", UNKNOWN_EXPONENT)
    assert (found.forecast_skill, found.period, found.trending) == (None, None, False)
    assert "not measured" in str(found)


def test_no_lag_crosses_a_gap_or_a_replicate():
    pieces = [counts("logistic 4", 3, share=0, seed=seed) for seed in range(50)]
    gappy = np.concatenate([[*piece, np.nan] for piece in pieces])
    for census in (as_census(*pieces), as_census(gappy)):
        found = bb.diagnose(census)
        assert found.verdict == "chaotic"
        assert found.forecast_skill > 0.99


def test_the_size_after_action_is_what_grows():
    rng = np.random.default_rng(0)
    sizes, changes = [0.5], []
    for _ in range(80):
        after = sizes[-1] * rng.uniform(0.4, 1.3)
        changes.append(after - sizes[-1])
        sizes.append(after * math.exp(3 * (1 - after)))
    assert bb.diagnose(as_census(sizes[:-1], changes=changes)).forecast_skill > 0.98
    assert bb.diagnose(as_census(sizes[:-1])).forecast_skill < 0.8


def test_columns_are_used_together_and_watch_names_one():
    driver = counts("logistic 4", 81, share=0)
    table = np.column_stack([np.full(80, 5), driver[1:], 3 + np.sin(np.arange(80) * np.pi / 4)])
    census = as_census(table, columns=("still", "wild", "tidal"))
    found = bb.diagnose(census, watch="tidal")
    assert found.columns == ("tidal", "wild")
    assert found.period == pytest.approx(8, rel=0.01)
    assert found.lyapunov.estimate == pytest.approx(math.log(2), abs=0.1)
    assert bb.diagnose(census, watch="wild").period is None


def test_a_column_that_is_mostly_gaps_is_left_out():
    table = np.column_stack([counts("Ricker 3"), counts("white")])
    table[::2, 1] = np.nan
    found = bb.diagnose(as_census(table, columns=("often", "seldom")))
    assert (found.columns, found.verdict) == (("often",), "chaotic")


@pytest.mark.parametrize("unit", [1e-200, 1e16, 1e200])
def test_the_unit_of_size_does_not_matter(unit):
    sizes = counts("Ricker 3", 50)
    plain, scaled = bb.diagnose(as_census(sizes)), bb.diagnose(as_census(unit * sizes))
    assert scaled.lyapunov.estimate == pytest.approx(plain.lyapunov.estimate, abs=1e-4)
    assert scaled.period == plain.period


def test_a_seed_gives_one_result():
    census = as_census(counts("Ricker 3", 50))
    assert bb.diagnose(census, seed=3) == bb.diagnose(census, seed=3) != bb.diagnose(census)


def test_blas_threads_do_not_change_the_result():
    census = as_census(np.random.default_rng(0).gamma(4, 50, 120))
    with threadpool_limits(1):
        alone = bb.diagnose(census)
    with threadpool_limits(4):
        assert bb.diagnose(census) == alone
        assert {
            pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"
        } == {4}


def test_it_prints_in_the_census_unit_and_escapes_names():
    table = np.column_stack([counts("sine 12"), counts("white")])
    found = bb.diagnose(as_census(table, columns=("<b>hares", "lynx"), step=2, unit="week"))
    assert str(found) == repr(found)
    assert "about 24 weeks" in str(found)
    assert "per 2 weeks" in str(found)
    assert "&lt;b&gt;hares" in found._repr_html_()
    assert "<b>" not in found._repr_html_()


def test_bad_arguments_name_the_cure():
    with pytest.raises(bb.InputError, match="Choose from: count"):
        bb.diagnose(as_census([1, 2]), watch="adults")
    with pytest.raises(bb.InputError, match="seed"):
        bb.diagnose(as_census([1, 2]), seed=-1)
    with pytest.raises(bb.InputError, match="read_census"):
        bb.diagnose([1, 2, 3])


def test_plans_can_load_a_diagnosis_without_heavy_imports():
    code = "import sys, boombust.diagnosis.diagnose; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "scipy", "numba"} & set(loaded)


@given(
    levels=st.lists(st.sampled_from([0, 0, 1, 2, 1e-9, 37.5, 1e16, np.nan]), min_size=1),
    shape=st.tuples(st.integers(1, 3), st.integers(1, 60), st.integers(1, 3)),
    jitter=st.sampled_from([0, 1e-13, 0.5]),
    seed=st.integers(0, 1000),
)
def test_any_census_gives_finite_json(levels, shape, jitter, seed):
    rng = np.random.default_rng(seed)
    tables = rng.choice(levels, shape) * rng.lognormal(0, jitter, shape)
    found = bb.diagnose(as_census(*tables, columns=tuple("abc"[: shape[2]])))
    json.dumps(msgspec.to_builtins(found), allow_nan=False)
    assert msgspec.json.decode(msgspec.json.encode(found), type=Diagnosis) == found
    assert found.lyapunov.low <= found.lyapunov.estimate <= found.lyapunov.high
    assert found.reason in " ".join(str(found).split())


def test_wolves_and_muskox_trend_while_the_lynx_cycles(real_data):
    for name, column in (("nbloupsestime.csv", "cmr"), ("moskus.txt", "N")):
        assert bb.diagnose(bb.read_census(real_data / name, count=column)).trending
    lynx = bb.diagnose(as_census(np.loadtxt(real_data / "LynxHare.txt")[:, 2]))
    assert 9 < lynx.period < 10.5
    assert not lynx.trending


@pytest.mark.slow
def test_every_gpdd_series_gets_a_finite_diagnosis(real_data):
    series = pd.read_csv(real_data / "gpdd_timeseries.csv").groupby("MainID")
    found = [bb.diagnose(as_census(rows["PopulationUntransformed"])) for _, rows in series]
    assert len(json.loads(json.dumps(msgspec.to_builtins(found), allow_nan=False))) == 172


@pytest.mark.slow
def test_the_known_systems_are_what_they_are_called():
    for system in DEVELOPMENT + FRESH:
        if system.kind == "chaos":
            assert system.exponent() > 0.05, system.name
        elif system.kind in ("cycle", "equilibrium"):
            assert system.exponent() < 0.002, system.name


@pytest.mark.parametrize(
    ("length", "repeats"),
    [(50, 3), *(pytest.param(length, 12, marks=pytest.mark.slow) for length in (50, 100))],
)
def test_most_chaos_is_found_with_few_false_alarms(length, repeats):
    scores = score(FRESH, [length], repeats, seed=1)
    chaos = scores.kind == "chaos"
    assert scores.chaotic[chaos].mean() >= 0.8
    assert scores.chaotic[~chaos].mean() <= 0.05
    assert scores.trending[scores.kind != "drift"].mean() <= 0.02
