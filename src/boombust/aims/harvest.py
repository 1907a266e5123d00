"""The largest catch that lasts. A crash threshold is a limit on its risk."""

from collections.abc import Iterator
from itertools import compress, product
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from msgspec.structs import replace

from boombust.aims.base import (
    UNLUCKY,
    Aim,
    Constraint,
    Draws,
    ImplementationError,
    Picture,
    Scores,
    Trajectories,
    best,
)
from boombust.aims.catch_record import Course, catches, has_fallen
from boombust.plan import phrases
from boombust.plan.contents import PlanContents, Refusal
from boombust.plan.evidence import CensusSummary, Comparison
from boombust.plan.forecast import Forecast
from boombust.plan.since import Since
from boombust.plan.words import Figure, Reason, Section
from boombust.presentation.wording import about, number, percent
from boombust.rules import Limiter, Rule, Together
from boombust.values.arrays import Floats
from boombust.values.estimate import Estimate

if TYPE_CHECKING:
    from boombust.census.census import Census
    from boombust.diagnosis.diagnose import Diagnosis
    from boombust.inference.fit import Fit
    from boombust.inference.observations import Observations

_HARDLY_EVER = 0.01  # of censuses
_FEWEST_PAIRS = 15  # other doubtful advice is only a pilot, but a harvest never is
_NEARLY = 0.8  # poor years leave an average a little below any escapement
_CLOSE = 1.15
_POOR = 0.1  # a poor outcome is that of this share of the draws
# A catch may be promised up to so many times a poor outcome, or today's catch.
_MOST_HOPED, _FIRST_STEP = 1.75, 2.15
_MOST_LOST = 0.2  # of today's catch, in a poor outcome
_UNMODELLED = 0.15  # added in quadrature to each end of the log catch: no family is exactly true
# An index never shows how large the stock is, so its rule keeps near the record: to so many times
# the best catch, and above so much of the recent index.
_MOST_QUOTA, _LOWEST_INDEX = 1.25, 0.75
_FISHED_DOWN, _FALLING = 0.4, 0.7  # of the highest size
_STEP = 8  # years or so, for a stock to show what it does under a new rule


