"""The stage that a rule acts on, and the limits that every candidate must keep there."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from boombust.advice.candidates.grid import round_numbers
from boombust.advice.trial import Trial
from boombust.aims import Aim
from boombust.design.optimal_policy import Experience, Exploration, Transitions
from boombust.inference.actions import usual_release_survival
from boombust.inference.fit import Fit
from boombust.inference.observations import Observations
from boombust.plan.goal import TOTAL, Goal
from boombust.rules.limits import GivenLimit
from boombust.values.arrays import Floats

_FINEST, _COARSEST = 0.03, 0.25  # steps of a grid, as shares of the number
Context = int | str | None  # another stage, or TOTAL


class Unusable(Exception):
    """Why a kind of rule cannot be used here. The text completes "It was not tried, because"."""


def grid_step(fit: Fit) -> float:
    """Half the scatter of the next count, since a finer number would be false precision."""
    typical, scatters = fit.observations.typical[:, None], []
    for member in fit.ensemble(64):
        noise: Any = member.model.noise
        process = np.multiply(noise.sd, np.sqrt(1 + np.divide(noise.crossover, typical)))
        scatters.append(np.hypot(process.min(axis=0), member.count_error))
    step = float(np.median(np.concatenate(scatters))) / 2
    return min(max(step, _FINEST * fit.observations.width), _COARSEST)


@dataclass(frozen=True)
class SearchSpace:
    fit: Fit
    aim: Aim
    stage: int
    seed: int

    @property
    def goal(self) -> Goal:
        return self.aim.goal

    @property
    def observed(self) -> Observations:
        return self.fit.observations

    @property
    def name(self) -> str:
        return self.observed.names[self.stage]

    @cached_property
    def counts(self) -> Floats:
        """The sizes that are known to the census."""
        counted = ~np.isnan(self.observed.counts[:, self.stage])
        sizes = self.aim.known_sizes(self.observed)[counted, self.stage]
        return sizes if sizes.any() else self.observed.typical

    @cached_property
    def extremes(self) -> tuple[float, float]:
        return float(self.counts.min()), float(self.counts.max())

    def require(self, *actions: str) -> None:
        for action in actions:
            if action not in self.goal.allow:
                raise Unusable(f"it needs to {action} animals, which is not allowed")

    def require_one_column(self) -> None:
        if len(self.observed.names) > 1:
            raise Unusable("it is for a census of one column")

    @cached_property
    def targets(self) -> Floats:
        """The sizes that a rule may aim for: not zero, a new low, a collapse or an event."""
        lost = self.observed.filled[self.observed.collapsed, self.stage].max(initial=0)
        least = float(self.counts[self.counts > lost].min(initial=self._most))
        least = max(least / 10 if self.goal.beyond_census else least, self.lowest_level)
        crash, outbreak = None, None
        if self.aim.about_events and self.name == self.goal.watch:
            crash, outbreak = self.goal.crash_below, self.goal.outbreak_above
        low = min(max(least, crash or 0), self._most)
        high = max(min(self._most, outbreak or math.inf), low)
        # The user's own thresholds are round enough.
        own = [end for end in (low, high) if end in (crash, outbreak)]
        whole = [end for end in own if end == int(end) or not self.observed.whole_numbers]
        return np.union1d(self.round_sizes(low, high), whole)

    @property
    def lowest_level(self) -> float:
        return self.aim.lowest_level(self.observed, self.stage)

    def levels(self, count: int) -> Floats:
        """Sizes across the `targets`, closer together where the census often was."""
        least, most = self.targets[[0, -1]]
        even = np.linspace(least**0.5, most**0.5, count // 2) ** 2
        usual = np.quantile(self.counts, np.linspace(0.03, 0.97, count - count // 2))
        return np.sort(np.r_[even, usual]).clip(least, most)

    def ends(self, context: Context) -> Floats:
        """Where a range of a column's counts, or of their total, may end."""
        filled = self.observed.filled
        counts = filled[:, context] if isinstance(context, int) else filled.sum(axis=1)
        high = counts.max() or 1.0
        return self.round_sizes(1.001 * counts.min() or high / 300, 0.999 * high)

    @cached_property
    def amounts(self) -> Floats:
        """Fixed numbers to move."""
        usual, step = self.counts.mean() * self.observed.width, max(self._step, 0.1)
        return round_numbers(usual / 200, 1.5 * usual, step, self.observed.whole_numbers)

    @cached_property
    def shares(self) -> Floats:
        return np.union1d(round_numbers(0.01, 0.9, max(self._step, 0.06)), [0.95])

    def round_sizes(self, low: float, high: float) -> Floats:
        return round_numbers(low, high, self._step, self.observed.whole_numbers)

    @cached_property
    def _step(self) -> float:
        return self.fit.remember("grid step", lambda: grid_step(self.fit))

    @property
    def _most(self) -> float:
        return float(self.counts.max()) * self.aim.reach * (2 if self.goal.beyond_census else 1)

    @cached_property
    def options(self) -> dict[str, Any]:
        """Those that every candidate takes."""
        settles = self.fit.remember("settles", lambda: usual_release_survival(self.fit))
        return {
            "stage": self.stage if len(self.observed.names) > 1 else None,
            "max_move": self.goal.max_move,
            "max_add": self.goal.max_add if "add" in self.goal.allow else None,
            "max_remove": self._max_remove,
            "whole_numbers": self.observed.whole_numbers,
            # Only an index has a learnt one: a cull above its count would look like a slip.
            "detection": self.goal.per_animal,
            "index": self.goal.scale is not None,
            "release_survival": settles,
            "linked": self.observed.linked,
        }

    @property
    def _max_remove(self) -> GivenLimit:
        if self.aim.limits_culls:
            if most := self.aim.most_removed(self.observed):
                return most
            return f"{100 * self.aim.most_taken // (self.goal.detection or 1):g}%"
        return self.goal.max_remove if "remove" in self.goal.allow else None

    def is_rescue(self, action: str, low: Any = 0.0) -> Any:
        """Adding against crashes, removing against outbreaks, or culling above a high `low`.

        Such a move must not ease off as the count gets more extreme.
        """
        if action == "add":
            return self.goal.crash_below is not None
        return (self.goal.outbreak_above is not None) | (low > self._median)

    @cached_property
    def _median(self) -> float:
        return float(np.median(self.counts))

    def transitions(self, context: Context = None) -> Transitions:
        """What follows each size of this stage, in a `Context`."""
        return self._alone if context is None else self._tabulate(context)

    @cached_property
    def _alone(self) -> Transitions:
        return self._tabulate(None)

    def _tabulate(self, context: Context) -> Transitions:
        before, after, event = self._explored
        sizes, counts = after[..., self.stage], before[..., self.stage]
        now, then = None, None
        if context == TOTAL:
            now, then = after[:, 1:-1].sum(axis=2).ravel(), before[:, 2:].sum(axis=2).ravel()
        elif isinstance(context, int):
            now, then = after[:, 1:-1, context].ravel(), before[:, 2:, context].ravel()
        return Transitions(
            Experience(
                sizes[:, 1:-1].ravel(), now, counts[:, 2:].ravel(), then, event[:, 2:].ravel()
            )
        )

    @cached_property
    def _explored(self) -> tuple[Floats, Floats, Floats]:
        """Counted sizes before and after random interventions, and the true events."""
        steps = min(200, max(1200 // len(self.observed.names), 100))
        trial = Trial(self.fit.thinned, self.goal, self.seed, draws=256, steps=steps)
        rule = replace(
            Exploration(1.1 * self._most, **self.options),
            max_move=None,
            max_add=None,
            max_remove=None,
        )
        before, after, _ = trial.record([rule])[0]
        event = self.goal.is_event(self.goal.size(before, self.observed.names))
        error = trial.miscount(before.shape)
        return before * error, after * error, event.astype(float)
