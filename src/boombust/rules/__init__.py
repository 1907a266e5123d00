"""Interventions. Each file holds one rule, or a few that differ only in a detail."""

from boombust.rules.action_threshold import ActionThreshold
from boombust.rules.adaptive import AdaptiveHarvest, AdaptiveLimiter
from boombust.rules.alert_zones import AlertZones, Zone
from boombust.rules.base import Rule
from boombust.rules.box import Box
from boombust.rules.custom import Custom
from boombust.rules.feedback import ConstantFeedback, ProportionalFeedback, TargetOriented
from boombust.rules.hot_region import HotRegion
from boombust.rules.limiter import Limiter
from boombust.rules.partial_control import PartialControl
from boombust.rules.policy import Line, Policy
from boombust.rules.together import Together
from boombust.rules.when import When
from boombust.values.covariates import Varying

__all__ = [
    "ActionThreshold",
    "AdaptiveHarvest",
    "AdaptiveLimiter",
    "AlertZones",
    "Box",
    "ConstantFeedback",
    "Custom",
    "HotRegion",
    "Limiter",
    "Line",
    "PartialControl",
    "Policy",
    "ProportionalFeedback",
    "Rule",
    "TargetOriented",
    "Together",
    "Varying",
    "When",
    "Zone",
]
