"""A promise must survive the census: what really followed the sizes that a rule leaves?

The precedents are the real censuses at which the rule would have done nothing. Each simulated
census under the rule is matched with the precedents near it, by the log sizes after any action,
the season and the rule's covariates. That weighs them, and gives a real event rate with Kish's
effective number n; a census that has no match is taken to bear the promise out.

A promise is refuted if so many events in n would be a 1 in 100 surprise even
at the top of its interval. It is then widened to the Clopper-Pearson interval.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from scipy.spatial.distance import cdist
from scipy.special import betainc, betaincinv

from boombust.advice.trial import Trial
from boombust.aims.base import Trajectories
from boombust.inference.fit import Fit
from boombust.plan.forecast import Forecast
from boombust.plan.goal import Goal
from boombust.presentation.wording import number
from boombust.rules import Rule
from boombust.values.arrays import Floats
from boombust.values.covariates import SEASON
from boombust.values.estimate import Estimate

_SURPRISE = 0.01
_NEAR = 0.3  # standard deviations
_SIMULATED = 400


class Refutation(NamedTuple):
    events: int  # among the precedents that had any weight
    precedents: int
    hits: float  # weighted, in Kish's effective number
    misses: float
    matched: float  # the share of the simulated censuses that had a precedent

    def least(self, chance: float) -> float:
        """The event rate below which so many hits would have this chance."""
        return self.matched * float(betaincinv(self.hits, self.misses + 1, chance))

    def widen(self, forecast: Forecast, alone: float, goal: Goal) -> Forecast:
        """The models may know better in part, so the estimate rises only to the census's least."""
        promised, cut = forecast.event_rate, forecast.cut
        alone, high = max(alone, 1e-9), float(betaincinv(self.hits + 1, self.misses, 0.95))
        rate = Estimate(
            max(self.least(0.05), promised.estimate), promised.low, max(high, promised.high)
        )
        best = min(1 - rate.estimate / alone, cut.estimate)
        worst = min(1 - rate.high / alone, cut.low, best)
        allowed = min((1 - goal.target_cut) * alone / self.matched, 1.0)
        confidence = min(forecast.confidence, float(betainc(self.hits, self.misses + 1, allowed)))
        return replace(
            forecast, event_rate=rate, cut=Estimate(best, worst, cut.high), confidence=confidence
        )

    def describe(self, goal: Goal) -> str:
        return (
            f"The census is less hopeful than the models: of {number(self.precedents)} real counts "
            f"like those that this rule leaves, {number(self.events)} were followed by a count "
            f"{goal.thresholds}. The figures here are widened to allow for that."
        )


@dataclass(frozen=True)
class Precedents:
    fit: Fit
    goal: Goal
    seed: int

    def against(self, rule: Rule, forecast: Forecast) -> Refutation | None:
        futures = cache(lambda: self._trial.record([rule])[0])
        against = partial(self._against, rule, forecast, futures)
        return against(with_history=False) or against(with_history=True)

    def _against(
        self,
        rule: Rule,
        forecast: Forecast,
        futures: Callable[[], Trajectories],
        with_history: bool,
    ) -> Refutation | None:
        """`with_history` matches the size before too, which a delay would make matter."""
        observed, goal = self.fit.observations, self.goal
        rows = observed.rows_with(2 if with_history or rule.remembers() else 1) - 1
        needs = {*rule.needs(), SEASON} if self.fit.drivers.seasonal else set(rule.needs())
        real = {name: self.fit.recorded(rows)[name] for name in sorted(needs)}
        following = goal.size(observed.counts[rows + 1], observed.names)
        sizes, earlier = observed.after[rows], observed.after[rows - 1]
        known = ~np.isnan(following + sum(real.values()))
        changes = rule.changes(observed.names, sizes.T, earlier.T, real, compiled=True)
        usable = known & ~changes.any(axis=0)
        events = goal.is_event(following[usable])
        if events.sum() < 2:
            return None

        before, after, _ = futures()
        counts = goal.size(before * self._trial.miscount(before.shape), observed.names)
        promised = max(forecast.event_rate.high, float(goal.is_event(counts).mean()))
        random = np.random.default_rng(self.seed)
        runs, steps = (
            random.integers(low, end, _SIMULATED)
            for low, end in zip((0, 1), after.shape[:2], strict=True)
        )
        drawn = {name: self._trial.covariate(name)[runs, steps] for name in real}
        past = self._features(sizes, earlier if with_history else None, real)[usable]
        simulated = self._features(
            after[runs, steps], after[runs, steps - 1] if with_history else None, drawn
        )

        near = cdist(simulated, past) <= _NEAR
        # At the edge of what the rule leaves, all the real counts nearby could be on the far side.
        left, seen = (goal.size(x, observed.names) for x in (after[runs, steps], sizes[usable]))
        excess = left[:, None] - seen
        near &= (near & (excess >= 0)).any(axis=0) & (near & (excess <= 0)).any(axis=0)
        weights = (near / np.maximum(near.sum(axis=1, keepdims=True), 1)).sum(axis=0)
        if not weights.any():
            return None
        matched, weights = weights.sum() / _SIMULATED, weights / weights.sum()
        trials = 1 / float(weights @ weights)
        hits = trials * float(weights @ events)
        if hits < 1.5:
            return None
        used = weights > 0
        found = Refutation(
            int(events[used].sum()), int(used.sum()), hits, max(trials - hits, 1e-9), float(matched)
        )
        return found if found.least(_SURPRISE) > promised else None

    @cached_property
    def _trial(self) -> Trial:
        return Trial(self.fit, self.goal, self.seed, draws=100, steps=48, held_out=True)

    def _features(self, sizes: Floats, earlier: Floats | None, given: dict[str, Floats]) -> Floats:
        """[census, feature], each of about unit spread."""
        observed = self.fit.observations
        features = [
            np.log(each + observed.detection_limit) / observed.spread / len(observed.names) ** 0.5
            for each in (sizes, earlier)
            if each is not None
        ]
        for name, values in given.items():
            if name == SEASON:
                angles = 2 * np.pi * values / self.fit.drivers.period
                features += [2 * np.cos(angles), 2 * np.sin(angles)]
            else:
                features.append(values / np.nanstd(self.fit.recorded(observed.rows_with(0))[name]))
        return np.column_stack(features)
