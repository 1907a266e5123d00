"""A promise must survive the census: what really followed the sizes that a rule leaves?

The precedents are the real censuses at which the rule would have done nothing. Each simulated
census under the rule is matched with its nearest precedents, by the log sizes after any action,
the season and the rule's covariates. That weighs them, and gives a real event rate with Kish's
effective number n. A promise is refuted if so many events in n would be a 1 in 100 surprise even
at the top of its interval. It is then widened to the Clopper-Pearson interval.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from scipy.special import betaincinv

from boombust.advice.evaluation.trial import Trial
from boombust.arrays import Floats
from boombust.covariates import SEASON
from boombust.estimate import Estimate
from boombust.inference.fit import Fit
from boombust.plan.forecast import Forecast
from boombust.plan.goal import Goal
from boombust.rules import Rule
from boombust.wording import number

_SURPRISE = 0.01
_FEWEST, _SHARE_NEAR = 4, 0.25  # of the precedents that are matched with each simulated census
_SIMULATED = 400


class Refutation(NamedTuple):
    events: int  # among the precedents that had any weight
    precedents: int
    low: float
    high: float

    def widen(self, forecast: Forecast, alone: float, goal: Goal) -> Forecast:
        """The models may know better in part, so the estimate rises only to the census's least."""
        promised, cut = forecast.event_rate, forecast.cut
        alone = max(alone, 1e-9)
        rate = Estimate(
            max(self.low, promised.estimate), promised.low, max(self.high, promised.high)
        )
        best = min(1 - rate.estimate / alone, cut.estimate)
        worst = min(1 - rate.high / alone, cut.low, best)
        confidence = forecast.confidence
        if worst < goal.target_cut:
            confidence = min(confidence, 0.5 if best >= goal.target_cut else 0.05)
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

    def against(self, rule: Rule, forecast: Forecast, with_history: bool) -> Refutation | None:
        """`with_history` matches the size before too, which a delay would make matter."""
        observed, goal = self.fit.observations, self.goal
        rows = observed.rows_with(2 if with_history or rule._remembers() else 1) - 1
        real = {name: self._real(name)[rows] for name in rule._needs()}
        following = goal.size(observed.counts[rows + 1], observed.names)
        sizes, earlier = observed.after[rows], observed.after[rows - 1]
        known = ~np.isnan(following + sum(real.values()))
        usable = known & ~rule._changes(observed.names, sizes.T, earlier.T, real).any(axis=0)
        events = goal.is_event(following[usable])
        if events.sum() < 2:
            return None

        before, after, _ = self._trial.record([rule])[:, 0]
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

        distances = (past**2).sum(axis=1) - 2 * simulated @ past.T
        nearest = min(max(_FEWEST, round(_SHARE_NEAR * len(past))), len(past))
        matched = np.argsort(distances, axis=1, kind="stable")[:, :nearest]
        weights = np.bincount(matched.ravel(), minlength=len(past)) / matched.size
        trials = 1 / float(weights @ weights)
        hits = trials * float(weights @ events)
        if hits < 1.5:
            return None
        misses = max(trials - hits, 1e-9)
        least, low = betaincinv(hits, misses + 1, [_SURPRISE, 0.05]).tolist()
        if least <= promised:
            return None
        high = float(betaincinv(hits + 1, misses, 0.95))
        return Refutation(int(events[weights > 0].sum()), int(np.sum(weights > 0)), low, high)

    @cached_property
    def _trial(self) -> Trial:
        return Trial(self.fit, self.goal, self.seed, draws=100, steps=48, held_out=True)

    def _real(self, name: str) -> Floats:
        drivers, rows = self.fit.drivers, self.fit.observations.rows
        if name == SEASON:
            return drivers.seasons[rows].astype(float)
        return drivers.values[rows, drivers.census.covariates.index(name)]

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
                features.append(values / np.nanstd(self._real(name)))
        return np.column_stack(features)
