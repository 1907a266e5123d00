"""What is at stake in a pilot: if it works, if it does not, and what would show which."""

from dataclasses import replace

import numpy as np

from boombust.advice.checks.refusals import SURELY_RIVALS
from boombust.advice.decision.decide import Decision
from boombust.advice.decision.judging import SUPPORT
from boombust.advice.decision.pilot import Design
from boombust.advice.decision.preposterior import coming_visits, simulate_pilots
from boombust.advice.explanation.near_term import total
from boombust.advice.explanation.options import brief, describe
from boombust.advice.explanation.pictures import coming_times
from boombust.advice.trial import Landmarks
from boombust.plan.pilot import Pilot, Stakes
from boombust.plan.stored_rules import store

_LONGEST = 53  # censuses
_FALSE_ALARM = 0.1  # the chance of the sign to stop, where the rule does work


def describe_pilot(design: Design, decision: Decision, chaotic: bool, seed: int) -> Pilot:
    trial, tried = decision.trial, design.finalist
    fit, goal, census = trial.fit, trial.goal, trial.fit.census
    likely = decision.if_responsive or tried
    members = [member for member, _ in trial.runs]
    # It lasts through the year, since the rule may act in only a part of it.
    year = min(int(fit.drivers.visited.sum()), _LONGEST) * fit.drivers.seasonal
    censuses = max(design.censuses, year)
    if decision.incumbent and tried.rule == decision.incumbent.rule:  # it ends when it was to
        censuses -= decision.incumbent.followed_for % censuses
    visits = coming_visits(fit, years=censuses + 1)[: censuses + 1]
    steps = visits - visits[0]
    pilots = simulate_pilots(fit, members, [None, tried.rule], int(steps[-1]), seed)
    ahead = visits - fit.uncounted(fit.last_row())
    times = coming_times(fit, int(ahead[-1]) + 1)
    # A run for each draw, as often as its weight says.
    runs = trial.sample * trial.repeats + np.arange(len(trial.sample)) % trial.repeats
    sizes = goal.size(pilots.sizes[:, runs][:, :, steps[1:]], census.columns)
    events = goal.is_event(sizes).sum(axis=2)
    zeros = (sizes <= Landmarks.of(fit, goal).vanished).any(axis=2).mean(axis=1).tolist()
    moved = goal.effort(pilots.changes[1, runs][:, steps[:-1]]).sum(axis=(1, 2))

    works = tried.works[trial.sample]
    works, fails = (found if found.any() else ~found for found in (works, ~works))
    stop_at = 1 + int(np.quantile(events[1, works], 1 - _FALSE_ALARM, method="higher"))
    cleared, condemned = design.doubts <= 1 - SUPPORT, design.doubts >= SURELY_RIVALS
    odds = np.array([1 - trial.doubt, trial.doubt])
    responsive = brief(replace(trial, fit=fit.side(rival=False)))
    (option,) = describe([tried], responsive, responsive.record([None, tried.rule]), chaotic)
    return Pilot(
        design=store(tried.rule),
        censuses=censuses,
        times=[times[step] for step in ahead],
        chance=float(odds @ (cleared | condemned).mean(axis=1)),
        chance_of_rule=float(odds @ cleared.mean(axis=1) * likely.works[~trial.is_rival].mean()),
        doubt=fit.rivals_weight,
        moved=total(moved),
        events=total(events[1]),
        events_alone=total(events[0]),
        extinction_risk=zeros[1],
        extinction_risk_alone=zeros[0],
        prospect=likely.rule.describe(census.columns),
        prospect_cut=likely.cut,
        columns=census.columns,
        whole_numbers=census.whole_numbers,
        covariates=census.covariates,
        calendar=census.calendar,
        stakes=Stakes(
            chance=tried.chance,
            backfire=tried.backfire,
            forecast=tried.forecast_in(trial.sample[works]),
            wasted=total(moved[fails]),
            stop_at=stop_at,
            stop_if_it_works=float(np.mean(events[1, works] >= stop_at)),
            stop_if_not=float(np.mean(events[1, fails] >= stop_at)),
            why=option.why,
            short_why=option.short_why,
            dangers=option.dangers,
            side_effects=option.side_effects,
        ),
    )
