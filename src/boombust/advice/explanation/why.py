"""Why a rule works, from the fitted populations that respond to an action.

Each is left alone up to some census, and then either follows the rule or does not, in the same
weather. Where the rule acted at that census, the two futures show what the action changes.
"""

from collections.abc import Sequence
from dataclasses import replace

from boombust.advice.trial import Trial
from boombust.plan.forecast import Forecast
from boombust.plan.words import Reason
from boombust.rules import Rule

_RUNS, _AHEAD = 1024, 12


def why(rules: Sequence[Rule], forecasts: Sequence[Forecast], trial: Trial) -> list[Reason]:
    """Empty where a rule acts too seldom to tell."""
    fit = trial.fit.side(rival=False).thinned
    steps = _AHEAD + 2 * next(iter(fit.families.values())).lag
    brief = Trial(fit, trial.goal, trial.seed, draws=_RUNS, steps=steps, held_out=True)
    later = [replace(rule, start_step=brief.settling) for rule in rules]
    alone, *managed = brief.record([None, *later])
    return [
        trial.aim.why(rule, trial.fit, forecast, alone, followed)
        for rule, forecast, followed in zip(rules, forecasts, managed, strict=True)
    ]
