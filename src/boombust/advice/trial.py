"""Closed-loop trials of rules on an ensemble of fitted models, with common random numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from boombust.aims import Aim, aim_of
from boombust.aims.base import ImplementationError, Scores, Trajectories
from boombust.engine.cases import Settings
from boombust.engine.runner import Run, run_each
from boombust.engine.summary import indices
from boombust.engine.variants import Variants
from boombust.inference.fit import Fit
from boombust.inference.fitted_family import DRAWS, Member
from boombust.inference.futures import from_today, long_run
from boombust.inference.process_noise import ProcessNoise
from boombust.inference.streams import stream
from boombust.plan.goal import Goal
from boombust.rules import Rule
from boombust.values.arrays import Bools, Floats, Ints

HORIZON = 100  # censuses in one simulated future
EXTINCTION_TRACE, _MOST_FOR_A_PEST = 0.02, 0.1  # chances, in one horizon
_ACTION_ERROR = 0.05  # a crew counts what it handles, so it comes close; grosser slips are stresses
_MOST_SITES = 8  # of those still counted, that futures start from
_SAMPLE = 1000
_MISFIT = 1 / 3  # of a model's noise, as a standard deviation: about a tenth of the variance
_LASTING_ERRORS = stream(0, "misfit").standard_normal(DRAWS)
_BEYOND_THE_RECORD = 1.5


def ensemble(fit: Fit, size: int, held_out: bool | None = True, repeats: int = 1) -> list[Member]:
    """`Fit.ensemble`, drawn once for all goals."""

    def draw() -> list[Member]:
        return list(map(_biased, fit.ensemble(size, held_out=held_out, repeats=repeats)))

    return fit.remember(("ensemble", size, held_out, repeats), draw)


def _biased(member: Member) -> Member:
    """With a lasting error in each draw's growth, in proportion to what its model leaves as noise.

    Some of that noise is misfit. Over a census it averages out, but not where a rule holds the
    population in one state. Without this, more counts only tune a rule closer to a model's faults.
    """
    noise = member.model.noise
    assert isinstance(noise, ProcessNoise)
    bias = _MISFIT * np.array(noise.sd) * _LASTING_ERRORS[member.draws]
    return member._replace(model=replace(member.model, noise=replace(noise, bias=tuple(bias))))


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

    Trials with the same `seed` meet the same weather. Held-out draws are never used in the search.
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
    practice: Rule | None = None  # what the manager does now

    @cached_property
    def aim(self) -> Aim:
        return aim_of(self.goal)

    @property
    def zero_is_extinction(self) -> bool:
        """A single stage or patch may be empty for a while."""
        names = self.fit.observations.names
        return len(self.goal.watched(names)) == len(names) and self.guards_size

    @property
    def guards_size(self) -> bool:
        """Nobody who sprays a pest minds that it becomes rare."""
        goal = self.goal
        return not (goal.beyond_census or (goal.treatment and goal.crash_below is None))

    @property
    def tolerated_extinction(self) -> float:
        """The most that a rule may add to the risk. Beyond a trace, its headline says so."""
        return _MOST_FOR_A_PEST if self.goal.low is None else EXTINCTION_TRACE

    @cached_property
    def usual_population(self) -> float:
        """The mean of the census, or of its last quarter if the level drifts, in real animals."""
        observed, drivers = self.fit.observations, self.fit.drivers
        usual = observed.typical
        if drivers.drifts:
            progress = drivers.progress[observed.rows]
            usual = observed.filled[progress >= np.quantile(progress, 0.75)].mean(axis=0)
        return float(usual.sum()) / self.goal.per_animal

    @property
    def ceiling(self) -> float:
        """No benefit may rest on sizes far beyond the census, of which it says nothing."""
        observed = self.fit.observations
        most = max(observed.filled.max(), observed.after.max(), self.goal.outbreak_above or 0)
        most *= self.aim.headroom
        return max(_BEYOND_THE_RECORD * most, observed.ceiling * self.goal.beyond_census)

    @cached_property
    def settling(self) -> int:
        """Censuses before the long run begins."""
        return max(10, 4 * max(member.fitted.family.lag for member in self._members))

    @cached_property
    def is_rival(self) -> Bools:
        sizes = [len(member.draws) // self.repeats for member in self._members]
        return np.repeat([member.fitted.family.rival for member in self._members], sizes)

    @cached_property
    def doubt(self) -> float:
        """The rivals' weight. Those that are too slight for a single draw have none."""
        return min(self.fit.rivals_weight, self.aim.most_doubt) * bool(self.is_rival.any())

    @cached_property
    def weights(self) -> Floats:
        rivals, doubt = self.is_rival, self.doubt
        return np.where(rivals, doubt / max(rivals.sum(), 1), (1 - doubt) / (~rivals).sum())

    @cached_property
    def sample(self) -> Ints:
        """Draws, each as often as its weight says."""
        return np.searchsorted(np.cumsum(self.weights), (np.arange(_SAMPLE) + 0.5) / _SAMPLE)

    def resampled(self, scores: Scores, draws: Ints | None = None) -> Scores:
        """At these draws, or else at the `sample`."""
        draws = self.sample if draws is None else draws
        return {name: values.take(draws, axis=1) for name, values in scores.items()}

    def score(
        self, rules: Sequence[Rule | Variants], error: ImplementationError | None = None
    ) -> Scores:
        """Doing nothing, and then each rule or variant, as [rule, draw].

        They are of the long run. A `deciding` trial adds two that end in "ahead", and take in the
        settling too.
        """
        runs, ahead = self._simulate([None, *rules], error)
        runs["trouble"] = self.aim.loss(runs, self._yardsticks)
        if self.deciding:
            runs["trouble_ahead"] = self.aim.loss(ahead, self._yardsticks)
            runs["cost_ahead"] = ahead["cost"]
        if self.repeats == 1:
            return {name: values[..., 0] for name, values in runs.items()}
        share = np.full(self.repeats, 1 / self.repeats)
        scores = {name: values @ share for name, values in runs.items()}
        return scores | {"trouble_variance": runs["trouble"].var(axis=2, ddof=1) / self.repeats}

    @cached_property
    def as_now(self) -> Scores | None:
        """[draw], were the `practice` kept up."""
        if self.practice is None:
            return None
        return {name: values[1] for name, values in self.score([self.practice]).items()}

    @cached_property
    def _yardsticks(self) -> Scores:
        rules = self.aim.yardsticks(self.fit)
        return self._simulate(rules, None)[0] if rules else {}

    def _simulate(
        self, rules: Sequence[Rule | Variants | None], error: ImplementationError | None
    ) -> tuple[Scores, Scores]:
        """[rule, draw, future], without the settling and with it."""
        asked = []
        for member, settings in self.runs:
            if error:
                added, removed = error.effect * member.effect
                mishaps: dict[str, Any] = {"skipped": error.skipped, "late": error.late}
                if settings.catchable < 1:  # what is not reported counts against it too
                    mishaps["catchable"] = settings.catchable / error.effect
                settings = replace(settings, effect=(added, removed), **mishaps)
            asked.append(Run([(member.model, rule) for rule in rules], settings))
        outcomes, settings = run_each(asked), asked[0].settings
        if settings.visited is not None:
            visits: list[Any] = [run.settings.visited for run in asked]
            settings = replace(settings, visited=np.concatenate(visits))
        tally = np.concatenate([outcome.tally for outcome in outcomes], axis=2)
        runs = self._indices(tally, settings)
        if not self.deciding:
            return runs, {}
        tally += np.concatenate([outcome.discarded for outcome in outcomes], axis=2)
        return runs, self._indices(tally, replace(settings, discard=0))

    def record(self, rules: Sequence[Rule | None]) -> list[Trajectories]:
        """The true sizes under each rule, in the long run."""
        parts = run_each(
            [
                Run([(member.model, rule) for rule in rules], replace(settings, record=True))
                for member, settings in self.runs
            ]
        )
        record = np.concatenate([outcome.record[..., 0, :] for outcome in parts], axis=2)
        return list(map(Trajectories, *record))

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
        marks = Landmarks.of(self.fit, self.goal)
        watched = self.goal.watched(self.fit.observations.names)
        options: dict[str, Any] = {
            "discard": self.settling,
            "action_error": _ACTION_ERROR,
            "crash_below": marks.low,
            "outbreak_above": marks.high,
            "watch": watched[0] if len(watched) == 1 else None,
            "extinct_at": marks.vanished,
            "ceiling": self.ceiling,
            "catchable": self.aim.catchable,
            "detailed": self.aim.reads_swings,
        }
        key = (
            "starts",
            self.seed,
            self.draws,
            self.repeats,
            self.steps,
            self.held_out,
            self.deciding,
        )
        starts = zip(self._members, self.fit.remember(key, self._starts), strict=True)
        return [(member, replace(settings, **options)) for member, settings in starts]

    def _starts(self) -> list[Settings]:
        """They serve any goal."""
        observed, drivers = self.fit.observations, self.fit.drivers
        random, period = np.random.default_rng(self.seed), drivers.period if drivers.seasonal else 1
        steps = self.settling + max(round(self.steps / period), 1) * period
        # Where every site is empty or has collapsed, the advice is for the next population.
        alive = observed.after.any(axis=1) & ~observed.collapsed
        living = [row for row in self.fit.last_rows() if alive[row]][-_MOST_SITES:]
        if self.deciding and living:
            return [
                from_today(each, drivers, living, steps - 1, random, kept={})
                for each in self._members
            ]
        return [long_run(each, drivers, steps, random, kept={}) for each in self._members]

    @cached_property
    def _members(self) -> list[Member]:
        drawn = partial(ensemble, held_out=self.held_out, repeats=self.repeats)
        if not self.deciding:
            return drawn(self.fit, self.draws)
        rivals = round(self.draws * min(self.fit.rivals_weight, 0.25))
        members = drawn(self.fit.side(rival=False), self.draws)
        return members + (drawn(self.fit.side(rival=True), rivals) if rivals else [])

    def _indices(self, tally: Floats, settings: Settings) -> Scores:
        runs = indices(tally, settings)
        runs["event_rate"] = runs["crash_rate"] * (self.goal.low is not None)
        runs["event_rate"] += runs["outbreak_rate"] * (self.goal.outbreak_above is not None)
        if self.goal.treatment:
            runs["effort"] = runs["removed"] = runs["action_rate"]
        runs["cost"] = self.goal.add_cost * runs["added"] + self.goal.remove_cost * runs["removed"]
        runs["extinction_risk"] = (runs["extinction_frequency"] > 0).astype(float)
        return {name: x.reshape(len(x), -1, self.repeats) for name, x in runs.items()}
