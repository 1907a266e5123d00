"""Fewer counts beyond the thresholds: the usual aim."""

from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from boombust.aims.base import LONGER, Aim, Scores, Trajectories, best
from boombust.aims.lead_up import lead_up
from boombust.plan import phrases
from boombust.plan.contents import NOT_NEEDED, PlanContents, Refusal
from boombust.plan.evidence import CensusSummary, Comparison
from boombust.plan.forecast import Forecast
from boombust.plan.goal import Goal
from boombust.plan.units import with_effort
from boombust.plan.words import Figure, Reason, Section
from boombust.presentation.wording import listing, number, percent
from boombust.rules import Rule
from boombust.values.arrays import Floats
from boombust.values.estimate import Estimate

if TYPE_CHECKING:
    from boombust.census.census import Census
    from boombust.diagnosis.diagnose import Diagnosis
    from boombust.inference.fit import Fit
    from boombust.inference.observations import Observations

_RAREST = 0.005  # the least event rate that needs a rule
_MOST_UNREGULATED = 0.8  # of the weight that the rivals leave
_LEAST_SHIFT, _LUCK = 1.25, 0.05  # of a population that has outgrown its events
_FEWEST = 5  # prevented events to give a reason from
# Shares of the greatest benefit: of the first census that tells the story, and of any that may.
_SOON, _TELLING = 0.6, 0.4


