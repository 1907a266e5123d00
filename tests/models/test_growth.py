import inspect
import math
import pkgutil
from importlib import import_module

import numpy as np
import pytest
from models.growth_twins import EXAMPLES, TWINS, grow

import boombust as bb
from boombust import models
from boombust.models import curves
from boombust.models.bent_curve import BentCurve

each_model = pytest.mark.parametrize("model", EXAMPLES, ids=lambda model: type(model).__name__)


def states(model, count=67):
    values = np.random.default_rng(0).lognormal(-0.5, 1, (count, model.dimension)).clip(max=4)
    values[:2, 0] = 0, 1e-12
    return values


def test_every_model_has_a_twin_and_an_example():
    found = {
        member
        for module in pkgutil.iter_modules(models.__path__, "boombust.models.")
        for _, member in inspect.getmembers(import_module(module.name), inspect.isclass)
        if issubclass(member, models.Model) and hasattr(member, "_kernel")
    }
    found.remove(BentCurve)  # a table, which test_bent_curve.py holds to its formula
    assert found == set(TWINS) == {type(model) for model in EXAMPLES}, "see growth_twins.py"


@each_model
def test_a_kernel_matches_its_equations_with_other_parameters_in_each_lane(model):
    x, random = states(model), np.random.default_rng(1)
    varied = {name: p * random.uniform(0.8, 1, len(x)) for name, p in model.parameters.items()}
    expected = [
        grow(model, state, {name: values[lane] for name, values in varied.items()})
        for lane, state in enumerate(x)
    ]
    found = model.with_parameters(**varied).grow(x)
    kept = len(model.stages) if type(model).__name__ == "StageStructured" else model.dimension
    np.testing.assert_allclose(
        found[:, :kept], np.array(expected)[:, :kept], rtol=1e-12, atol=1e-15
    )


@each_model
def test_a_lane_does_not_depend_on_its_neighbours(model):
    x = states(model)
    np.testing.assert_array_equal(model.grow(x), [model.grow(state) for state in x])


@pytest.mark.parametrize(
    ("model", "equilibrium"),
    [
        (models.Ricker(1.5, 40), 40),
        (models.Logistic(2.5, 10), 10 * (1 - 1 / 2.5)),
        (models.Hassell(5, 0.1, 2), (math.sqrt(5) - 1) / 0.1),
        (models.ScaledRicker(1.5), 1.5 * math.exp(-0.5)),
        (models.LaggedRicker(0.3, 7, lag=2), 7),
        (curves.ThetaRicker(1, 7, 1.3), 7),
        (curves.MaynardSmith(2, 7, 2), 7),
        (curves.AlleeRicker(1.5, 7, 0.1), 7),
    ],
    ids=str,
)
def test_a_stable_population_settles_at_its_equilibrium(model, equilibrium):
    assert bb.simulate(model, steps=500, start=1).before[0, -1] == pytest.approx(equilibrium)


def test_the_logistic_map_at_four_has_its_exact_solution():
    exact = np.sin(0.3 * 2.0 ** np.arange(20)) ** 2
    run = bb.simulate(models.Logistic(4), steps=20, start=exact[0])
    np.testing.assert_allclose(run.before[0], exact, atol=1e-9)


def test_the_logistic_two_cycle():
    r = 3.2
    exact = (r + 1 + np.array([-1, 1]) * math.sqrt((r - 3) * (r + 1))) / (2 * r)
    np.testing.assert_allclose(np.sort(bb.simulate(models.Logistic(r)).before[0, -2:]), exact)


def test_beetles_without_cannibalism_follow_their_leslie_matrix():
    leslie = np.array([[0, 0, 2], [0.8, 0, 0], [0, 1, 0.7]])
    model = models.LPA(b=2, c_el=0, c_ea=0, c_pa=0, mu_l=0.2, mu_a=0.3)
    run = bb.simulate(model, steps=13, start={"A": 3, "L": 1, "P": 2})
    np.testing.assert_allclose(run.before[0, 12], np.linalg.matrix_power(leslie, 12) @ [1, 2, 3])


def test_grow_keeps_the_shape_and_leaves_its_argument_alone():
    x = np.full((2, 3), 0.25)
    np.testing.assert_array_equal(models.Logistic(4).grow(x), np.full((2, 3), 0.75))
    assert (x == 0.25).all()
    assert models.Logistic(4).grow(0.25) == 0.75


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: models.Ricker(r=-1), "r is -1.*at least 0"),
        (lambda: models.Ricker(K=0), "K is 0.*above 0"),
        (lambda: models.Ricker(r="3"), "r is '3'"),
        (lambda: models.Ricker(r=np.array([2, np.nan])), "r is nan"),
        (lambda: models.LPA(mu_a=1.5), "mu_a is 1.5.*at most 1"),
        (lambda: models.LaggedRicker(lag=0), "lag is 0"),
        (lambda: models.Ricker(noise=0.1), "noise is 0.1.*Lognormal"),
        (lambda: models.Ricker(noise=bb.noise.Lognormal(0.1, on="b")), "no parameter 'b'.*r, K"),
        (lambda: models.Ricker(extinction=4), "extinction is 4"),
        (lambda: models.Extinction(chance=2), "chance is 2"),
        (lambda: models.Ricker().with_parameters(b=1), "no parameter 'b'"),
        (lambda: models.Ricker().grow("many"), "state is 'many'"),
        (lambda: models.LPA().grow([1, 2]), "End it in 3"),
        (lambda: models.Ricker(np.ones(3)).grow([1, 2]), "3 parameter sets"),
        (lambda: models.Metapopulation([]), "Give a model"),
        (lambda: models.Metapopulation([models.Ricker()], 2), "patches is 2"),
        (lambda: models.Metapopulation(models.Ricker(), 10**12), "patches is"),
        (lambda: models.Metapopulation(models.Ricker(), 2, 1.5), "migration is 1.5"),
        (lambda: models.Metapopulation(models.Ricker(), 2, np.array(0.1)), "migration"),
        (lambda: models.Metapopulation(models.Ricker(), 3, [[0, 1], [1, 0]]), "3 rows of 3"),
        (lambda: models.Metapopulation(models.Ricker(), 3, np.full((3, 3), 0.6)), "more than all"),
    ],
)
def test_bad_models_are_refused(make, message):
    with pytest.raises(bb.InputError, match=message):
        make()
