"""The times of the censuses to come, as a plan writes them: numbers, or ISO text."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from boombust.census.census import Census, Replicate
from boombust.plan.evidence import CensusSummary

Time = float | str
_MISSED = 1.5  # a wait of this many steps means that a census was missed


def next_time(census: CensusSummary, time: Time) -> Time:
    kind = "datetime64" if isinstance(time, str) else float
    # Unequal steps go on from the census's own last round.
    times = np.array(
        census.records[-1].times[-census.cycle :] if census.cycle > 1 else [time], kind
    )
    last = Replicate("", times, np.empty((len(times), 0)), np.empty((len(times), 0)))
    clock = Census((), (last,), step=census.step, unit=census.unit, cycle=census.cycle)
    coming = clock.times_after(last, 1 if census.cycle == 1 else 2000)
    later = coming[np.argmax(coming > np.array(time, kind))]
    return str(later) if isinstance(time, str) else float(later)


def missed_between(census: CensusSummary, earlier: Time, later: Time) -> bool:
    step = place(next_time(census, earlier)) - place(earlier)
    return place(later) - place(earlier) > _MISSED * step > 0


def visits_after(census: CensusSummary, time: Time) -> Iterator[Time]:
    """Without end. They skip any season in which nobody has counted."""
    calendar, visited = census.calendar, set()
    for record in census.records if calendar else ():
        counted = zip(record.times, record.counts[0], strict=True)
        visited |= {calendar.season_of(t) for t, count in counted if calendar and count is not None}
    while True:
        time = next_time(census, time)
        if calendar is None or calendar.season_of(time) in visited:
            yield time


def last_due(census: CensusSummary, time: Time, today: date) -> Time:
    """The latest census that is over by today, were they kept up from `time`."""
    now: Time = str(today) if isinstance(time, str) else float(today.year)
    if isinstance(time, float) and not (census.unit == "year" and 1000 < time < 2200):
        return time
    while place(later := next_time(census, time)) < place(now) and later != time:
        time = later
    return time


def place(time: Time) -> float:
    """On a line along which times can be compared."""
    return float(np.datetime64(time, "s").astype(float)) if isinstance(time, str) else time
