from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from populations import census, ricker, run_world, table

import boombust as bb
from boombust.inference.replay import plausibility

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_the_true_family_leads_and_its_intervals_are_near_the_truth(fitted):
    assert next(iter(fitted.weights)) == "Ricker"
    assert sum(fitted.weights.values()) == pytest.approx(1)
    found = fitted.parameters()
    for end in ("low", "estimate", "high"):
        assert found[end][["r", "K"]].tolist() == pytest.approx([3, 500], rel=0.04)


def test_the_ensemble_gives_the_curve_and_a_model_to_simulate(fitted):
    sizes = np.array([100.0, 500, 900])
    assert fitted.next_size(sizes) == pytest.approx(sizes * np.exp(3 * (1 - sizes / 500)), rel=0.05)
    run = bb.simulate(fitted.model(replicates=20), steps=200, start=300, replicates=20)
    assert run.before.mean() == pytest.approx(500, rel=0.05)


def test_intervals_hold_the_truth_about_nine_times_in_ten():
    fits = [bb.fit(census(ricker(30, sd=0.15, seed=s)), families="Ricker") for s in range(20)]
    held = [each.parameters().low["r"] <= 3 <= each.parameters().high["r"] for each in fits]
    assert sum(held) >= 15


def test_counting_error_is_told_from_real_change():
    counts = ricker(150, sd=0.02) * np.random.default_rng(1).lognormal(0, 0.15, 150)
    found = bb.fit(census(counts), families="Ricker").parameters()
    assert found.estimate["count_error"] == pytest.approx(0.15, abs=0.03)
    assert found.estimate["r"] == pytest.approx(3, abs=0.1)


def test_plain_noise_leaves_weight_on_the_nulls(fitted):
    noise = bb.fit(census(np.random.default_rng(0).gamma(4, 50, 50)))
    assert noise.weight_of(lambda family: family.rival) > 0.3
    assert fitted.weight_of(lambda family: family.is_null) < 1e-6


def test_a_long_delay_is_found():
    rng, sizes = np.random.default_rng(0), [100.0] * 9
    for _ in range(200):
        recruits = 6 * sizes[-9] * np.exp(-sizes[-9] / 100)
        sizes.append((0.7 * sizes[-1] + recruits) * rng.lognormal(0, 0.08))
    assert next(iter(bb.fit(census(sizes[60:])).weights)).startswith("recruitment with lag 8")


def test_a_curve_outside_every_family_is_followed_by_bending_the_best():
    rng, sizes = np.random.default_rng(0), [0.4]
    for _ in range(80):
        sizes.append(1.8 * min(sizes[-1], 1 - sizes[-1]) * rng.lognormal(0, 0.02))
    fitted = bb.fit(census(sizes))
    assert next(iter(fitted.weights)).endswith("with bends")
    assert fitted.next_size([0.25, 0.45, 0.6, 0.85]) == pytest.approx(
        [0.45, 0.81, 0.72, 0.27], 0.04
    )


@pytest.mark.parametrize("order", [("larvae", "pupae", "adults"), ("adults", "larvae", "pupae")])
def test_the_beetles_are_recognised_by_their_stages_in_any_order(order):
    beetles = bb.read_census(bb.example("beetles").to_frame(), time="time", count=list(order))
    found = bb.fit(beetles, families=["LPA", "Gompertz"])
    assert found.weights["LPA"] > 0.99
    assert found.parameters().estimate["c_pa"] == pytest.approx(bb.models.LPA().c_pa, rel=0.25)


def test_counting_error_is_told_from_real_change_in_several_columns():
    model = bb.models.LPA(c_pa=0.01, noise=bb.noise.Lognormal(0.03))
    sizes = bb.simulate(model, steps=60, start=(80, 60, 90)).before[0]
    frame = pd.DataFrame(sizes * np.random.default_rng(0).lognormal(0, 0.2, sizes.shape))
    found = bb.fit(bb.read_census(frame.add_prefix("n"), count=["n0", "n1", "n2"]), families="LPA")
    assert found.parameters().estimate["count_error"] == pytest.approx(0.2, abs=0.04)


def test_one_bad_count_does_not_bend_the_curve():
    counts = ricker()
    counts[np.argmin(counts[:-1])] *= 30
    found = bb.fit(census(counts), families="Ricker").parameters().estimate
    assert [found["r"], found["K"]] == pytest.approx([3, 500], rel=0.02)
    assert found["noise sd"] < 0.07


