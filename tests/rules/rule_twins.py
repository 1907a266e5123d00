"""Each rule's decision in plain Python, for one census, and examples of each rule."""

import inspect
from math import exp, inf, isnan
from typing import NamedTuple

from boombust import rules
from boombust.rules import Box, Line, Zone


class Seen(NamedTuple):
    stages: tuple
    counts: list
    previous: list
    stage: int
    step: int
    draw: float

    @property
    def count(self):
        return self.counts[self.stage]

    @property
    def last(self):
        return self.previous[self.stage]


def index(choice, names):
    return choice if isinstance(choice, int) else names.index(choice)


def within(x, low, high):
    return (-inf if low is None else low) <= x <= (inf if high is None else high)


def holds(box, counts):
    return all(map(within, counts, box.low, box.high))


def limiter(rule, seen):
    jitter = max(1 + rule.threshold_noise * seen.draw, 0)
    if rule.low is not None and seen.count < rule.low * jitter:
        return rule.share * (rule.low * jitter - seen.count)
    if rule.high is not None and seen.count > rule.high * jitter:
        return rule.share * (rule.high * jitter - seen.count)
    return 0


def adaptive_limiter(rule, seen):
    floor = (rule.c + rule.c_noise * seen.draw) * seen.last
    return 0 if isnan(floor) else max(floor - seen.count, 0)


def adaptive_harvest(rule, seen):
    return 0 if isnan(seen.last) else min(seen.last / rule.h - seen.count, 0)


def alert_zones(rule, seen):
    delayed = rule.response in ("exponential", "density-dependent")
    zones = [zone for zone in rule.zones if holds(zone, seen.previous if delayed else seen.counts)]
    if not zones:
        return 0
    adds = zones[0].action == "add"
    if rule.response == "edge":
        return (zones[0].high if adds else zones[0].low)[seen.stage] - seen.count
    size = rule.size * rule.schedule[seen.step % len(rule.schedule)] + rule.size_noise * seen.draw
    size = max(size, 0) * (1 if adds else -1)
    if delayed:
        return seen.count * (exp(size if rule.response == "exponential" else size * seen.last) - 1)
    return size if rule.response == "constant" else size * seen.count


def partial_control(rule, seen):
    moves = [min(max(seen.count, low), high) - seen.count for low, high in rule.intervals]
    allowed = [
        move for move in moves if not move or ("add" if move > 0 else "remove") in rule.allow
    ]
    return min(allowed, key=abs, default=0)


def policy(rule, seen):
    if rule.context is None:
        context = seen.last
    elif rule.context == "total" and "total" not in seen.stages:
        context = sum(seen.counts)
    else:
        context = seen.counts[index(rule.context, seen.stages)]
    for line in rule.lines:
        asks = line.context_low or line.context_high is not None
        in_context = not asks or within(context, line.context_low, line.context_high)
        if in_context and within(seen.count, line.low, line.high):
            return line.target - seen.count
    return 0


def custom(rule, seen):
    known = dict(zip(seen.stages, seen.counts, strict=True))
    known |= {"previous": seen.last, "step": seen.step, **rule.values}
    names = inspect.signature(rule.function).parameters
    return rule.function(**{name: known.get(name, seen.count) for name in names})


TWINS = {
    rules.Limiter: limiter,
    rules.AdaptiveLimiter: adaptive_limiter,
    rules.AdaptiveHarvest: adaptive_harvest,
    rules.AlertZones: alert_zones,
    rules.ConstantFeedback: lambda rule, seen: rule.change,
    rules.ProportionalFeedback: lambda rule, seen: rule.share * seen.count,
    rules.ActionThreshold: lambda rule, seen: -rule.share * seen.count * (seen.count > rule.above),
    rules.TargetOriented: lambda rule, seen: rule.c * (rule.target - seen.count),
    rules.HotRegion: lambda rule, seen: rule.change * (holds(rule.box, seen.counts) == rule.inside),
    rules.PartialControl: partial_control,
    rules.Policy: policy,
    rules.Custom: custom,
}


