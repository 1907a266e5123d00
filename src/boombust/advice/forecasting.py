"""From a trial's scores, or from the census alone, to a forecast."""

import math

import numpy as np

from boombust.aims.base import Aim, Scores
from boombust.plan.forecast import Forecast
from boombust.values.arrays import Bools, Floats
from boombust.values.estimate import Estimate, quantiles, summarise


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
    low, m, high = quantiles(cut, 0.16, 0.5, 0.84)
    t = max(((high - low) / 2) ** 2 - quantiles(v, 0.5)[0], 0.0)
    # A draw that is far from the rest is so by its nature, so none moves by more than its error.
    shift = (m - cut) * (1 - np.sqrt(t / (t + v + 1e-300)))
    return np.asarray(cut + shift.clip(-np.sqrt(v), np.sqrt(v)))


def confidence(scores: Scores, row: int, target: float) -> float:
    """The share of draws in which a rule makes the target cut, of those with any trouble."""
    rates, unmanaged = scores["trouble"][row], scores["trouble"][0]
    if not (matters := rates + unmanaged > 0).any():
        return 0.0
    cut, variance = cuts(rates, unmanaged)[matters], scores["trouble_variance"][row, matters]
    return float(np.mean(_shrunk(cut, unmanaged[matters], variance) >= target))


def forecast_from(scores: Scores, row: int, aim: Aim) -> Forecast:
    """From one rule's row of scores. The first row is that of doing nothing."""
    mean = {name: float(values[row].mean()) for name, values in scores.items()}
    rates, unmanaged = scores["trouble"][row], scores["trouble"][0]
    matters = rates + unmanaged > 0
    cut = cuts(rates, unmanaged)[matters] if row and matters.any() else np.zeros(1)
    forecast = Forecast(
        event_rate=summarise(scores["event_rate"][row], mean["event_rate"]),
        cut=summarise(cut, 1 - mean["trouble"] / unmanaged.mean() if unmanaged.any() else 0),
        confidence=confidence(scores, row, aim.target) if row else 0.0,
        effort=summarise(scores["effort"][row], mean["effort"]),
        added=mean["added"],
        removed=mean["removed"],
        cost=mean["cost"],
        action_rate=mean["action_rate"],
        mean=quantiles(scores["mean"][row], 0.5)[0],
        extinction_risk=mean["extinction_risk"],
    )
    return aim.figures(forecast, rates)


def forecast_from_census(counts: Floats, events: Bools) -> Forecast:
    """The census's own event rate, with Wilson's interval widened for events that come in runs."""
    rate, centred = float(events.mean()), np.sqrt(counts) - np.sqrt(counts).mean()
    memory = np.clip(centred[1:] @ centred[:-1] / max(centred @ centred, 1e-300), 0, 0.9)
    z2 = 1.645**2 / (len(events) * (1 - memory) / (1 + memory))
    centre, half = rate + z2 / 2, math.sqrt(z2 * rate * (1 - rate) + z2**2 / 4)
    low, high = float((centre - half) / (1 + z2)), float((centre + half) / (1 + z2))
    interval = Estimate(rate, min(max(low, 0.0), rate), max(min(high, 1.0), rate))
    return Forecast(event_rate=interval, mean=float(counts.mean()), simulated=False)
