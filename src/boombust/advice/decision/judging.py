"""Judging finalists, on enough futures to tell how each fares in each draw."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import msgspec
import numpy as np

from boombust.advice.checks.precedent import Precedents, Record
from boombust.advice.decision.scoring import Entry, Scored, scored
from boombust.advice.forecasting import confidence, cuts, forecast_from
from boombust.advice.trial import EXTINCTION_TRACE, Trial
from boombust.aims.base import Scores
from boombust.plan.forecast import Forecast, Precedent
from boombust.plan.pilot import BACKFIRE, WORKS
from boombust.rules import Rule
from boombust.values.arrays import Bools, Ints

CONFIDENCE = 0.7  # a rule meets the goal if it does so in this share of the draws
_AIM = 0.9  # the price is raised towards this share, as a margin against the models being wrong
# The evidence supports a rule that works in this share of them. It is high because many families
# can mimic a rival, and it only names the answer: below it, the same rule is a pilot.
SUPPORT = 0.97
_DOOMED = 0.5  # a chance of extinction, left alone


@dataclass(frozen=True, eq=False, kw_only=True)
class Finalist(Scored):
    rule: Rule
    numbers: int  # that were tuned
    trial: Trial
    scores: Scores  # of doing nothing, and of the rule
    meets_goal: bool  # in the responsive populations
    works: Bools  # in each draw
    chance: float  # that it works, where there is anything to prevent
    backfire: float  # likewise, the chance that it makes things worse
    # It almost surely works, or it meets the goal with the rivals all but ruled out.
    is_supported: bool
    is_weighed: bool = False  # with the record
    record: Record | None = None

    @cached_property
    def forecast(self) -> Forecast:
        return self.forecast_in(self.trial.sample)

    def forecast_in(self, draws: Ints) -> Forecast:
        found = forecast_from(self.trial.resampled(self.scores, draws), 1, self.trial.aim)
        if not (self.record and self.record.is_telling):
            return found
        seen = Precedent(self.record.precedents, self.record.events)
        return msgspec.structs.replace(found, precedent=seen)


def judge(entries: Sequence[Entry], trial: Trial) -> list[Finalist]:
    return _finalists(entries, trial.score([entry.rules for entry in entries]), trial)


def _finalists(entries: Sequence[Entry], everything: Scores, trial: Trial) -> list[Finalist]:
    responsive = {name: values[:, ~trial.is_rival] for name, values in everything.items()}
    aim, lost, finalists = trial.aim, responsive["extinction_risk"].mean(axis=1), []
    for row, each in enumerate(scored(entries, everything, trial), 1):
        _, rule, numbers = entries[row - 1]
        assert isinstance(rule, Rule)
        sure = confidence(responsive, row, aim.target)
        cut = cuts(everything["trouble"][row], everything["trouble"][0])
        works = cut >= WORKS * aim.target
        matters = max(float(trial.weights @ ~np.isnan(cut)), 1e-9)
        chance = float(trial.weights @ works / matters)
        # Few events are no success if they are the loss of the population, and that can be helped.
        kept = lost[0] < _DOOMED or lost[row] <= EXTINCTION_TRACE or not aim.protects
        proven = chance >= SUPPORT or (sure >= CONFIDENCE and trial.doubt <= 1 - SUPPORT)
        finalists.append(
            Finalist(
                **vars(replace(each, is_enough=bool(sure >= _AIM and kept))),
                rule=rule,
                numbers=numbers,
                trial=trial,
                scores={name: values[0 : row + 1 : row] for name, values in everything.items()},
                meets_goal=sure >= CONFIDENCE,
                works=works,
                chance=chance,
                backfire=float(trial.weights @ (cut <= -BACKFIRE) / matters),
                is_supported=(proven or aim.benefit_is_direct) and each.violation.is_safe(),
            )
        )
    return finalists


def with_record(finalist: Finalist, precedents: Precedents) -> Finalist:
    """Judged again, with the events that the census's own precedents would add."""
    trial = finalist.trial
    if finalist.is_weighed or not trial.aim.about_events:  # precedents speak only of events
        return finalist
    record, weighed = precedents.of(finalist.rule), finalist
    if record and record.hits:
        excess, scores = record.excess(len(trial.weights)) * ~trial.is_rival, dict(finalist.scores)
        for name in ("event_rate", "trouble", "trouble_ahead"):
            alone, managed = scores[name]
            # The record can show that a rule does nothing, but not that it does harm.
            scores[name] = np.array(
                [alone, np.minimum(managed + excess, np.maximum(alone, managed))]
            )
        (weighed,) = _finalists(
            [Entry(finalist.kind, finalist.rule, finalist.numbers)], scores, trial
        )
    # The margin in `_AIM` is for just this, so the record may use it up.
    enough = finalist.is_enough and weighed.meets_goal
    return replace(weighed, is_enough=enough, is_weighed=True, record=record)
