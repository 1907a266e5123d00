"""The compiled exp, log and power against the C library."""

import math

import numpy as np
import pytest

from boombust.kernels import Kernel, exp, log, power
from boombust.kernels.kernel import GROWTH

INF, NAN, EPSILON = math.inf, math.nan, np.finfo(float).eps


def _apply(results, arguments):
    for i in range(results.shape[1]):
        x = arguments[0, i]
        results[0, i], results[1, i], results[2, i] = exp(x), log(x), power(x, arguments[1, i])


KERNEL = Kernel(_apply, GROWTH, cache=False)


def compiled(x, y=1.0):
    arguments = np.array(np.broadcast_arrays(x, y), dtype=float)
    results = np.empty((3, arguments.shape[1]))
    KERNEL.compiled(results, arguments)
    return dict(zip(("exp", "log", "power"), results, strict=True))


def worst_ulps(found, function, *arguments):
    exact = np.array(list(map(function, *arguments)))
    return np.max(np.abs(found - exact) / np.spacing(np.abs(exact)))


@pytest.fixture
def random():
    return np.random.default_rng(0)


def test_exp_over_its_whole_range(random):
    joins = (np.arange(-1021, 1023) + 0.5) * math.log(2)  # where the series is least accurate
    small = 10.0 ** random.uniform(-320, 1, 20_000) * random.choice([-1, 1], 20_000)
    x = np.concatenate([np.linspace(-708, 709.4, 200_001), joins, small])
    assert worst_ulps(compiled(x)["exp"], math.exp, x) <= 3


def test_log_over_every_positive_float(random):
    anywhere = random.integers(1, np.float64(INF).view(np.int64), 200_000).view(float)
    near_one = 1 + 10.0 ** random.uniform(-16, -0.3, 20_000) * random.choice([-1, 1], 20_000)
    joins = math.sqrt(2) * 2.0 ** np.arange(-1070, 1023)
    x = np.concatenate([anywhere, near_one, joins, [5e-324, 1e-300, np.finfo(float).max]])
    assert worst_ulps(compiled(x)["log"], math.log, x) <= 3


def test_power_is_almost_always_the_c_librarys_to_the_last_bit(random):
    x = np.exp(random.uniform(-700, 700, 50_000) * 10.0 ** random.integers(-4, 1, 50_000))
    logs = random.uniform(-700, 700, len(x)) * 10.0 ** random.integers(-4, 1, len(x))
    y = logs / np.log(x)
    found = compiled(x, y)["power"]
    assert worst_ulps(found, math.pow, x, y) <= 1
    assert np.mean(found == list(map(math.pow, x, y))) > 0.99


def test_the_ends_of_the_range():
    found = compiled([-INF, -1e300, -709, 0, -0.0, 710, 1e300, INF, NAN])["exp"]
    np.testing.assert_array_equal(found, [0, 0, 0, 1, 1, INF, INF, INF, NAN])
    found = compiled([-INF, -1, -5e-324, -0.0, 0, 1, INF, NAN])["log"]
    np.testing.assert_array_equal(found, [NAN, NAN, NAN, -INF, -INF, 0, INF, NAN])


def test_a_result_does_not_depend_on_its_place_in_a_vector(random):
    x, y = random.uniform(0, 30, (2, 101))
    for name, together in compiled(x, y).items():
        alone = [compiled([a], b)[name][0] for a, b in zip(x, y, strict=True)]
        np.testing.assert_array_equal(together, alone)
