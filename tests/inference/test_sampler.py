import numpy as np
import pytest
from scipy import stats

from boombust.inference.sampler import Posterior


@pytest.mark.parametrize("sd", [1.0, 0.1, 0.003])
def test_a_normal_likelihood_gives_the_conjugate_posterior_and_its_evidence(sd):
    seen = np.array([[1.2], [-0.7], [0.1]])
    posterior = Posterior(
        lambda z: stats.norm.logpdf(seen, z, sd).sum(axis=0), 3, np.random.default_rng(0)
    )
    width = sd / np.hypot(1, sd)
    assert posterior.particles.mean(axis=1) == pytest.approx(
        seen.ravel() / (1 + sd**2), abs=0.3 * width
    )
    assert posterior.particles.std(axis=1) == pytest.approx(width, rel=0.2)
    evidence = stats.norm.logpdf(seen, 0, np.hypot(1, sd)).sum()
    assert posterior.log_evidence == pytest.approx(evidence, abs=0.2)


def test_draws_that_overflow_are_impossible_not_contagious():
    posterior = Posterior(lambda z: np.where(z[0] > 0, 0.0, np.nan), 1, np.random.default_rng(0))
    assert posterior.particles.min() > 0
    assert posterior.log_evidence == pytest.approx(np.log(0.5), abs=0.2)
