import numpy as np
import pytest

import boombust as bb
from boombust.models.bent_curve import BentCurve

RICKER = bb.models.Ricker(3, 500)
SIZES = np.linspace(0, 1500, 301)


def test_the_table_follows_the_formula():
    root = np.sqrt(SIZES / 1500)
    bend = 0.3 * np.cos(np.pi * root) - 0.1 * np.cos(2 * np.pi * root)
    expected = SIZES * np.exp(3 * (1 - SIZES / 500) + bend)
    assert BentCurve(RICKER, (0.3, -0.1), 1500).grow(SIZES) == pytest.approx(expected, rel=2e-3)


def test_each_replicate_has_its_own_curve():
    rates, bends = np.array([2.0, 2, 2, 3]), np.array([0.1, 0.1, 0.2, 0.2])
    together = BentCurve(bb.models.Ricker(rates, 500), (bends,), 1500).grow([200] * 4)
    model = BentCurve(RICKER, (0.0,), 1500)
    apart = [model.with_parameters(r=r, **{"bend 1": b}) for r, b in zip(rates, bends, strict=True)]
    assert together == pytest.approx([float(each.grow(200)) for each in apart])


def test_growth_never_rises_beyond_the_table():
    rising = BentCurve(bb.models.Ricker(0, 500), (0.0, 0.5), 1500)
    assert rising.grow([1500, 1e6]) / [1500, 1e6] == pytest.approx(np.exp(0.5))
