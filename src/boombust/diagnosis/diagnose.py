"""What kind of fluctuation a census shows: chaos, a cycle, a trend, or noise."""

import dataclasses
import math
from typing import TYPE_CHECKING, Literal

import msgspec
import numpy as np
from msgspec.structs import replace

from boombust.diagnosis.cycle import best_repeat, measure_period
from boombust.diagnosis.divergence import FEWEST_ROWS, measure_divergence
from boombust.diagnosis.embedding import Counts
from boombust.diagnosis.trend import measure_trend
from boombust.errors import InputError, check_choice, checked_whole
from boombust.presentation.display import as_html, as_text
from boombust.system.blas import one_blas_thread
from boombust.values.arrays import Floats
from boombust.values.estimate import Estimate

if TYPE_CHECKING:
    from boombust.census.census import Census

Verdict = Literal["chaotic", "not chaotic", "undecided"]

UNKNOWN_EXPONENT = Estimate(0.0, -5.0, 5.0)
LEAST_EXPONENT = 0.01  # chaos needs the whole interval above this
NEUTRAL_EXPONENT = 0.05  # a steady cycle, whose exponent may be 0, needs it below this
LEAST_SKILL = 0.5
ROWS_FOR_VERDICT = 20
FEWEST_SWINGS = 6  # crossings of the mean: chaos must come back, as well as diverge
MOST_COLUMNS = 6


class Diagnosis(msgspec.Struct, frozen=True, kw_only=True):
    """What `diagnose` found. Rates and periods are in census steps; None is "cannot be told"."""

    verdict: Verdict
    reason: str
    lyapunov: Estimate = UNKNOWN_EXPONENT  # from -5 to 5 when it was not measured
    dimension: int | None = None  # how many earlier censuses forecast the next
    lag: int | None = None  # the steps between them
    period: float | None = None
    trend: Estimate | None = None  # log growth of the counts
    trending: bool = False  # whether the trend dominates the census
    forecast_skill: float | None = None  # 0 is no better than the mean, and 1 is perfect
    watch: str = ""  # the column of the period, trend and skill
    columns: tuple[str, ...] = ()  # the columns of the exponent
    step: float = 1.0  # time between censuses, in `unit`
    unit: str = "step"

    def describe(self) -> list[tuple[str, str]]:
        """Each finding as a label and plain words, in the census's own time unit."""
        of = f" of {self.watch}" if len(self.columns) > 1 else ""
        cycle = f"about {self._duration(self.period)}" if self.period else "none found"
        return [
            ("Verdict", f"{self.verdict.capitalize()}. {self.reason}"),
            ("Lyapunov exponent", self._exponent_words()),
            (f"Cycle{of}", cycle),
            (f"Trend{of}", self._trend_words()),
            ("Forecast skill", self._skill_words()),
        ]

    def __repr__(self) -> str:
        return as_text(self.describe())

    def _repr_html_(self) -> str:
        return as_html(self.describe())

    def _duration(self, steps: float) -> str:
        amount = f"{float(f'{steps * self.step:.3g}'):g}"
        return f"{amount} {self.unit}{'' if amount == '1' else 's'}"

    def _per_step(self) -> str:
        return f"per {self.unit if self.step == 1 else self._duration(1)}"

    def _exponent_words(self) -> str:
        if self.dimension is None:
            return "not measured"
        best, low, high = msgspec.structs.astuple(self.lyapunov)
        words = f"{best:z.2f} {self._per_step()} (90%: {low:z.2f} to {high:z.2f})"
        if self.verdict == "chaotic":
            words += f"; a small difference doubles in about {self._duration(math.log(2) / best)}"
        return words

    def _trend_words(self) -> str:
        if self.trend is None:
            return "not measured"
        best, low, high = (
            f"{math.expm1(min(rate, 50)):+z.1%}" for rate in msgspec.structs.astuple(self.trend)
        )
        words = f"{best} {self._per_step()} (90%: {low} to {high})"
        if self.trending:
            return f"{words}, which dominates the census"
        return f"none clear: {words}" if self.trend.low <= 0 <= self.trend.high else words

    def _skill_words(self) -> str:
        if self.forecast_skill is None:
            return "not measured"
        words = f"{self.forecast_skill:.2f} (0 is no better than the mean, 1 is perfect)"
        if self.dimension is None or self.lag is None:
            return words
        source = "the last census"
        if self.dimension > 1:
            source = f"{self.dimension} censuses {self._duration(self.lag)} apart"
        of = f" of {', '.join(self.columns)}" if len(self.columns) > 1 else ""
        return f"{words}, from {source}{of}"


