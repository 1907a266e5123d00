import numpy as np
import pytest

import boombust as bb

SQUARE = [(-4, 4), (-4, 4)]


def henon(x, y):
    return 6 - 0.4 * y - x * x, x


def tents(x, y):
    return 3 * np.minimum(x, 1 - x), 3 * np.minimum(y, 1 - y)


@pytest.mark.parametrize(
    ("allow", "exact"), [(("add", "remove"), 47 / 1620), ("add", 0.05898), ("remove", 0.05733)]
)
def test_two_tent_maps_side_by_side_need_what_one_needs(allow, exact):
    safe = bb.safe_set(tents, region=[(0, 1)] * 2, disturbance=0.05, points=600, allow=allow)
    assert exact <= safe.min_control <= exact + 6 / 600


@pytest.mark.parametrize("allow", [("add", "remove"), ("add",), ("remove",)])
def test_safety_matches_a_plain_twin(allow):
    def shear(x, y):
        return 0.5317 + 1.3 * (x - 0.5) - 0.21 * (y - 1), 0.9713 + 0.43 * (x - 0.5) - 0.6 * (y - 1)

    points, spacing, bounds = 14, np.array([1 / 14, 2 / 14]), np.array([0.04, 0.11])
    region = [(0, 1), (0, 2)]
    safe = bb.safe_set(shear, region=region, disturbance=bounds, points=points, allow=allow)
    cells = np.indices((points, points)).reshape(2, -1).T
    costs = []
    for cell in cells:
        corners = np.array([shear(*(cell + corner) * spacing) for corner in np.ndindex(2, 2)])
        first = np.floor((corners.min(axis=0) - bounds) / spacing).astype(int)
        stop = np.ceil((corners.max(axis=0) + bounds) / spacing).astype(int)
        changes = (cells - (first + list(np.ndindex(*stop - first)))[:, None]) * spacing
        barred = (changes < 0) & ("remove" not in allow) | (changes > 0) & ("add" not in allow)
        costs.append(np.where(barred, np.inf, np.abs(changes)).max(axis=2))
    twin, last = np.zeros(len(cells)), None
    while not np.array_equal(twin, last):
        twin, last = np.array([np.maximum(cost, twin).min(axis=1).max() for cost in costs]), twin
    assert safe.safety.ravel() == pytest.approx(twin)


@pytest.mark.parametrize("allow", [("add", "remove"), ("add",), ("remove",)])
def test_every_safe_state_stays_safe_within_the_bound(allow):
    safe = bb.safe_set(henon, region=SQUARE, disturbance=(0.2, 0.1), points=150, allow=allow)
    random, cells = np.random.default_rng(0), np.argwhere(safe.cells)
    for cell in cells[random.integers(len(cells), size=400)]:
        within, shock = random.uniform(-2, 2, (2, 2)).clip(-1, 1)  # often at an edge
        state = safe.grid[[0, 1], cell] + within * 4 / 150
        count = henon(*state) + shock * [0.2, 0.1]
        change = np.array(safe.change(*count))
        assert np.abs(change).max() <= safe.control + 1e-11
        assert safe.contains(*count + change)
        assert "add" in allow or change.max() <= 1e-11
        assert "remove" in allow or change.min() >= -1e-11


def test_the_henon_map_is_held_with_less_than_its_disturbance():
    safe = bb.safe_set(henon, region=SQUARE, disturbance=0.2)
    assert 0.12 < safe.min_control < 0.16
    assert not safe.contains(4, 4)
    assert safe.with_control(0.18).cells.sum() > safe.cells.sum()
    with pytest.raises(bb.NoSafeSet, match="least bound"):
        safe.with_control(0.1)


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        (henon, {"disturbance": (0.1, 0.1, 0.1)}, "one for each axis"),
        (henon, {"points": 100_000}, "too many"),
        (lambda x: x, {}, r"f\(x, y\)"),
        (lambda x, y: x, {}, "one value for each state"),
    ],
)
def test_bad_input_is_explained(f, options, message):
    with pytest.raises(bb.InputError, match=message):
        bb.safe_set(f, **{"region": SQUARE, "disturbance": 0.2, "points": 20} | options)


def test_its_rule_keeps_a_disturbed_henon_orbit_in_the_region():
    safe = bb.safe_set(henon, region=SQUARE, disturbance=0.2)
    start = safe.grid[[0, 1], np.argwhere(safe.cells)[0]]
    model = bb.models.Custom(henon, signed=True, noise=bb.noise.Extreme(0.2))
    run = bb.simulate(model, safe.rule(), steps=1000, start=start, replicates=8)
    assert np.abs(run.after).max() <= 4
    assert np.abs(run.change).max() <= safe.control + 1e-6 < 0.2
    with pytest.raises(bb.InputError, match="infinite"):
        bb.simulate(model, steps=1000, start=start)