class Harvest(Aim):
    # --- Setting the goal

    name = "harvest"
    summary = "the largest lasting harvest"
    hint = (
        "You may tick Crashes as a limit: the harvest will then let at most 1 count in 10 fall "
        "below it."
    )
    ways = ("remove",)
    conflicts = MappingProxyType(
        {
            "allow": "a harvest removes animals",  # where it holds none of the `ways`
            "max_add": "a harvest adds no animals",
            "outbreak_above": "a harvest wants high counts",
            "treatment": "a treatment brings no catch",
        }
    )

    @classmethod
    def usual_stages(cls, census: "Census", watch: str) -> tuple[str, ...]:
        """Those that have been caught: a young animal is not the same catch as an adult."""
        if census.patch:
            return census.columns
        taken = census.changes.min(axis=0) < 0
        return tuple(compress(census.columns, taken)) or (watch,)

    # --- The loss

    reads_swings = False
    target = 1.0  # no catch is ever large enough
    effort_is_cost = False
    benefit_is_direct = True
    # A rival says to leave few, and a stock that is kept low never shows that to be wrong. To leave
    # too many soon shows in the counts, and is put right at the next advice.
    most_doubt = 0.2
    headroom = 2.0  # a stock that has always been harvested has more room above its record
    catchable = 0.95  # a quota that was set from too high a count is not filled

    def loss(self, runs: Scores, yardsticks: Scores) -> Floats:
        """The share of the catch that is forgone, beside the rule that suits each draw best.

        In animals, the few draws that have a huge catch would decide for all the rest.
        """
        most = yardsticks["removed"].mean(axis=2).max(axis=0)[:, None]
        return np.asarray(1 - runs["removed"] / most.clip(max(0.05 * np.median(most), 1e-300)))

    def yardsticks(self, fit: "Fit") -> list[Rule]:
        typical = fit.observations.typical
        return [
            Together(
                tuple(
                    Limiter(high=x * typical[c], share=share, stage=c) for c in self._caught(fit)
                ),
                max_remove=f"{100 * self.most_taken // (self.goal.detection or 1)}%",
                **fit.observations.conversion,
            )
            for x, share in product(np.geomspace(0.02, 2, 12).tolist(), (1, 0.7, 0.4))
        ]

    def _caught(self, fit: "Fit") -> list[int]:
        return [fit.census.columns.index(name) for name in self.goal.stages]

    # --- Candidates

    def candidates(self, usual: list[str]) -> list[str]:
        plain = ["constant escapement", "share of the surplus"]
        if self._is_of_an_index:  # each rule then needs a level, and has a highest quota
            return plain
        return [
            *plain,
            "constant rate",
            "escapement with a highest rate",
            "seasonal limiter",
            "limiters in several patches",
        ]

    reach = 1.5  # one plan may rebuild a stock this far
    most_taken = 0.9  # so that no rule counts on the crew failing to catch the rest
    milder = (0.9, 0.7)
    offers_each_kind = True  # they differ in how steady their catch is
    protects = False
    patience = _STEP

    def known_sizes(self, observed: "Observations") -> Floats:
        """Those that have been left."""
        return observed.after

    def lowest_level(self, observed: "Observations", stage: int) -> float:
        if not self._is_of_an_index:
            return 0.0
        index = observed.filled[:, stage]
        return min(_LOWEST_INDEX * Course.of(index).recent, float(np.quantile(index, 0.25)))

    def most_removed(self, observed: "Observations") -> float | None:
        taken = catches(observed) if self._is_of_an_index else None
        return taken and float(f"{_MOST_QUOTA * taken.highest:.2g}")

    @property
    def _is_of_an_index(self) -> bool:
        return bool(self.goal.scale) and not self.goal.beyond_census

    # --- Checks

    stresses = MappingProxyType(
        {
            "take a quarter more than is reported": ImplementationError(effect=1.25),
            "take half as many again as is reported": ImplementationError(effect=1.5),
        }
    )

    def constraints(self, draws: Draws, scores: Scores) -> Iterator[Constraint]:
        goal, observed, weights = self.goal, draws.fit.observations, draws.weights
        if not goal.beyond_census:
            left = scores["mean_after"]
            if set(self._caught(draws.fit)) <= set(goal.watched(observed.names)):
                # The count less the catch: a model may think that counts miss most of the animals.
                left = np.minimum(left, scores["mean"] + goal.as_counted(-scores["removed"]))
            left = np.quantile(left[1:, ~draws.is_rival], UNLUCKY, axis=1)
            yield Constraint(
                _NEARLY * goal.size(observed.after, observed.names).min() / left.clip(1e-300),
                lambda _: "it could take the population below any size that has been left",
            )
        if goal.crash_below is not None:
            rates = scores["event_rate"] @ weights
            # Where nature alone breaks the limit, a harvest may add little.
            most = max(1 - goal.target_cut, min(1.25 * rates[0], 0.5), 1e-3)
            yield Constraint(
                rates[1:] / most, lambda _: "it lets the count fall below your limit too often"
            )
        # To rebuild a stock is no step into the unknown, and today's catch cannot be kept anyway.
        if not (goal.beyond_census or has_fallen(observed, _FISHED_DOWN)):
            yield from _within_the_evidence(scores, draws)

    def minds_trend(self, observed: "Observations") -> bool:
        """That of a harvested stock may be the harvest's doing."""
        return not observed.changes.any()

    def refuse_counts(
        self, census: "Census", observed: "Observations", diagnosis: "Diagnosis"
    ) -> Refusal | None:
        if self.goal.in_shares:
            return Refusal(
                "no catch recorded",
                "the counts are an index, and with no record of the catch it has no scale",
                "Add a column of each year's catch, and name it with --removed.",
            )
        if observed.pairs >= _FEWEST_PAIRS:
            return None
        return Refusal(
            "too few counts",
            f"there are too few counts: only {observed.pairs} follow straight on from another",
            f"Keep counting at even intervals. A harvest needs {_FEWEST_PAIRS} such pairs. "
            "Counts of similar populations can be pooled (the --replicate option).",
        )

    def doubt_warnings(self, doubt: float) -> list[str]:
        if doubt < 0.1 or self.goal.closed:
            return []
        return [
            f"The models give a chance of {percent(doubt)} that animals would come back even if "
            "you took them all. If none come from outside, give --closed."
        ]

    # --- What advice says of a rule

    def figures(self, forecast: Forecast, trouble: Floats) -> Forecast:
        catch = forecast.effort
        if not catch.low:
            return forecast
        below, above = np.hypot(
            np.log(np.array([catch.low, catch.high]) / catch.estimate), _UNMODELLED
        )
        low, high = catch.estimate * np.exp([-below, above])
        return replace(forecast, effort=Estimate(catch.estimate, float(low), float(high)))

    def from_trajectories(self, forecast: Forecast, fit: "Fit", run: Trajectories) -> Forecast:
        catches = (-run.change).clip(0).sum(axis=2)
        left = run.after[..., self._caught(fit)].sum(axis=2)
        variation = catches.std(axis=1) / catches.mean(axis=1).clip(1e-300)
        return replace(
            forecast,
            escapement=float(np.median(left[catches > 0] if catches.any() else left)),
            catch_variation=float(np.median(variation)),
        )

    def why(
        self, rule: Rule, fit: "Fit", forecast: Forecast, alone: Trajectories, managed: Trajectories
    ) -> Reason:
        """Empty where one curve cannot tell the story."""
        if len(fit.census.columns) > 1 or fit.drivers.seasonal or not (left := forecast.escapement):
            return Reason("", "")
        sizes = left * np.geomspace(0.25, 2.5, 41)
        surplus = fit.next_size(sizes) - sizes
        peak = float(sizes[surplus.argmax()])
        if surplus.max() <= 0 or not sizes[0] < peak < sizes[-1]:
            return Reason("", "")
        size = f"about {number(peak, 2)} are left"
        if self.goal.scale:
            size = f"its index is left at about {number(peak, 2)}"
        cause = words = f"The population grows most, and so can spare the most, when {size}."
        if left > _CLOSE * peak:
            words += " The rule leaves more, which keeps a margin for error and for any limits."
        if peak > _CLOSE * left:
            words += " The rule leaves fewer, since it weighs many curves, and some peak lower."
        return Reason(cause, words)

    def dangers(self, forecast: Forecast, fit: "Fit") -> list[str]:
        """Where the rule breaks the limit, or leaves a size that the census never shows."""
        goal, observed, left = self.goal, fit.observations, forecast.escapement or 0.0
        seen = observed.after[observed.counted][:, self._caught(fit)].sum(axis=1)
        rate, least, most = forecast.event_rate.estimate, seen.min(), seen.max()
        if goal.crash_below and rate > _CLOSE * (1 - goal.target_cut):
            return [
                f"it cannot keep your limit: {percent(rate)} of counts will be {goal.thresholds}, "
                "and nearly as many would be with no harvest"
            ]
        if left < 0.9 * least:
            return [
                f"it leaves fewer than ever before ({number(least, 3)}), so its catch is a guess"
            ]
        if left > most:
            return [
                f"it leaves more than ever before ({number(most, 3)}), so its catch is a guess. "
                "Go there by steps, and advise again once you have seen what follows"
            ]
        return []

    def next_step(self, chosen: Forecast, bolder: Forecast, census: CensusSummary) -> Reason:
        hope, censuses = bolder.effort, f"{_STEP} {phrases.steps(census)[1]}"
        if census.calendar:
            censuses = f"{_STEP // 2} years"
        again = f"follow it for about {censuses}, record each catch, and ask again."
        return Reason(
            f"This is one step, as far as the counts support. To go further, {again}",
            f"This rule goes only as far from today's practice as the counts support. A bolder one "
            f"might catch about {number(hope.estimate, 2)}, but perhaps only "
            f"{number(hope.low, 2)}. Only counts made under a different harvest can tell which. "
            f"So {again}",
        )

    def why_chosen(self, meets_goal: bool) -> str:
        return "no rule that the counts support is likely to catch more, for how simple it is"

    def shortcoming(self, found: Forecast, chosen: Forecast, meets_goal: bool) -> str:
        return self.verdict(found, chosen)

    def verdict(self, own: Forecast, chosen: Forecast | None) -> str:
        if not (chosen and chosen.removed):
            return f"Its catch is about {number(own.removed, 2)}."
        return f"Its catch is {own.removed / chosen.removed:.0%} of the recommended rule's."

    def why_no_rule(self, best_cut: float) -> tuple[str, list[str]]:
        goal, remedies = self.goal, []
        reason = "none is sure enough both to keep the population safe and to keep up the catch"
        if goal.crash_below:
            remedies.append("Lower --crash-below, or --target-cut.")
        if not goal.max_growth:
            remedies.append("If you know how fast the population can grow, give --max-growth.")
        if goal.scale:
            remedies.append("Years with a clearly different catch would show the index's scale.")
        return f"{reason}, and the chaos too" if goal.keep_chaos else reason, remedies

    def meanwhile(self, observed: "Observations") -> str:
        if not (taken := catches(observed)):
            return ""
        if has_fallen(observed, _FISHED_DOWN):
            return "Stop the harvest, or cut it hard: the stock is far below what it was."
        most = "less" if has_fallen(observed, _FALLING) else "no more"
        return f"Take {most} than of late, which is about {number(taken.recent, 2)} a census."

    # --- Words and figures

    purpose = "take the largest lasting harvest"
    trouble = "lost catch"
    assumptions = ("However high the quota, at least 1 animal in 20 escapes the harvest.",)
    safeguards = (
        "It may set a level of up to one and a half times the most ever left, and may not cut the "
        "average count below a third of that with no harvest. A stock that is lower already need "
        "only rise, to a sixth at least. The rule departs from today's practice only as far as the "
        "counts support."
    )

    @property
    def measure(self) -> str:
        return f"share of censuses with {self.events}"

    def downside(self, found: Forecast | Comparison) -> float:
        return best(found.event_rate)

    def benefit(self, plan: PlanContents, forecast: Forecast) -> list[Section]:
        if not (plan.rule or plan.pilot):
            return [_risk(plan, forecast)]
        return [
            Section("Soon", full=_next_catch(plan), place="opening"),
            *_catch(plan, forecast),
            _risk(plan, forecast),
        ]

    def trust(self, plan: PlanContents) -> Reason:
        forecast, counted = plan.forecast, plan.census.counted
        return Reason(
            f"One season's catch usually strays {percent(forecast.catch_variation or 0)} from that "
            f"average. All this is simulated from {counted:,} counts, not field-tested.",
            f"The rule should give {about(forecast.cut.estimate)} of the catch that perfect "
            "knowledge of this population would.",
        )

    def in_brief(self, plan: PlanContents, forecast: Forecast) -> str:
        events = f"{self.events} {phrases.how_often(forecast.event_rate.estimate, plan.census)}"
        if not (catch := forecast.effort.estimate):
            return f"no catch; {events}"
        varying = f"varying by {forecast.catch_variation or 0:.0%}"
        return f"a catch of about {number(catch, 2)}, {varying}; {events}"

    def against(self, advised: Forecast, usual: Forecast) -> str:
        if not usual.removed:
            return ""
        gain = advised.removed / usual.removed
        if gain >= 2:
            words = f"{number(gain, 2)} times as much"
        elif abs(gain - 1) < 0.02:
            words = "the same"
        else:
            words = f"{percent(abs(gain - 1))} {'more' if gain > 1 else 'less'}"
        return f"The rule catches about {words}."

    def under_stress(self, cut: float, planned: Forecast, backfires: bool) -> str:
        return f"The reported catch is {cut / planned.cut.estimate:.0%} of that planned"

    def outcome(self, plan: PlanContents, since: Since) -> tuple[str, bool]:
        """The catch follows from the count, so a surprise is a stock that is below its forecast."""
        soon, forecast = plan.options[plan.chosen].near_term, since.forecast
        if soon is None or not len(taken := -since.changes[since.is_past].sum(axis=1)):
            return "", False
        early = min(soon.censuses / len(taken), 1)
        promised = early * soon.moved.estimate / soon.censuses + (1 - early) * forecast.removed
        places = np.minimum(since.steps, soon.censuses) - 1
        low, middle = (np.take(each, places) for each in (soon.fan.low, soon.fan.middle))
        words = (
            f"The catch averaged {number(taken.mean(), 2)}, where about {number(promised, 2)} was "
            f"promised, and the count {number(since.sizes.mean(), 2)}, where about "
            f"{number(middle.mean(), 2)} was expected."
        )
        # Of a forecast's spread, half is taken to be chance, which averages out.
        spread = np.sqrt((1 + 1 / len(places)) / 2) * np.log(
            middle.mean() / max(low.mean(), 1e-300)
        )
        margin = np.hypot(spread, 1.645 * since.count_error / len(places) ** 0.5)
        return words, bool(since.sizes.mean() < middle.mean() * np.exp(-margin))

    def moved(self, plan: PlanContents) -> str:
        return "catch"

    def picture(self, plan: PlanContents) -> Picture:
        return Picture(
            "Catch, risk and steadiness",
            "In the long run. Further right is a larger catch, and lower is safer or steadier.",
            "Average catch per census",
            f"Risk: {self.measure}",
            (("How much the catch varies between censuses", lambda each: each.catch_variation),),
        )

    def standing(self, plan: PlanContents) -> dict[str, Any]:
        catch, left = plan.forecast.effort.estimate, plan.forecast.escapement
        gain = f"a catch of about {number(catch, 2)} at each census, leaving {number(left or 0, 2)}"
        return {"payoff": catch, "catch": catch, "escapement": left, "gain": gain}


