import math

import numpy as np
import pytest

import boombust as bb
from boombust.analysis import local_exponents, lyapunov_exponent

Logistic, Ricker = bb.models.Logistic, bb.models.Ricker


def test_logistic_exponents_have_closed_forms():
    # A fixed point has slope 2 - r, a 2-cycle multiplier 4 + 2r - r^2, and r = 4 doubles angles.
    exact = [math.log(0.5), math.log(4 + 6.4 - 3.2**2) / 2, math.log(2)]
    found = lyapunov_exponent(Logistic(r=np.array([2.5, 3.2, 4.0])))
    assert found == pytest.approx(exact, abs=2e-3)


@pytest.mark.parametrize("K", [1e-4, 1, 1e7])
def test_local_exponents_are_log_slopes_in_any_unit(K):
    states, exponents, places = local_exponents(Ricker(r=3, K=K), start=0.1 * K)
    x = states[:, 0] / K
    assert np.exp(exponents) == pytest.approx(np.abs((1 - 3 * x) * np.exp(3 - 3 * x)), abs=1e-6)
    assert places == ("count",)


def test_a_users_own_map_gives_the_henon_exponent():
    def henon(x, y):  # moved by two, so that both values are positive
        return 3 - 1.4 * (x - 2) ** 2 + (y - 2), 2 + 0.3 * (x - 2)

    assert lyapunov_exponent(henon, start=(2, 2), steps=50_000) == pytest.approx(0.419, abs=0.01)


def test_a_delay_is_part_of_the_state():
    # At the equilibrium z^2 - z + r = 0, whose complex roots have modulus sqrt(r).
    model = bb.models.LaggedRicker(r=0.64)
    assert lyapunov_exponent(model) == pytest.approx(math.log(0.8), abs=1e-3)
    assert local_exponents(model).exponents == pytest.approx(math.log(0.8))


def test_rules_are_part_of_the_map():
    target = bb.rules.TargetOriented(target=1, c=0.75)
    assert lyapunov_exponent(Ricker(r=3), target) == pytest.approx(math.log(2 * 0.25))
    assert lyapunov_exponent(Logistic(), bb.rules.Limiter(high=0.9)) < -5
    weak, strong = (bb.rules.AdaptiveLimiter(c) for c in (0.1, 0.6))
    assert lyapunov_exponent(Ricker(r=3.1), weak) < 0 < lyapunov_exponent(Ricker(r=3.1), strong)


@pytest.mark.parametrize("previous", ["before", "after"])
def test_the_skeleton_follows_the_engine(previous):
    moves = [[0, 0.1, 0.2], [0.3, 0, 0], [0, 0.05, 0]]
    model = bb.models.Metapopulation([bb.models.LPA(b=b) for b in (8, 10, 12)], migration=moves)
    rule = bb.rules.AdaptiveLimiter(0.6, previous, stage="A", patches=1, start_step=2, max_move=9)
    run = bb.simulate(model, rule, steps=15, start=50)
    states = local_exponents(model, rule, steps=15, start=50, discard=0).states
    assert run.change.max() == 9
    assert states == pytest.approx(run.before.reshape(15, 9), rel=1e-8)


def test_bad_input_names_its_cause():
    with pytest.raises(bb.InputError, match="infinite"):
        lyapunov_exponent(lambda x: 3 * x * x + 1)
    with pytest.raises(bb.InputError, match="one value"):
        local_exponents(Ricker(r=np.array([2.0, 3.0])))
    with pytest.raises(bb.InputError, match="memory"):
        lyapunov_exponent(Ricker(), steps=10**13)


def test_a_population_that_died_out_is_not_passed_off_as_chaos():
    with pytest.warns(bb.BoombustWarning, match="died out"):
        bb.analysis.lyapunov_exponent(bb.models.Logistic(4.2))
