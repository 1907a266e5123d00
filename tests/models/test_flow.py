import subprocess
import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import boombust as bb
from boombust.models import Flow, FoodChain


def chain(R, C, P, K=0.99, sigma=0.07):
    psi = 0.08 * ((1 - sigma) * P + sigma * P**2)
    return (
        R * (1 - R / K) - 0.4 * 2.009 * C * R / (R + 0.16129),
        0.4 * C * (2.009 * R / (R + 0.16129) - 1) - psi * 2.876 * C / (C + 0.5),
        psi * 2.876 * C / (C + 0.5) - 0.08 * P,
    )


def spring(speed, size, frequency=1.0):
    return -(frequency**2) * (size - 2), speed


@pytest.mark.parametrize("frequency", [1e-3, 1.0, 1e3])
def test_a_spring_has_its_exact_minima_on_any_time_scale(frequency):
    flow = Flow(spring, start=(0, 3), values={"frequency": frequency})
    minima = flow.minima(5)
    assert minima.times[0] * frequency == pytest.approx(np.pi * np.arange(1, 10, 2), rel=1e-7)
    assert minima.sizes[0] == pytest.approx(1, abs=1e-6)
    phases = np.linspace(0, 20, 41)
    assert flow.trajectory(phases / frequency)[:, 1] == pytest.approx(2 + np.cos(phases), abs=1e-6)


@pytest.mark.parametrize("flow", [FoodChain(), Flow(chain, start=(0.55, 0.35, 0.8))])
def test_the_food_chain_agrees_with_dop853(flow):
    def minimum(_, state):
        return chain(*state)[2]

    minimum.direction = 1
    times = np.linspace(0, 300, 61)
    exact = solve_ivp(
        lambda _, state: chain(*state), (0, 300), flow.start, "DOP853", times,
        events=minimum, rtol=1e-12, atol=1e-14,
    )  # fmt: skip
    found = flow.minima(len(exact.t_events[0]))
    assert found.states[0] == pytest.approx(exact.y_events[0], abs=1e-6)
    assert found.times[0] == pytest.approx(exact.t_events[0], abs=1e-4)
    assert flow.trajectory(times) == pytest.approx(exact.y.T, abs=1e-5)


def test_the_reference_collapse():
    found = FoodChain().minima(40)
    first = [0.616848, 0.676990, 0.707766, 0.626919, 0.706049]
    later = [0.630673, 0.715730, 0.611279, 0.659728, 0.743027, 0.580350]
    assert found.sizes[0, :5] == pytest.approx(first, abs=1e-5)
    assert found.sizes[0, 5:11] == pytest.approx(later, abs=1e-3)
    assert found.times[0, 0] == pytest.approx(46.2673, abs=1e-3)
    assert found.times[0, 10] == pytest.approx(452.85, abs=0.5)
    assert found.extinct[0] and np.isnan(found.sizes[0, -1])
    times = np.arange(0, 900, 0.1)
    lost = times[np.argmax(FoodChain().trajectory(times)[:, 2] < 1e-3)]
    assert lost == pytest.approx(786.2, abs=1)


def test_a_longer_transient():
    found = FoodChain().minima(25, start=(0.6, 0.3, 0.7))
    assert np.argmax(found.sizes[0] < 0.589067) == 18
    assert found.times[0, 18] == pytest.approx(737.5, abs=2)


def test_the_attractor_without_cooperation():
    sizes = FoodChain(sigma=0).minima(5000).sizes[0]
    assert sizes[:3] == pytest.approx([0.619506, 0.732146, 0.572625], abs=1e-5)
    assert (sizes.min(), sizes.max()) == pytest.approx((0.57199, 0.73970), abs=2e-4)


def test_the_period_of_the_cycle_without_predators():
    times = Flow(chain, start=(0.55, 0.35, 0), watch="C").minima(10).times[0]
    assert times[-1] - times[-2] == pytest.approx(28.516, abs=0.01)


def test_a_second_process_compiles_nothing():
    script = """
import sys
import boombust as bb, boombust.models, boombust.rules
assert not {"numba", "scipy", "pandas"} & set(sys.modules)
from boombust.kernels.compiler import on_compiling
with on_compiling(lambda: print("compiled")):
    f = bb.models.FoodChain().return_map()
    f.flow.trajectory([1.0])
    bb.safe_set(f, region=f.region, disturbance=0.01)
"""
    for _ in range(2):
        done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    assert done.stdout == ""


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: FoodChain(sigma=2), "sigma is 2"),
        (lambda: FoodChain().with_parameters(K=0), "K is 0"),
        (lambda: FoodChain().with_parameters(k=1), "Choose from: K, sigma"),
        (lambda: FoodChain(start=(1, 1)), "each of: R, C, P"),
        (lambda: FoodChain(start=None), "each of: R, C, P"),
        (lambda: FoodChain().minima(3, start=(1, np.nan, 1)), "finite number"),
        (lambda: FoodChain().minima(10**12), "memory"),
        (lambda: FoodChain().trajectory([2, 1]), "rise from 0"),
        (lambda: Flow(lambda state: state, start=(1, 1)), "its own argument"),
        (lambda: Flow(spring, start=(0, 3), watch="mass"), "Choose from: speed, size"),
        (lambda: Flow(lambda x, y: (x, y, x), start=(1, 1)).minima(1), "cannot be compiled"),
        (lambda: Flow(lambda x, y: (x, y * y), start=(1, 1)).minima(1), "without bound"),
        (lambda: Flow(lambda x, y: (x, y * y), start=(1, 1)).trajectory([2]), "without bound"),
    ],
)
def test_bad_input_is_explained(attempt, message):
    with pytest.raises(bb.InputError, match=message):
        attempt()
