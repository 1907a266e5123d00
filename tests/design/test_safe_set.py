import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import boombust as bb

ALLOWS = [("add", "remove"), ("add",), ("remove",)]


def tent(x):
    return 3 * np.minimum(x, 1 - x)


def tent_min_control(disturbance):
    s = 3.0 ** np.floor(np.log(disturbance / 2) / np.log(3))
    return disturbance - s if disturbance <= 3 * s else disturbance / 3 + s


@st.composite
def problems(draw, most_points=400):
    """A wavy or kinked map that partly leaves [0, 1], with options for `safe_set`."""
    height, waves, phase = (draw(st.floats(*ends)) for ends in [(0.2, 0.8), (2, 14), (0, 6)])
    shape = draw(st.sampled_from([np.sin, lambda x: np.arcsin(np.sin(x)) / 1.5]))
    return lambda x: 0.5 + height * shape(waves * x + phase), {
        "region": (0, 1),
        "disturbance": draw(st.just(0.0) | st.floats(0.001, 0.15)),
        "points": draw(st.integers(30, most_points)),
        "allow": draw(st.sampled_from(ALLOWS)),
        "relative": draw(st.booleans()),
    }


def solve(f, options):
    try:
        return bb.safe_set(f, **options)
    except bb.NoSafeSet:
        assume(False)


def test_tent_map_meets_its_closed_form():
    for disturbance in np.geomspace(0.002, 2 / 9, 60):
        safe = bb.safe_set(tent, region=(0, 1), disturbance=disturbance, points=10_000)
        assert -1e-12 <= safe.min_control - tent_min_control(disturbance) <= 2.5e-4


@pytest.mark.parametrize(
    ("disturbance", "exact", "on_grids", "pieces"),
    [
        (0.2, 14 / 135, (0.1039039, 0.1037604, 0.1037060), 4),
        (0.1, 17 / 270, (0.0639640, 0.0629963, 0.0629696), 8),
        (0.06, 131 / 4050, (0.0325325, 0.0323972, 0.0323497), 8),
        (0.05, 47 / 1620, (0.0295295, 0.0290529, 0.0290153), 8),
        (0.02, 131 / 12150, (0.0115115, 0.0108011, 0.0107899), 16),
        (0.01, 143 / 24300, (0.0069970, 0.0059996, 0.0058900), 32),
    ],
)
def test_tent_map_reference_values(disturbance, exact, on_grids, pieces):
    assert tent_min_control(disturbance) == pytest.approx(exact)
    for points, expected in zip((1000, 10_000, 100_000), on_grids, strict=True):
        safe = bb.safe_set(tent, region=(0, 1), disturbance=disturbance, points=points)
        assert safe.min_control == pytest.approx(expected, abs=1e-7)
    assert len(safe.with_control(1.01 * safe.min_control).intervals) == pieces


def test_tent_map_safe_set_and_safety():
    safe = bb.safe_set(tent, region=(0, 1), disturbance=0.05, points=100_001)
    ends = [0.010494, 0.026543, 0.084568, 0.100617, 0.232716, 0.248765, 0.306790, 0.322840]
    assert safe.intervals.ravel() == pytest.approx(ends + [1 - x for x in ends[::-1]], abs=3e-5)
    assert safe.safety[[0, 50_000]] == pytest.approx([0.05, 0.55])


@pytest.mark.parametrize(("allow", "expected"), [("add", 0.05899), ("remove", 0.05733)])
def test_tent_map_one_sided(allow, expected):
    safe = bb.safe_set(tent, region=(0, 1), disturbance=0.05, points=100_000, allow=allow)
    assert safe.min_control == pytest.approx(expected, abs=5e-5)


@given(problems(45))
def test_safety_matches_a_plain_twin_that_samples_the_disturbance(problem):
    f, options = problem
    safe = solve(f, options)
    images = f(safe.grid)[:, None]
    reach = options["disturbance"] * (np.abs(images) if options["relative"] else 1)
    changes = safe.grid - (images + reach * np.linspace(-1, 1, 301))[..., None]
    cost = np.where(changes < 0, -changes if "remove" in safe.allow else np.inf, changes)
    cost[(changes > 0) & ("add" not in safe.allow)] = np.inf
    twin, last = np.zeros(len(safe.grid)), None
    while not np.array_equal(twin, last):
        twin, last = np.maximum(cost, twin).min(axis=2).max(axis=1), twin
    # Sampling can only miss the worst disturbance, and by no more than its own spacing.
    assert (twin <= safe.safety + 1e-12).all()
    assert (safe.safety <= twin + 1.5 * options["disturbance"] / 150 + 1e-12).all()