@one_blas_thread()
def diagnose(census: "Census", *, watch: str | None = None, seed: int = 0) -> Diagnosis:
    """Tell whether a census is chaotic, and measure its cycle, trend and predictability.

    Returns a `Diagnosis`. A census that is too short or never changes is "undecided".

    `watch` names the column whose period, trend and forecast skill are measured (by default, the
    first). The exponent uses the columns together. The same `seed` gives the same result.

    Smooth maps of no assumed form are fitted from earlier sizes to the next count, allowing for
    counting error, and their Jacobians are multiplied along the census. The verdict is "chaotic"
    only if the exponent's whole 90% interval is above 0.01, the map can forecast, and neither a
    trend nor a repeating cycle explains the counts.

    For local Jacobians in ecology, see Rogers, Johnson & Munch (2022), Nature Ecology & Evolution.
    """
    if not hasattr(census, "stretches"):
        kind = type(census).__name__
        raise InputError(f"diagnose needs a census, not a {kind}. Make one with read_census.")
    seed = checked_whole("seed", seed)
    watch = census.columns[0] if watch is None else watch
    check_choice("watch", watch, census.columns)
    column = census.columns.index(watch)
    for_trend, for_period, for_exponent = np.random.default_rng(seed).spawn(3)
    runs = [replicate.counts[:, column] for replicate in census.replicates]
    trend, trending = measure_trend(runs, for_trend)
    found = Diagnosis(
        verdict="undecided",
        reason="",
        period=measure_period(runs, for_period),
        trend=trend,
        trending=trending,
        watch=watch,
        step=float(census.step),
        unit=census.unit,
    )
    return _test_for_chaos(found, census, runs, for_exponent)


def diagnose_watched(census: "Census", watch: str, seed: int) -> Diagnosis:
    """`diagnose`, where `watch` may also be the "total" of linked patches."""
    if watch not in census.columns:
        totals = tuple(
            dataclasses.replace(
                each,
                counts=each.counts.sum(axis=1, keepdims=True),
                changes=each.changes.sum(axis=1, keepdims=True),
            )
            for each in census.replicates
        )
        census = dataclasses.replace(census, columns=(watch,), replicates=totals, patch="")
    return diagnose(census, watch=watch, seed=seed)


def _test_for_chaos(
    found: Diagnosis, census: "Census", runs: list[Floats], rng: np.random.Generator
) -> Diagnosis:
    column = census.columns.index(found.watch)
    pairs = _pairs(census, [column])
    if pairs < FEWEST_ROWS:
        return replace(found, reason=_too_few(pairs))
    if not _varies(census, [column]):
        return replace(found, reason="The counts do not vary, so there is nothing to measure.")
    columns = _state_columns(census, column)
    series = Counts.join(census.stretches(columns))
    found = replace(found, columns=tuple(census.columns[n] for n in columns))
    acted = bool((series.before != series.after).any())
    if not acted and (repeat := _exact_repeat(census, columns)):
        reason = f"The counts repeat exactly every {found._duration(repeat)}."
        stable = replace(UNKNOWN_EXPONENT, high=0.0)
        return replace(
            found, verdict="not chaotic", reason=reason, lyapunov=stable, forecast_skill=1.0
        )
    fit = measure_divergence(series, rng)
    found = replace(
        found,
        lyapunov=fit.lyapunov,
        dimension=fit.embedding.dimension,
        lag=fit.embedding.lag,
        forecast_skill=max(0.0, 1 - fit.unexplained),
    )
    _, missed = best_repeat([fit.embedding.scale(run[:, None])[:, 0] for run in runs])
    repeats = missed < min(fit.unexplained, 0.5) and not acted
    rows, high = series.rows(1), series.before[:, 0] > series.before[:, 0].mean()
    swings = int((high[rows] != high[rows - 1]).sum())
    verdict, reason = _judge(found, pairs=len(rows), swings=swings, repeats=repeats)
    return replace(found, verdict=verdict, reason=reason)


