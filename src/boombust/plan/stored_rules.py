"""Rules as plain data. The names here are part of the plan format, and never change."""

from typing import Any

import msgspec

from boombust import rules
from boombust.rules import Rule

TYPES: dict[str, type[Rule]] = {
    "limiter": rules.Limiter,
    "adaptive-limiter": rules.AdaptiveLimiter,
    "adaptive-harvest": rules.AdaptiveHarvest,
    "alert-zones": rules.AlertZones,
    "hot-region": rules.HotRegion,
    "partial-control": rules.PartialControl,
    "policy": rules.Policy,
    "target-oriented": rules.TargetOriented,
    "constant-feedback": rules.ConstantFeedback,
    "proportional-feedback": rules.ProportionalFeedback,
}


def store(rule: Rule) -> dict[str, Any]:
    name = next(name for name, kind in TYPES.items() if type(rule) is kind)
    return {"type": name} | msgspec.json.decode(msgspec.json.encode(rule, enc_hook=float))


def restore(stored: dict[str, Any]) -> Rule:
    return msgspec.convert(stored, TYPES[stored["type"]])
