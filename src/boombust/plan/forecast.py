"""What to expect under a rule, and how sure that is."""

import msgspec

from boombust.plan.evidence import Fan
from boombust.values.estimate import Estimate

NOTHING = Estimate(0.0, 0.0, 0.0)


class Precedent(msgspec.Struct, frozen=True):
    """Of so many real `counts` like those that a rule leaves, so many were followed by `events`."""

    counts: int
    events: int


class Forecast(msgspec.Struct, frozen=True, kw_only=True):
    """Long-run means over the plausible populations, with 90% intervals. Rates are per census.

    event_rate: censuses that find a crash or an outbreak, before any action.
    cut: the share of the aim's trouble that is prevented. For a harvest, that is the catch as a
        share of what a manager who knew the true model could get.
    confidence: the share of plausible populations in which the target cut is met, of those
        that have anything to prevent.
    effort, added, removed, cost: animals moved; the cost weighs them as the goal says. For a
        harvest, the effort is the catch.
    action_rate: censuses at which something is done.
    mean: of the watched count, in the median population.
    extinction_risk: the chance that the watched count vanishes at least once in 100 censuses.
    simulated: False when the models cannot be trusted, and these are the census's own figures.
    fluctuation: for a steady aim, the mean change from one count to the next, over the mean count.
    escapement, catch_variation: for a harvest, the median count that is left in a season that is
        open, and the standard deviation of the catch from census to census, over its mean.
    precedent: what the census itself shows, if it has counts like those that the rule leaves.
    """

    event_rate: Estimate
    cut: Estimate = NOTHING
    confidence: float = 0.0
    effort: Estimate = NOTHING
    added: float = 0.0
    removed: float = 0.0
    cost: float = 0.0
    action_rate: float = 0.0
    mean: float
    extinction_risk: float | None = None
    simulated: bool = True
    fluctuation: Estimate | None = None
    escapement: float | None = None
    catch_variation: float | None = None
    precedent: Precedent | None = None

    @property
    def usual_action(self) -> float:
        """The animals moved at a census at which the rule acts."""
        return self.effort.estimate / (self.action_rate or 1)


class NearTerm(msgspec.Struct, frozen=True, kw_only=True):
    """Totals over the coming `censuses`, from the present state. `moved` has the first action."""

    censuses: int
    events: Estimate
    moved: Estimate
    size: Estimate  # the mean watched count
    fan: Fan
    next_move: Estimate | None = None  # the animals moved at the first of them


class Stress(msgspec.Struct, frozen=True):
    """The long run when actions go wrong in one way. `name` completes "If actions"."""

    name: str
    event_rate: float
    cut: float
    backfires: bool
