"""The stress test: how each rule fares when its actions go wrong."""

from collections.abc import Sequence

from boombust.advice.trial import ImplementationError, Trial
from boombust.plan.forecast import Stress
from boombust.plan.goal import HARVEST
from boombust.rules import Rule

# Each completes "If actions".
ERRORS = {
    "have half their effect": ImplementationError(effect=0.5),
    "have twice their effect": ImplementationError(effect=2.0),
    "come one census late": ImplementationError(late=True),
    "are skipped one time in four": ImplementationError(skipped=0.25),
}
_OVERHARVESTS = {
    "take a quarter more than is reported": ImplementationError(effect=1.25),
    "take half as many again as is reported": ImplementationError(effect=1.5),
}


def stress_test(rules: Sequence[Rule], trial: Trial) -> list[list[Stress]]:
    alone = max(float(trial.score([None])["trouble"].mean()), 1e-9)
    found: list[list[Stress]] = [[] for _ in rules]
    for name, error in (_OVERHARVESTS if trial.goal.aim == HARVEST else ERRORS).items():
        scores = trial.score(rules, error)
        means = (scores[each].mean(axis=1).tolist() for each in ("event_rate", "trouble"))
        for stresses, rate, trouble in zip(found, *means, strict=True):
            stresses.append(Stress(name, rate, 1 - trouble / alone, trouble > 1.1 * alone + 0.005))
    return found