def test_recorded_actions_are_not_taken_for_growth():
    rng, counts, removed = np.random.default_rng(0), [300.0], []
    for _ in range(40):
        removed.append(counts[-1] * rng.uniform(0, 0.5))
        left = counts[-1] - removed[-1]
        counts.append(left * np.exp(3 * (1 - left / 500) + rng.normal(0, 0.05)))
    managed = bb.read_census(table(counts[:-1], culled=removed), count="count", removed="culled")
    found = bb.fit(managed, families="Ricker").parameters().estimate
    assert [found["r"], found["K"]] == pytest.approx([3, 500], rel=0.03)


def test_a_model_whose_long_runs_are_unlike_the_census_is_implausible():
    steady = bb.Family(bb.models.Ricker(1.0), {"K": (2000, 2100)}, "steady")
    fitted = bb.fit(census(ricker()), families=["Ricker", steady]).fitted
    assert plausibility(fitted["Ricker"], np.arange(100), seed=0).mean() > 0.9
    assert plausibility(fitted["steady"], np.arange(100), seed=0).mean() < 0.2


def test_threads_do_not_change_the_fit(monkeypatch):
    weights = []
    for threads in "13":
        monkeypatch.setenv("BOOMBUST_THREADS", threads)
        weights.append(bb.fit(census(ricker(160)), families=["Ricker", "Hassell"]).weights)
    assert weights[0] == weights[1]


@pytest.mark.parametrize(
    ("counts", "options", "words"),
    [
        ([1, 5, 2, 7], {}, "too short"),
        ([4] * 30, {}, "constant"),
        (ricker(), {"families": ["Rickr"]}, "Choose from"),
        (ricker(), {"count_error": 10}, "at most 1"),
        (ricker(), {"families": []}, "families is empty"),
        (ricker(), {"families": [abs]}, "Family.your_function"),
        (ricker(), {"detection": 0}, "--detection .* above 0"),
        (ricker(), {"release_survival": 60}, "--release-survival .* at most 1"),
        (ricker(), {"survival": 1}, "no animal would ever die"),
        (ricker(), {"survival": 0.9}, "counts contradict --survival 0.9"),
    ],
)
def test_bad_input_names_the_cure(counts, options, words):
    with pytest.raises(bb.InputError, match=words):
        bb.fit(census(counts), **options)


def test_least_squares_recovers_a_noiseless_map():
    found = bb.least_squares(bb.models.Ricker(2, 300), census(ricker(sd=0)))
    assert [found.r, found.K] == pytest.approx([3, 500], rel=1e-6)


def test_least_squares_gives_the_published_flour_beetle_estimates(real_data):
    beetles = bb.read_census(real_data / "FlourBeetle_LPA.csv", count=["L", "P", "A"])
    expected = {"b": 7.898, "c_el": 0.00857, "c_ea": 0.00704}
    expected |= {"mu_l": 0.5198, "c_pa": 0.01849, "mu_a": 0.1032}
    assert bb.least_squares(bb.models.LPA(), beetles).parameters == pytest.approx(expected, 0.01)


def test_a_very_long_census_is_fitted_by_its_latest_counts_with_a_warning():
    counts = [*ricker(500, capacity=100), *ricker(2000)]
    with pytest.warns(bb.BoombustWarning, match="2,000 of the census's 2,500 counts: the latest"):
        fitted = bb.fit(census(counts), families="Ricker")
    assert fitted.parameters().estimate["K"] == pytest.approx(500, rel=0.01)


def test_threads_that_share_a_fit_get_what_one_would_and_leave_it_unchanged():
    alone, shared = (bb.fit(census(ricker()), families="Ricker") for _ in range(2))
    names, before = list(shared.weights), shared.convergence
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(shared.parameters, np.repeat(names, 4)))
    for name, table_of_draws in zip(np.repeat(names, 4), found, strict=True):
        assert table_of_draws.equals(alone.parameters(name))
    assert shared.convergence.equals(before)


def test_the_evidence_of_a_bent_curve_is_much_the_same_with_any_seed():
    def step(x, t, rng):
        return 7 * x * np.exp(-((x / 500) ** 1.7)) * rng.lognormal(0, 0.12)

    counted, name = census(run_world(step, 400.0, 40)), "theta-Ricker with bends"
    found = [bb.fit(counted, families=name, seed=s).fitted[name].log_evidence for s in range(5)]
    assert np.ptp(found) < 1
