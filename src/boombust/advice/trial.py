"""Closed-loop trials of rules on an ensemble of fitted models, with common random numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from boombust.engine.cases import Case, Settings
from boombust.engine.runner import Run, run_each
from boombust.engine.summary import indices
from boombust.inference.fit import Fit
from boombust.inference.fitted_family import Member
from boombust.inference.futures import from_today, long_run
from boombust.plan.goal import HARVEST, STEADY, Goal
from boombust.rules import Limiter, Rule, Together
from boombust.values.arrays import Bools, Floats, Ints

HORIZON = 100  # censuses in one simulated future
EXTINCTION_TRACE, _MOST_FOR_A_PEST = 0.02, 0.1  # chances, in one horizon
_ACTION_ERROR = 0.05  # a crew counts what it handles, so it comes close; grosser slips are stresses
_MOST_SITES = 8  # of those still counted, that futures start from
_SAMPLE = 1000
MOST_HARVESTED = 0.9  # of a count, so that no rule counts on the crew failing to catch the rest
_CATCHABLE = 0.95
# A rival says to leave few, and a stock that is kept low never shows that to be wrong. To leave too
# many soon shows in the counts, and is put right at the next advice.
_MOST_DOUBT_IN_A_HARVEST = 0.2
_BEYOND_THE_RECORD = 1.5
_MOST_RISE = 3  # beyond this, the unmanaged population must have died out

Scores = dict[str, Floats]  # each index, [rule, draw]


class ImplementationError(NamedTuple):
    """One way for actions to go wrong."""

    effect: float = 1.0  # times what was meant
    skipped: float = 0.0
    late: bool = False


def catchable(goal: Goal) -> float:
    """A quota that was set from too high a count is not filled: the last animals escape."""
    return _CATCHABLE if goal.aim == HARVEST else 1.0


@dataclass(frozen=True)
class Landmarks:
    """Watched sizes that side effects are measured by."""

    low: float  # the crash threshold, or else the census's lowest tenth
    high: float
    vanished: float

    @classmethod
    def of(cls, fit: Fit, goal: Goal) -> "Landmarks":
        observed = fit.observations
        sizes, watched = goal.size(observed.filled, observed.names), goal.watched(observed.names)
        low, high = (float(f"{q:.3g}") for q in np.quantile(sizes, [0.1, 0.9]))
        high = goal.outbreak_above or max(high, goal.low or 0)
        low = goal.low or min(low, high)
        if observed.collapsed.any():  # no run was followed any lower
            return cls(low, high, float(f"{sizes.min():.3g}"))
        if observed.whole_numbers or not sizes.all():
            return cls(low, high, 0.0)
        return cls(low, high, float(f"{observed.detection_limit[watched].sum() / 5:.2g}"))


@dataclass(frozen=True)
class Trial:
    """`draws` possible populations, each run `repeats` times from the census's own counts.

    Trials with the same `seed` meet the same weather. Held-out draws are never used for tuning.
    A `deciding` one starts from today, and has all its `draws` in the families that respond to an
    action, with further ones for the rivals. So its draws have unequal `weights`.
    """

    fit: Fit
    goal: Goal
    seed: int
    draws: int
    repeats: int = 1
    steps: int = HORIZON
    held_out: bool = False
    deciding: bool = False

    @property
    def zero_is_extinction(self) -> bool:
        """A single stage or patch may be empty for a while."""
        names = self.fit.observations.names
        return len(self.goal.watched(names)) == len(names) and not self.goal.beyond_census

    @property
    def tolerated_extinction(self) -> float:
        """The most that a rule may add to the risk. Beyond a trace, its headline says so."""
        return _MOST_FOR_A_PEST if self.goal.low is None else EXTINCTION_TRACE

    @property
    def usual_population(self) -> float:
        """The mean of the census, or of its last quarter if the level drifts, in real animals."""
        observed, drivers = self.fit.observations, self.fit.drivers
        usual = observed.typical
        if drivers.drifts:
            progress = drivers.progress[observed.rows]
            usual = observed.filled[progress >= np.quantile(progress, 0.75)].mean(axis=0)
        return float(usual.sum()) / (self.goal.detection or 1)

    @property
    def ceiling(self) -> float:
        """No benefit may rest on sizes far beyond the census, of which it says nothing."""
        observed = self.fit.observations
        most = max(observed.filled.max(), observed.after.max(), self.goal.outbreak_above or 0)
        # A stock that has always been harvested has more room above its record.
        most *= 2 if self.goal.aim == HARVEST else 1
        return max(_BEYOND_THE_RECORD * most, observed.ceiling * self.goal.beyond_census)

    @cached_property
    def settling(self) -> int:
        """Censuses before the long run begins."""
        return 10 + 4 * max(member.fitted.family.lag for member in self._members)

    @cached_property
    def is_rival(self) -> Bools:
        sizes = [len(member.draws) // self.repeats for member in self._members]
        return np.repeat([member.fitted.family.rival for member in self._members], sizes)

    @cached_property
    def doubt(self) -> float:
        """The rivals' weight in the loss."""
        weight = float(self.weights[self.is_rival].sum())
        return min(weight, _MOST_DOUBT_IN_A_HARVEST) if self.goal.aim == HARVEST else weight

    @cached_property
    def weights(self) -> Floats:
        """Rivals that are too slight for a single draw have none."""
        rivals = self.is_rival
        doubt = self.fit.rivals_weight * rivals.any()
        return np.where(rivals, doubt / max(rivals.sum(), 1), (1 - doubt) / (~rivals).sum())

    @cached_property
    def sample(self) -> Ints:
        """Draws, each as often as its weight says."""
        return np.searchsorted(np.cumsum(self.weights), (np.arange(_SAMPLE) + 0.5) / _SAMPLE)

    def resampled(self, scores: Scores) -> Scores:
        return {name: values[:, self.sample] for name, values in scores.items()}

    def score(
        self, rules: Sequence[Rule | None], error: ImplementationError | None = None
    ) -> Scores:
        """Of the long run; but those that end in "ahead" take in the settling too.

        `trouble` is what the aim would be rid of: events, swings, or the catch that is forgone.
        """
        scores = self._score(rules, error)
        if self.goal.aim == HARVEST:
            scores["trouble"] = scores["trouble_ahead"] = self._best_catch - scores["removed"]
        if self.goal.aim == STEADY and rules[0] is None:
            # The same swings about a higher mean have a lower index, but are no steadier.
            rise = (scores["mean"] / scores["mean"][0].clip(1e-300)).clip(1, _MOST_RISE)
            scores |= {name: rise * scores[name] for name in ("trouble", "trouble_ahead")}
        return scores

    @cached_property
    def _best_catch(self) -> Floats:
        """Of each draw, under the rule that would suit it, were it known to be the truth."""
        observed, goal = self.fit.observations, self.goal
        columns = [observed.names.index(name) for name in goal.stages]
        rules = [
            Together(
                tuple(Limiter(high=x * observed.typical[c], share=share, stage=c) for c in columns),
                max_remove=f"{100 * MOST_HARVESTED // (goal.detection or 1)}%",
                detection=goal.detection or 1.0,
            )
            for x, share in product(np.geomspace(0.02, 2, 12).tolist(), (1, 0.7, 0.4))
        ]
        return np.asarray(self._score(rules, None)["removed"].max(axis=0))

    def _score(self, rules: Sequence[Rule | None], error: ImplementationError | None) -> Scores:
        asked = []
        for member, settings in self.runs:
            if error:
                added, removed = error.effect * member.effect
                mishaps: dict[str, Any] = {"skipped": error.skipped, "late": error.late}
                if settings.catchable < 1:  # what is not reported counts against it too
                    mishaps["catchable"] = settings.catchable / error.effect
                settings = replace(settings, effect=(added, removed), **mishaps)
            asked.append(Run([Case(member.model, rule) for rule in rules], settings))
        outcomes, settings = run_each(asked), asked[0].settings
        if settings.visited is not None:
            visits: list[Any] = [run.settings.visited for run in asked]
            settings = replace(settings, visited=np.concatenate(visits))
        tally = np.concatenate([outcome.tally for outcome in outcomes], axis=2)
        runs = self._indices(tally, settings)
        tally += np.concatenate([outcome.discarded for outcome in outcomes], axis=2)
        ahead = self._indices(tally, replace(settings, discard=0))
        runs |= {"trouble_ahead": ahead["trouble"], "cost_ahead": ahead["cost"]}
        if self.repeats == 1:
            return runs
        by_draw = {name: v.reshape(len(rules), -1, self.repeats) for name, v in runs.items()}
        scores = {name: values.mean(axis=2) for name, values in by_draw.items()}
        variance = by_draw["trouble"].var(axis=2, ddof=1) / self.repeats
        return scores | {"trouble_variance": variance}

    def record(self, rules: Sequence[Rule | None]) -> Floats:
        """True sizes, [(before, after, change), rule, run, step, column]."""
        parts = run_each([
            Run([Case(member.model, rule) for rule in rules], replace(settings, record=True))
            for member, settings in self.runs
        ])  # fmt: skip
        return np.concatenate([outcome.record[..., 0, :] for outcome in parts], axis=2)

    def covariate(self, name: str) -> Floats:
        """[run, step], at the steps that `record` gives."""
        parts = []
        for _, settings in self.runs:
            values = np.broadcast_to(
                settings.covariates[name], (settings.replicates, settings.steps)
            )
            parts.append(values[:, settings.discard :])
        return np.concatenate(parts)

    def miscount(self, shape: tuple[int, ...]) -> Floats:
        """Factors that turn true sizes [run, step, column] into counts."""
        count_error = np.concatenate([member.count_error for member, _ in self.runs])
        draws = np.random.default_rng([self.seed, 1]).standard_normal(shape)
        return np.exp(count_error[:, None, None] * draws)

    @cached_property
    def runs(self) -> list[tuple[Member, Settings]]:
        observed, drivers = self.fit.observations, self.fit.drivers
        marks, watched = Landmarks.of(self.fit, self.goal), self.goal.watched(observed.names)
        random, period = np.random.default_rng(self.seed), drivers.period if drivers.seasonal else 1
        steps = self.settling + max(round(self.steps / period), 1) * period
        options = {
            "discard": self.settling,
            "action_error": _ACTION_ERROR,
            "crash_below": marks.low,
            "outbreak_above": marks.high,
            "watch": watched[0] if len(watched) == 1 else None,
            "extinct_at": marks.vanished,
            "ceiling": self.ceiling,
            "catchable": catchable(self.goal),
            "detailed": self.goal.aim == STEADY,
        }
        # Where every site is empty or has collapsed, the advice is for the next population.
        alive = observed.after.any(axis=1) & ~observed.collapsed
        living = [row for row in self.fit.last_rows() if alive[row]][-_MOST_SITES:]
        if self.deciding and living:
            return [
                (member, from_today(member, drivers, living, steps - 1, random, **options))
                for member in self._members
            ]
        return [(m, long_run(m, drivers, steps, random, **options)) for m in self._members]

    @cached_property
    def _members(self) -> list[Member]:
        def drawn(fit: Fit, size: int) -> list[Member]:
            return fit.remember(
                ("ensemble", size, self.held_out, self.repeats),
                lambda: fit.ensemble(size, held_out=self.held_out, repeats=self.repeats),
            )

        if not self.deciding:
            return drawn(self.fit, self.draws)
        rivals = round(self.draws * min(self.fit.rivals_weight, 0.5))
        members = drawn(self.fit.side(rival=False), self.draws)
        return members + (drawn(self.fit.side(rival=True), rivals) if rivals else [])

    def _indices(self, tally: Floats, settings: Settings) -> Scores:
        runs = indices(tally, settings)
        runs["event_rate"] = runs["crash_rate"] * (self.goal.low is not None)
        runs["event_rate"] += runs["outbreak_rate"] * (self.goal.outbreak_above is not None)
        runs["trouble"] = runs["fluctuation" if self.goal.aim == STEADY else "event_rate"]
        runs["cost"] = self.goal.add_cost * runs["added"] + self.goal.remove_cost * runs["removed"]
        runs["extinction_risk"] = (runs["extinction_frequency"] > 0).astype(float)
        return runs