def _within_the_evidence(scores: Scores, draws: Draws) -> Iterator[Constraint]:
    """A harvest steps out from today's practice only as far as the fitted models agree."""

    def poor(values: Floats) -> Floats:
        found = np.quantile(values, _POOR, axis=-1, weights=draws.weights, method="inverted_cdf")
        return np.asarray(found)

    observed, taken = draws.fit.observations, scores["removed"][1:]
    at_worst = poor(taken)
    most = _MOST_HOPED * at_worst
    if draws.as_now and (now := draws.as_now["removed"]).any():
        usual = now @ draws.weights
        # Where even today's catch is very unsure, a rule need be no surer.
        as_unsure = at_worst * usual / poor(now).clip(0.1 * usual) * 1.1
        most = np.maximum(most, as_unsure)
        if not observed.known.max_growth:  # only a step can show how fast it grows
            most = most.clip(_FIRST_STEP * usual)
        gain = poor(np.where(now > 0, taken / now.clip(1e-300), 1.0))
        yield Constraint(
            (1 - gain) / _MOST_LOST,
            lambda ratio: f"it could lose {percent(ratio * _MOST_LOST)} of today's catch",
            of_safety=False,
        )
    yield Constraint(
        taken @ draws.weights / most.clip(1e-300),
        lambda _: "it goes further than the counts can show, so its catch is a guess",
        of_safety=False,
    )


