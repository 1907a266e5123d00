"""A catch with no index. It can hint at taking less, and nothing more.

A catch that has fallen below half of its best is the usual sign of an overfished stock (Froese &
Kesner-Reyes 2002). It can also follow from less effort, so this is no rule.
"""

import numpy as np

from boombust.aims.catch_record import Course
from boombust.census.census import CATCH, Census
from boombust.plan.contents import Refusal
from boombust.plan.phrases import steps
from boombust.presentation.wording import number, percent

_RECENT = 5  # censuses, or a year if that is more
_FALLEN = 0.5


def catch_alone(census: Census) -> Refusal | None:
    if census.counts_are != CATCH:
        return None
    times = np.unique(census.times, return_inverse=True)[1]
    totals = census.counts.sum(axis=1)
    counted = ~np.isnan(totals)
    rows = np.bincount(times[counted])
    catches = np.bincount(times[counted], totals[counted])[rows > 0] / rows[rows > 0]
    span = min(max(_RECENT, census.calendar.seasons if census.calendar else 1), len(catches))
    course = Course.of(catches, span)
    share, usual = course.recent / course.highest, f"about {number(course.recent, 2)} a census"
    level = f"The last {span} {steps(census)[1]} gave {percent(share)} of the best such stretch."
    if share < _FALLEN:
        meanwhile = (
            f"Take less than of late ({usual}), unless the catch fell only because the effort did."
        )
    else:
        meanwhile = f"Take no more than of late, which is {usual}."
    return Refusal(
        "catch alone",
        "these numbers are a catch, and not the living stock. They are at best an index of it, "
        "since a catch also rises and falls with the effort",
        f"{level} For a real answer, record the effort behind each catch, such as boat days, and "
        "name that column with --effort. Or give a survey to --count, with --counts-are index, "
        "and the catch to --removed.",
        meanwhile=meanwhile,
    )
