"""Reference values for the food chain at sigma = 0.07, from an independent calculation."""

import numpy as np
import pytest

import boombust as bb

REGION = (0.5890673, 0.7468079)


@pytest.fixture(scope="module")
def f():
    return bb.models.FoodChain().return_map()


@pytest.fixture(scope="module")
def safe(f):
    return bb.safe_set(f, region=REGION, disturbance=0.0114, points=100_000)


@pytest.mark.parametrize(
    ("disturbance", "least", "pieces"),
    [
        (0.001, 0.000637, 38),
        (0.002, 0.001277, 24),
        (0.005, 0.002876, 14),
        (0.01, 0.006336, 8),
        (0.0114, 0.007034, 8),
        (0.015, 0.008653, 6),
        (0.02, 0.012025, 4),
        (0.03, 0.016320, 4),
    ],
)
def test_least_control(f, disturbance, least, pieces):
    for points in (1000, 10_000, 100_000):
        safe = bb.safe_set(f, region=REGION, disturbance=disturbance, points=points)
        assert safe.min_control == pytest.approx(least, abs=2e-5 + np.ptp(REGION) / (points - 1))
    assert len(safe.with_control(1.01 * safe.min_control).intervals) == pieces


def test_the_sets_themselves(safe):
    least = [0.59111, 0.59166, 0.59909, 0.60157, 0.61650, 0.61917, 0.62890, 0.63317]
    least += [0.67156, 0.67568, 0.68550, 0.68835, 0.70690, 0.71067, 0.72474, 0.72605]
    assert safe.intervals.ravel() == pytest.approx(least, abs=1e-4)
    wider = [0.59085, 0.60191, 0.61615, 0.61949, 0.62849, 0.63371]
    wider += [0.67105, 0.67608, 0.68516, 0.68874, 0.70640, 0.72671]
    assert safe.with_control(0.0076).intervals.ravel() == pytest.approx(wider, abs=1e-4)
    assert safe.safety.max() == safe.safety[-1] == pytest.approx(0.02171, abs=2e-5)
    with pytest.raises(bb.NoSafeSet):
        safe.with_control(0.007)


@pytest.mark.parametrize("region", [(0.58, 0.76), (0.58, 0.75), (0.55, 0.8)])
def test_a_wider_region_needs_the_same_control(f, safe, region):
    wide = bb.safe_set(f, region=region, disturbance=0.0114, points=100_000)
    assert wide.min_control == pytest.approx(safe.min_control, abs=4e-6)


@pytest.mark.parametrize(
    ("disturbance", "adding", "removing"),
    [(0.005, 0.005854, 0.005675), (0.0114, 0.014325, 0.013607), (0.02, 0.023684, 0.022993)],
)
def test_one_sided_control(f, disturbance, adding, removing):
    for allow, least in (("add", adding), ("remove", removing)):
        safe = bb.safe_set(f, region=REGION, disturbance=disturbance, points=100_000, allow=allow)
        assert safe.min_control == pytest.approx(least, abs=5e-5)


def test_the_safe_set_is_reached_from_anywhere_in_the_region(f):
    safe = bb.safe_set(f, region=REGION, disturbance=0.0114)
    random, sizes = np.random.default_rng(0), np.linspace(*REGION, 200)
    for _ in range(5):
        bounds = np.interp(sizes, safe.grid, safe.safety) + 1e-4
        counts = f(sizes) + random.uniform(-0.0114, 0.0114, 200)
        changes = np.array([safe.change(count) for count in counts])
        assert (np.abs(changes) <= bounds).all()
        sizes = counts + changes
    assert safe.contains(sizes).all()


@pytest.mark.parametrize(("steps", "needed"), [(1, 0.0266), (2, 0.0146), (3, 0.0114), (5, 0.0114)])
def test_the_baseline_needs_at_least_the_disturbance(f, steps, needed):
    target = bb.target_set(f, region=REGION, disturbance=0.0114, steps=steps)
    assert target.control == pytest.approx(needed, abs=3e-5)
