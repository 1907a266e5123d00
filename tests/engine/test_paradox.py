import warnings

import numpy as np
import pytest

import boombust as bb
from boombust.rules import Limiter

LOGISTIC = bb.models.Logistic(r=4)


def warned(call, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call(*arguments, **options)
    assert all(warning.filename == __file__ for warning in caught)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("rule", "words"), [(Limiter(high=0.9), "cap raises"), (Limiter(low=0.01), "floor lowers")]
)
def test_a_backfiring_limiter_is_named(rule, words):
    (message,) = warned(bb.compare, LOGISTIC, [Limiter(high=0.3), rule])
    assert words in message
    assert str(rule) in message


def test_the_unmanaged_case_stays_out_of_the_table():
    with pytest.warns(bb.BoombustWarning):
        table = bb.compare(LOGISTIC, [Limiter(high=0.9)])
    assert table.mean_after.tolist() == pytest.approx([0.63], abs=1e-3)


def test_a_sweep_warns_once_and_sets_each_model_against_itself():
    over = {"r": [2.5, 4], "high": np.linspace(0.7, 0.85, 400)}
    (message,) = warned(bb.sweep, LOGISTIC, Limiter(high=1), over=over)
    assert "Logistic(r=4" in message
    assert "399 more" in message


@pytest.mark.parametrize("replicates", [1, 2, 12, 64])
@pytest.mark.parametrize("noise", [None, bb.noise.Lognormal(0.1)])
def test_sampling_error_raises_no_alarm(noise, replicates):
    # No cap raises the Ricker mean, but high ones barely lower it, so short runs go either way.
    caps = [Limiter(high=cap) for cap in np.linspace(2.2, 3, 64)]
    for seed in range(5):
        options = {"steps": 200, "start": 0.1 + seed / 7, "replicates": replicates, "seed": seed}
        assert not warned(bb.compare, bb.models.Ricker(noise=noise), caps, **options)