def is_due(when, step, covariates):
    value = step if when.name == "step" else covariates[when.name]
    if when.period is None:
        return within(value, when.low, when.high)
    value %= when.period
    if None not in (when.low, when.high) and when.low > when.high:
        return not when.high < value < when.low
    return within(value, when.low, when.high)


def decide(rule, seen):
    return TWINS[type(rule)](rule, seen)


def cull_after_a_rise(x, previous, step, share=0.3):
    return -share * (x - previous) if x > previous and step % 3 else 0.0


ZONES = (Zone(1.5, 2.0), Zone(0.125, 0.5, "add"), Zone(0.25, 1.75))
INTERVALS = ((0.25, 0.5), (0.75, 0.75), (1.25, 1.5))
# For a single stage, with sizes near 1.
EXAMPLES = [
    rules.Limiter(high=1.5),
    rules.Limiter(low=0.5),
    rules.Limiter(0.5, 1.5, share=0.6, threshold_noise=0.4),
    rules.Limiter(low=0.5, threshold_noise=0.8),
    rules.AdaptiveLimiter(0.6),
    rules.AdaptiveLimiter(0.6, previous="before", c_noise=0.2),
    rules.AdaptiveHarvest(0.7),
    rules.ConstantFeedback(0.2),
    rules.ConstantFeedback(-0.3),
    rules.ProportionalFeedback(-0.2),
    rules.TargetOriented(0.9, 0.4),
    rules.ActionThreshold(1.1, 0.7),
    rules.HotRegion(Box(0.5, 1.5), 0.2),
    rules.HotRegion(Box(None, 1.0), -0.2, inside=False),
    rules.AlertZones(ZONES, 0.1),
    rules.AlertZones(ZONES, 0.1, schedule=(1, 0, 2.5), size_noise=0.05),
    rules.AlertZones(ZONES, 0.2, "proportional"),
    rules.AlertZones(ZONES, response="edge"),
    rules.AlertZones(ZONES, 0.3, "exponential"),
    rules.AlertZones(ZONES, 0.3, "density-dependent"),
    rules.PartialControl(INTERVALS),
    rules.PartialControl(INTERVALS, allow="add"),
    rules.PartialControl(INTERVALS, allow="remove"),
    rules.Policy((Line(1.5, None, 1.2), Line(None, 0.5, 0.6), Line(0.25, 2.0, 0.9))),
    rules.Policy((Line(1.0, None, 0.8, None, 0.75), Line(None, 0.5, 0.7, 1.0), Line(2, 3, 1.9))),
    rules.Custom(cull_after_a_rise),
]


def protect_larvae(A, L, share=0.5):
    return -share * A if L < 60 else 1.0


# For the stages L, P and A, with sizes up to a few hundred.
STAGE_ZONES = (Zone((100, None, 2), (None, 80, 60), "add"), Zone((None, 20, 5), (150, None, None)))
STAGE_EXAMPLES = [
    rules.Limiter(10, 120),
    rules.Limiter(high=50, stage="P", threshold_noise=0.2),
    rules.AdaptiveLimiter(0.4, c_noise=0.1),
    rules.AdaptiveHarvest(0.5, stage=0),
    rules.TargetOriented(30, 0.3, stage="A"),
    rules.HotRegion(Box((None, None, None), (150, None, 30)), 3, stage="A"),
    rules.HotRegion(Box((20, 10, None), (150, 90, 30)), 3, inside=False, stage="A"),
    rules.AlertZones(STAGE_ZONES, 4, stage="A"),
    rules.AlertZones(STAGE_ZONES, response="edge", stage="A"),
    rules.AlertZones(STAGE_ZONES, 0.2, "exponential", stage="L"),
    rules.PartialControl(((10, 20), (60, 90)), stage="P"),
    rules.Policy((Line(None, 20, 25, 50, None), Line(60, None, 50)), context="L", stage="A"),
    rules.Policy((Line(None, 40, 45, 250), Line(60, None, 50, None, 300)), "total", stage="A"),
    rules.Custom(protect_larvae, stage="A"),
]
