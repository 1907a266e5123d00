"""Keep boom-and-bust populations from crashing or breaking out, with small interventions.

From counts to a rule:

    import boombust as bb

    census = bb.example("lynx")  # or bb.read_census("counts.csv")
    plan = bb.advise(census, crash_below=200)
    plan.action(1500)  # animals to add (+) or remove (-) after a count of 1,500
    plan.write_report("report.html")

From a model and a rule to a table:

    model = bb.models.Ricker(r=3, K=100)
    bb.compare(model, [None, bb.rules.AdaptiveLimiter(0.4)], start=50, crash_below=10)

Where to look next, with help(bb.NAME):

    Read counts        read_census, read_each, example, Census
    Understand them    diagnose, fit, Fit, Family, least_squares, Estimate
    Get advice         advise, advise_each, Plan, load_plan
    Run a model        simulate, compare, sweep, simulate_flow, Run
    Its parts          models, noise, rules
    Learn a rule       alert_zones, hot_region, safe_set, safe_set_from_census, target_set
    Study the result   analysis, plot, transient_lifetimes, boundary_crisis
    Errors, warnings   InputError, NoEvents, NoSafeSet, BoombustWarning

Names load on first use, so that importing the package compiles nothing and costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Editors and type checkers read these. The same names are listed below, to load on first use.
if TYPE_CHECKING:
    from boombust import analysis as analysis
    from boombust import models as models
    from boombust import noise as noise
    from boombust import plot as plot
    from boombust import rules as rules
    from boombust.advice.advise import advise as advise
    from boombust.advice.batch.advise_each import advise_each as advise_each
    from boombust.analysis.transients import boundary_crisis as boundary_crisis
    from boombust.analysis.transients import transient_lifetimes as transient_lifetimes
    from boombust.census.census import Census as Census
    from boombust.census.read import read_census as read_census
    from boombust.census.read import read_each as read_each
    from boombust.design.alert_zones import NoEvents as NoEvents
    from boombust.design.alert_zones import alert_zones as alert_zones
    from boombust.design.bounds import NoSafeSet as NoSafeSet
    from boombust.design.census_safe_set import safe_set_from_census as safe_set_from_census
    from boombust.design.hot_region import hot_region as hot_region
    from boombust.design.safe_set import safe_set as safe_set
    from boombust.design.target_set import target_set as target_set
    from boombust.diagnosis.diagnose import diagnose as diagnose
    from boombust.engine.compare import compare as compare
    from boombust.engine.flow_loop import simulate_flow as simulate_flow
    from boombust.engine.simulate import Run as Run
    from boombust.engine.simulate import simulate as simulate
    from boombust.engine.sweep import sweep as sweep
    from boombust.errors import BoombustWarning as BoombustWarning
    from boombust.errors import InputError as InputError
    from boombust.examples import example as example
    from boombust.inference.family import Family as Family
    from boombust.inference.fit import Fit as Fit
    from boombust.inference.fit import fit as fit
    from boombust.inference.least_squares import least_squares as least_squares
    from boombust.storage.file import load_plan as load_plan
    from boombust.storage.plan import Plan as Plan
    from boombust.values.estimate import Estimate as Estimate

__version__: str

_HOMES = {
    "BoombustWarning": "errors",
    "InputError": "errors",
    "Census": "census.census",
    "Estimate": "values.estimate",
    "Run": "engine.simulate",
    "simulate": "engine.simulate",
    "compare": "engine.compare",
    "sweep": "engine.sweep",
    "read_census": "census.read",
    "read_each": "census.read",
    "advise": "advice.advise",
    "advise_each": "advice.batch.advise_each",
    "Plan": "storage.plan",
    "load_plan": "storage.file",
    "example": "examples",
    "fit": "inference.fit",
    "Fit": "inference.fit",
    "Family": "inference.family",
    "least_squares": "inference.least_squares",
    "diagnose": "diagnosis.diagnose",
    "alert_zones": "design.alert_zones",
    "NoEvents": "design.alert_zones",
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


def _load(name: str) -> Any:
    if name == "__version__":
        return import_module(f"{__name__}.version").__version__
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'boombust' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)


if not TYPE_CHECKING:  # so that a type checker reports a misspelt name
    __getattr__ = _load
