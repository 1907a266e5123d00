"""Plans to draw. Advising is slow, so each is made once, and other rules are put into them."""

import msgspec
import numpy as np
import pandas as pd
import pytest
from report.samples import MARKUP, ONE_COLUMN_RULES, SITES, STAGE_RULES, TIME

import boombust as bb
from boombust.plan.stored_rules import store


def with_rules(plan, rules):
    """The plan with these rules as its options, in the forecasts of its own."""
    offered = plan.options[1:]
    options = [
        msgspec.structs.replace(offered[n % len(offered)], rule=store(rule))
        for n, rule in enumerate(rules)
    ]
    return msgspec.structs.replace(
        plan, options=[plan.options[0], *options], chosen=1, recommended=1
    )


@pytest.fixture(scope="session")
def lynx():
    return bb.advise(bb.example("lynx"), crash_below=200)


@pytest.fixture(scope="session")
def beetles():
    return bb.advise(bb.example("beetles"), outbreak_above=100, watch="adults", stages="adults")


@pytest.fixture(scope="session")
def every_rule(lynx):
    return with_rules(lynx, ONE_COLUMN_RULES)


@pytest.fixture(scope="session")
def every_stage_rule(beetles):
    return with_rules(beetles, STAGE_RULES)


@pytest.fixture(scope="session")
def refusal():
    return bb.advise(bb.read_census([30, 80, 12, 95, 40, 7, 66, 25, 90, 15, 51]), crash_below=20)


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """Monthly, at several sites, with gaps and both goals, and with markup in every name."""
    model = bb.models.Ricker(r=3, K=400, noise=bb.noise.Demographic(0.5))
    counts = bb.simulate(model, steps=25, start=300, replicates=len(SITES)).before.round()
    counts[:, [7, 9]] = np.nan
    dates = pd.date_range("2021-01-01", periods=25, freq="MS")
    frames = [
        pd.DataFrame({"site": site, TIME: dates, MARKUP: sizes})
        for site, sizes in zip(SITES, counts, strict=True)
    ]
    path = tmp_path_factory.mktemp("census") / "&lt;$a_1$ 'counts'.csv"
    pd.concat(frames).to_csv(path, index=False)
    census = bb.read_census(path, time=TIME, count=MARKUP, replicate="site")
    return bb.advise(census, crash_below=80, outbreak_above=850)


@pytest.fixture(
    params=["lynx", "beetles", "every_rule", "every_stage_rule", "refusal", "awkward"],
    scope="session",
)
def plan(request):
    return request.getfixturevalue(request.param)
