"""What to expect under a rule, and how sure that is."""

import math

import msgspec
import numpy as np

from boombust.plan.evidence import Fan
from boombust.values.arrays import Bools, Floats
from boombust.values.estimate import Estimate, summarise

NOTHING = Estimate(0.0, 0.0, 0.0)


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


def cuts(rates: Floats, unmanaged: Floats) -> Floats:
    """Each draw's cut. With nothing to prevent it is NaN, or -1 if the rule brings events."""
    spared = np.where(rates > 0, -1.0, np.nan)
    return np.where(unmanaged > 0, 1 - rates / np.maximum(unmanaged, 1e-300), spared)


def _shrunk(cut: Floats, unmanaged: Floats, variance: Floats) -> Floats:
    """A constrained Bayes estimator (Louis 1984), whose spread is that of the true cuts.

        m + (cut - m) sqrt(t / (t + v))

    m is the median cut, v a draw's sampling variance, and t the variance between draws beyond v.
    """
    v = variance / np.maximum(unmanaged, 0.1 * unmanaged.mean() + 1e-9) ** 2
    low, m, high = np.quantile(cut, [0.16, 0.5, 0.84])
    t = max(((high - low) / 2) ** 2 - float(np.median(v)), 0.0)
    # A draw that is far from the rest is so by its nature, so none moves by more than its error.
    shift = (m - cut) * (1 - np.sqrt(t / (t + v + 1e-300)))
    return np.asarray(cut + shift.clip(-np.sqrt(v), np.sqrt(v)))


def forecast_from(scores: dict[str, Floats], row: int, target_cut: float) -> Forecast:
    """From one rule's row of scores. The first row is that of doing nothing."""
    mean = {name: float(values[row].mean()) for name, values in scores.items()}
    rates, unmanaged = scores["trouble"][row], scores["trouble"][0]
    cut, confidence = np.zeros(1), 0.0
    if row and (matters := rates + unmanaged > 0).any():
        cut = cuts(rates, unmanaged)[matters]
        variance = scores["trouble_variance"][row, matters]
        confidence = float(np.mean(_shrunk(cut, unmanaged[matters], variance) >= target_cut))
    return Forecast(
        event_rate=summarise(scores["event_rate"][row], mean["event_rate"]),
        cut=summarise(cut, 1 - mean["trouble"] / unmanaged.mean() if unmanaged.any() else 0),
        confidence=confidence,
        effort=summarise(scores["effort"][row], mean["effort"]),
        added=mean["added"],
        removed=mean["removed"],
        cost=mean["cost"],
        action_rate=mean["action_rate"],
        mean=float(np.median(scores["mean"][row])),
        extinction_risk=mean["extinction_risk"],
        fluctuation=summarise(rates, mean["trouble"]) if "fluctuation" in scores else None,
    )


def forecast_from_census(counts: Floats, events: Bools) -> Forecast:
    """The census's own event rate, with Wilson's interval widened for events that come in runs."""
    rate, centred = float(events.mean()), np.sqrt(counts) - np.sqrt(counts).mean()
    memory = np.clip(centred[1:] @ centred[:-1] / max(centred @ centred, 1e-300), 0, 0.9)
    z2 = 1.645**2 / (len(events) * (1 - memory) / (1 + memory))
    centre, half = rate + z2 / 2, math.sqrt(z2 * rate * (1 - rate) + z2**2 / 4)
    low, high = float((centre - half) / (1 + z2)), float((centre + half) / (1 + z2))
    interval = Estimate(rate, min(max(low, 0.0), rate), max(min(high, 1.0), rate))
    return Forecast(event_rate=interval, mean=float(counts.mean()), simulated=False)
