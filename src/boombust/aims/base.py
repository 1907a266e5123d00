"""The interface of an aim. A subclass with a `name` of its own can be asked for by that name."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol

from boombust.errors import check_choice
from boombust.plan import phrases
from boombust.plan.contents import PlanContents, Refusal
from boombust.plan.evidence import CensusSummary, Comparison
from boombust.plan.forecast import Forecast
from boombust.plan.goal import Goal
from boombust.plan.since import Since
from boombust.plan.units import units_of, with_effort
from boombust.plan.words import Figure, Reason, Section
from boombust.presentation.wording import about, number, percent
from boombust.rules import Rule
from boombust.values.arrays import Bools, Floats
from boombust.values.estimate import Estimate

if TYPE_CHECKING:  # `next` words a plan, and is quicker to start without it
    from boombust.census.census import Census
    from boombust.diagnosis.diagnose import Diagnosis
    from boombust.inference.fit import Fit
    from boombust.inference.observations import Observations

AIMS: dict[str | None, type["Aim"]] = {}
SLIGHT = 0.05  # a difference in cut, or a share of cost, that is not worth telling
UNLUCKY = 0.2  # the share of draws in which a constraint on size may be broken
LONGER = "Keep counting and ask again: a longer or more precise census may show more."
Scores = dict[str, Floats]  # by the name of the index


class Trajectories(NamedTuple):
    """True sizes and real animals, each [run, step, column]."""

    before: Floats
    after: Floats
    change: Floats


class Constraint(NamedTuple):
    ratios: Floats  # for each rule. Above 1, it is broken
    objection: Callable[[float], str]  # from such a ratio; it completes "But"
    of_safety: bool = True  # if not it is of size, and a rule beyond it may still be an option


class Draws(Protocol):
    """The possible populations in which rules are scored."""

    @property
    def fit(self) -> "Fit": ...
    @property
    def weights(self) -> Floats: ...
    @property
    def is_rival(self) -> Bools: ...
    @property
    def as_now(self) -> Scores | None:
        """The scores of today's practice, as [draw]. None if nothing is done."""


