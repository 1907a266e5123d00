"""What the manager does now, as the rule that best fits the latest recorded actions.

For each column and each way of moving, the animals moved are regressed on the count: as a fixed
number, a fixed share, or a share of the gap to a level. The one of least AIC is kept.
"""

import math
from dataclasses import replace

import numpy as np

from boombust.advice.candidates.conditional import in_seasons
from boombust.inference.fit import Fit
from boombust.inference.observations import Observations
from boombust.rules import (
    ActionThreshold,
    ConstantFeedback,
    Limiter,
    ProportionalFeedback,
    Rule,
    Together,
    When,
)
from boombust.rules.limits import as_counted
from boombust.values.arrays import Bools, Floats, Ints

PRACTICE = "today's practice"
_LATEST = 12  # censuses; or two years, if that is more
_FEWEST, _CHANGED = 5, 1.5  # censuses, and the factor by which they show a change of practice


def practice(fit: Fit) -> Rule | None:
    """None where nothing has been moved of late."""
    observed, known = fit.observations, fit.observations.known
    times = np.unique(fit.drivers.census.times[observed.rows], return_inverse=True)[1]
    latest = times > times.max() - max(_LATEST, 2 * fit.drivers.period)
    if not (acted := latest & observed.changes.any(axis=1)).any():
        return None
    if not observed.changes[~latest].any():  # it began then, as a pilot does
        latest &= times >= times[acted].min()
    latest = _since_it_changed(observed, times, latest, fit.drivers.period)
    if not observed.changes[latest].any():
        return None
    members = []
    for stage, counts in enumerate(observed.counts.T):
        rows = latest & ~np.isnan(counts)
        changes = as_counted(
            observed.changes[rows, stage], observed.per_animal, known.release_survival or 1
        )
        for sign in (1, -1):
            if (moved := (sign * changes).clip(0)).any():
                when, inside = _open_season(fit, rows, moved > 0)
                if known.treatment:
                    rule = _threshold(counts[rows][inside], moved[inside] > 0, known.treatment)
                else:
                    rule = _best_fitting(counts[rows][inside], moved[inside], sign)
                own = stage if len(observed.names) > 1 else None
                members.append(replace(rule, stage=own, when=when))
    if not members:
        return None
    whole = members[0] if len(members) == 1 else Together(tuple(members))
    return replace(
        whole, whole_numbers=observed.whole_numbers, linked=observed.linked, **observed.conversion
    )


def _since_it_changed(observed: Observations, times: Ints, latest: Bools, period: int) -> Bools:
    """The last few censuses, if they all moved a smaller share than usual, or all a larger.

    A share that merely follows the count is no change, so the counts must not explain it.
    """
    sizes, moved = observed.filled.sum(axis=1), np.abs(observed.changes).sum(axis=1)
    recent = latest & (times > times.max() - max(_FEWEST, period))
    earlier = latest & ~recent
    if (moved[earlier] > 0).sum() < _FEWEST or observed.known.treatment:
        return latest
    rule = _best_fitting(sizes[earlier], moved[earlier] * observed.per_animal, -1)
    expected = -rule.changes(("count",), sizes[None, recent], sizes[None, recent])[0]
    real = moved[recent] * observed.per_animal
    only_removes = not (observed.changes[latest] > 0).any()
    fell = (real <= expected).all() and _CHANGED * real.sum() < expected.sum()
    rose = (real >= expected).all() and real.sum() > _CHANGED * expected.sum()
    return recent if only_removes and (fell or rose) else latest


def _threshold(counts: Floats, treated: Bools, share: float) -> Rule:
    """That which calls for as many treatments as were made."""
    level = np.quantile(counts, 1 - treated.mean()) * (not treated.all())
    return ActionThreshold(float(f"{level:.2g}"), share)


def _open_season(fit: Fit, rows: Bools, acted: Bools) -> tuple[tuple[When, ...], Bools]:
    """The part of the year that holds every move, if it is at most half; and its rows."""
    calendar, period = fit.drivers.census.calendar, fit.drivers.period
    seasons = fit.drivers.seasons[fit.observations.rows[rows]]
    length, first = min((int(((seasons[acted] - s) % period).max()) + 1, s) for s in seasons[acted])
    inside = (seasons - first) % period < length
    # A single year's moves may have fallen together by chance.
    if calendar is None or 2 * length > period or np.ptp(np.flatnonzero(acted)) < length:
        return (), np.ones_like(acted)
    return (in_seasons(calendar, int(first), int(first + length - 1) % period),), inside


def _best_fitting(counts: Floats, moved: Floats, sign: int) -> Rule:
    def slope(gaps: Floats) -> float:
        """It keeps the total that was really moved, where a share of at most 1 can."""
        return min(float(moved.sum() / max(gaps.sum(), 1e-300)), 1.0)

    def cost(fitted: Floats, numbers: int) -> float:
        squares = np.sum((moved - fitted) ** 2) + 1e-6 * (moved @ moved)
        return len(moved) * math.log(squares) + 2 * numbers

    usual, rate = float(f"{moved.mean():.3g}"), min(float(f"{slope(counts):.2g}"), 0.99)
    found: list[tuple[float, Rule]] = [
        (cost(rate * counts, 1), ProportionalFeedback(sign * rate)),
        (cost(usual + 0 * counts, 1), ConstantFeedback(sign * usual)),
    ]
    levels = [
        *np.quantile(counts, np.linspace(0, 1, 21)),
        *(counts + sign * moved)[moved > 0][-20:],
    ]
    if len(np.unique(counts[moved > 0])) > 2:  # where the line through the moves meets zero
        rise, start = np.polyfit(counts[moved > 0], moved[moved > 0], 1)
        levels += [-start / rise] if rise else []
    for level in sorted({float(f"{each:.3g}") for each in levels if each > 0}):
        gaps = (sign * (level - counts)).clip(0)
        share = float(f"{slope(gaps):.2g}")
        low, high = (level, None) if sign > 0 else (None, level)
        found.append((cost(share * gaps, 3), Limiter(low, high, share)))
    return min(found, key=lambda pair: pair[0])[1]
