"""Right values where a wrong one would be silent, and changes that must change no result."""

import numpy as np
import pandas as pd
import pytest
from populations import census, ricker, table

import boombust as bb
from boombust import rules
from boombust.analysis import bifurcation, lyapunov_exponent
from boombust.models import Custom, Flow


def henon(x, y, a=1.4, b=0.3):
    return 1 - a * x * x + y, b * x


def roessler(x, y, z, c=5.7):
    return -y - z, x + 0.2 * y, 0.2 + z * (x - c)


def two_logistics(u, v, r=16.7, s=50.0, k=1.0):
    return r * u * (1 - u / k), s * v * (1 - v)


def young_and_old(young, old):
    return 9 * old * np.exp(-young - 0.2 * old), 0.6 * young + 0.2 * old


def old_and_young(old, young):
    return 0.6 * young + 0.2 * old, 9 * old * np.exp(-young - 0.2 * old)


HENON = Custom(henon, signed=True)
ROESSLER = Flow(roessler, start=(1, 1, 0), watch="x", signed=True)


def idle(stages):
    """Rules that never act on values from -20 to 20, on the first of so many stages."""
    far = [50, *[None] * (stages - 1)], [None] * stages
    return [
        rules.Limiter(high=50, stage=0),
        rules.Limiter(high=50, threshold_noise=0.01, stage=0),
        rules.ActionThreshold(50, 0.5, stage=0),
        rules.ConstantFeedback(0, stage=0),
        rules.ProportionalFeedback(0, stage=0),
        rules.TargetOriented(1, 0, stage=0),
        rules.HotRegion(rules.Box(*far), 1, stage=0),
        rules.AlertZones((rules.Zone(*far, "remove"),), 1, stage=0),
        rules.Policy((rules.Line(50, None, 50),), stage=0),
        rules.Limiter(low=5, start_step=10**6, stage=0),
        rules.Limiter(low=5, max_move=0, stage=0),
    ]


def test_henons_exponent_under_a_cap_that_never_acts():
    capped = lyapunov_exponent(HENON, rules.Limiter(high=50, stage="x"))
    assert capped == pytest.approx(0.42, abs=0.01)


@pytest.mark.parametrize("model", [HENON, Custom(young_and_old), bb.models.Ricker(3, 1)], ids=str)
def test_a_rule_that_does_not_act_changes_nothing(model):
    alone, exponent = bb.simulate(model, steps=40).before, lyapunov_exponent(model, steps=200)
    for rule in idle(len(model.stages)):
        assert np.array_equal(bb.simulate(model, rule, steps=40).before, alone), rule
        assert lyapunov_exponent(model, rule, steps=200) == pytest.approx(exponent), rule


@pytest.mark.parametrize("at", ["minima", "maxima"])
def test_nor_does_it_change_a_signed_flow(at):
    options = {"over": {"c": [3.0]}, "steps": 30, "at": at}
    alone = bifurcation(ROESSLER, **options).sizes
    for rule in idle(1):
        assert bifurcation(ROESSLER, rule, **options).sizes == pytest.approx(alone, abs=1e-4), rule


def test_roesslers_peaks_double_into_chaos():
    sizes = bifurcation(ROESSLER, over={"c": [2.5, 3.5, 4.0, 5.7]}, steps=300, at="maxima").sizes
    distinct = [1 + np.sum(np.diff(np.sort(each)) > 0.01) for each in sizes]
    assert distinct[:3] == [1, 2, 4] and distinct[3] > 20
    assert lyapunov_exponent(ROESSLER, steps=1500, discard=50) == pytest.approx(0.071, abs=0.01)


def test_a_diagram_with_no_points_says_why():
    flow = Flow(roessler, start=(1, 1, 0), watch="x")
    with pytest.warns(bb.BoombustWarning, match="signed=True"):
        bifurcation(flow, over={"c": [3, 5.7]}, steps=20, at="maxima")


