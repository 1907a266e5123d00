"""The stage that a rule acts on, and the limits that every candidate must keep there."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from boombust.advice.trial import Trial
from boombust.design.hot_region import NoHotRegion, hot_region
from boombust.design.optimal_policy import Experience, Exploration, Limits, Transitions
from boombust.inference.actions import usual_release_survival
from boombust.inference.fit import Fit
from boombust.inference.observations import Observations
from boombust.plan.goal import HARVEST, TOTAL, Goal
from boombust.rules import Box
from boombust.rules.limits import Limit
from boombust.values.arrays import Floats

MOST_TAKEN = 0.5  # of a population that is to be kept from crashing, at any one census
REBUILDING = 1.5  # one plan may raise a harvested stock to this many times the most ever left
B = TypeVar("B", bound=Box)
Context = int | str | None  # another stage, or TOTAL


class Unusable(Exception):
    """Why a kind of rule cannot be used here. The text completes "It was not tried, because"."""


@dataclass(frozen=True)
class SearchSpace:
    fit: Fit
    goal: Goal
    stage: int
    seed: int

    @property
    def observed(self) -> Observations:
        return self.fit.observations

    @property
    def name(self) -> str:
        return self.observed.names[self.stage]

    @cached_property
    def counts(self) -> Floats:
        """The sizes that are known to the census. For a harvest, those that it has left."""
        observed = self.observed
        counted = ~np.isnan(observed.counts[:, self.stage])
        sizes = observed.after if self.goal.aim == HARVEST else observed.counts
        return sizes[counted, self.stage] if sizes[counted, self.stage].any() else observed.typical

    def require(self, *actions: str) -> None:
        for action in actions:
            if action not in self.goal.allow:
                raise Unusable(f"it needs to {action} animals, which is not allowed")

    def require_one_column(self) -> None:
        if len(self.observed.names) > 1:
            raise Unusable("it is for a census of one column")

    @cached_property
    def lowest(self) -> float:
        """The least size that a rule may aim for: not zero, a new low, a collapse or a crash."""
        lost = self.observed.filled[self.observed.collapsed, self.stage].max(initial=0)
        least = float(self.counts[self.counts > lost].min(initial=self._most))
        least /= 10 if self.goal.beyond_census else 1
        crash = self.goal.crash_below if self._watched and not self.goal.aim else None
        return min(
            self._round(max(least, crash or 0), math.ceil), self._round(self._most, math.floor)
        )

    @cached_property
    def highest(self) -> float:
        outbreak = self.goal.outbreak_above if self._watched else None
        return max(self._round(min(self._most, outbreak or math.inf), math.floor), self.lowest)

    @property
    def _most(self) -> float:
        step = REBUILDING if self.goal.aim == HARVEST else 1
        return float(self.counts.max()) * step * (2 if self.goal.beyond_census else 1)

    @property
    def _watched(self) -> bool:
        return self.name == self.goal.watch

    @cached_property
    def options(self) -> dict[str, Any]:
        """Those that every candidate takes."""
        settles = self.fit.remember("settles", lambda: usual_release_survival(self.fit))
        return {
            "stage": self.stage if len(self.observed.names) > 1 else None,
            "max_move": self.goal.max_move,
            "max_add": self.goal.max_add if "add" in self.goal.allow else None,
            "max_remove": self.goal.max_remove if "remove" in self.goal.allow else None,
            "whole_numbers": self.observed.whole_numbers,
            # Never a learnt one: a cull above its count could not be told from a slip of the pen.
            "detection": self.goal.detection or 1.0,
            "release_survival": settles,
            "linked": self.observed.linked,
        }

    @cached_property
    def limits(self) -> Limits:
        """In animals as counted."""
        goal, seen = self.goal, self.options["detection"]
        settled = seen * self.options["release_survival"]
        added, removed = Limit.read(goal.max_add), Limit.read(goal.max_remove)
        if self._watched and goal.crash_below is not None and not goal.limits("remove"):
            removed = Limit(0.0, MOST_TAKEN / seen)
        return Limits(
            goal.add_cost / settled if "add" in goal.allow else math.inf,
            goal.remove_cost / seen if "remove" in goal.allow else math.inf,
            (goal.max_move or math.inf) * seen,
            self.lowest,
            self.highest,
            Limit(*(settled * each for each in added)),
            Limit(*(seen * each for each in removed)),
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

    def is_rescue(self, action: str, low: float | None = None) -> bool:
        """Adding against crashes, removing against outbreaks, or culling above a high `low`.

        Such a move must not ease off as the count gets more extreme, so its range has an open end.
        """
        if action == "add":
            return self.goal.crash_below is not None
        return self.goal.outbreak_above is not None or (low or 0) > self._median

    def opened(self, box: B, action: str) -> B:
        """With no end on the extreme side of this stage, if the action is a rescue."""
        side = "low" if action == "add" else "high"
        ends = [None if at == self.stage else end for at, end in enumerate(getattr(box, side))]
        changes: dict[str, Any] = {side: tuple(ends)}
        return replace(box, **changes) if self.is_rescue(action, box.low[self.stage]) else box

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
        drawn = self.fit.model(next(iter(self.fit.weights)))
        medians = {name: float(np.median(draws)) for name, draws in drawn.parameters.items()}
        model = replace(drawn.with_parameters(**medians), noise=None, whole_numbers=False)
        try:
            return hot_region(model, steps=400, discard=50, start=self.observed.typical)
        except NoHotRegion:
            return None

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
        steps = min(500, max(2000 // len(self.observed.names), 150))
        trial = Trial(self.fit, self.goal, self.seed, draws=256, steps=steps)
        rule = replace(
            Exploration(1.1 * self._most, **self.options),
            max_move=None,
            max_add=None,
            max_remove=None,
        )
        before, after, _ = trial.record([rule])[:, 0]
        event = self.goal.is_event(self.goal.size(before, self.observed.names))
        error = trial.miscount(before.shape)
        return before * error, after * error, event.astype(float)

    def _round(self, size: float, way: Any) -> float:
        """To three figures, or to more where the counts differ only in later ones."""
        if size <= 0:
            return 0.0
        power = math.floor(math.log10(min(size, 3 * (self._range[1] - self._range[0])))) - 2
        power = max(power, 0) if self.observed.whole_numbers else power
        return float(f"{way(round(size / 10.0**power, 6))}e{power}")

    @cached_property
    def _median(self) -> float:
        return float(np.median(self.counts))

    @cached_property
    def _range(self) -> tuple[float, float]:
        return float(self.counts.min()), float(self.counts.max())
