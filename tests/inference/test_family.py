"""A user's own model, from its priors to a plan."""

import math

import numpy as np
import pandas as pd
import pytest
from populations import census, ricker, run_world
from scipy import stats

import boombust as bb
from boombust.inference.priors import Normal, OftenAbsent, Positive, Share, Sparse, UsuallyWhole


def tent(x, r=1.5, K=500.0):
    """In no built-in family: it has a corner."""
    return r * min(x, K * (K / (x + 1e-9)) ** 2)


OWN = bb.Family(tent, priors={"r": (0.5, 4), "K": (100, 2000)})


@pytest.fixture(scope="module")
def counted():
    def step(x, t, rng):
        return tent(x, 2.6, 400) * rng.lognormal(0, 0.06)

    return census(run_world(step, 300.0, 60))


@pytest.fixture(scope="module")
def fitted(counted):
    return bb.fit(counted, families=[OWN, "Ricker"])


def test_its_parameters_are_recovered_and_the_nulls_compete(fitted):
    assert fitted.weights["tent"] > 0.99
    assert {"Ricker", "no memory", "outside cycle", "no regulation"} < fitted.weights.keys()
    found = fitted.parameters()
    for end in ("low", "estimate", "high"):
        assert found[end][["r", "K"]].tolist() == pytest.approx([2.6, 400], rel=0.05)
    assert fitted.convergence.converged["tent"]


def test_it_is_advised_on_and_a_second_goal_does_not_fit_again(counted, fitted, monkeypatch):
    monkeypatch.setattr("boombust.inference.fit.FittedFamily", None)
    truth = bb.models.Custom(tent, {"r": 2.6, "K": 400}, noise=bb.noise.Lognormal(0.06))
    for goal in ({"crash_below": 200}, {"outbreak_above": 950}):
        plan = bb.advise(counted, fit=fitted, **goal)
        rates = bb.compare(truth, [None, plan.rule], steps=300, start=300, **goal).event_rate
        assert rates[1] < 0.15 * rates[0]


def test_a_fit_serves_only_its_own_census_and_knowledge(counted, fitted):
    with pytest.raises(bb.InputError, match="fit is of another census"):
        bb.advise(census(ricker()), crash_below=60, fit=fitted)
    with pytest.raises(bb.InputError, match=r"survival is 0\.1, but fit was made without it"):
        bb.advise(counted, crash_below=200, fit=fitted, survival=0.1)
    with pytest.raises(bb.InputError, match="Both fit and families"):
        bb.advise(counted, crash_below=200, fit=fitted, families="Ricker")
    with pytest.raises(bb.InputError, match="'Rickr'"):
        bb.advise(census(ricker(12)), crash_below=60, families="Rickr")


def test_stages_are_matched_by_name():
    def two_stages(young, old, births=10.0):
        return births * old * math.exp(-old / 60), 0.5 * young + 0.2 * old

    def step(x, t, rng):
        return np.multiply(two_stages(*x, 14.0), rng.lognormal(0, 0.05, 2))

    frame = pd.DataFrame(run_world(step, (100, 50), 30), columns=["young", "old"])
    family = bb.Family(two_stages, priors={"births": (2, 40)})
    found = bb.fit(bb.read_census(frame, count=["old", "young"]), families=family)
    assert found.parameters().estimate["births"] == pytest.approx(14, rel=0.05)
    with pytest.raises(bb.InputError, match=r"two_stages has 2 stage"):
        bb.fit(census(ricker()), families=family)


@pytest.mark.parametrize(
    ("model", "priors", "words"),
    [
        (tent, {"r": (4, 0.5)}, "prior of r in tent"),
        (tent, {"r": 3}, "prior of r in tent"),
        (tent, {"r": (0, math.inf)}, "prior of r in tent"),
        (tent, {"q": (1, 2)}, "no argument 'q'"),
        (tent, {}, "priors of tent"),
        (bb.models.LPA(), {"mu_a": (0.5, 2)}, "prior of mu_a in LPA .* between 0 and 1"),
        ("Ricker", {"r": (1, 2)}, "not a plain function"),
    ],
)
def test_a_bad_prior_is_named(model, priors, words):
    with pytest.raises(bb.InputError, match=words):
        bb.Family(model, priors=priors)


@pytest.mark.parametrize(
    "prior",
    [
        Normal(-2, 5),
        Positive(1.3, 21, least=0.5),
        Share(0.1, 0.8, most=0.9),
        Sparse(-1.5, 4.9),
        OftenAbsent(6e-5, 10),
        UsuallyWhole(0.35, 1),
    ],
    ids=repr,
)
def test_a_prior_holds_nine_tenths_within_its_range(prior):
    assert prior(stats.norm.ppf([0.05, 0.95])) == pytest.approx([prior.low, prior.high], rel=1e-5)