@pytest.mark.parametrize("pace", [1e-3, 1, 100])
@pytest.mark.parametrize("unit", [1e-4, 1, 1e6])
def test_a_flow_that_settles_has_its_slowest_rate_in_any_units(pace, unit):
    values = {"r": 16.7 * pace, "s": 50 * pace, "k": unit}
    flow = Flow(two_logistics, start=(0.5 * unit, 0.5), values=values)
    assert lyapunov_exponent(flow, steps=300) == pytest.approx(-16.7 * pace, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_a_change_of_units_scales_every_size(seed):
    unit = 2.0 ** np.random.default_rng(seed).integers(-20, 20)  # exact, so chaos cannot grow it

    def made(k):
        model = bb.models.Ricker(3, k, noise=bb.noise.Lognormal(0.1))
        return model, [
            None,
            rules.Limiter(0.2 * k, 1.5 * k, 0.8, max_move=0.4 * k, count_error=0.1),
            rules.AdaptiveLimiter(0.4),
            rules.AdaptiveHarvest(0.5, max_remove="40%"),
            rules.TargetOriented(k, 0.3, detection=0.5),
            rules.HotRegion(rules.Box(0.2 * k, 0.5 * k), 0.1 * k),
            rules.ActionThreshold(2 * k, 0.5),
        ]

    (plain, first), (scaled, second) = made(1.0), made(unit)
    for one, other in zip(first, second, strict=True):
        after = bb.simulate(scaled, other, 25, 0.3 * unit, seed=seed).after
        assert after / unit == pytest.approx(bb.simulate(plain, one, 25, 0.3, seed=seed).after)
        exponent = lyapunov_exponent(scaled, other, start=0.3 * unit, steps=20, discard=0)
        expected = lyapunov_exponent(plain, one, start=0.3, steps=20, discard=0)
        assert exponent == pytest.approx(expected, abs=1e-4)


def test_the_order_of_the_stages_changes_nothing():
    for rule in (rules.Limiter(high=1, stage="old"), rules.AdaptiveLimiter(0.5, stage="young")):
        one = bb.simulate(young_and_old, rule, 30, (0.3, 0.5)).after
        assert bb.simulate(old_and_young, rule, 30, (0.5, 0.3)).after[..., ::-1] == pytest.approx(
            one
        )


@pytest.mark.parametrize(
    "neutral",
    [{"max_move": 1e9}, {"max_remove": "100%"}, {"when": rules.When("step", 0)}, {"index": True},
     {"detection": 0.5}, {"release_survival": 0.25}, {"patches": 0}],
    ids=str,
)  # fmt: skip
def test_a_neutral_option_changes_no_size(neutral):
    model, plain = bb.models.Ricker(3, 1), rules.Limiter(0.3, 1.5, 0.5)
    other = rules.Limiter(0.3, 1.5, 0.5, **neutral)
    assert bb.simulate(model, other, 20).after == pytest.approx(bb.simulate(model, plain, 20).after)
    exponents = [lyapunov_exponent(model, each, steps=20, discard=0) for each in (plain, other)]
    assert exponents[0] == pytest.approx(exponents[1], abs=1e-4)


@pytest.mark.parametrize("known", [{"detection": 0.25}, {"release_survival": 0.5}])
def test_a_rule_means_the_same_wherever_it_runs(known):
    counted, rule = census(ricker(40)), rules.Limiter(low=100, high=150)
    fitted = bb.fit(counted, families="Ricker", count_error=0, **known)
    run = fitted.replay(rule, replicates=20)
    assert run.after == pytest.approx(run.before.clip(100, 150))
    own = {"bare": rules.Limiter(300, 700), "told": rules.Limiter(300, 700, **known)}
    bare, told = (c for c in bb.advise(counted, 100, fit=fitted, rules=own).comparisons if c.own)
    assert (bare.cut, bare.effort) == (told.cut, told.effort)


def test_effort_scales_the_count_and_not_the_removals():
    nights = np.array([10, 20, 5, 10, 10])
    frame = table(10 * nights, nights=nights, removed=50)
    read = bb.read_census(frame, effort="nights", removed="removed", counted_after=True)
    assert read.counts[:, 0].tolist() == [150] * 5 and read.changes[:, 0].tolist() == [-50] * 5


@pytest.mark.parametrize(("factor", "warns"), [(1, False), (20, True)])
def test_sites_of_very_different_sizes_get_a_warning_on_the_first_screen(factor, warns):
    sites = pd.concat([table(ricker(25, seed=1), site="a"), table(factor * ricker(25), site="b")])
    plan = bb.advise(bb.read_census(sites), crash_below=100, families="Ricker")
    assert ("differ greatly in size" in " ".join(str(plan).split())) == warns
