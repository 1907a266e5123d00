"""A user's plain function as a model or a rule."""

import math
import random
from random import gauss
from types import ModuleType

import numba
import numpy as np
import pytest
from numpy.random import normal

import boombust as bb
from boombust import models, rules
from boombust.models import LPA, Ricker


def sizes(model, rule=None, start=0.3):
    return bb.simulate(model, rule, steps=12, start=start, replicates=20).after


def ricker(x, r=3.0, K=1.0):
    return x * math.exp(r * (1 - x / K))


def ricker_by_keyword(x, /, *, r=3.0):
    return x * np.exp(r * (1 - x))


def ricker_by_helper(x):
    return ricker(x, K=1.0)


def beetles(L, P, A, b=10.45):
    return b * A * np.exp(-0.01731 * L - 0.0131 * A), 0.8 * L, P * np.exp(-0.35 * A) + 0.04 * A


@pytest.mark.parametrize(
    ("own", "built_in"),
    [
        (ricker, Ricker()),
        (ricker_by_keyword, Ricker()),
        (ricker_by_helper, Ricker()),
        (numba.njit(ricker), Ricker()),
        (lambda n: 100 * n / (1 + n) ** 5.5, models.Hassell(b=5.5)),
        (lambda x: math.exp(math.log(x) + 3 - 3 * x), Ricker()),
        (beetles, LPA()),
    ],
)
def test_a_function_runs_like_the_built_in_model(own, built_in):
    np.testing.assert_allclose(sizes(own), sizes(built_in), rtol=1e-9)


def test_its_parameters_can_be_set_varied_and_made_noisy():
    r, noise = np.linspace(2, 3, 20), bb.noise.Lognormal(0.1, on="K")
    own = models.Custom(ricker, {"K": 2}, noise=noise).with_parameters(r=r)
    np.testing.assert_allclose(sizes(own), sizes(Ricker(r, 2, noise=noise)), rtol=1e-9)


def test_a_function_runs_like_the_built_in_rule():
    def top_up(x, previous, *, c=0.5):
        return c * previous - x if x < c * previous else 0

    expected = sizes(Ricker(), rules.AdaptiveLimiter(0.5))
    assert not np.allclose(expected, sizes(Ricker()))
    np.testing.assert_allclose(sizes(Ricker(), top_up), expected)


SETTINGS = ModuleType("settings")


def test_a_changed_value_outside_the_function_is_noticed():
    factor, table, SETTINGS.factor = 1.0, np.ones(1), 1.0

    def helper(x):
        return sum([x * SETTINGS.factor for _ in range(1)])

    def grow(x):
        return helper(x) * factor * table[0]

    assert sizes(grow, start=1)[0, 1] == 1
    factor = 2.0
    assert sizes(grow, start=1)[0, 1] == 2
    table[0] = 3
    assert sizes(grow, start=1)[0, 1] == 6
    SETTINGS.factor = 5.0
    assert sizes(grow, start=1)[0, 1] == 30


def test_an_unchanged_function_is_compiled_once():
    assert models.Custom(ricker)._growth() is models.Custom(ricker, {"r": 2})._growth()


RATES, TABLE = {"r": 3.0}, np.array([0.5, 0.7])


def reads_a_dict(x):
    return RATES["r"] * x


def forgets_to_return(x):
    if x > 2:
        return 2 - x
    return None


@pytest.mark.parametrize(
    ("model", "rule", "message"),
    [
        (reads_a_dict, None, "reads_a_dict cannot be compiled: .*'RATES'.*Use only numbers"),
        (lambda x: "many", None, "cannot be compiled.*return one number"),
        (lambda x: (x, x), None, "cannot be compiled.*return one number"),
        (lambda young, old: old, None, "cannot be compiled.*a number for each stage"),
        (lambda a, b: np.array([a, b, a]), None, "a number for each stage"),
        (Ricker(), forgets_to_return, "forgets_to_return cannot be compiled: .*returns nothing"),
        (np.sqrt, None, "not a plain function"),
        (lambda *sizes: 1, None, "Name each argument"),
        (lambda r=3: r, None, "takes no size"),
        (lambda x, kind="ricker": x, None, "kind is 'ricker'"),
        (Ricker(), lambda x, rain: 0, "'rain', which is unknown.*previous, step"),
        (lambda x: x + random.random(), None, "own random numbers.*noise="),
        (lambda x: x + gauss(0, 1), None, "own random numbers"),
        (lambda x: x + normal(), None, "own random numbers"),  # noqa: NPY002
        (lambda x: 1 / (x - x), None, "infinite or not a number"),
    ],
)
def test_a_function_that_cannot_run_says_why(model, rule, message):
    with pytest.raises(bb.InputError, match=message) as caught:
        sizes(model, rule)
    assert "\n" not in str(caught.value)


def test_a_rule_that_gives_no_number_is_caught_even_at_the_last_step():
    with pytest.raises(bb.InputError, match="previous is NaN at the first step"):
        bb.simulate(Ricker(), lambda x, previous: previous - x, steps=1)


def test_reading_past_the_end_of_an_array_is_an_error():
    with pytest.raises(bb.InputError, match="past the end"):
        sizes(lambda x: TABLE[int(1000 * x)])


def test_a_functions_own_error_reaches_its_caller_from_any_thread(monkeypatch):
    def fragile(x):
        if x > 100:
            raise OverflowError("too many")
        return 2 * x

    monkeypatch.setenv("BOOMBUST_THREADS", "2")
    with pytest.raises(OverflowError, match="too many"):
        bb.compare(fragile, [None], replicates=1024)
