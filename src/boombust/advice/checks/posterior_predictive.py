"""Do the fitted models, left alone, produce censuses like the real one?"""

from typing import NamedTuple

import numpy as np

from boombust.advice.evaluation.trial import Trial
from boombust.arrays import Floats
from boombust.inference.fit import Fit
from boombust.plan.evidence import Check
from boombust.plan.goal import Goal

_LONGEST = 500  # simulated counts; more would only find differences too small to matter
_SURPRISE = 0.005  # in either tail
_FACTOR = 1.5


class ModelChecks(NamedTuple):
    checks: list[Check]  # that of the event rate first
    event_rate: float  # of the typical model
    inflation: float  # the models' mean over the census's, which a few runaways can make huge


def check_models(fit: Fit, goal: Goal, seed: int) -> ModelChecks:
    observed = fit._observed
    watched = observed.names.index(goal.watch)
    steps = min(len(observed.counts), _LONGEST)
    trial = Trial(fit, goal, seed, draws=400, steps=max(steps, 100))
    sizes, count_error = trial.record([None])
    true = sizes[0, 0]
    rate = float(
        np.median(goal.is_event(true[..., watched]).mean(axis=1).reshape(-1, 8).mean(axis=1))
    )
    if observed.changes.any():
        # A managed census says nothing of what happens when it is left alone.
        return ModelChecks([], rate, 1.0)
    counts = (true * trial.miscount(count_error, true.shape))[:, :steps, watched]
    real, rows = observed.counts[None, :, watched], observed.rows_with(1)
    measures = {
        f"share of censuses with {goal.events}": lambda x, _: goal.is_event(x).mean(axis=1),
        "mean count": lambda x, _: x.mean(axis=1),
        "spread of the counts": lambda x, _: x.std(axis=1),
        "mean change between counts": lambda x, t: np.abs(x[:, t] - x[:, t - 1]).mean(axis=1),
    }
    checks = [
        _check(name, float(measure(real, rows)[0]), measure(counts, np.arange(1, steps)))
        for name, measure in measures.items()
    ]
    return ModelChecks(checks, rate, float(counts.mean() / real.mean()))


def _check(name: str, observed: float, simulated: Floats) -> Check:
    least, low, middle, high, most = np.quantile(
        simulated, [_SURPRISE, 0.05, 0.5, 0.95, 1 - _SURPRISE]
    )
    too_low = observed < least and observed * _FACTOR < middle
    too_high = observed > most and observed > _FACTOR * middle
    return Check(name, observed, float(low), float(high), not (too_low or too_high))
