"""Posterior predictive checks: do the fitted models produce censuses like the real one?

The simulated censuses have the real one's first counts, drivers, actions and gaps. A check fails
when the real figure is in the outer 0.5% of theirs, and 1.5 times from their median.
"""

from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from boombust.advice.trial import Trial
from boombust.aims import Aim
from boombust.inference.fit import Fit
from boombust.inference.replay import Replayed, replay
from boombust.plan.evidence import Check
from boombust.plan.goal import Goal
from boombust.values.arrays import Floats

_DRAWS = 400
_SURPRISE = 0.005  # in either tail
_FACTOR = 1.5


class ModelChecks(NamedTuple):
    checks: list[Check]
    inflation: float  # the models' mean over the census's, which a few runaways can make huge


def check_models(fit: Fit, aim: Aim) -> ModelChecks:
    observed, goal = fit.observations, aim.goal
    rows, simulated = fit.remember("replayed", lambda: _replay_all(fit))
    real = goal.size(observed.counts[rows], observed.names)
    counted = ~np.isnan(real)
    pairs = np.flatnonzero(counted[1:] & counted[:-1] & (observed.history[rows[1:]] > 0))
    if not len(pairs):
        return ModelChecks([], 1.0)
    sizes = np.vstack([real, goal.size(simulated, observed.names)])
    measures = {
        f"share of censuses with {aim.events}": goal.is_event(sizes[:, counted]).mean(axis=1),
        "mean count": sizes[:, counted].mean(axis=1),
        "spread of the counts": sizes[:, counted].std(axis=1),
        "mean change between counts": np.abs(np.diff(sizes)[:, pairs]).mean(axis=1),
    }
    checks = [_check(name, float(found[0]), found[1:]) for name, found in measures.items()]
    checks[0] = replace(checks[0], is_share=True)
    means = measures["mean count"]
    # A population with no regulation is expected to wander far.
    return ModelChecks(checks, float(np.quantile(means[1:], 0.75) / means[0]))


def unmanaged_event_rate(fit: Fit, goal: Goal, seed: int) -> float:
    """Of the typical model, in the long run."""
    rates = Trial(fit.thinned, goal, seed, draws=256).score([])["event_rate"][0]
    return float(np.median(rates.reshape(8, -1).mean(axis=0)))


def _replay_all(fit: Fit) -> Replayed:
    parts = [replay(each.fitted, each.draws, fit.seed) for each in fit.ensemble(_DRAWS)]
    return Replayed(parts[0].rows, np.concatenate([part.counts for part in parts]))


def _check(name: str, observed: float, simulated: Floats) -> Check:
    least, low, middle, high, most = np.quantile(
        simulated, [_SURPRISE, 0.05, 0.5, 0.95, 1 - _SURPRISE]
    )
    too_low = observed < least and observed * _FACTOR < middle
    too_high = observed > most and observed > _FACTOR * middle
    return Check(name, observed, float(low), float(high), not (too_low or too_high))