@given(problems(), st.floats(1, 2))
def test_sculpting_ends_where_the_safety_function_does(problem, generosity):
    safe = solve(*problem)
    safe = safe.with_control(generosity * safe.min_control)
    steps = safe.sculpting()
    assert np.array_equal(steps[-1], safe.intervals)
    lengths = [np.ptp(step, axis=1).sum() for step in steps]
    assert (np.diff(lengths) <= 1e-12).all()


@given(problems(), st.just(1.0) | st.floats(1, 2), st.integers(0, 1000))
def test_every_safe_point_stays_safe_within_the_bound(problem, generosity, seed):
    f, options = problem
    safe = solve(f, options)
    safe = safe.with_control(generosity * safe.min_control)
    random = np.random.default_rng(seed)
    low, high = safe.intervals[random.integers(len(safe.intervals), size=300)].T
    sizes = low + (high - low) * random.uniform(-0.1, 1.1, 300).clip(0, 1)  # ends and insides
    reach = options["disturbance"] * (np.abs(f(sizes)) if options["relative"] else 1)
    gaps = (safe.intervals[1:, 0] + safe.intervals[:-1, 1]) / 2
    threats = [f(sizes) + reach * share for share in (-1, 1, random.uniform(-1, 1, 300))]
    awkward = [*gaps[:8], *safe.intervals[:8, 0] - 1e-9, *safe.intervals[:8, 1] + 1e-9]
    threats += [np.clip(count, f(sizes) - reach, f(sizes) + reach) for count in awkward]
    counts = np.concatenate(threats)
    # The rule without its limit, so that it is the set that keeps the change small.
    rule, changes = safe.rule(max_move=None), np.empty(len(counts))
    rows = np.array(rule._parameters(("count",)))[:, None].repeat(len(counts), axis=1)
    rule._kernel.compiled(counts[None], counts[None], 0, 0, rows, counts, counts, changes)
    assert np.abs(changes).max() <= safe.control + 1e-11
    assert safe.contains(counts + changes).all()
    assert "add" in safe.allow or changes.max() <= 0
    assert "remove" in safe.allow or changes.min() >= 0
    assert [safe.change(count) for count in counts[:5]] == pytest.approx(changes[:5], abs=1e-11)


def test_a_peak_between_grid_points_is_not_missed():
    # The grid of 10 points straddles 0.5, where the map overshoots the region by 0.2.
    safe = bb.safe_set(lambda x: 0.8 * tent(x), region=(0, 1), disturbance=0, points=10)
    assert safe.safety.max() == pytest.approx(0.2)


def test_too_small_a_bound_names_one_that_works():
    with pytest.raises(bb.NoSafeSet, match=r"least bound that works is 0\.02906") as refusal:
        bb.safe_set(tent, region=(0, 1), disturbance=0.05, control=0.02)
    assert refusal.value.min_control == pytest.approx(0.0290529, abs=1e-7)
    assert len(bb.safe_set(tent, region=(0, 1), disturbance=0.05, control=0.02906).intervals) == 8


def test_no_bound_is_enough_when_the_escape_cannot_be_undone():
    with pytest.raises(bb.NoSafeSet, match="at any bound"):
        bb.safe_set(lambda x: x + 0.1, region=(0, 1), disturbance=0.01, allow="add")


def test_the_answer_does_not_depend_on_the_unit():
    small = bb.safe_set(tent, region=(0, 1), disturbance=0.05)
    for unit in (1e-9, 1e9):
        safe = bb.safe_set(
            lambda x, unit=unit: unit * tent(x / unit), region=(0, unit), disturbance=0.05 * unit
        )
        assert safe.intervals / unit == pytest.approx(small.intervals)


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        (tent, {"region": (1, 0)}, "low below high"),
        (tent, {"region": "wide"}, "region is 'wide'"),
        (tent, {"disturbance": -1}, "disturbance is -1"),
        (tent, {"disturbance": 2, "relative": True}, "at most 1"),
        (tent, {"control": np.nan}, "control is nan"),
        (tent, {"points": 2}, "points is 2"),
        (tent, {"points": 10**10}, "too many"),
        (tent, {"allow": ()}, "Choose from: add, remove"),
        (tent, {"allow": "cull"}, "Choose from: add, remove"),
        (lambda x: 3 * min(x, 1 - x), {}, "failed on an array"),
        (bb.models.Ricker(), {}, "model.grow"),
        (lambda x: x[1:], {}, "one value for each state"),
        (np.log, {}, "no finite value at 0"),
        (lambda x: np.random.default_rng(0).random(x.shape), {}, "without its noise"),
    ],
)
def test_bad_input_is_explained(f, options, message):
    with pytest.raises(bb.InputError, match=message):
        bb.safe_set(f, **{"region": (0, 1), "disturbance": 0.05} | options)