def _judge(found: Diagnosis, *, pairs: int, swings: int, repeats: bool) -> tuple[Verdict, str]:
    """The verdict and its reason. `repeats`: a fixed cycle forecasts better than the map does."""
    exponent, forecasts = found.lyapunov, (found.forecast_skill or 0) >= LEAST_SKILL
    if found.trending:
        return "undecided", "A sustained trend dominates the counts, and hides any other dynamics."
    if pairs < ROWS_FOR_VERDICT:
        return "undecided", _too_few(pairs)
    if exponent.low > LEAST_EXPONENT:
        if swings < FEWEST_SWINGS:
            return "undecided", "Small differences seem to grow, but over too few rises and falls."
        if repeats:
            return "undecided", "Small differences seem to grow, yet a fixed cycle fits better."
        if not forecasts:
            return "undecided", "Small differences seem to grow, but the forecasts are too poor."
        return "chaotic", "The next count can be forecast, yet small differences in size grow."
    if exponent.high < 0:
        if not forecasts:
            return "not chaotic", "The counts vary mostly by chance, with no sign of divergence."
        return "not chaotic", "Small differences in size die away."
    if repeats and exponent.estimate < 0:
        return "not chaotic", "The counts follow a fixed cycle."
    # A slow cycle has many steps in which a small exponent can add up.
    if found.period and exponent.high < min(NEUTRAL_EXPONENT, 0.5 / found.period):
        return "not chaotic", "The counts cycle, and small differences grow little if at all."
    return "undecided", "The census cannot tell whether small differences grow or die away."


def _exact_repeat(census: "Census", columns: list[int]) -> int | None:
    """The steps after which every column repeats. Such counts say nothing about slopes."""
    periods = []
    for column in columns:
        unit = np.nanmax(census.counts[:, column])
        period, missed = best_repeat([each.counts[:, column] / unit for each in census.replicates])
        if period is None or missed > 1e-6:
            return None
        periods.append(period)
    return math.lcm(*periods)


def _too_few(pairs: int) -> str:
    return (
        f"Too few counts: a verdict needs {ROWS_FOR_VERDICT} that follow another count, "
        f"and this census has {pairs}."
    )


def _state_columns(census: "Census", watched: int) -> list[int]:
    """The watched column, then others that vary and whose gaps cost few of its counts."""
    columns, pairs = [watched], _pairs(census, [watched])
    needed = max(min(pairs, ROWS_FOR_VERDICT), 0.7 * pairs)
    for other in range(len(census.columns)):
        wider = [*columns, other]
        room = other != watched and len(wider) <= MOST_COLUMNS
        if room and _pairs(census, wider) >= needed and _varies(census, wider):
            columns = wider
    return columns


def _pairs(census: "Census", columns: list[int]) -> int:
    return sum(len(counts) - 1 for counts, _ in census.stretches(columns))


def _varies(census: "Census", columns: list[int]) -> bool:
    """Whether each column varies among the counts that follow another."""
    counts = np.concatenate([counts[1:] for counts, _ in census.stretches(columns)])
    return bool((np.ptp(counts, axis=0) > 1e-9 * counts.max(axis=0)).all())
