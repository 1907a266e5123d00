"""Questions about runs and models: indices, exponents, bifurcations and transients.

Names load on first use, so that asking for one index compiles nothing.
"""

from importlib import import_module
from typing import Any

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
    "blocked_anova": "anova",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'boombust.analysis' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