class ImplementationError(NamedTuple):
    """One way for actions to go wrong."""

    effect: float = 1.0  # times what was meant
    skipped: float = 0.0
    late: bool = False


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
    hint: ClassVar[str] = "With this aim, a threshold is optional."  # in the app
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

    # --- The loss

    reads_swings: ClassVar[bool] = True  # if not, the indices of swings are left out, for speed

    def loss(self, runs: Scores, yardsticks: Scores) -> Floats:
        """The trouble in each simulated future, which is never negative.

        runs: each index of `compare`, as [rule, draw, future]. The first rule is doing nothing.
        yardsticks: likewise, for the rules of that name.
        """
        raise NotImplementedError

    def yardsticks(self, fit: "Fit") -> list[Rule]:
        """Rules that the loss is measured against, if it needs any."""
        return []

    @property
    def target(self) -> float:
        """The share of the trouble to be rid of."""
        return self.goal.target_cut

    # If not, the animals moved are the benefit, and what they are set against is risk.
    effort_is_cost: ClassVar[bool] = True
    # Whether the benefit comes wherever the swings come from, so that no pilot is needed.
    benefit_is_direct: ClassVar[bool] = False
    most_doubt: ClassVar[float] = 1.0  # the most weight that the rivals get
    headroom: ClassVar[float] = 1.0  # times the usual ceiling on simulated sizes
    catchable: ClassVar[float] = 1.0  # the most of those present that can be removed

    # --- Candidates

    def candidates(self, usual: list[str]) -> list[str]:
        """The names of the kinds of rule to try, given those that serve any aim."""
        return usual

    reach: ClassVar[float] = 1.0  # times the greatest known size, that a rule may aim for
    most_taken: ClassVar[float] = 0.5  # of a protected count, at any one census
    milder: ClassVar[tuple[float, ...]] = (1 / 3, 2 / 3)  # further options, as shares of the cut
    offers_each_kind: ClassVar[bool] = False  # the best of each is an option too
    patience: ClassVar[int] = (
        0  # censuses for which a safe rule is kept, however good another seems
    )

    def known_sizes(self, observed: "Observations") -> Floats:
        """[row, column]: those that rules keep within."""
        return observed.counts

    def lowest_level(self, observed: "Observations", stage: int) -> float:
        """Below which no rule may aim, however low the census has been."""
        return 0.0

    def most_removed(self, observed: "Observations") -> float | None:
        """A limit for every rule, in place of `most_taken`. The user's own replaces it."""
        return None

    @property
    def protects(self) -> bool:
        """Whether the population is wanted, so that a deep cull would go against the goal."""
        return True

    @property
    def limits_culls(self) -> bool:
        """Whether `most_taken` applies. The user's own limit replaces it."""
        goal = self.goal
        return goal.low is not None and "remove" in goal.allow and not goal.limits("remove")

    # --- Checks

    about_events: ClassVar[bool] = False  # its trouble is the counts beyond the thresholds
    follows_drift: ClassVar[bool] = False  # it has no scale, so the models may let the level drift
    stresses: ClassVar[Mapping[str, ImplementationError]] = MappingProxyType(
        {  # each completes "If actions"
            "have half their effect": ImplementationError(effect=0.5),
            "have twice their effect": ImplementationError(effect=2.0),
            "come one census late": ImplementationError(late=True),
            "are skipped one time in four": ImplementationError(skipped=0.25),
        }
    )

    def constraints(self, draws: Draws, scores: Scores) -> Iterable[Constraint]:
        """Beyond those on every aim. `scores` are [rule, draw], and the first is doing nothing."""
        return ()

    def minds_trend(self, observed: "Observations") -> bool:
        """Whether a trend that dominates the census rules advice out."""
        return not self.follows_drift

    def refuse_counts(
        self, census: "Census", observed: "Observations", diagnosis: "Diagnosis"
    ) -> Refusal | None:
        return None

    def refuse_fit(self, fit: "Fit", event_rate: float) -> Refusal | None:
        """`event_rate` is that of the typical model, left alone, if the aim is `about_events`."""
        return None

    def census_warnings(self, census: CensusSummary) -> list[str]:
        return []

    def doubt_warnings(self, doubt: float) -> list[str]:
        """For a rule, given the rivals' weight."""
        if doubt < 0.01:
            return []
        outcome = "do little or nothing"
        if self.goal.survival:
            outcome = "help only through the animals that survive each census"
        chance = f"The chance that the swings come from outside is {percent(doubt)}."
        return [f"{chance} The rule would then {outcome}."]

    # --- What advice says of a rule

    def figures(self, forecast: Forecast, trouble: Floats) -> Forecast:
        """With any of its own that follow from the loss in each draw."""
        return forecast

    def from_trajectories(self, forecast: Forecast, fit: "Fit", run: Trajectories) -> Forecast:
        """With any that need each census, and not just their sums."""
        return forecast

    def why(
        self, rule: Rule, fit: "Fit", forecast: Forecast, alone: Trajectories, managed: Trajectories
    ) -> Reason:
        """How a rule works. The two futures are alike until step 0, when the rule starts."""
        return Reason("", "")

    def dangers(self, forecast: Forecast, fit: "Fit") -> list[str]:
        """Beyond those of any rule. Each completes "But"."""
        return []

    def next_step(self, chosen: Forecast, bolder: Forecast, census: CensusSummary) -> Reason:
        """What it would take to advise a `bolder` rule, which is safe but is not small."""
        return Reason("", "")

    def why_chosen(self, meets_goal: bool) -> str:
        if meets_goal:
            return "no simpler or clearly cheaper rule meets the goal"
        return f"it is not sure of {self._cut_asked}, but coming nearer would cost too much"

    def shortcoming(self, found: Forecast, chosen: Forecast, meets_goal: bool) -> str:
        """Of a small and safe rule that was not chosen. Empty where it is much the same."""
        if not meets_goal and found.cut.estimate < chosen.cut.estimate:
            return f"Too weak: it is not sure of {self._cut_asked}."
        ratio = found.cost / max(chosen.cost, 1e-300)
        return f"It costs {number(ratio, 2)} times as much." if ratio > 1 + SLIGHT else ""

    def verdict(self, own: Forecast, chosen: Forecast | None) -> str:
        """On a rule of the user's own."""
        words = f"It makes little difference to {self.trouble}"
        if (cut := own.cut.estimate) > SLIGHT:
            words = f"It prevents {about(cut)} of {self.trouble}"
        elif cut < -SLIGHT:
            words = f"It brings about {self._change(cut)}"
        if chosen and chosen.cost > 0:
            ratio = number(own.cost / chosen.cost, 2)
            words += f", at {ratio} times the cost of the recommended rule"
        return f"{words}."

    def why_no_rule(self, best_cut: float) -> tuple[str, list[str]]:
        """The reason, and any remedies."""
        goal, remedies = self.goal, []
        if goal.treatment:
            remedies.append("A treatment that removes more may help (--treatment).")
        elif len(goal.allow) == 1 or any(map(goal.limits, goal.allow)):
            remedies.append("Allowing other or larger actions may help (--allow, --max-move).")
        if not self.needs_threshold:
            remedies.append(
                "If it is the peaks or the troughs that matter, name those in place of this aim: "
                "--outbreak-above p90, or --crash-below p10."
            )
        best = f"the best would prevent about {percent(best_cut)}"
        reason = f"no small and safe rule does enough against {self.trouble} to be worth its cost"
        return f"{reason}: {best if best_cut > SLIGHT else 'none helped'}", remedies

    def meanwhile(self, observed: "Observations") -> str:
        """What to do where there is no rule, if that is more than to keep counting."""
        return ""

    @property
    def _cut_asked(self) -> str:
        return f"a cut of {percent(self.goal.target_cut)}"

    # --- Words and figures
    # Give `purpose` and `trouble`. The rest is true of any aim, as it rests on `Forecast.cut`.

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
    def label(self) -> str:
        """What tells its goal from another, in a few words."""
        return self.purpose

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
        return with_effort(self._change(forecast.cut.estimate), plan, forecast.effort)

    def outcome(self, plan: PlanContents, since: Since) -> tuple[str, bool]:
        """What came of following a plan, beyond its events; and whether that is a surprise."""
        return "", False

    def against(self, advised: Forecast, usual: Forecast) -> str:
        """A sentence that sets the rule beside today's practice, if `in_brief` needs one."""
        return ""

    def under_stress(self, cut: float, planned: Forecast, backfires: bool) -> str:
        """What a rule brings when its actions go wrong."""
        if backfires:
            return f"Backfires: {self._change(cut)}"
        return "About the same as no action" if cut < 0.05 else phrases.sentence(self._change(cut))

    def moved(self, plan: PlanContents) -> str:
        """What an effort is a number of."""
        return units_of(plan).noun

    def picture(self, plan: PlanContents) -> Picture:
        return Picture(
            "Benefit against cost",
            "In the long run. Higher is a greater benefit, and further left is less work.",
            f"Cost: {self.moved(plan)} at the average census",
            f"Benefit: share of {self.trouble} prevented",
        )

    def standing(self, plan: PlanContents) -> dict[str, Any]:
        """Its cells in the table of many populations, which is in order of `payoff`."""
        forecast = plan.forecast
        scaled = forecast.effort.estimate / max(plan.unmanaged.mean, 1e-300)
        share = "under 0.01%" if scaled < 1e-4 else percent(scaled)
        moving = f"moving {share} of the mean count at each census"
        if self.goal.treatment:
            scaled = self.goal.treatment * forecast.action_rate
            moving = units_of(plan).pace(forecast.action_rate)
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
        share = moved * self.goal.per_animal / self.usual_size(plan)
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
