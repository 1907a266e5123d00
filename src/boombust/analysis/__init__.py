"""Questions about runs and models: indices, exponents, bifurcations and transients.

Names load on first use, so that asking for one index compiles nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Editors and type checkers read these. The same names are listed below, to load on first use.
if TYPE_CHECKING:
    from boombust.analysis.anova import blocked_anova as blocked_anova
    from boombust.analysis.bifurcations import bifurcation as bifurcation
    from boombust.analysis.cycles import turning_points as turning_points
    from boombust.analysis.lyapunov import local_exponents as local_exponents
    from boombust.analysis.lyapunov import lyapunov_exponent as lyapunov_exponent
    from boombust.analysis.periods import period as period
    from boombust.analysis.stability import effort as effort
    from boombust.analysis.stability import event_rate as event_rate
    from boombust.analysis.stability import extinction_frequency as extinction_frequency
    from boombust.analysis.stability import fluctuation_index as fluctuation_index
    from boombust.analysis.stability import indices as indices
    from boombust.analysis.stability import synchrony as synchrony

_HOMES = {
    "indices": "stability",
    "fluctuation_index": "stability",
    "extinction_frequency": "stability",
    "event_rate": "stability",
    "effort": "stability",
    "synchrony": "stability",
    "period": "periods",
    "bifurcation": "bifurcations",
    "lyapunov_exponent": "lyapunov",
    "local_exponents": "lyapunov",
    "turning_points": "cycles",
    "blocked_anova": "anova",
}
__all__ = list(_HOMES)


def _load(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'boombust.analysis' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)


if not TYPE_CHECKING:  # so that a type checker reports a misspelt name
    __getattr__ = _load
