"""The stage that a rule acts on, and the limits that every candidate must keep there."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from boombust.advice.evaluation.trial import Trial
from boombust.arrays import Floats
from boombust.census.census import Census
from boombust.design.hot_region import hot_region
from boombust.design.optimal_policy import Experience, Exploration, Limits, Transitions
from boombust.errors import InputError
from boombust.inference.fit import Fit
from boombust.plan.goal import Goal
from boombust.rules import Box

PREVIOUS = -1  # as a context: the managed stage's own previous size


@dataclass(frozen=True)
class SearchSpace:
    census: Census
    fit: Fit
    goal: Goal
    stage: int
    seed: int

    @cached_property
    def counts(self) -> Floats:
        return self.fit._observed.counts[:, self.stage]

    @cached_property
    def lowest(self) -> float:
        """The least size that a rule may aim for: not zero, not a new low, and not a crash."""
        least = float(self.counts[self.counts > 0].min()) / (10 if self.goal.beyond_census else 1)
        crash = self.goal.crash_below if self._watched else None
        return min(
            self._round(max(least, crash or 0), math.ceil), self._round(self._most, math.floor)
        )

    @cached_property
    def highest(self) -> float:
        outbreak = self.goal.outbreak_above if self._watched else None
        return max(self._round(min(self._most, outbreak or math.inf), math.floor), self.lowest)

    @property
    def _most(self) -> float:
        return float(self.counts.max()) * (2 if self.goal.beyond_census else 1)

    @property
    def _watched(self) -> bool:
        return self.census.columns[self.stage] == self.goal.watch

    @cached_property
    def options(self) -> dict[str, Any]:
        observed = self.fit._observed
        return {
            "stage": self.stage if len(observed.names) > 1 else None,
            "max_move": self.goal.max_move,
            "whole_numbers": observed.whole_numbers,
        }

    @cached_property
    def limits(self) -> Limits:
        goal = self.goal
        return Limits(
            goal.add_cost if "add" in goal.allow else math.inf,
            goal.remove_cost if "remove" in goal.allow else math.inf,
            goal.max_move or math.inf,
            self.lowest,
            self.highest,
        )

    def tidy(self, size: float) -> float:
        """Rounded before it is tried, so that the rule in words is exactly the rule tested."""
        return self._round(size, round)

    def target(self, size: float) -> float:
        return min(max(self.tidy(size), self.lowest), self.highest)

    def lower_end(self, size: float | None) -> float | None:
        """A range that reaches the census's extreme is left open, to cover a new record too."""
        return size if size and size > self._range[0] else None

    def upper_end(self, size: float | None) -> float | None:
        return size if size and size < self._range[1] else None

    def room(self, box: Box, action: str) -> float:
        """The largest fixed move that takes no count in the box past the allowed sizes."""
        low, high = box._intervals()[self.stage]
        return self.highest - high if action == "add" else low - self.lowest

    def levels(self, count: int) -> list[float]:
        """Sizes across the allowed range, closer together where the census often was."""
        even = np.linspace(self.lowest**0.5, self.highest**0.5, count // 2) ** 2
        usual = np.quantile(self.counts, np.linspace(0.03, 0.97, count - count // 2))
        return sorted({self.target(size) for size in (*even, *usual)})

    @property
    def hot_box(self) -> Box | None:
        """Of the best family, at the medians of its parameters."""
        drawn = self.fit.model()
        medians = {name: float(np.median(draws)) for name, draws in drawn.parameters.items()}
        model = replace(drawn.with_parameters(**medians), noise=None, whole_numbers=False)
        try:
            return hot_region(model, steps=400, discard=50, start=self.fit._observed.typical)
        except InputError:
            return None

    def transitions(self, context: int | None = None) -> Transitions:
        """What follows each size of this stage, in the context of another stage or of PREVIOUS."""
        before, after, event = self._explored
        sizes, counts = after[..., self.stage], before[..., self.stage]
        now, then = None, None
        if context == PREVIOUS:
            now, then = sizes[:, :-2].ravel(), sizes[:, 1:-1].ravel()
        elif context is not None:
            now, then = after[:, 1:-1, context].ravel(), before[:, 2:, context].ravel()
        return Transitions(
            Experience(
                sizes[:, 1:-1].ravel(), now, counts[:, 2:].ravel(), then, event[:, 2:].ravel()
            )
        )

    @cached_property
    def _explored(self) -> tuple[Floats, Floats, Floats]:
        """Counted sizes before and after random interventions, and the true events."""
        trial = Trial(self.fit, self.goal, self.seed, draws=256, steps=500)
        rule = Exploration(1.1 * self._most, **self.options | {"max_move": None})
        sizes, count_error = trial.record([rule])
        before, after, _ = sizes[:, 0]
        event = self.goal.is_event(before[..., self.fit._observed.names.index(self.goal.watch)])
        error = trial.miscount(count_error, before.shape)
        return before * error, after * error, event.astype(float)

    def _round(self, size: float, way: Any) -> float:
        """To three figures, or to more where the counts differ only in later ones."""
        if size <= 0:
            return 0.0
        power = math.floor(math.log10(min(size, 3 * (self._range[1] - self._range[0])))) - 2
        power = max(power, 0) if self.fit._observed.whole_numbers else power
        return float(f"{way(round(size / 10.0**power, 6))}e{power}")

    @cached_property
    def _range(self) -> tuple[float, float]:
        return float(self.counts.min()), float(self.counts.max())
