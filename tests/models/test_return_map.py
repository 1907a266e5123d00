import numpy as np
import pytest
from scipy.optimize import brentq

import boombust as bb
from boombust.models import Flow, FoodChain


@pytest.fixture(scope="module")
def f():
    return FoodChain().return_map()


def slope(f, size):
    return (f(size + 1e-5) - f(size - 1e-5)) / 2e-5


def hastings_powell(plant, grazer, predator, b1=3.0):
    grazing, hunting = 5 * plant * grazer / (1 + b1 * plant), grazer * predator / (10 + 20 * grazer)
    return plant * (1 - plant) - grazing, grazing - hunting - 0.4 * grazer, hunting - predator / 100


def test_reference_values(f):
    expected = [0.561144, 0.623779, 0.686460, 0.735416, 0.742731]
    expected += [0.699497, 0.644906, 0.604127, 0.582085]
    assert f(np.linspace(0.58, 0.74, 9)) == pytest.approx(expected, abs=2e-5)
    assert f.region == pytest.approx((0.589067, 0.746808), abs=2e-5)
    assert f(f.region[1]) == pytest.approx(0.578753, abs=2e-5)
    assert 1e-6 < f.thickness < 3e-5


def test_fixed_points_and_escapes(f):
    other = brentq(lambda size: f(size) - size, 0.66, 0.7)
    assert other == pytest.approx(0.685104, abs=2e-5)
    assert [slope(f, f.threshold), slope(f, other)] == pytest.approx([3.133, -2.832], abs=0.01)
    period = np.diff(f.flow.minima(3, start=f.state(f.threshold)).times[0])[-1]
    assert period == pytest.approx(29.504, abs=0.01)
    escape = brentq(lambda size: f(size) - f.threshold, 0.7, 0.74)
    sides = [brentq(lambda x: f(x) - escape, 0.6527, end) for end in (0.6, 0.7)]
    assert [escape, *sides] == pytest.approx([0.73160, 0.63788, 0.66707], abs=5e-5)


def test_return_times(f):
    times = f.flow._minima(f.state(np.linspace(0.56, 0.747, 200)), 1, f.dead_time).times
    assert (times.min(), times.max()) == pytest.approx((28.8, 50.6), abs=0.2)


def test_survival_decays_with_the_reference_time(f):
    sizes, left = np.linspace(*f.region, 300_000), []
    for _ in range(26):
        left.append(len(sizes))
        sizes = f(sizes)
        sizes = sizes[sizes >= f.threshold]
    assert 15 / np.log(left[10] / left[25]) == pytest.approx(5.08, abs=0.15)


def test_states_lie_on_the_section(f):
    sizes = np.linspace(0.58, 0.746, 30)
    resource, consumer, predator = f.state(sizes).T
    assert consumer == pytest.approx(0.5 / (2.876 * (0.93 + 0.07 * sizes) - 1), abs=1e-8)
    assert resource == pytest.approx(
        np.polyval([-0.0709, -0.07956, 0.77876], sizes - 0.66), abs=6e-5
    )
    assert np.array_equal(predator, sizes)


def test_the_map_continues_beyond_its_table(f):
    sizes = np.linspace(0.45, 0.9, 901)
    assert f(sizes) == pytest.approx(f._next(f.state(sizes)), abs=2e-7)
    assert f(0.0) == 0


def test_the_margin_grows_with_the_kick(f):
    assert f.margin(disturbance=0, control=0) == pytest.approx(f.thickness, abs=2e-7)
    assert f.margin(disturbance=0.0114, control=0.0076) == pytest.approx(0.018 * 0.019, abs=3e-5)


def test_lyapunov_exponent_without_cooperation():
    flow = FoodChain(sigma=0)
    orbit = flow.minima(5000)
    stretch = np.log(np.abs(slope(flow.return_map(), orbit.sizes[0]))).sum()
    assert stretch / orbit.times[0, -1] == pytest.approx(0.0081, abs=0.001)


def test_a_users_flow_predicts_orbits_that_it_has_not_seen():
    flow = Flow(hastings_powell, start=(0.8, 0.2, 9))
    f, sizes = flow.return_map(), flow.minima(200).sizes[0, 5:]
    assert np.abs(f(sizes[:-1]) - sizes[1:]).max() < 2 * f.thickness < 0.01 * np.ptp(sizes)


def test_a_thick_map_warns():
    with pytest.warns(bb.BoombustWarning, match="does not settle the next"):
        Flow(hastings_powell, start=(0.8, 0.2, 9), watch="plant").return_map()


def test_no_map_without_fluctuations():
    with pytest.raises(bb.InputError, match="dies out too soon"):
        FoodChain(sigma=0.9).return_map()
