"""Rules that a pilot might follow. Each keeps to the goal's limits and the census's sizes."""

from dataclasses import replace

import numpy as np

from boombust.advice.candidates.search_space import SearchSpace
from boombust.inference.fit import Fit
from boombust.plan.goal import Goal
from boombust.rules import Limiter, Line, Policy, Rule


def designs(fit: Fit, goal: Goal, prospect: Rule) -> list[Rule]:
    """The `prospect` itself, and stronger or plainer pushes on the column that it acts on."""
    names = fit.observations.names
    stage = max(prospect.stages_managed(names), key=lambda s: fit.observations.typical[s])
    space = SearchSpace(fit, goal, stage, 0)
    lowest, low, middle, high, highest = map(
        space.target, np.quantile(space.counts, [0.1, 0.3, 0.5, 0.7, 0.9]).tolist()
    )
    found: list[Rule] = []
    if "remove" in goal.allow:
        found += [Limiter(high=middle), Limiter(high=low), Limiter(high=lowest, share=0.5)]
    if "add" in goal.allow:
        found += [Limiter(low=high), Limiter(low=highest)]
    if len(goal.allow) == 2:
        # Held at one size, a population that answers stays there. Swapped over, it seesaws.
        seesaw = Policy((Line(None, middle, high), Line(middle, None, low)))
        found = [Limiter(middle, middle), seesaw, found[1], *found[3:]]
    elif "remove" in goal.allow:
        found.append(Limiter(high=lowest))
    if fit.drivers.seasonal and "remove" in goal.allow:  # a share suits every season's numbers
        found.append(Limiter(high=lowest, share=0.25))
    ready = [replace(rule, **space.options) for rule in found]
    return list(dict.fromkeys(_within_the_count(rule) for rule in [*ready, prospect]))


def _within_the_count(rule: Rule) -> Rule:
    """Where counts miss animals, a deep cull would exceed its count, and look like a slip."""
    if isinstance(rule, Limiter) and rule.high is not None:
        return replace(rule, share=min(rule.share, rule.detection))
    return rule
