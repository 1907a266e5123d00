"""Plans with made-up figures, for testing what is shown of a plan without the cost of advising."""

from dataclasses import replace as changed
from functools import cache
from pathlib import Path

import numpy as np
from msgspec.structs import replace

import boombust as bb
from boombust import rules
from boombust.census.seasons import Calendar
from boombust.plan.contents import Refusal
from boombust.plan.evidence import Band, Comparison, Effect, Fan, Future, Learnt, Record, Year
from boombust.plan.forecast import NearTerm, Stress
from boombust.plan.pilot import Pilot, Stakes
from boombust.plan.stored_rules import store
from boombust.rules import Limiter, Together, When
from boombust.values.covariates import SEASON
from boombust.values.estimate import Estimate

VERSION_1 = Path(__file__).parent / "plan" / "plans-v1"
WHOLE = {"whole_numbers": True}
MONTHS = [f"{2020 + n // 12}-{n % 12 + 1:02}-01" for n in range(70)]
DANGER = "it raises the chance of dying out from 5% to 40%"


def swings(steps, top, seed=0):
    return np.random.default_rng(seed).integers(top // 40, top, steps).astype(float).tolist()


def by_hand(
    counts, offered, *, times=None, sites=("1",), covariates=None, census=None, changes=(), **goal
):
    """`counts` has a list for each column. `times` goes on past them, for the forecasts."""
    base, steps = bb.load_plan(VERSION_1 / "limiter.json"), len(next(iter(counts.values())))
    times, covariates = times or [1990.0 + n for n in range(steps + 30)], covariates or {}
    columns, sizes = tuple(counts), np.array(list(counts.values()), dtype=float)
    goal = replace(base.goal, **{"watch": columns[0], "stages": columns} | goal)
    watched = goal.size(sizes.T, columns)
    top = float(np.nanmax(watched))
    values = list(counts.values()), list(changes), list(covariates.values())
    summary = replace(
        base.census,
        columns=columns,
        counted=int(np.isfinite(watched).sum()) * len(sites),
        events=int(goal.is_event(watched).sum()) * len(sites),
        lowest=tuple(np.nanmin(sizes, axis=1).tolist()),
        highest=tuple(np.nanmax(sizes, axis=1).tolist()),
        records=[Record(site, times[:steps], *values) for site in sites],
        covariates=tuple(covariates),
        notes=(),
        **census or {},
    )
    fan = Fan(times[steps : steps + 10], *([share * top] * 10 for share in (0.1, 0.4, 0.9)))
    options = [_option(base, n, rule, fan, top) for n, rule in enumerate([None, *offered])]
    first = min(len(offered), 1)
    return replace(
        base, goal=goal, census=summary, options=options, chosen=first, recommended=first,
        outlook=fan, made="2026-01-05", curve=None, scatter=None,
    )  # fmt: skip


def _option(base, position, rule, fan, top):
    like = base.options[0 if rule is None else 1 + (position - 1) % (len(base.options) - 1)]
    events, moved = (Estimate(3, 1, 6), Estimate(0, 0, 0))
    stress = []
    if rule:
        events, moved = Estimate(0.4, 0, 2), Estimate(700 * position, 200, 9000)
        stress = [Stress("are halved", 0.1, 0.6, False), Stress("come late", 0.5, -0.25, True)]
    return replace(
        like,
        rule=rule and store(rule),
        futures=[Future(swings(30, int(top), seed), [0.0] * 30) for seed in range(2)],
        near_term=NearTerm(
            censuses=10, events=events, moved=moved, size=Estimate(top / 2, top / 4, top), fan=fan
        ),
        stress=stress,
    )


def refused(plan):
    refusal = Refusal("outside driver", "the swings may come from outside", "Try a pilot.")
    return replace(
        plan, refusal=refusal, options=plan.options[:1], chosen=0, recommended=0, comparisons=[]
    )


def with_pilot(plan, rule, times):
    census = plan.census
    stakes = Stakes(
        chance=0.45, forecast=bb.load_plan(VERSION_1 / "limiter.json").forecast,
        wasted=Estimate(1000, 400, 2100), stop_at=2, stop_if_it_works=0.04, stop_if_not=0.4,
        harder=False, why="The animals that are added survive or breed.", dangers=[],
        side_effects=[],
    )  # fmt: skip
    pilot = Pilot(
        design=store(rule), censuses=len(times) - 1, times=times, chance=0.8, chance_of_rule=0.45,
        doubt=0.5, moved=Estimate(900, 300, 2000), events=Estimate(1, 0, 3),
        events_alone=Estimate(2, 0, 4), extinction_risk=0.0, extinction_risk_alone=0.0,
        prospect="If the count is above 444, remove enough to bring it down to 444.",
        prospect_cut=0.9, columns=census.columns, whole_numbers=True,
        covariates=census.covariates, calendar=census.calendar, stakes=stakes,
    )  # fmt: skip
    return replace(refused(plan), pilot=pilot)


@cache
def pilot():
    plan = by_hand({"voles": swings(30, 900)}, [])
    return with_pilot(plan, Limiter(300, 300, **WHOLE), [2020.0 + n for n in range(13)])


@cache
def cull():
    """A large and dangerous first action, a gradual way in, past culls, and the user's own rule."""
    rule, changes = Limiter(high=680, **WHOLE), [[-20.0 * (n % 3 == 0) for n in range(30)]]
    plan = by_hand(
        {"moose": [*swings(29, 1800), 2060.0]},
        [rule, changed(rule, max_move=460)],
        changes=changes,
        crash_below=None,
        outbreak_above=1600.0,
    )
    alone, sudden, gradual = plan.options
    figures = {"rule": "Remove 5%.", "event_rate": 0.12, "cut": 0.3, "effort": 45.0, "cost": 45.0}
    own = [
        Comparison(kind="today's cull", verdict="It falls short.", own=True, **figures),
        Comparison(kind="a hope", verdict="Not tried.", rule="Add 3.", own=True),
    ]
    return replace(
        plan,
        options=[alone, replace(sudden, dangers=[DANGER]), replace(gradual, gradual=True)],
        comparisons=own + plan.comparisons,
        learnt=Learnt(still_missing=Estimate(0.7, 0.4, 0.9)),
        findings=["The counts show no clear seasons, so the models have none."],
    )


@cache
def half_seen():
    shares = {"detection": 0.5, "release_survival": 0.6}
    rule = Limiter(low=100, high=700, **shares, **WHOLE)
    return by_hand({"quail": [*swings(29, 900), 40.0]}, [rule], **shares)


@cache
def weather():
    """Monthly, with a covariate. Its options follow the season, the covariate, and both."""
    winter, wet = When(SEASON, 10, 1, 12, "it is November to February"), When("rain", low=-0.5)
    offered = [
        Together((Limiter(high=40, when=(winter,)), Limiter(high=700)), **WHOLE),
        Together((Limiter(high=300, when=(wet,)),), **WHOLE),
        Together((Limiter(high=200, when=(wet, winter)),), **WHOLE),
    ]
    rain = np.linspace(-2, 2, 36)[np.arange(36) * 7 % 36].round(2).tolist()
    rain[12] = None
    monthly = {"time_name": "date", "unit": "month", "interval": "month"}
    plan = by_hand(
        {"aphids": swings(36, 900)},
        offered,
        times=MONTHS,
        covariates={"rain": rain},
        census=monthly | {"calendar": Calendar(12, "months")},
    )
    shape = [[share * (2 + np.sin(n / 2).item()) for n in range(12)] for share in (50, 150, 280)]
    acts = [0.9 * (n in (10, 11, 0, 1)) for n in range(12)]
    options = [
        replace(each, year=Year(*shape, acts if each.rule else [0.0] * 12)) for each in plan.options
    ]
    band = Band([-2.0, 0.0, 2.0], [0.4, 1.0, 1.5], [0.5, 1.0, 2.0], [0.7, 1.0, 2.6])
    return replace(plan, options=options, effects=[Effect("rain", 0, 200, 600, band, band)])


@cache
def islands(patches=30):
    """Limits in every patch, in two, the same lines in all, and lines that read the total."""
    counts = {f"island {n + 1}": swings(12, 400 + 40 * n, n) for n in range(patches)}
    limits = [Limiter(50 + n, 300 + 30 * n, stage=n) for n in range(patches)]
    offered = [
        Together(tuple(limits), max_move=90, **WHOLE),
        Together(tuple(limits[:2]), **WHOLE),
        Together(tuple(rules.AdaptiveLimiter(0.5, stage=n) for n in range(3)), **WHOLE),
        rules.Policy((rules.Line(None, 80, 80, None, 900),), "total", stage=1, **WHOLE),
    ]
    return by_hand(counts, offered, census={"patch": "site"}, watch="total", crash_below=900.0)
