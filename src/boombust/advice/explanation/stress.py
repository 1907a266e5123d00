"""The stress test: how each rule fares when its actions go wrong."""

from collections.abc import Sequence

from boombust.advice.trial import Trial
from boombust.plan.forecast import Stress
from boombust.rules import Rule


def stress_test(rules: Sequence[Rule], trial: Trial) -> list[list[Stress]]:
    found: list[list[Stress]] = [[] for _ in rules]
    for name, error in trial.aim.stresses.items():
        scores = trial.score(rules, error)
        alone, *troubles = scores["trouble"].mean(axis=1).tolist()
        rates = scores["event_rate"][1:].mean(axis=1).tolist()
        for stresses, rate, trouble in zip(found, rates, troubles, strict=True):
            cut = 1 - trouble / max(alone, 1e-9)
            stresses.append(Stress(name, rate, cut, trouble > 1.1 * alone + 0.005))
    return found
