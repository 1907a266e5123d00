"""Fewer counts beyond the thresholds: the usual aim."""

from boombust.aims.base import Aim, best
from boombust.plan import phrases
from boombust.plan.contents import PlanContents
from boombust.plan.evidence import Comparison
from boombust.plan.forecast import Forecast
from boombust.plan.words import Figure, Section
from boombust.presentation.wording import listing
from boombust.values.estimate import Estimate


class FewerEvents(Aim):
    # --- Setting the goal

    name = None
    summary = "fewer crashes or outbreaks"
    needs_threshold = True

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
        return f"prevent {self.events} {self.goal.thresholds}"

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
        if phrases.expects_far_more(plan):
            record += f"; the models expect more, {before}"
        short = f"{phrases.promise(plan, f'{events} fall to {after}')} {record}."
        tiles = [_tile(plan, f"{phrases.sentence(self.events)} with no action", alone, seen)]
        if plan.rule:
            tiles.append(_tile(plan, "With the rule", rate))
        change = f"fall from {before} to" if plan.rule else "come"
        full = f"In the long run, {events} {change} {phrases.with_range(rate, census)}. {seen}"
        return [Section("Benefit", short, full, figures=tiles)]

    def in_brief(self, plan: PlanContents, forecast: Forecast) -> str:
        often = phrases.how_often(forecast.event_rate.estimate, plan.census)
        return phrases.with_effort(f"{self.events} {often}", forecast)


def _tile(plan: PlanContents, label: str, rate: Estimate, note: str = "") -> Figure:
    if spread := phrases.likely_range(rate):
        note = f"{phrases.sentence(spread)}. {note}".strip()
    return Figure(label, phrases.how_often(rate.estimate, plan.census), note, rate.estimate)