class FewerEvents(Aim):
    # --- Setting the goal

    name = None
    summary = "fewer crashes or outbreaks"
    needs_threshold = True

    # --- The loss

    reads_swings = False

    def loss(self, runs: Scores, yardsticks: Scores) -> Floats:
        return runs["event_rate"]

    # --- Candidates

    def candidates(self, usual: list[str]) -> list[str]:
        zones = ["alert zones", "nearer-side zones", "hot region"]
        return [*usual, *zones, "partial control", "optimal policy"]

    @property
    def protects(self) -> bool:
        return self.goal.crash_below is not None

    # --- Checks

    about_events = True

    def minds_trend(self, observed: "Observations") -> bool:
        """Not in runs that each end in a collapse."""
        return not observed.collapsed.any()

    def refuse_counts(
        self, census: "Census", observed: "Observations", diagnosis: "Diagnosis"
    ) -> Refusal | None:
        return _outgrown(census, self.goal, diagnosis)

    def refuse_fit(self, fit: "Fit", event_rate: float) -> Refusal | None:
        return self._never_approached(fit.observations, event_rate) or _unregulated(fit)

    def _never_approached(self, observed: "Observations", rate: float) -> Refusal | None:
        goal, rare, acted = self.goal, rate < _RAREST, bool(observed.changes.any())
        sizes = goal.size(observed.filled, observed.names)
        low, high = float(sizes.min()), float(sizes.max())
        if goal.is_event(sizes).any():
            return self._not_needed(acted) if rare else None
        far = (goal.crash_below or 0) < low / 4 and (goal.outbreak_above or 2 * high) >= 2 * high
        if not (rare or (far and not acted)):
            return None
        return Refusal(
            "threshold never approached",
            f"the threshold is never approached: no count is {goal.thresholds} (they run from "
            f"{number(low)} to {number(high)}), so there is nothing to learn a rule from",
            "If that is the level that matters, keep watching. Otherwise choose a threshold within "
            "the range of the counts.",
        )

    def _not_needed(self, acted: bool) -> Refusal:
        seldom = f"a count {self.goal.thresholds} at fewer than 1 census in {1 / _RAREST:.0f}"
        if not acted:
            return Refusal(
                NOT_NEEDED,
                f"in the long run, the models expect {seldom}",
                "Keep counting, and advise again if the count nears that level. The earlier "
                f"{self.events} may have had a cause that the counts do not show.",
            )
        remedy = (
            f"That is only if you stop moving animals: the {self.events} so far may have come "
            "from your own actions."
        )
        if not self.goal.outbreak_above:
            remedy += " To go on removing safely, give --aim harvest with the same threshold."
        reason = f"once the population has been left alone for a while, the models expect {seldom}"
        return Refusal(NOT_NEEDED, reason, remedy)

    def census_warnings(self, census: CensusSummary) -> list[str]:
        if census.events < 3:
            few = ("no count", "only one count", "only two counts")[census.events]
            return [
                f"The census has {few} {self.goal.thresholds}, so the frequency of {self.events} "
                "rests on the models."
            ]
        if census.events > census.counted / 2:
            return [
                f"Most counts are {self.goal.thresholds}: the goal asks for a different "
                "population, not a steadier one. Check the threshold."
            ]
        return []

    # --- What advice says of a rule

    def why(
        self, rule: Rule, fit: "Fit", forecast: Forecast, alone: Trajectories, managed: Trajectories
    ) -> Reason:
        """By the move that prevents the most, at the delay that the census best bears out."""
        goal, columns, first = self.goal, fit.census.columns, managed.change[:, 0]
        sizes = np.array([goal.size(run.before[:, 1:], columns) for run in (alone, managed)])
        events = goal.is_event(sizes).astype(int)
        moves = {
            (stage, sign): sign * first[:, stage] > 0
            for stage, sign in product(range(len(columns)), (1, -1))
        }
        gains = {move: (events[0] - events[1])[at].sum(axis=0) for move, at in moves.items()}
        stage, sign = max(gains, key=lambda move: gains[move].max())
        acted, gain = moves[stage, sign], gains[stage, sign]
        if gain.max() < _FEWEST:
            return Reason("", "")
        soonest = int(np.argmax(gain >= _SOON * gain.max()))
        left = sizes[0, acted, soonest]
        crashes, outbreaks = left < (goal.low or 0), left > (goal.outbreak_above or np.inf)
        way = 1 if crashes.sum() >= outbreaks.sum() else -1
        # A rescue works at once. Anything else works after a delay, which the census may show.
        lags = [soonest] if way == sign else np.flatnonzero(gain >= _TELLING * gain.max()).tolist()
        seen = lead_up(fit, goal, rule, stage, sign, [lag + 1 for lag in lags])
        trouble = events[0, acted, seen.lag - 1].astype(bool)
        one, many = phrases.steps(fit.census)
        later = f"{seen.lag} {many}" if seen.lag > 1 else f"one {one}"
        moving, event = "adds" if sign > 0 else "removes", "a crash" if way > 0 else "an outbreak"
        cause = f"{_cause(fit.census, goal, stage, sign, way)}."
        moving = "treats" if goal.treatment else moving
        checked = f"your {seen.events:,} {self.events}"
        if seen.events < goal.is_event(goal.size(fit.census.counts, columns)).sum():
            checked = f"{seen.events:,} traceable {self.events}"
        came = (
            f"{seen.foretold:,} of {checked} came {later} after a count at which the rule {moving}"
        )
        short = full = cause
        if seen.foretold > seen.events / 2 and not seen.agrees:
            short = full = (
                f"{cause} Your counts cannot show that, as the rule {moving} at most of them."
            )
        elif seen.events and not seen.agrees:
            short = full = f"{cause} But your counts do not show that: only {came}."
        elif seen.events:
            full = f"{cause} {came}."
            short = cause if way == sign else full
        still = float(events[1, acted, seen.lag - 1].mean())
        usual, better = (
            number(float(np.median(x[trouble] if trouble.any() else x)), 2)
            for x in sizes[:, acted, seen.lag - 1]
        )
        return Reason(
            short,
            f"{full} It would have acted so at {percent(seen.acting)} of all your counts. In the "
            f"models, {percent(trouble.mean())} of such counts lead to {event} {later} later if "
            f"left alone, with a count of about {usual}. With the rule, {percent(still)} do, and "
            f"that count is about {better}.",
        )

    # --- Words and figures

    @property
    def events(self) -> str:
        thresholds = {"crashes": self.goal.crash_below, "outbreaks": self.goal.outbreak_above}
        return listing([name for name, level in thresholds.items() if level is not None])

    @property
    def trouble(self) -> str:
        return self.events

    @property
    def purpose(self) -> str:
        return f"prevent {self.label}"

    @property
    def label(self) -> str:
        return f"{self.events} {self.goal.thresholds}"

    @property
    def task(self) -> str:
        return f"make {self.events} rarer"

    @property
    def better(self) -> str:
        return f"fewer {self.events}"

    @property
    def measure(self) -> str:
        return f"share of censuses with {self.events}"

    def downside(self, found: Forecast | Comparison) -> float:
        return best(found.event_rate)

    def benefit(self, plan: PlanContents, forecast: Forecast) -> list[Section]:
        census, alone, rate = plan.census, plan.unmanaged.event_rate, forecast.event_rate
        events, seen = f"{self.events} ({phrases.event_levels(plan)})", phrases.as_seen(plan)
        before, after = (phrases.how_often(each.estimate, census) for each in (alone, rate))
        record = f"Your census had {census.events:,} in {census.counted:,} counts"
        if found := forecast.precedent:
            after_them = f"{found.events:,}" if found.events else "none"
            like = f"{found.counts:,} counts like those that the rule leaves"
            record += f", {after_them} of them after the {like}"
            seen += f" Of its {like}, {after_them} had one next."
        if phrases.expects_far_more(plan):
            record += f". With no action the models expect more, {before}"
        short = f"{phrases.promise(plan, f'{events} fall to {after}')} {record}."
        tiles = [_tile(plan, f"{phrases.sentence(self.events)} with no action", alone, seen)]
        if plan.rule:
            tiles.append(_tile(plan, "With the rule", rate))
        change = f"fall from {before} to" if plan.rule else "come"
        full = f"In the long run, {events} {change} {phrases.with_range(rate, census)}. {seen}"
        return [Section("Benefit", short, full, figures=tiles)]

    def in_brief(self, plan: PlanContents, forecast: Forecast) -> str:
        often = phrases.how_often(forecast.event_rate.estimate, plan.census)
        return with_effort(f"{self.events} {often}", plan, forecast.effort)


