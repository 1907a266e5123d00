"""What led up to the events in the census, beside the counts at which a rule would have acted."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from boombust.plan.goal import Goal
from boombust.rules import Rule

if TYPE_CHECKING:
    from boombust.inference.fit import Fit

_CLEARLY = 1.0  # standard errors, by which a longer delay must beat a shorter


class LeadUp(NamedTuple):
    lag: int
    events: int  # that have a count so long before them
    foretold: int  # of those, where the rule would have acted at that count
    acting: float  # the share of all counts at which it would have

    @property
    def score(self) -> float:
        """In standard errors, how much likelier it was to act before an event."""
        variance = self.events * self.acting * (1 - self.acting)
        return (self.foretold - self.events * self.acting) / max(variance, 1e-9) ** 0.5

    @property
    def agrees(self) -> bool:
        """It would have acted before most of the events, and not just because it acts often."""
        return self.foretold > self.events / 2 and (self.score > 0 or self.foretold == self.events)


def lead_up(fit: "Fit", goal: Goal, rule: Rule, stage: int, sign: int, lags: list[int]) -> LeadUp:
    """For moves of this sign on this stage: the shortest of the `lags` that is about the best."""
    observed = fit.observations
    rows = np.arange(len(observed.counts))
    given = {name: np.nan_to_num(values) for name, values in fit.recorded(rows).items()}
    earlier = observed.after[np.where(observed.history > 0, rows - 1, rows)]
    changes = rule.changes(observed.names, observed.filled.T, earlier.T, given, compiled=True)
    acts = sign * changes[stage] > 0
    events = goal.is_event(goal.size(observed.counts, observed.names))
    found, acting = [], float(acts[observed.counted].mean())
    for lag in lags:
        before = rows[events & (observed.history >= lag)] - lag
        before = before[observed.counted[before]]
        found.append(LeadUp(lag, len(before), int(acts[before].sum()), acting))
    best = max(each.score for each in found)
    return next(each for each in found if each.score >= best - _CLEARLY)
