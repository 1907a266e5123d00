"""Keep boom-and-bust populations from crashing or breaking out, with small interventions.

Public names load on first use, so that importing the package compiles nothing and costs nothing.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "BoombustWarning": "errors",
    "InputError": "errors",
    "Census": "census.census",
    "Estimate": "estimate",
    "Run": "engine.simulate",
    "simulate": "engine.simulate",
    "compare": "engine.compare",
    "sweep": "engine.sweep",
    "read_census": "census.read",
    "read_each": "census.read",
    "advise": "advice.advise",
    "advise_each": "advice.batch.advise_each",
    "Plan": "plan.plan",
    "load_plan": "plan.file",
    "example": "examples",
    "fit": "inference.fit",
    "Fit": "inference.fit",
    "least_squares": "inference.least_squares",
    "diagnose": "diagnosis.diagnose",
    "alert_zones": "design.alert_zones",
    "hot_region": "design.hot_region",
    "safe_set": "design.safe_set",
    "safe_set_from_census": "design.census_safe_set",
    "NoSafeSet": "design.bounds",
    "target_set": "design.target_set",
    "simulate_flow": "engine.flow_loop",
    "transient_lifetimes": "analysis.transients",
    "boundary_crisis": "analysis.transients",
}
_MODULES = ("analysis", "plot", "models", "noise", "rules")
__all__ = [*_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'boombust' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
