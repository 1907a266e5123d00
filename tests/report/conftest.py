"""Plans to draw. Their figures are made up, since advising is slow and its results may shift."""

import plans_by_hand as made
import pytest
from msgspec.structs import replace
from plans_by_hand import MONTHS, VERSION_1, by_hand, swings
from report.samples import MARKUP, ONE_COLUMN_RULES, SITES, STAGE_RULES, TIME

import boombust as bb


@pytest.fixture(scope="session")
def saved():
    return bb.load_plan(VERSION_1 / "limiter.json")


@pytest.fixture(scope="session")
def refusal():
    return bb.load_plan(VERSION_1 / "refusal.json")


@pytest.fixture(scope="session")
def every_rule():
    pelts = bb.example("lynx").counts[:, 0].tolist()
    return by_hand({"pelts": pelts}, ONE_COLUMN_RULES, crash_below=200.0)


@pytest.fixture(scope="session")
def every_stage_rule():
    census = bb.example("beetles")
    counts = dict(zip(census.columns, census.counts.T.tolist(), strict=True))
    return by_hand(counts, STAGE_RULES, watch="adults", crash_below=None, outbreak_above=100.0)


@pytest.fixture(scope="session")
def awkward():
    """Monthly, at several sites, with gaps and both goals, and with markup in every name."""
    counts = swings(25, 1000)
    counts[7] = counts[9] = None
    about = {"time_name": TIME, "interval": "month", "arguments": ("&lt;$a_1$ 'counts'.csv",)}
    about["arguments"] += ("--count", MARKUP)
    plan = by_hand(
        {MARKUP: counts}, [bb.rules.Limiter(low=90, whole_numbers=True)],
        times=MONTHS, sites=SITES, census=about, crash_below=80.0, outbreak_above=850.0,
    )  # fmt: skip
    return replace(plan, findings=[MARKUP])


@pytest.fixture(
    params=[
        *("saved", "refusal", "every_rule", "every_stage_rule", "awkward"),
        *(made.pilot, made.cull, made.half_seen, made.weather, made.islands),
    ],
    scope="session",
)
def plan(request):
    return request.param() if callable(request.param) else request.getfixturevalue(request.param)
