"""A promise answers to the record: what really followed the sizes that a rule leaves?

The precedents are the real censuses whose size, after any action, the rule could leave. Each
simulated census under the rule is matched with the precedents near it, by the log sizes, the season
and the rule's covariates. That weighs them, and gives so many hits (events next) and misses, in
Kish's effective number. A census that has no match is taken to bear the promise out.

Two accounts of those hits are then weighed by their beta-binomial likelihoods.

- The models are right. They say how often such a size is followed by an event when the population
  is left alone, and they may trace that to an earlier size, which the rule would also change.
- The size alone sets the risk, at some rate that the models have missed. Then the record is the
  forecast.

Each draw's rate is raised towards the record's, on average by the weight of the second account.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import betaincinv, betaln, expit, logit

from boombust.advice.trial import Trial
from boombust.aims.base import Trajectories
from boombust.inference.fit import Fit
from boombust.plan.goal import Goal
from boombust.rules import Rule
from boombust.values.arrays import Bools, Floats
from boombust.values.covariates import SEASON

_NEAR = 0.3  # standard deviations
_SIMULATED = 400
_MODELS_WRONG = 1 / 3  # before the hits are seen
_MODELS_WORTH = 100  # precedents: how closely the models' own rate is held to
_FEWEST, _LEAST_MATCHED = 3, 0.25  # for a record that is worth telling
_GOLDEN = (5**0.5 - 1) / 2


class Record(NamedTuple):
    precedents: int  # that had any weight
    events: int  # that followed them
    hits: float
    misses: float
    matched: float  # the share of the simulated censuses that had a precedent
    promised: float  # the rate of counted events after those
    weight: float  # of the record, against the models

    @property
    def is_telling(self) -> bool:
        return self.precedents >= _FEWEST and self.matched >= _LEAST_MATCHED

    def excess(self, draws: int) -> Floats:
        """What to add to the event rate of each draw."""
        # Two evenly spread sequences, so that every family's draws have some of each end.
        trust, chance = (np.outer([_GOLDEN, 2**0.5], np.arange(draws)) + 0.5) % 1
        # The truth may lie anywhere between the two accounts. These shares average `weight`.
        share = trust ** (1 / max(self.weight, 1e-6) - 1)
        rates = betaincinv(self.hits + self.promised + 1e-9, self.misses + 1, chance)
        return np.asarray(share * self.matched * (rates - self.promised).clip(0))


class _Censuses(NamedTuple):
    features: Floats  # [census, feature], each of about unit spread
    left: Floats  # the watched size
    followed: Bools  # by an event, as counted


@dataclass(frozen=True)
class Precedents:
    fit: Fit
    goal: Goal
    seed: int

    def of(self, rule: Rule) -> Record | None:
        """None where the census has nothing like what the rule leaves."""
        needs = sorted({*rule.needs(), SEASON} if self.fit.drivers.seasonal else set(rule.needs()))
        managed = self._simulated(self._trial.record([rule])[0], needs, _SIMULATED)
        real = self._real(rule, needs, np.quantile(managed.left, [0.1, 0.9]))
        near = cdist(managed.features, real.features) <= _NEAR
        # At the edge of what the rule leaves, all the real counts nearby could be on the far side.
        beyond = managed.left[:, None] - real.left
        near &= (near & (beyond >= 0)).any(axis=0) & (near & (beyond <= 0)).any(axis=0)
        if not (matched := near.any(axis=1)).any():
            return None
        weights = (near[matched] / near[matched].sum(axis=1, keepdims=True)).mean(axis=0)
        used, trials = weights > 0, 1 / float(weights @ weights)
        hits = trials * float(weights @ real.followed)
        misses = max(trials - hits, 0.0)

        alone = self._simulated(self._alone, needs, 4 * _SIMULATED)
        like = cdist(real.features[used], alone.features) <= _NEAR / 2
        like &= (real.left[used].min() <= alone.left) & (alone.left <= real.left[used].max())
        promised = float(managed.followed[matched].mean())
        # Each precedent has one more match, which goes as promised, in case it has no other.
        expected = weights[used] @ (
            (like @ alone.followed.astype(float) + promised) / (like.sum(axis=1) + 1)
        )
        usual = max(float(alone.followed.mean()), 0.05)
        odds = _log_likelihood(hits, misses, usual, 1 / usual)
        odds -= _log_likelihood(hits, misses, expected, _MODELS_WORTH)
        return Record(
            precedents=int(used.sum()),
            events=int(real.followed[used].sum()),
            hits=hits,
            misses=misses,
            matched=float(matched.mean()),
            promised=promised,
            weight=float(expit(logit(_MODELS_WRONG) + odds)),
        )

    def _real(self, rule: Rule, needs: list[str], usually_left: Floats) -> _Censuses:
        observed, goal = self.fit.observations, self.goal
        rows = observed.rows_with(2 if rule.remembers() else 1) - 1
        given = {name: self.fit.recorded(rows)[name] for name in needs}
        following = goal.size(observed.counts[rows + 1], observed.names)
        sizes, earlier = self._left[rows], self._left[rows - 1]
        changes = rule.changes(observed.names, sizes.T, earlier.T, given, compiled=True)
        left, (least, most) = goal.size(sizes, observed.names), usually_left
        # A rule that moves a fixed number, or a share, leaves sizes that it would act on again.
        could_leave = ~changes.any(axis=0) | ((least <= left) & (left <= most))
        usable = ~np.isnan(following + sum(given.values())) & could_leave
        return _Censuses._make(each[usable] for each in self._censuses(sizes, given, following))

    def _simulated(self, run: Trajectories, needs: list[str], count: int) -> _Censuses:
        random, (runs, steps, _) = np.random.default_rng(self.seed), run.after.shape
        which, step = random.integers(runs, size=count), random.integers(steps - 1, size=count)
        given = {name: self._trial.covariate(name)[which, step] for name in needs}
        counts = run.before[which, step + 1] * self._errors[which, step]
        following = self.goal.size(counts, self.fit.observations.names)
        return self._censuses(run.after[which, step], given, following)

    def _censuses(self, sizes: Floats, given: dict[str, Floats], following: Floats) -> _Censuses:
        observed = self.fit.observations
        scale = observed.spread * len(observed.names) ** 0.5
        features = [np.log(sizes + observed.detection_limit) / scale]
        for name, values in given.items():
            if name == SEASON:
                angles = 2 * np.pi * values / self.fit.drivers.period
                features += [2 * np.cos(angles), 2 * np.sin(angles)]
            else:
                features.append(values / np.nanstd(self.fit.recorded(observed.rows_with(0))[name]))
        left = self.goal.size(sizes, observed.names)
        return _Censuses(np.column_stack(features), left, self.goal.is_event(following))

    @cached_property
    def _trial(self) -> Trial:
        responsive = self.fit.side(rival=False).thinned
        return Trial(responsive, self.goal, self.seed, draws=100, steps=48, held_out=True)

    @cached_property
    def _left(self) -> Floats:
        """After each real action, which may have done less than its number says."""
        observed = self.fit.observations
        added, removed = np.hstack([each.effect for each, _ in self._trial.runs]).mean(axis=1)
        moved = observed.changes * np.where(observed.changes > 0, added, removed)
        return np.asarray(np.maximum(observed.filled + moved, 0))

    @cached_property
    def _alone(self) -> Trajectories:
        return self._trial.record([None])[0]

    @cached_property
    def _errors(self) -> Floats:
        return self._trial.miscount(self._alone.before.shape)


def _log_likelihood(hits: float, misses: float, mean: float, worth: float) -> float:
    """Of a rate whose beta prior has this mean, and is `worth` so many trials."""
    a, b = worth * mean + 1e-3, worth * (1 - mean) + 1e-3
    return float(betaln(a + hits, b + misses) - betaln(a, b))
