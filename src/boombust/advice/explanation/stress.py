"""The stress test: how each rule fares when its actions go wrong."""

from collections.abc import Sequence

from boombust.advice.trial import ImplementationError, Trial
from boombust.plan.forecast import Stress
from boombust.rules import Rule

# Each completes "If actions".
ERRORS = {
    "have half their effect": ImplementationError(effect=0.5),
    "have twice their effect": ImplementationError(effect=2.0),
    "come one census late": ImplementationError(late=True),
    "are skipped one time in four": ImplementationError(skipped=0.25),
}


def stress_test(rules: Sequence[Rule], trial: Trial) -> list[list[Stress]]:
    alone = max(float(trial.score([None])["event_rate"].mean()), 1e-9)
    rates = {
        name: trial.score(rules, error)["event_rate"].mean(axis=1).tolist()
        for name, error in ERRORS.items()
    }
    return [
        [
            Stress(name, rate[row], 1 - rate[row] / alone, rate[row] > 1.1 * alone + 0.005)
            for name, rate in rates.items()
        ]
        for row in range(len(rules))
    ]
