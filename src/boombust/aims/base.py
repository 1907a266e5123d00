"""The interface of an aim. A subclass with a `name` of its own can be asked for by that name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from boombust.errors import check_choice
from boombust.plan import phrases
from boombust.plan.contents import PlanContents
from boombust.plan.evidence import Comparison
from boombust.plan.forecast import Forecast
from boombust.plan.goal import Goal
from boombust.plan.words import Figure, Reason, Section
from boombust.presentation.wording import about, percent
from boombust.values.estimate import Estimate

if TYPE_CHECKING:  # `next` words a plan, and is quicker to start without it
    from boombust.census.census import Census

AIMS: dict[str | None, type["Aim"]] = {}


class Picture(NamedTuple):
    """The words of the picture of the options. Effort runs across it."""

    title: str
    caption: str
    across: str
    up: str
    more: tuple[tuple[str, Callable[[Forecast], float | None]], ...] = ()  # charts of other shares


@dataclass(frozen=True)
class Aim:
    goal: Goal

    # --- Setting the goal

    name: ClassVar[str | None]
    summary: ClassVar[str]  # for help and menus; completes "The aim is"
    usual_cut: ClassVar[float] = 0.9
    needs_threshold: ClassVar[bool] = False
    ways: ClassVar[tuple[str, ...]] = ("add", "remove")  # the actions that it can use
    conflicts: ClassVar[Mapping[str, str]] = {}  # options of `advise` that it cannot take, and why

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            AIMS[cls.name] = cls

    @classmethod
    def usual_stages(cls, census: "Census", watch: str) -> tuple[str, ...]:
        """The columns that may be touched, where the user names none."""
        return census.columns

    # --- Words and figures
    # Give `purpose` and `trouble`. The rest is true of any aim, as it rests on `Forecast.cut`.

    # If not, the animals moved are the benefit, and are set against the `downside` itself.
    effort_is_cost: ClassVar[bool] = True
    moved: ClassVar[str] = "animals moved"
    assumptions: ClassVar[tuple[str, ...]] = ()  # of the simulations, beyond the usual ones
    safeguards: ClassVar[str] = (
        "It may not steer the population to sizes that were never seen, or cut its average below "
        "a third."
    )

    @property
    def purpose(self) -> str:
        """Completes "to"."""
        return f"meet the aim {self.goal.aim!r}"

    @property
    def trouble(self) -> str:
        """Completes "It prevents 60% of"."""
        return "trouble"

    @property
    def task(self) -> str:
        """Completes the report's title, "How to"."""
        return self.purpose

    @property
    def events(self) -> str:
        """What counts beyond the thresholds are called."""
        return "low counts" if self.goal.outbreak_above is None else "extreme counts"

    @property
    def better(self) -> str:
        """Completes "60%"."""
        return f"less {self.trouble}"

    @property
    def worse(self) -> str:
        return f"more {self.trouble}"

    @property
    def measure(self) -> str:
        """What the `downside` is. It completes "the"."""
        return f"share of {self.trouble} that is left"

    def downside(self, found: Forecast | Comparison) -> float:
        """What the effort is set against. It is in proportion to the trouble that is left."""
        return 1 - best(found.cut)

    def show(self, downside: float) -> str:
        return percent(downside)

    def benefit(self, plan: PlanContents, forecast: Forecast) -> list[Section]:
        """What following the plan brings. For a pilot, `forecast` is of its rule if it works."""
        if not (plan.rule or plan.pilot):
            return []
        cut = forecast.cut
        ends = f"It could be from {percent(cut.low)} to {percent(min(cut.high, 0.999))}."
        short = phrases.promise(plan, f"the rule prevents {about(cut.estimate)} of {self.trouble}")
        tile = Figure(f"Share of {self.trouble} prevented", about(cut.estimate), ends)
        return [Section("Benefit", short, f"{short} {ends}", figures=[tile])]

    def left_alone(self, plan: PlanContents) -> list[Section]:
        """How things stand, for an answer that has no rule."""
        census, rate = plan.census, plan.unmanaged.event_rate
        events = f"{self.events} ({phrases.event_levels(plan)})"
        if plan.unmanaged.simulated:
            heading, label, often = "Risk", "With no action", phrases.with_range(rate, census)
            full = f"In the long run, {events} come {often}. {phrases.as_seen(plan)}"
        else:
            heading = label = "So far"
            found = f"{census.events:,} of the {census.counted:,} censuses"
            full = f"{phrases.sentence(events)} were found at {found}."
        short = f"{census.events:,} of your {census.counted:,} counts were {self.goal.thresholds}."
        tile = Figure(label, "", full, rate.estimate)
        return [Section("So far", short), Section(heading, full=full, figures=[tile])]

    def trust(self, plan: PlanContents) -> Reason:
        """How sure a rule is, where it meets the goal."""
        met = f"{self.asked} in {percent(plan.forecast.confidence)} of"
        return Reason(
            f"It met {met} simulations, but is not field-tested.",
            f"The rule meets {met} the simulated populations that fit this census.",
        )

    def in_brief(self, plan: PlanContents, forecast: Forecast) -> str:
        """Any option in one phrase, for a list in which they are compared."""
        if not forecast.effort.estimate:
            return "no change"
        return phrases.with_effort(self._change(forecast.cut.estimate), forecast)

    def against(self, advised: Forecast, usual: Forecast) -> str:
        """A sentence that sets the rule beside today's practice, if `in_brief` needs one."""
        return ""

    def under_stress(self, cut: float, planned: Forecast, backfires: bool) -> str:
        """What a rule brings when its actions go wrong."""
        if backfires:
            return f"Backfires: {self._change(cut)}"
        return "About the same as no action" if cut < 0.05 else phrases.sentence(self._change(cut))

    def picture(self) -> Picture:
        return Picture(
            "Benefit against cost",
            "In the long run. Higher is a greater benefit, and further left is less work.",
            "Cost: animals moved at the average census",
            f"Benefit: share of {self.trouble} prevented",
        )

    def standing(self, plan: PlanContents) -> dict[str, Any]:
        """Its cells in the table of many populations, which is in order of `payoff`."""
        forecast = plan.forecast
        scaled = forecast.effort.estimate / max(plan.unmanaged.mean, 1e-300)
        share = "under 0.01%" if scaled < 1e-4 else percent(scaled)
        moving = f"moving {share} of the mean count at each census"
        return {
            # The trouble prevented by moving as many animals as the mean population holds.
            "payoff": (self.downside(plan.unmanaged) - self.downside(forecast)) / max(scaled, 1e-6),
            "cut": forecast.cut.estimate,
            "effort": forecast.effort.estimate,
            "scaled_effort": scaled,
            "gain": f"{self._change(forecast.cut.estimate)}, {moving}",
        }

    def usual_size(self, plan: PlanContents) -> float:
        """What an effort is told as a share of."""
        return plan.census.mean_total

    # Made from those above.

    @property
    def asked(self) -> str:
        return f"the goal of {percent(self.goal.target_cut)} {self.better}"

    def of_the_usual(self, plan: PlanContents, moved: float) -> str:
        """`5% of the usual population`, for real animals."""
        share = moved * (self.goal.detection or 1) / self.usual_size(plan)
        return f"{percent(share)} of the usual population"

    def _change(self, cut: float) -> str:
        if cut < 0:
            return f"{percent(-cut)} {self.worse}"
        return f"{percent(min(cut, 0.999))} {self.better}"


def best(figure: Estimate | float | None) -> float:
    """Of a figure that a forecast has with its range, and a comparison without."""
    return figure.estimate if isinstance(figure, Estimate) else figure or 0.0


def aim_named(name: str | None) -> type[Aim]:
    if name is not None:
        check_choice("--aim", name, tuple(filter(None, AIMS)))
    return AIMS[name]


def aim_of(goal: Goal) -> Aim:
    """A saved plan's aim may not be defined in this process. It then gets the general words."""
    return AIMS.get(goal.aim, Aim)(goal)