def _first_years(plan: PlanContents) -> str:
    """A stock that is fished down gives more at first, and one that is rebuilt gives less."""
    if (soon := plan.options[plan.chosen].near_term) is None:
        return ""
    catch, (first, *_, last) = soon.moved.estimate / soon.censuses, soon.fan.middle
    count = f"goes from about {number(first, 2)} to {number(last, 2)}"
    if max(first, last) < _CLOSE * min(first, last):
        count = f"stays near {number(last, 2)}"
    return (
        f"In the first {soon.censuses} {phrases.steps(plan.census)[1]} it averages "
        f"{number(catch, 2)}, and the count {count}."
    )


def _next_catch(plan: PlanContents) -> str:
    census, soon = plan.census, plan.options[plan.chosen].near_term
    if soon is None or soon.next_move is None:
        return ""
    return (
        f"The next count{phrases.at_last_site(census)} ({phrases.when(census, soon.fan.times[0])}) "
        f"is expected to be about {number(soon.fan.middle[0], 2)}, and its catch "
        f"{phrases.amount(soon.next_move)}. Work the catch out from the real count, once you "
        "have it."
    )


def _catch(plan: PlanContents, forecast: Forecast) -> list[Section]:
    catch, step = forecast.effort, phrases.steps(plan.census)[0]
    mean = f"about {number(catch.estimate, 2)} each {step}"
    short, note = f"the catch averages {mean}", "That is the long-run average"
    if (low := number(catch.low, 2)) != (high := number(catch.high, 2)):
        short += f" (that average could be {low} to {high})"
        note += f", which could be from {low} to {high}"
    if plan.practice and (today := plan.practice.forecast.removed):
        short += f", against {number(today, 2)} if you go on as now"
        last = plan.census.last
        if last and plan.practice.forecast.mean < _FISHED_DOWN * sum(last.counts):
            short += ", which would run the stock down"
    left = "That is the count that the rule leaves, in a season when there is a harvest."
    strays = (
        f"That is how far one {step}'s catch usually strays from the average. "
        f"The harvest {_closes(plan, forecast) or 'hardly ever closes'}."
    )
    at_first = _first_years(plan)
    return [
        Section("Benefit", f"{phrases.promise(plan, short)} {at_first}".strip()),
        _told(Figure("Escapement", f"about {number(forecast.escapement or 0, 2)}", left)),
        _told(Figure("Catch", mean, f"{note}. {at_first}".strip())),
        _told(Figure("Variation", f"about {forecast.catch_variation or 0:.0%}", strays)),
    ]


def _risk(plan: PlanContents, forecast: Forecast) -> Section:
    census, rate = plan.census, forecast.event_rate
    often = f"{plan.goal.thresholds} {phrases.how_often(rate.estimate, census)}"
    short = f"The count is {often}"
    if closes := _closes(plan, forecast):
        short += f", and the harvest {closes}"
    notes = [f"{phrases.sentence(spread)}."] if (spread := phrases.likely_range(rate)) else []
    if plan.rule:
        alone = phrases.how_often(plan.unmanaged.event_rate.estimate, census)
        notes.append(f"With no harvest: {alone}.")
    notes.append(f"The census had {census.events:,} in {census.counted:,} counts.")
    return _told(Figure("Risk", f"a count {often}", " ".join(notes)), f"{short}.")


def _closes(plan: PlanContents, forecast: Forecast) -> str:
    closed = 1 - forecast.action_rate
    return f"closes {phrases.how_often(closed, plan.census)}" if closed >= _HARDLY_EVER else ""


def _told(figure: Figure, short: str = "") -> Section:
    full = f"{phrases.sentence(figure.value)}. {figure.note}"
    return Section(figure.label, short, full, figures=[figure])
