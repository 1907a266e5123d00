"""The first guess against closed forms, and the race against sampling every family in full."""

import numpy as np
import pytest
from populations import census, ricker, run_world
from scipy import special, stats

import boombust as bb
from boombust.inference.laplace import climb
from boombust.inference.observations import Observations
from boombust.inference.priors import Normal
from boombust.inference.weights import prior_weights, race


def test_the_guess_is_exact_for_a_linear_regression():
    rng, sd = np.random.default_rng(0), 0.2
    design = rng.standard_normal((30, 3))
    seen = design @ [1.0, -0.5, 0.3] + rng.normal(0, sd, 30)

    def predict(z):
        errors = seen[:, None] - design @ z
        parts = np.broadcast_arrays(errors, sd**2, 1.0)
        return stats.norm.logpdf(errors, 0, sd).sum(axis=0), np.stack(parts, axis=1)

    guess = climb(predict, [Normal(-1, 1)] * 3, rng).guess()
    covariance = np.linalg.inv(np.eye(3) + design.T @ design / sd**2)
    evidence = stats.multivariate_normal.logpdf(seen, cov=design @ design.T + sd**2 * np.eye(30))
    assert guess.centre == pytest.approx(covariance @ design.T @ seen / sd**2, abs=0.01)
    assert guess.covariance == pytest.approx(covariance, abs=2e-5)
    assert guess.log_evidence + guess.shortfall == pytest.approx(evidence, abs=0.02)


@pytest.mark.parametrize("counts", [ricker(sd=0.1), ricker(30, r=0.7, sd=0.3)])
def test_the_race_gives_the_weights_that_sampling_every_family_would(counts):
    found = bb.fit(census(counts))
    fitted, priors = list(found.fitted.values()), [f.family for f in found.fitted.values()]

    def weights():
        evidence = found.observations.tempering * np.array([f.log_evidence for f in fitted])
        return special.softmax(np.log(prior_weights(priors)) + evidence)

    raced = weights()
    for each in fitted:
        each.posterior.settle()
    assert raced == pytest.approx(weights(), abs=0.01)


def test_a_family_out_of_reach_is_not_sampled_until_it_is_asked_for():
    found = bb.fit(census(ricker()))
    assert not found.fitted["no memory"].posterior.steps
    assert not found.convergence.converged["no memory"]
    level = found.parameters("no memory").loc["count: level"]
    assert level.low < np.median(ricker()) < level.high


def test_a_side_is_raced_alone_when_it_is_given_alone():
    rivals = [each for each in bb.fit(census(ricker())).fitted.values() if each.family.rival]
    race(rivals)
    assert max(rivals, key=lambda each: each.log_evidence).posterior.converged


@pytest.mark.parametrize("seed", range(3))
def test_a_refuge_is_found_though_most_of_its_prior_is_flat(seed):
    def step(x, t, rng):
        parents = np.hypot(x, 20)
        return parents * np.exp(3.3 * (1 - parents / 500)) * rng.lognormal(0, 0.08)

    found = bb.fit(census(run_world(step, 300.0, 50)), families="Ricker", seed=seed)
    assert found.parameters().estimate["refuge"] == pytest.approx(20, rel=0.1)


def test_a_users_equation_with_a_step_in_it_is_fitted():
    def stepped(x, edge, high):
        return high if x < edge else high / 4

    def step(x, t, rng):
        return stepped(x, 300, 500) * rng.lognormal(0, 0.4)

    family = bb.Family(stepped, {"edge": (50, 1000), "high": (100, 2000)})
    found = bb.fit(census(run_world(step, 200.0, 60)), families=family)
    assert found.weights["stepped"] > 0.99
    assert found.parameters().estimate["edge"] == pytest.approx(300, rel=0.15)


@pytest.mark.parametrize(
    ("counts", "step"), [([3, 7, 20], 1), ([0.5, 2, 0, 1.5], 0.5), ([0.9, 0.2, 0.7], 0)]
)
def test_counts_on_a_grid_are_taken_to_be_rounded(counts, step):
    assert Observations.of(census(counts)).resolution == step


def test_no_family_wins_by_predicting_the_commonest_count_without_noise():
    counts = np.random.default_rng(0).choice([0.5, 1, 2, 2, 2, 2, 3], 50)
    drawn = bb.fit(census(counts)).fitted["no memory"].values(np.arange(100))
    assert np.median(drawn["noise"]) > 0.2
