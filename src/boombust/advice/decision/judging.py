"""Judging finalists, on enough futures to tell how each fares in each draw."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from boombust.advice.checks.precedent import Precedents, Refutation
from boombust.advice.decision.loss import Sides
from boombust.advice.decision.scoring import Entry, Scored, scored
from boombust.advice.forecasting import confidence, cuts, forecast_from
from boombust.advice.trial import EXTINCTION_TRACE, Trial
from boombust.aims.base import Scores
from boombust.plan.forecast import Forecast
from boombust.rules import Rule
from boombust.values.arrays import Bools

CONFIDENCE = 0.7  # a rule meets the goal if it does so in this share of the draws
_AIM = 0.9  # the price is raised towards this share, as a margin against the models being wrong
# The evidence supports a rule that works in this share of them. It is high because many families
# can mimic a rival, and it only names the answer: below it, the same rule is a pilot.
SUPPORT = 0.97
_WORKS = 0.25  # a rule works where it prevents this share of what the goal asks
_DOOMED = 0.5  # a chance of extinction, left alone


@dataclass(frozen=True, eq=False, kw_only=True)
class Finalist(Scored):
    rule: Rule
    trial: Trial
    scores: Scores  # of doing nothing, and of the rule
    meets_goal: bool  # in the responsive populations
    works: Bools  # in each draw
    chance: float  # that it works, where there is anything to prevent
    # It almost surely works, or it meets the goal with the rivals all but ruled out.
    is_supported: bool
    refutation: Refutation | None = None

    @cached_property
    def forecast(self) -> Forecast:
        promised = forecast_from(self.trial.resampled(self.scores), 1, self.trial.aim)
        if self.refutation is None:
            return promised
        alone = float(self.scores["event_rate"][0].mean())
        return self.refutation.widen(promised, alone, self.trial.goal)


def judge(entries: Sequence[Entry], trial: Trial) -> list[Finalist]:
    everything, aim = trial.score([entry.rules for entry in entries]), trial.aim
    responsive = {name: values[:, ~trial.is_rival] for name, values in everything.items()}
    lost, finalists = responsive["extinction_risk"].mean(axis=1), []
    for row, each in enumerate(scored(entries, everything, trial), 1):
        rule = entries[row - 1].rules
        assert isinstance(rule, Rule)
        sure = confidence(responsive, row, aim.target)
        cut = cuts(everything["trouble"][row], everything["trouble"][0])
        works, matters = cut >= _WORKS * aim.target, ~np.isnan(cut)
        chance = float(trial.weights @ works) / max(float(trial.weights @ matters), 1e-9)
        # Few events are no success if they are the loss of the population, and that can be helped.
        kept = lost[0] < _DOOMED or lost[row] <= EXTINCTION_TRACE or not aim.protects
        proven = chance >= SUPPORT or (sure >= CONFIDENCE and trial.doubt <= 1 - SUPPORT)
        finalists.append(
            Finalist(
                **vars(replace(each, is_enough=bool(sure >= _AIM and kept))),
                rule=rule,
                trial=trial,
                scores={name: values[0 : row + 1 : row] for name, values in everything.items()},
                meets_goal=sure >= CONFIDENCE,
                works=works,
                chance=chance,
                is_supported=(proven or aim.benefit_is_direct) and each.violation.is_safe(),
            )
        )
    return finalists


def borne_out(finalist: Finalist, precedents: Precedents) -> Finalist:
    """With no more of a promise than the census's own precedents allow."""
    aim = finalist.trial.aim
    if finalist.refutation or not aim.about_events:  # precedents speak only of events
        return finalist
    if (refutation := precedents.against(finalist.rule, finalist.forecast)) is None:
        return finalist
    refuted = replace(finalist, refutation=refutation)
    cut, sure, (harm, rival) = refuted.forecast.cut, refuted.forecast.confidence, finalist.harm
    return replace(
        refuted,
        cut=cut.estimate,
        harm=Sides(max(harm, 1 - cut.estimate / aim.target), rival),
        is_enough=finalist.is_enough and sure >= _AIM,
        meets_goal=finalist.meets_goal and sure >= CONFIDENCE,
        is_supported=finalist.is_supported and cut.low > 0,
    )
