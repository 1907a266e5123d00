"""A pilot: a rule that is worth trying for a few censuses, though it may not work."""

from functools import cached_property
from typing import Any

import msgspec

from boombust.census.seasons import Calendar
from boombust.plan.acting import Counts, Covariates, act
from boombust.plan.forecast import Forecast
from boombust.plan.stored_rules import restore
from boombust.rules import Rule
from boombust.values.estimate import Estimate

WORKS = 0.25  # a rule works where it prevents this share of what the goal asks
BACKFIRE = 0.2  # a rule backfires where it adds this share to the trouble


class Stakes(msgspec.Struct, frozen=True, kw_only=True):
    """What trying a pilot's rule would bring, if it works and if it does not.

    chance: that it works, which is to prevent at least a quarter of what the goal asks.
    backfire: the chance that it makes things worse by a fifth. None in a plan that did not say.
    forecast: its long run, if it works.
    wasted: the real animals moved during the pilot, if it does not.
    stop_at: so many events during the pilot are the sign to stop early.
    stop_if_it_works, stop_if_not: the chance of that sign.
    harder: it pushes harder than the `prospect`, so as to learn sooner. Only in older plans.
    why, short_why, dangers, side_effects: as for an option.
    """

    chance: float
    backfire: float | None = None
    forecast: Forecast
    wasted: Estimate
    stop_at: int
    stop_if_it_works: float
    stop_if_not: float
    harder: bool = False
    why: str
    short_why: str = ""
    dangers: list[str]
    side_effects: list[str]


class Pilot(msgspec.Struct, frozen=True, kw_only=True, dict=True):
    """Follow `action` at each of the next `censuses`, count once more, and advise again.

    times: of those censuses, and of the count after them.
    chance: that the matter is then settled, one way or the other.
    chance_of_rule: that it is settled in favour of a rule.
    doubt: the present weight of the rivals, in which moving animals does little or nothing.
    moved: real animals, in all.
    events, events_alone: how many of its counts are events, with the pilot and without.
    extinction_risk, extinction_risk_alone: the chance of a zero in that time.
    prospect, prospect_cut: the rule that is likely to follow, and its cut, if the rivals are wrong.
    stakes: None in a plan from before format 3.
    """

    design: dict[str, Any]  # in the form of `stored_rules`
    censuses: int
    times: list[float | str]
    chance: float
    chance_of_rule: float
    doubt: float
    moved: Estimate
    events: Estimate
    events_alone: Estimate
    extinction_risk: float
    extinction_risk_alone: float
    prospect: str
    prospect_cut: float
    columns: tuple[str, ...]
    whole_numbers: bool
    covariates: tuple[str, ...] = ()
    calendar: Calendar | None = None
    stakes: Stakes | None = None

    @cached_property
    def rule(self) -> Rule:
        """What is done during the pilot, as `simulate` takes it."""
        return restore(self.design)

    def action(
        self,
        count: Counts,
        previous: Counts | None = None,
        *,
        time: Any = None,
        covariates: Covariates = None,
    ) -> Any:
        """As `Plan.action`, for a census of the pilot."""
        return act(self.rule, self, count, previous, time, covariates)
