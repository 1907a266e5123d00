import numpy as np
import pytest
from populations import census, ricker
from scipy import stats

import boombust as bb
from boombust.inference import sampler
from boombust.inference.sampler import Guess, Posterior


def settled(log_likelihood, parameters, seed=0):
    prior = Guess(np.zeros(parameters), np.eye(parameters))
    posterior = Posterior(log_likelihood, prior, np.random.default_rng(seed))
    posterior.settle()
    return posterior


@pytest.mark.parametrize("sd", [1.0, 0.1, 0.003])
def test_a_normal_likelihood_gives_the_conjugate_posterior_and_its_evidence(sd):
    seen = np.array([[1.2], [-0.7], [0.1]])
    posterior = settled(lambda z: stats.norm.logpdf(seen, z, sd).sum(axis=0), 3)
    width = sd / np.hypot(1, sd)
    assert posterior.particles.mean(axis=1) == pytest.approx(
        seen.ravel() / (1 + sd**2), abs=0.3 * width
    )
    assert posterior.particles.std(axis=1) == pytest.approx(width, rel=0.2)
    evidence = stats.norm.logpdf(seen, 0, np.hypot(1, sd)).sum()
    assert posterior.log_evidence == pytest.approx(evidence, abs=0.2)


def test_draws_that_overflow_are_impossible_not_contagious():
    posterior = settled(lambda z: np.where(z[0] > 0, 0.0, np.nan), 1)
    assert posterior.particles.min() > 0
    assert posterior.log_evidence == pytest.approx(np.log(0.5), abs=0.2)


def test_a_run_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(sampler, "MOST_RISES", 1)
    monkeypatch.setattr(sampler, "MOST_ROUNDS", 2)
    posterior = settled(lambda z: -1e8 * (z**2).sum(axis=0), 3)
    assert posterior.power < 1
    assert not posterior.converged
    with pytest.warns(bb.BoombustWarning, match="did not converge for Ricker"):
        bb.fit(census(ricker(sd=0)), families="Ricker")


def test_its_own_error_matches_the_spread_between_runs():
    def banana(z):
        return stats.norm.logpdf(z[1], z[0] ** 2, 0.3) + stats.norm.logpdf(z[2], 1, 0.1)

    runs = [settled(banana, 3, seed) for seed in range(30)]
    spread = np.std([run.log_evidence for run in runs])
    assert np.mean([run.error for run in runs]) == pytest.approx(spread, rel=0.5)
    assert all(run.converged for run in runs)


def test_a_wrong_guess_reaches_the_same_posterior():
    def near_one(z):
        return stats.norm.logpdf(1.0, z, 0.1).sum(axis=0)

    guess = Guess(np.full(2, 0.5), 0.01 * np.eye(2))
    posterior = Posterior(near_one, guess, np.random.default_rng(1))
    posterior.settle()
    assert posterior.particles.mean(axis=1) == pytest.approx(1 / 1.01, abs=0.03)
    assert posterior.log_evidence == pytest.approx(2 * stats.norm.logpdf(1, 0, 1.01**0.5), abs=0.2)
