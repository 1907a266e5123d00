"""What recorded actions teach."""

import numpy as np
import pytest
from populations import census, run_world, table

import boombust as bb
from boombust.inference.actions import (
    lasting_effect,
    learnt_release_survival,
    usual_release_survival,
)


def managed(grow, decide, settling=1.0, count_error=0.0, length=60):
    rng, size, weather, counts, changes = np.random.default_rng(0), 500.0, 0.0, [], []
    for _ in range(length):
        counts.append(size * rng.lognormal(0, count_error))
        changes.append(decide(counts[-1], rng))
        size += changes[-1] * (settling if changes[-1] > 0 else 1)
        weather = 0.6 * weather + rng.normal(0, 0.25)
        size = grow(max(size, 1), weather, rng)
    moves = {"added": np.maximum(changes, 0), "removed": np.maximum(np.negative(changes), 0)}
    return bb.read_census(table(counts, **moves), count="count")


def slow(size, weather, rng):
    return 500 * (size / 500) ** 0.7 * rng.lognormal(0, 0.1)


def test_the_share_of_a_cull_that_is_still_missing_is_the_slope_of_growth():
    culled = managed(slow, lambda count, rng: -count * rng.choice([0, 0.3]))
    found = lasting_effect(bb.fit(culled, families="Gompertz"), -1)
    assert found.estimate == pytest.approx(0.8, abs=0.12)  # 0.7 (350 / 500)^-0.3


def test_the_share_of_a_release_that_settles_is_learnt():
    def boom(size, weather, rng):
        return size * np.exp(2.8 * (1 - size / 500) + rng.normal(0, 0.05))

    stocked = managed(boom, lambda count, rng: rng.choice([0, 200]), settling=0.5)
    fitted = bb.fit(stocked, families="Ricker")
    assert np.median(learnt_release_survival(fitted)) == pytest.approx(0.5, abs=0.05)
    assert usual_release_survival(fitted) in (0.5, 0.6)


def test_a_doubtful_share_does_not_enlarge_releases():
    stocked = managed(slow, lambda count, rng: rng.choice([0, 15]), settling=0.5)
    fitted = bb.fit(stocked, families="Gompertz")
    assert np.quantile(learnt_release_survival(fitted), 0.1) < 0.6
    assert usual_release_survival(fitted) == 1


def test_culls_that_were_chosen_from_a_noisy_count_do_not_seem_to_work():
    """A count that is too high is culled, and the next is lower, though the cull did nothing."""
    culled = managed(
        lambda size, weather, rng: 500 * np.exp(weather),
        lambda count, rng: min(500 - count, 0),
        count_error=0.25,
        length=100,
    )
    fitted = bb.fit(culled, families=["Gompertz", "Ricker"])
    assert fitted.weight_of(lambda family: family.rival) > 0.5


def test_known_survival_makes_a_move_last_even_in_a_rival():
    def step(x, t, rng):
        return 0.8 * x + 100 * rng.lognormal(0, 0.4)

    fitted = bb.fit(census(run_world(step, 500.0, 30)), families="no memory", survival=0.8)
    low, high = fitted.among(lambda family: family.rival).next_size([400, 500])
    assert high - low == pytest.approx(80, abs=1)


def test_what_is_still_missing_is_in_real_animals_at_the_detection_that_was_learnt():
    rng, size, counts, culls = np.random.default_rng(0), 500.0, [], []
    for _ in range(80):
        counts.append(0.4 * size)
        culls.append(0.3 * size * rng.integers(2))
        size = 500 * ((size - culls[-1]) / 500) ** 0.8 * rng.lognormal(0, 0.05)
    culled = bb.read_census(table(counts, removed=culls), count="count", removed="removed")
    found = lasting_effect(bb.fit(culled, families="Gompertz"), -1)
    assert found.estimate == pytest.approx(0.95, abs=0.15)


def test_the_users_own_survival_is_not_given_back_as_learnt():
    culled = managed(
        lambda size, weather, rng: 0.6 * size + 200 * np.exp(weather),
        lambda count, rng: -count * rng.choice([0, 0.1]),
    )
    assert lasting_effect(bb.fit(culled, families="no memory", survival=0.6), -1) is None


def test_an_action_at_a_last_census_with_no_count_changes_the_outlook():
    counts = [*run_world(lambda x, t, rng: slow(x, 0, rng), 500.0, 40), np.nan]

    def outlook(removed):
        frame = table(counts, removed=[0] * 40 + [removed])
        counted = bb.read_census(frame, count="count", removed="removed")
        fitted = bb.fit(counted, families="Gompertz", detection=1).among(lambda f: not f.is_null)
        return fitted.outlook(1).estimate[0]

    assert outlook(400) < 0.6 * outlook(0)
