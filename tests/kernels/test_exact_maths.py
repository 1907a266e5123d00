"""The maths that is swapped into a user's function, against Python's own."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import boombust as bb
from boombust.kernels.kernel import GROWTH
from boombust.kernels.user_code import user_kernel

INF, NAN = math.inf, math.nan
SPECIAL = [sign * x for x in (0.0, 0.5, 1.0, 2.0, 2.5, 3.0, 1e300, INF) for sign in (1, -1)] + [NAN]
LOOP = """
def kernel(results, given):
    for i in range(results.shape[1]):
        for row, value in enumerate(function(given[0, i], given[1, i])):
            results[row, i] = value
"""


def powers(x, y):
    return x**y, math.pow(x, y), np.power(x, y), pow(x, y)


def others(x, y):
    return math.exp(x), np.exp(x), math.log(x), np.log(x), math.log(x, y), np.clip(x, y, 2.0)


def whole_powers(x, y):
    return int(x) ** int(y), math.pow(int(x), int(y)), int(x) ** -1


def compiled(function, x, y=2.0):
    """What the function returns inside a kernel: [result, case]."""
    arguments = np.array(np.broadcast_arrays(np.atleast_1d(x), y), dtype=float)
    results = np.empty((len(function(1.5, 2.0)), arguments.shape[1]))
    user_kernel(function, LOOP, GROWTH).compiled(results, arguments)
    return results


def python(function, fallback, *arguments):
    """Python's answer, or NumPy's where Python raises an error."""
    try:
        return function(*arguments)
    except (ValueError, OverflowError):
        with np.errstate(all="ignore"):
            return fallback(*arguments)


def assert_same(found, expected):
    expected = np.broadcast_to(expected, found.shape)
    np.testing.assert_array_equal(found, expected)
    np.testing.assert_array_equal(np.signbit(found[found == 0]), np.signbit(expected[found == 0]))


def test_rounding_down_a_power_keeps_a_whole_number():
    def same(x, power=1.0):
        return math.floor(x**power)

    assert bb.simulate(same, steps=3, start=5).before.tolist() == [[5, 5, 5]]


def test_every_small_whole_power_and_root_is_exact():
    cases = [(b, n) for b in range(2, 3000) for n in range(1, 54) if b**n < 2**53]
    bases, exponents = np.array(cases, dtype=float).T
    exact = [float(b**n) for b, n in cases]
    assert_same(compiled(powers, bases, exponents), exact)
    assert_same(compiled(powers, -bases, exponents), exact * (-1) ** exponents)
    roots = np.isin(exponents, [2, 4, 8, 16, 32])
    assert_same(compiled(powers, np.array(exact)[roots], 1 / exponents[roots]), bases[roots])
    every = np.arange(-1074, 1024)
    assert_same(compiled(powers, 2.0, every), np.ldexp(1.0, every))


@given(st.lists(st.floats(), min_size=20, max_size=20))
def test_a_power_of_one_changes_nothing(x):
    assert_same(compiled(powers, x, 1.0), x)


@given(st.integers(1, 6), st.integers(-150, 150), st.data())
def test_a_power_that_a_float_can_hold_is_exact(n, scale, data):
    x = math.ldexp(data.draw(st.integers(-(2 ** (53 // n)), 2 ** (53 // n))), scale)
    assert_same(compiled(powers, x, n), float(Fraction(x) ** n))


def test_powers_of_zeros_negatives_and_infinities():
    x, y = np.array(list(product(SPECIAL, SPECIAL))).T
    expected = np.array([python(math.pow, np.power, *case) for case in zip(x, y, strict=True)])
    found, plain = compiled(powers, x, y), np.isin(abs(expected), [0, 1, INF]) | np.isnan(expected)
    assert_same(found[:, plain], expected[plain])
    np.testing.assert_allclose(found, [expected] * 4, rtol=3e-16)


def test_whole_numbers_neither_truncate_nor_wrap_round():
    assert compiled(whole_powers, 2, [-1, 70]).T.tolist() == [[0.5] * 3, [2.0**70, 2.0**70, 0.5]]


@given(st.lists(st.floats() | st.floats(-760, -700) | st.floats(700, 711), min_size=9, max_size=9))
def test_exp_and_log_follow_python_to_the_ends_of_the_floats(drawn):
    x = drawn + SPECIAL
    found = compiled(others, x)
    for rows, exact, fallback in ((found[:2], math.exp, np.exp), (found[2:4], math.log, np.log)):
        expected = np.array([python(exact, fallback, value) for value in x])
        np.testing.assert_allclose(rows, [expected] * 2, rtol=1e-15, atol=5e-324)
        plain = np.isin(expected, [0, 1, INF, -INF])
        assert_same(rows[:, plain], expected[plain])


def test_logarithms_that_python_finds_whole_are_whole():
    assert compiled(others, math.e)[2] == 1
    for base in (2, 3, 10):
        x = [float(base**n) for n in range(1, 23)]
        assert_same(compiled(others, x, base)[4], [math.log(value, base) for value in x])


@pytest.mark.parametrize("low", [0.0, 3.0, -INF, NAN])
def test_clip_is_numpys(low):
    np.testing.assert_array_equal(compiled(others, SPECIAL, low)[5], np.clip(SPECIAL, low, 2.0))
