"""The sampler on real families: its evidence by quadrature, and simulation-based calibration.

If parameters are drawn from the prior, counts from them, and then draws from the posterior, the
true value's rank among the draws is uniform (Talts et al. 2018).
"""

import numpy as np
import pytest
from populations import census, ricker
from scipy import special, stats

import boombust as bb
from boombust.inference.families import suitable
from boombust.inference.laplace import climb
from boombust.inference.likelihood import Filter, series_of
from boombust.inference.observations import Observations
from boombust.inference.sampler import Posterior
from boombust.inference.specification import Specification

# It fixes the scale of the priors, which a real fit takes from its own counts.
REFERENCE = Observations.of(census(np.r_[1e-3, 3000, np.full(28, 400.5)]))


def specify(name, observed):
    family = next(each for each in suitable(observed) if each.name == name)
    return Specification(family, observed, ())


def predictor(specification, series):
    run = Filter(specification)

    def predict(z):
        """Any further parameters are at their priors' medians."""
        whole = np.vstack([z, np.zeros((len(specification.priors) - len(z), z.shape[1]))])
        found = run(series, specification.values(whole), errors=True)
        return found.scores[0], found.errors

    return predict


def sample(predict, priors, rng):
    peaks = climb(predict, priors, rng)
    posterior = Posterior(lambda z: predict(z)[0], peaks.guess(), rng)
    posterior.settle()
    return posterior


@pytest.mark.parametrize(("name", "sd"), [("Ricker", 0.05), ("Ricker", 0.4), ("Gompertz", 0.2)])
def test_the_evidence_matches_quadrature(name, sd):
    observed = Observations.of(census(ricker(25, sd=sd)))
    specification = specify(name, observed)
    predict = predictor(specification, series_of(observed))
    posterior = sample(predict, [*specification.priors.values()][:3], np.random.default_rng(0))
    centres, spreads = posterior.particles.mean(axis=1), posterior.particles.std(axis=1)
    axes = [np.linspace(c - 6 * s, c + 6 * s, 41) for c, s in zip(centres, spreads, strict=True)]
    grid = np.array(np.meshgrid(*axes)).reshape(3, -1)
    heights = predict(grid)[0] + stats.norm.logpdf(grid).sum(axis=0)
    expected = special.logsumexp(heights) + np.log([axis[1] - axis[0] for axis in axes]).sum()
    assert posterior.converged
    assert posterior.log_evidence == pytest.approx(expected, abs=max(4 * posterior.error, 0.1))


def ranks(name, runs):
    specification, rng, found = specify(name, REFERENCE), np.random.default_rng(0), []
    while len(found) < runs:
        truth = rng.standard_normal((len(specification.priors), 1))
        values = specification.values(truth)
        try:
            run = bb.simulate(
                specification.model(values), steps=45, start=400, seed=int(rng.integers(1e9))
            )
        except bb.InputError:  # it ran away
            continue
        counts = run.before[0, 15:] * rng.lognormal(0, values["count_error"], 30)
        # Choosing by the counts alone leaves the ranks uniform.
        if counts.min() < 1 or counts.max() > 2e4:
            continue
        series = series_of(REFERENCE)._replace(counts=counts[:, None].copy())
        posterior = sample(predictor(specification, series), [*specification.priors.values()], rng)
        found.append((posterior.particles < truth).mean(axis=1))
    return dict(zip(specification.priors, np.transpose(found), strict=True))


def check_uniform(name, runs):
    for parameter, found in ranks(name, runs).items():
        assert stats.kstest(found, "uniform").pvalue > 0.001, parameter
        assert np.mean((found > 0.05) & (found < 0.95)) > 0.9 - 3.3 * 0.3 / runs**0.5, parameter


def test_ranks_are_uniform():
    check_uniform("Ricker", 50)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Ricker", "Hassell", "lagged Ricker", "outside cycle"])
def test_ranks_are_uniform_at_full_size(name):
    check_uniform(name, 300)
