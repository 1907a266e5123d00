"""A pilot: a few censuses of actions that would show whether moving animals does anything."""

from functools import cached_property
from typing import Any

import msgspec

from boombust.census.seasons import Calendar
from boombust.estimate import Estimate
from boombust.plan.acting import Counts, Covariates, act
from boombust.plan.stored_rules import restore
from boombust.rules import Rule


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
