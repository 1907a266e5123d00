"""Each noise against the distribution that it promises."""

import numpy as np
import pytest
from scipy import stats

import boombust as bb
from boombust.models import LPA, Extinction, Metapopulation, Ricker
from boombust.models.statistical import Unregulated
from boombust.noise import Demographic, Extreme, Lognormal, Mixed, Uniform


def steady(noise, stages=("count",), **options):
    """Returns to 100 at each step, so that only the noise is left."""
    values = {
        f"{stage} {name}": x for stage in stages for name, x in (("level", 100), ("factor", 0))
    }
    return Unregulated(values, stages, noise=noise, **options)


def sample(model):
    return bb.simulate(model, steps=120, start=100, replicates=300, discard=20).before


@pytest.mark.parametrize(
    ("noise", "standardise", "distribution"),
    [
        (Demographic(0.5), lambda x: (np.sqrt(x) - 10) / 0.5, "norm"),
        (Lognormal(0.3), lambda x: np.log(x / 100) / 0.3, "norm"),
        (Uniform(7), lambda x: (x - 93) / 14, "uniform"),
        (Mixed(0.2, 100), lambda x: 10 * (np.arcsinh(np.sqrt(x / 100)) - np.arcsinh(1)), "norm"),
    ],
)
def test_distribution(noise, standardise, distribution):
    assert stats.kstest(standardise(sample(steady(noise))).ravel(), distribution).pvalue > 0.001


def test_extreme_noise_is_at_either_bound_half_the_time():
    sizes = sample(steady(Extreme(7)))
    assert set(sizes.ravel()) == {93, 107}
    assert np.mean(sizes == 93) == pytest.approx(0.5, abs=0.01)


def test_persistent_weather_is_an_autoregression():
    logs = np.log(sample(steady(Mixed(0.2, persistence=0.6))) / 100)
    assert logs.var() == pytest.approx(0.2**2 / (1 - 0.6**2), rel=0.04)
    assert np.mean(logs[:, 1:] * logs[:, :-1]) / logs.var() == pytest.approx(0.6, abs=0.02)


@pytest.mark.parametrize("covariance", [[[0.5, -0.2], [-0.2, 0.3]], [[0.25, 0.5], [0.5, 1]]])
def test_a_covariance_between_stages_is_kept(covariance):
    roots = np.sqrt(sample(steady(Demographic.from_covariance(covariance), ("young", "old"))))
    np.testing.assert_allclose(np.cov(roots.reshape(-1, 2).T), covariance, rtol=0.05)


def test_patches_and_replicates_have_their_own_weather():
    sizes = sample(Metapopulation(steady(Lognormal(0.1))))
    assert len(np.unique(sizes)) == sizes.size
    assert abs(np.corrcoef(sizes.reshape(-1, 2).T)[0, 1]) < 0.02


def test_a_small_population_dies_out_by_its_chance():
    sizes = sample(steady(None, extinction=Extinction(below=101, chance=0.3)))
    assert np.mean(sizes == 0) == pytest.approx(0.3, abs=0.01)
    assert sample(steady(None, extinction=Extinction(below=100, chance=1))).all()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Lognormal(-0.1), "sd is -0.1"),
        (lambda: Mixed(0.1, persistence=1), "persistence is 1"),
        (lambda: Demographic.from_covariance([[1, 2], [2, 1]]), "positive semi-definite"),
        (lambda: Uniform(1, correlation=[[1, 0], [0, 1]]), "needs normal noise"),
        (lambda: bb.simulate(LPA(noise=Lognormal((0.1, 0.2)))), "does not match the 3"),
        (lambda: bb.simulate(Ricker(noise=Lognormal(1, correlation=np.eye(2)))), "does not match"),
    ],
)
def test_bad_noise_is_refused(make, message):
    with pytest.raises(bb.InputError, match=message):
        make()