def _tile(plan: PlanContents, label: str, rate: Estimate, note: str = "") -> Figure:
    if spread := phrases.likely_range(rate):
        note = f"{phrases.sentence(spread)}. {note}".strip()
    return Figure(label, phrases.how_often(rate.estimate, plan.census), note, rate.estimate)


def _outgrown(census: "Census", goal: Goal, diagnosis: "Diagnosis") -> Refusal | None:
    """Events that belong to an earlier state of the population, with no action to thank."""
    sizes = goal.size(census.counts, census.columns)
    counted = np.flatnonzero(~np.isnan(sizes))
    events = counted[goal.is_event(sizes[counted])]
    if not len(events):
        return None
    # How far through its own replicate each count is.
    firsts = np.searchsorted(census.owners, census.owners)
    progress = (np.arange(len(sizes)) - firsts + 1) / np.bincount(census.owners)[census.owners]
    last = events[np.argmax(progress[events])]
    later = counted[progress[counted] > progress[last]]
    changes = census.changes
    if len(later) < 10 or changes[later].any():
        return None
    # The more recent the last event, the wider the margin by which later counts must miss.
    margin = 1.05 if progress[last] <= 1 / 3 else 2.0
    near = goal.is_event(np.r_[sizes[later] / margin, sizes[later] * margin]).any()
    if near or progress[last] > 1 / 2 or (len(events) == 1 and last != counted[0]):
        return None
    logs = np.log(sizes + 0.01 * np.nanmean(sizes))
    earlier = counted[progress[counted] <= progress[last]]
    ordinary = np.setdiff1d(earlier, events)
    earlier = ordinary if len(ordinary) > len(events) else earlier
    level = np.median(logs[later])
    shift = (level - np.median(logs[earlier])) * np.sign(level - logs[last])
    spells = 1 + np.sum(np.diff(events) > 1)
    if shift < np.log(_LEAST_SHIFT) and progress[last] ** spells > _LUCK:
        return None  # the same population may just have been lucky since
    first_half, second_half = (logs[half].mean() for half in np.array_split(later, 2))
    if diagnosis.trending and abs(second_half - first_half) > np.log(2):
        return None  # it has not settled at a new level
    return Refusal(
        NOT_NEEDED,
        f"the last count {goal.thresholds} was long ago ({census._when(last)}), and the "
        f"{len(later):,} counts since have run from {number(sizes[later].min(), 3)} to "
        f"{number(sizes[later].max(), 3)}",
        "Keep counting, and advise again if the count nears that level. To guard against the "
        "swings that it has now, set a threshold within their range, and read only the recent "
        "counts (--where).",
    )


def _unregulated(fit: "Fit") -> Refusal | None:
    wandering = fit.weight_of(lambda family: not family.regulated)
    if wandering <= max(_MOST_UNREGULATED * (1 - fit.rivals_weight), 0.1):
        return None
    return Refusal(
        "no regulation",
        "the counts wander, with no clear level that they return to. Moving animals may well have "
        "a lasting effect, but how often it would be needed, and at what cost, cannot be told",
        f"{LONGER} Until then, act on your own threshold if you must, and record what you move.",
    )


def _cause(census: "Census", goal: Goal, stage: int, sign: int, way: int) -> str:
    """`sign` is that of the move, and `way` that of its effect on the watched count."""
    now, later = ("more" if each > 0 else "fewer" for each in (sign, way))
    moved = census.columns[stage]
    if stage not in goal.watched(census.columns):
        place = "animals at " if census.patch else ""
        return f"In the models, {now} {place}{moved} now means {later} {place}{goal.watch} later"
    if sign != way:
        moved = "animals" if census.patch or len(census.columns) == 1 else moved
        return f"Crowding holds back the next generation, so {now} {moved} now means {later} later"
    if sign > 0:
        return "Added animals survive or breed, so a low count does not sink further"
    if goal.treatment:
        return "A treatment kills many before they breed, so a high count does not grow further"
    return "Removed animals cannot breed, so a high count does not grow into an outbreak"
