"""The schedule that visits keep to, and the slot that each visit belongs in.

A schedule has one step, or repeats a few unequal ones each week or year. Measured in its steps,
visit i is at u_i and gets the slot s_i. It is late by e_i, and the schedule itself may slip by
w_i = (u_i - u_i-1) - k - (e_i - e_i-1) over the k = s_i - s_i-1 steps since the last. The slots
minimise, by Viterbi's method,

    sum of (e / JITTER)^2 + (w / SLIP)^2 / k + GAP if k > 1 + MERGE if k = 0

so after a winter's break the visits may start again on any day.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from boombust.values.arrays import Floats

Rows = NDArray[np.intp]
_JITTER, _SLIP = 0.25, 0.1  # in steps
_GAP, _MERGE = 3.0, 14.0  # so a visit moves most of a step to a free slot, rather than share one
_CLOSE = 1 / 3 + 1e-9  # intervals that are all this near a whole number of steps leave no doubt
_BREAK = 4  # steps, after which the visits may keep to another day
_SAMPLE = 1000  # visits, by which schedules are compared
_HALF_A_YEAR = {"year": 0.5, "month": 6, "week": 26, "day": 182}
_PERIODS = {"day": 7.0, "month": 12.0, "year": 1.0}
_ROUND = {"day": (7.0, 14.0), "month": (1.0,)}  # tried even where the visits are far from them
_A_MONDAY = 4  # days since 1970


@dataclass(frozen=True)
class Schedule:
    positions: Floats  # of every row, in `unit`
    unit: str
    step: float  # the mean one
    stops: tuple[float, ...] = ()  # where the steps are unequal: the visits of one week or year

    def in_steps(self, rows: Rows) -> Floats:
        if not self.stops:
            return self.positions[rows] / self.step
        rounds, within = np.divmod(self.positions[rows] - self.stops[0], _PERIODS[self.unit])
        return np.asarray(rounds * len(self.stops) + np.interp(within, *self._knots))

    def between(self, rows: Rows, slots: Rows, wanted: Rows) -> Floats:
        """The positions of unvisited slots, on a schedule of unequal steps."""
        steps = np.rint(np.interp(wanted, slots, self.in_steps(rows))).astype(int)
        rounds, stop = np.divmod(steps, len(self.stops))
        return np.asarray(rounds * _PERIODS[self.unit] + np.array(self.stops)[stop])

    @property
    def _knots(self) -> tuple[Floats, Floats]:
        ends = np.append(np.subtract(self.stops, self.stops[0]), _PERIODS[self.unit])
        return ends, np.arange(len(ends), dtype=float)

    def slots(self, rows: Rows) -> Floats:
        """Of rows that are in order of time, from 0."""
        visits, back = np.unique(self.in_steps(rows), return_inverse=True)
        intervals = np.diff(visits)
        steps = np.rint(intervals)
        if (np.abs(intervals - steps) > _CLOSE).any() or not steps.all():
            # A count in June says little of the next winter, however free that slot is.
            reach = 0.3 if self.step >= _HALF_A_YEAR.get(self.unit, np.inf) else 0.9
            steps = _viterbi(intervals, np.linspace(-reach, reach, 37))
        return np.append(0.0, np.cumsum(steps))[back]

    def intervals(self, groups: Sequence[Rows], slots: Sequence[Floats]) -> tuple[Floats, Floats]:
        """Between one visit and the next: as they were, and in whole steps."""
        real = np.concatenate([np.diff(self.in_steps(rows)) for rows in groups])
        return real[real > 0], np.concatenate([np.diff(each) for each in slots])[real > 0]

    def moved(self, rows: Rows, slots: Floats) -> float:
        """The furthest that a visit is from its slot, in `unit`, as its neighbours place that."""
        late = self.in_steps(rows) - slots
        if np.ptp(late) < 1e-3:
            return 0.0
        from scipy.ndimage import median_filter  # slow to import

        runs = np.split(late, np.flatnonzero(np.diff(slots) > _BREAK) + 1)
        most = max(np.abs(run - median_filter(run, 15, mode="mirror")).max() for run in runs)
        return float(most * self.step)


def _viterbi(intervals: Floats, lateness: Floats) -> Floats:
    """The whole number of steps in each interval."""
    shift, own = lateness - lateness[:, None], (lateness / _JITTER) ** 2  # [from, to]
    best, came_from = own, np.empty((len(intervals), len(lateness)), dtype=np.int8)
    for at, interval in enumerate(intervals):
        steps = np.rint(interval - shift).clip(0)
        costs = ((interval - shift - steps) / _SLIP) ** 2 / steps.clip(1) + best[:, None]
        costs += _GAP * (steps > 1) + _MERGE * (steps == 0)
        came_from[at], best = costs.argmin(axis=0), costs.min(axis=0) + own
    path = [int(best.argmin())]
    for earlier in came_from[::-1]:
        path.append(int(earlier[path[-1]]))
    return np.asarray(np.rint(intervals - np.diff(lateness[path[::-1]])).clip(0))


def find_schedule(clocks: dict[str, Floats], groups: Sequence[Rows], dated: bool) -> Schedule:
    """The one that the visits fit best. `clocks` has their times in each unit that suits them."""
    lengths = np.cumsum([len(rows) for rows in groups])
    sample = [rows[:_SAMPLE] for rows in groups[: int(np.searchsorted(lengths, _SAMPLE)) + 1]]
    found = [each for unit, x in clocks.items() for each in _unequal(x, unit, groups, dated)]
    exact = next(filter(None, (exactly(x, unit, groups) for unit, x in clocks.items())), None)
    if exact and not (dated and exact.unit == "day" and exact.step >= 360):
        found.insert(0, exact)
    else:
        found += [each for unit, x in clocks.items() for each in _even(x, unit, groups)]
    if monthly := any(each.unit == "month" and not each.stops for each in found):
        found = [each for each in found if each.unit == "month" or not each.step % 7]
    if len(found) < 2:
        unit, positions = list(clocks.items())[-1]
        return found[0] if found else Schedule(positions, unit, 1.0)

    def misfit(schedule: Schedule) -> float:
        real, steps = schedule.intervals(sample, [schedule.slots(rows) for rows in sample])
        # A calendar's months are the likelier aim, so weeks must fit twice as closely.
        off = (real - steps) / _JITTER * (2 if monthly and schedule.unit == "day" else 1)
        costs = off**2 / steps.clip(1) + _MERGE * (steps == 0)
        costs[:1] += (off.sum() / 2) ** 2 * (schedule.unit == "month")  # and months do not drift
        odd = schedule.step != _simplest(schedule.step, schedule.unit, 0.1)
        chosen = len(schedule.stops) or 4 * odd  # numbers that were fitted must earn their place
        return float(np.sum(costs + 2 * np.log2(steps.clip(1, _BREAK))) + chosen)

    return min(found, key=misfit)


def spacing(positions: Floats, groups: Sequence[Rows]) -> Floats:
    intervals = np.concatenate([np.diff(positions[rows]) for rows in groups])
    return intervals[intervals > 0]


def exactly(positions: Floats, unit: str, groups: Sequence[Rows]) -> Schedule | None:
    """The shortest interval, if the others are multiples of it, and it is common."""
    if not (intervals := spacing(positions, groups)).size:
        return None
    step = float(f"{intervals.min():.7g}")
    steps = np.rint(intervals / step)
    if not np.allclose(intervals / step, steps, rtol=1e-6, atol=1e-4):
        return None
    next_door, annual = np.mean(steps == 1), (unit, step) in (("year", 1), ("month", 12))
    # One extra visit must not turn a weekly census into a daily one that is nearly all gaps.
    if annual or next_door >= 0.6 or (next_door >= 1 / 3 and steps.mean() <= 4):
        return Schedule(positions, unit, _simplest(step, unit, 1e-4))
    return None


def _even(positions: Floats, unit: str, groups: Sequence[Rows]) -> Iterator[Schedule]:
    if not (intervals := spacing(positions, groups)).size:
        return
    guesses = np.quantile(intervals, [0.5, 0.25], method="lower")
    usual = [intervals[np.abs(intervals - guess) < guess / 2].mean() for guess in guesses]
    steps = [_simplest(float(step), unit, 0.1) for step in usual]
    steps.append(float(f"{usual[0]:.3g}") if abs(usual[0] / steps[0] - 1) > 0.05 else steps[0])
    steps += [aim for aim in _ROUND.get(unit, ()) if abs(usual[1] / aim - 1) < 0.25]
    for step in dict.fromkeys(steps):
        if not (unit == "month" and step % 1):
            yield Schedule(positions, unit, step)


def _unequal(x: Floats, unit: str, groups: Sequence[Rows], dated: bool) -> Iterator[Schedule]:
    """Such as Monday, Wednesday and Friday, or May and September."""
    if unit not in _PERIODS:
        return
    period, origin = _PERIODS[unit], _A_MONDAY * (dated and unit == "day")
    rounds: list[Floats] = []
    for rows in groups[:_SAMPLE]:
        number, within = np.divmod(np.unique(x[rows[:_SAMPLE]]) - origin, period)
        rounds += np.split(within + origin, np.flatnonzero(np.diff(number)) + 1)
    visits = int(np.median([len(each) for each in rounds]))
    full = [each for each in rounds if len(each) == visits]
    if not 2 <= visits <= 5 or len(full) < max(2, len(rounds) / 2):
        return
    stops = np.median(full, axis=0)
    *short, longest = steps = np.sort(np.diff(stops, append=stops[0] + period))
    even = steps[0] * 1.25 > longest
    has_a_break = visits > 2 and longest > (1.75 if short[0] * 1.4 > short[-1] else 3) * short[-1]
    wanders = np.abs(full - stops).mean() > 0.25 * steps[0]
    if not (even or has_a_break or wanders):
        yield Schedule(x, unit, period / visits, tuple(stops.tolist()))


def _simplest(step: float, unit: str, tolerance: float) -> float:
    """The step that people would have aimed at, if one is close."""
    larger = {"month": 12, "day": 7}.get(unit, 1)
    aims = [larger * round(step / larger), round(step), round(2 * step) / 2]
    if unit == "year":
        aims += [1 / parts for parts in (3, 4, 6, 12, 24, 26, 52, 365)]
        aims = sorted(aims, key=lambda aim: abs(aim - step)) if step < 0.9 else aims
    return next((float(aim) for aim in aims if abs(aim - step) <= tolerance * step), step)


def as_kept(schedule: Schedule, real: Floats, steps: Floats) -> Schedule:
    """With the mean step, where the visits drift from the round one by more than they scatter."""
    mean = real.sum() / max(steps.sum(), 1)
    drift, scatter = abs(mean - 1) * steps.sum(), np.abs(real - mean * steps).max(initial=0)
    drifts = (abs(mean - 1) > 0.02 and drift > 2 * scatter) or (
        schedule.step % 0.5 and schedule.step > 5
    )
    if schedule.unit == "month" or schedule.stops or not drifts:
        return schedule
    return replace(schedule, step=float(f"{mean * schedule.step:.3g}")) if real.size else schedule
