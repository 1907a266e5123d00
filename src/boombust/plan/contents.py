"""A plan: the rule to follow, what to expect of it, and the evidence for it."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self, overload

import msgspec

from boombust.diagnosis.diagnose import Diagnosis
from boombust.errors import InputError, checked_whole
from boombust.plan.acting import Counts, Covariates, act, doubts, last_census
from boombust.plan.evidence import (
    Band,
    CensusSummary,
    Check,
    Comparison,
    Effect,
    Fan,
    Future,
    Learnt,
    Visit,
    Year,
)
from boombust.plan.forecast import Forecast, NearTerm, Stress
from boombust.plan.goal import Goal
from boombust.plan.pilot import Pilot
from boombust.plan.review import Review
from boombust.plan.stored_rules import restore
from boombust.rules import Rule

NOT_NEEDED = "no rule needed"  # the code of a refusal that is good news


class Refusal(msgspec.Struct, frozen=True):
    """`reason` completes "No rule is supported, because"; `remedy` says what would change that."""

    code: str
    reason: str
    remedy: str
    short_reason: str = ""  # for the first screen of a pilot; if empty, `reason` serves
    meanwhile: str = ""  # what to do now, if that is more than to keep counting


class Option(msgspec.Struct, frozen=True, kw_only=True):
    """One point on the trade-off of effort against risk."""

    kind: str
    rule: dict[str, Any] | None  # in the form of `stored_rules`; None is doing nothing
    forecast: Forecast
    meets_goal: bool = False
    why: str = ""  # how it works
    short_why: str = ""  # for the first screen; if empty, `why` serves
    side_effects: list[str] = []
    futures: list[Future] = []
    dangers: list[str] = []  # for the headline; each completes "But"
    near_term: NearTerm | None = None
    stress: list[Stress] = []
    year: Year | None = None
    next_step: str = ""  # what a bolder rule would need
    short_next_step: str = ""
    gradual: bool = False  # the recommended rule, with its large first action spread out

    def __repr__(self) -> str:
        found = self.forecast
        figures = f"event rate {found.event_rate.estimate:.3g}, cut {found.cut.estimate:.2f}"
        return f"<Option: {self.kind}; {figures}, effort {found.effort.estimate:.3g}>"


class PlanContents(msgspec.Struct, frozen=True, kw_only=True, dict=True):
    """All that a `Plan` holds. Option 0 is doing nothing; the others follow, cheapest first."""

    goal: Goal
    census: CensusSummary
    refusal: Refusal | None
    options: list[Option]
    recommended: int
    chosen: int
    comparisons: list[Comparison]
    warnings: list[str]
    diagnosis: Diagnosis
    models: dict[str, float]  # each family's weight
    checks: list[Check]
    curve: Band | None  # the fitted growth curve
    scatter: Band | None  # the next count, with noise
    seed: int
    versions: dict[str, str]
    made: str = ""  # the ISO date
    pilot: Pilot | None = None  # with a refusal, a rule that is worth trying
    outlook: Fan | None = None  # the next counts, left alone
    learnt: Learnt | None = None
    findings: list[str] = []  # what the fit says of covariates, seasons and patches
    effects: list[Effect] = []
    summaries: dict[str, str] = {}  # each family in plain words
    families: tuple[str, ...] = ()  # those that the user asked for
    rules: dict[str, dict[str, Any] | None] = {}  # the user's own; None where one holds code
    practice: Option | None = None  # what the recorded actions amount to; it is never followed
    hangs_on: tuple[str, ...] = ()  # options that were not given, and could change the answer
    about_the_file: int = (
        0  # how many of the `warnings`, from the first, question the census itself
    )
    count_error: float | None = None  # the usual relative error of a count, as fitted
    review: Review | None = None  # of the plan that was followed before this one
    log: list[Visit] = []  # censuses that were typed in since

    @cached_property
    def rule(self) -> Rule | None:
        """The rule, as `simulate` takes it. None is doing nothing."""
        stored = self.options[self.chosen].rule
        return None if stored is None else restore(stored)

    @property
    def followed_rule(self) -> Rule | None:
        """The plan's rule, or else its pilot's."""
        return self.pilot.rule if self.pilot else self.rule

    @property
    def forecast(self) -> Forecast:
        """What to expect under the plan."""
        return self.options[self.chosen].forecast

    @property
    def unmanaged(self) -> Forecast:
        """What to expect with no action."""
        return self.options[0].forecast

    def with_option(self, option: int) -> Self:
        """The same plan, following another of its `options`."""
        option = checked_whole("option", option)
        if option >= len(self.options):
            raise InputError(f"option is {option}. Choose from 0 to {len(self.options) - 1}.")
        # A refusal is about what we recommend. Any rule among the options has its evidence.
        answered = {"refusal": None, "pilot": None} if option else {}
        return msgspec.structs.replace(self, chosen=int(option), **answered)

    @property
    def first_action(self) -> float | dict[str, float] | None:
        """What `action` gives for the census's last count. None if that lacks a covariate."""
        given = last_census(self.census, self.goal, self.rule)
        return None if given is None else self.action(**given)

    @property
    def first_actions(self) -> dict[str, float | dict[str, float] | None]:
        """As `first_action`, for each replicate that is still counted, by name."""
        found = {}
        for last in self.census.latest:
            given = last_census(self.census, self.goal, self.rule, last)
            found[last.record.name] = None if given is None else self.action(**given)
        return found

    @overload
    def action(
        self, count: float, previous: float | None = None,
        *, time: Any = None, covariates: Covariates = None,
    ) -> float: ...  # fmt: skip

    @overload
    def action(
        self, count: Mapping[str, float], previous: Mapping[str, float] | None = None,
        *, time: Any = None, covariates: Covariates = None,
    ) -> dict[str, float]: ...  # fmt: skip

    def action(
        self,
        count: Counts,
        previous: Counts | None = None,
        *,
        time: Any = None,
        covariates: Covariates = None,
    ) -> Any:
        """How many real animals to add (positive) or remove (negative) now. Dicts in, dict out.

        previous: the size at the last census after its action, or None if it is unknown.
        time: of this census, as a number or an ISO date, for a rule that follows the seasons.
        covariates: {name: value at this census}, for a rule that reads one.
        """
        return act(self.rule, self.census, count, previous, time, covariates)

    def cautions(
        self, count: Counts, previous: Counts | None = None, *, covariates: Covariates = None
    ) -> list[str]:
        """Reasons to doubt `action` for this count."""
        return doubts(self.rule, self.census, count, previous, covariates)
