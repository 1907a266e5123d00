"""The first screen's picture, in a terminal: the last counts, and the coming ones."""

import numpy as np

from boombust.plan.contents import PlanContents
from boombust.presentation.wording import number

_PAST, _ROWS = 40, 7


def strip(plan: PlanContents) -> str:
    census, goal, soon = plan.census, plan.goal, plan.options[plan.chosen].near_term
    if census.last is None:
        return ""
    counts = goal.size(np.array(census.last.record.counts, dtype=float).T, census.columns)[-_PAST:]
    fan = soon.fan if plan.rule and soon else plan.outlook
    points = [("*", x) for x in counts] + [("o", x) for x in (fan.middle if fan else ())]
    top = float(np.nanmax([x for _, x in points]))
    if not top > 0:
        return ""

    def row_of(size: float) -> int:
        return round((_ROWS - 1) * size / top)

    levels = {row_of(x): x for x in (goal.low, goal.outbreak_above) if x and x <= top}
    labels = {0: 0.0, _ROWS - 1: top} | levels
    lines = []
    for row in reversed(range(_ROWS)):
        blank = "-" if row in levels else " "
        marks = "".join(mark if x == x and row_of(x) == row else blank for mark, x in points)
        lines.append(f"{number(labels[row], 3) if row in labels else '':>11} |{marks}".rstrip())
    key = [
        "* counted",
        *[f"o expected, {'with the rule' if plan.rule else 'left alone'}"] * bool(fan),
    ]
    times = [*census.last.record.times[-_PAST:], *(fan.times if fan else ())]
    first, last = (x if isinstance(x, str) else f"{x:.8g}" for x in (times[0], times[-1]))
    lines.append(" " * 13 + f"{first} ".ljust(len(points) - len(last)) + last)
    return "\n".join([*lines, " " * 13 + "   ".join(key + ["-- threshold"] * bool(levels))])
