"""What kind of fluctuation a census shows: chaos, a cycle, a trend, or noise."""

from html import escape
from typing import TYPE_CHECKING, Literal

import msgspec
import numpy as np

from boombust.errors import check_choice, check_whole
from boombust.estimate import Estimate
from boombust.inference.cycle import measure_period
from boombust.inference.divergence import measure_divergence
from boombust.inference.embedding import Series
from boombust.inference.trend import measure_trend

if TYPE_CHECKING:
    from boombust.census.census import Census

Verdict = Literal["chaotic", "not chaotic", "undecided"]
UNKNOWN_EXPONENT = Estimate(0.0, -5.0, 5.0)


class Diagnosis(msgspec.Struct, frozen=True, kw_only=True):
    """What `diagnose` found. Rates and periods are in census steps; None is "cannot be told"."""

    verdict: Verdict
    reason: str
    lyapunov: Estimate = UNKNOWN_EXPONENT
    dimension: int | None = None
    lag: int | None = None
    period: float | None = None
    trend: Estimate | None = None
    trending: bool = False
    forecast_skill: float | None = None
    watch: str = ""
    step: float = 1.0
    unit: str = "step"

    def describe(self) -> list[tuple[str, str]]:
        """Each finding as a label and plain words, in the census's own time unit."""
        cycle = f"{self.period * self.step:.3g} {self.unit}s" if self.period else "none found"
        return [
            ("Verdict", f"{self.verdict}. {self.reason}"),
            ("Lyapunov exponent", f"{self.lyapunov} per step"),
            ("Cycle", cycle),
        ]

    def __repr__(self) -> str:
        return "\n".join(f"{label + ':':<19}{words}" for label, words in self.describe())

    def _repr_html_(self) -> str:
        rows = (f"<tr><th>{a}</th><td>{escape(b)}</td></tr>" for a, b in self.describe())
        return f"<table>{''.join(rows)}</table>"


def diagnose(census: "Census", *, watch: str | None = None, seed: int = 0) -> Diagnosis:
    """Tell whether a census is chaotic, and measure its cycle, trend and predictability."""
    check_whole("seed", seed)
    watch = census.columns[0] if watch is None else watch
    check_choice("watch", watch, census.columns)
    column, rng = census.columns.index(watch), np.random.default_rng(seed)
    runs = [replicate.counts[:, column] for replicate in census.replicates]
    trend, trending = measure_trend(runs, rng)
    found = Diagnosis(
        verdict="undecided",
        reason="The census has too few counts that vary.",
        period=measure_period(runs, rng),
        trend=trend,
        trending=trending,
        watch=watch,
        step=float(census.step),
        unit=census.unit,
    )
    stretches = census.stretches()
    if sum(len(counts) - 1 for counts, _ in stretches) < 15:
        return found
    series = Series.join(stretches)
    if not np.ptp(series.before, axis=0).all():
        return found
    fit = measure_divergence(series, column, rng)
    verdict, reason = "undecided", "The exponent's interval includes zero."
    if fit.lyapunov.low > 0.01:
        verdict, reason = "chaotic", "Small differences in size grow from step to step."
    elif fit.lyapunov.high < 0:
        verdict, reason = "not chaotic", "Small differences in size die away."
    return msgspec.structs.replace(
        found,
        verdict=verdict,
        reason=reason,
        lyapunov=fit.lyapunov,
        dimension=fit.dimension,
        lag=fit.lag,
        forecast_skill=fit.skill,
    )
