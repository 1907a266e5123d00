"""Signed maps, flows and seasonal maps get the same tools as a plain map."""

import math

import numpy as np
import pytest

import boombust as bb
from boombust.analysis import bifurcation, lyapunov_exponent, period
from boombust.models import Custom, Flow, Logistic, Ricker, Varying


def henon(x, y, a=1.4, b=0.3):
    return 1 - a * x * x + y, b * x


def lorenz(x, y, z, sigma=10.0, rho=28.0, beta=8 / 3):
    return sigma * (y - x), x * (rho - z) - y, x * y - beta * z


HENON, LORENZ = Custom(henon, signed=True), Flow(lorenz, start=(1, 1, 20), watch="z")


def test_published_exponents():
    # Sprott (2003), Chaos and Time-Series Analysis, appendix A.
    assert lyapunov_exponent(HENON, steps=30_000) == pytest.approx(0.4192, abs=0.01)
    assert lyapunov_exponent(LORENZ, steps=2000, discard=50) == pytest.approx(0.9056, abs=0.03)


def test_a_signed_map_keeps_its_periods():
    diagram = bifurcation(HENON, over={"a": [0.2, 0.9, 1.0, 1.4]}, watch="x")
    assert period(diagram.sizes).tolist() == [1, 2, 4, 0]
    assert diagram.sizes.min() < -1


@pytest.mark.parametrize(
    "tool", [lyapunov_exponent, bb.simulate, lambda f: bifurcation(f, over={"a": [1.4]})]
)
def test_clipping_is_never_silent(tool):
    with pytest.warns(bb.BoombustWarning, match="signed=True"):
        tool(henon)


def test_the_exponent_of_a_seasonal_map():
    def seasons(x, growth=1.0):
        return 1 + growth * x

    model = Custom(seasons, {"growth": Varying(lambda step: 0.8 if step % 2 else 0.2)})
    assert lyapunov_exponent(model, steps=200) == pytest.approx(math.log(0.4), abs=1e-6)
    rain = Custom(seasons, {"growth": Varying("rain")})
    found = lyapunov_exponent(rain, steps=200, discard=0, covariates={"rain": [0.8, 0.2] * 100})
    assert found == pytest.approx(math.log(0.4), abs=1e-6)


def test_a_seasonal_map_is_sampled_once_a_year():
    model = Ricker(1.0, Varying(lambda step: 1 + step % 4))
    assert period(bifurcation(model, over={"r": [1.0]}).sizes) == 4
    assert period(bifurcation(model, over={"r": [1.0]}, every=4).sizes) == 1


def test_exponents_over_the_parameter_of_a_rule():
    # At the equilibrium, target-oriented control multiplies the slope by 1 - c.
    rule = bb.rules.TargetOriented(1.0, 0.5)
    found = lyapunov_exponent(Ricker(3, 1), rule, over={"c": [0.6, 0.8]}, steps=100)
    assert found == pytest.approx(np.log([0.8, 0.4]), abs=1e-4)


def test_the_bifurcation_of_a_flow():
    # Lorenz's stable loop at rho = 350 has one height, and doubles by 160 (Sparrow 1982).
    diagram = bifurcation(LORENZ, over={"rho": [28, 160, 350]}, steps=400, at="maxima")
    assert period(diagram.sizes, tolerance=1e-4).tolist() == [0, 2, 1]


def test_the_map_of_maxima_is_lorenzs_tent():
    with pytest.warns(bb.BoombustWarning, match="thick"):
        tent = LORENZ.return_map(at="maxima")
    peaks = LORENZ.maxima(200).sizes.ravel()[20:]
    assert np.median(np.abs(tent(peaks[:-1]) - peaks[1:])) < 0.2


def test_a_sweep_over_starts_shows_the_basins():
    def allee(x):
        return 2.5 * x * x / (1 + x * x)  # unstable at 0.5, and stable at 0 and 2

    table = bb.sweep(allee, over={"start": [0.49, 0.51]}, steps=200, discard=150)
    assert table["mean"].tolist() == pytest.approx([0, 2], abs=1e-6)
    sizes = bifurcation(allee, over={"start": [0.49, 0.51]}).sizes
    assert sizes[:, -1] == pytest.approx([0, 2], abs=1e-6)
    both = bb.sweep(Logistic(), over={"r": [2, 2.5], "start": [0.1, 0.2]}, discard=100)
    assert both[["r", "start"]].to_numpy().tolist() == [[2, 0.1], [2, 0.2], [2.5, 0.1], [2.5, 0.2]]
    assert both["mean"].tolist() == pytest.approx([0.5, 0.5, 0.6, 0.6])


def test_a_trajectory_is_drawn_through_its_species():
    path = LORENZ.trajectory(np.linspace(0, 5, 300))
    axes = bb.plot.phase_portrait(path, names=LORENZ.species)
    assert (axes.get_xlabel(), axes.get_zlabel()) == ("x", "z")
    assert len(axes.collections[0].get_offsets()) == 300
