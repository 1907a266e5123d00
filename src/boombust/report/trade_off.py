"""The picture of benefit against cost, with a number to click for each option."""

import math
from collections.abc import Callable
from itertools import cycle
from string import ascii_uppercase

from boombust.aims import aim_of
from boombust.plan.contents import PlanContents
from boombust.plan.forecast import Forecast
from boombust.presentation.wording import listing, number
from boombust.report.chart import Badge, Chart, Figure
from boombust.report.scales import from_zero

# A badge's width and height with a little air, in percent of the chart on a phone.
_WIDE, _TALL = 11.5, 10.5
_PLACES = [(x * reach, y * reach) for reach in (1, 2, 3, 4) for x, y in
           ((0.6, -0.8), (0, -1), (1, 0), (-0.6, -0.8), (0.6, 0.8), (-1, 0), (0, 1))]  # fmt: skip


def own_letters(plan: PlanContents) -> dict[str, str]:
    """A letter for each of the user's own rules that was tried."""
    names = [each.kind for each in plan.comparisons if each.own and each.event_rate is not None]
    return dict(zip(names, cycle(ascii_uppercase)))


def trade_off(plan: PlanContents) -> Figure | None:
    forecasts = [option.forecast for option in plan.options]
    frontiers = [each.frontier for each in plan.comparisons if each.frontier and not each.own]
    own = [each for each in plan.comparisons if each.kind in own_letters(plan) and each.own]
    own_efforts = [each.effort or 0.0 for each in own]
    aim = aim_of(plan.goal)
    alone = aim.downside(plan.unmanaged)

    def height(downside: float) -> float:
        """Against a cost, it is the share prevented. A rule that backfires prevents nothing."""
        if not aim.effort_is_cost:
            return downside
        return max(1 - downside / alone, 0.0) if alone else 0.0

    own_rates = [height(aim.downside(each)) for each in own]
    title, caption, across, up, more = aim.picture(plan)
    choice = len(forecasts) > 1
    if not (frontiers or choice):
        return None
    efforts = [forecast.effort.estimate for forecast in forecasts]
    rates = [height(aim.downside(forecast)) for forecast in forecasts]
    ranges = [each.cut if aim.effort_is_cost else each.event_rate for each in forecasts]
    tried = [(effort, height(rate)) for frontier in frontiers for effort, rate in frontier]
    widest = 1.25 * max(efforts + own_efforts) or max((effort for effort, _ in tried), default=0)
    top = 1.0 if aim.effort_is_cost else 1.1 * max([each.high for each in ranges] + own_rates)
    x_scale = from_zero(widest, stretched=len(efforts) > 2 and efforts[1] < widest / 15)
    chart = Chart(x_scale, from_zero(top, label=_as_percent), across, up)
    if shown := [point for point in tried if point[0] < chart.x.high and point[1] < chart.y.high]:
        xs, ys = zip(*shown, strict=True)
        chart.dots(xs, ys, "tried", "A rule that was tried")
    if aim.effort_is_cost:  # otherwise the options are of several kinds, and lie on no one curve
        chart.line(efforts, rates, "faint")
    for effort, ends in zip(efforts, ranges, strict=True):
        chart.line([effort, effort], [max(ends.low, 0), ends.high], "range", "Likely range (90%)")
    chart.symbols(efforts, rates, "option", "An option" if choice else "No action")
    names = [f"{letter}: {name}" for name, letter in own_letters(plan).items()]
    chart.symbols(own_efforts, own_rates, "own", listing(names) if names else "")
    for effort, risk, letter in zip(
        own_efforts, own_rates, own_letters(plan).values(), strict=True
    ):
        chart.letter(effort, risk, letter)
    charts = [chart]
    for label, share in more:
        charts += _beside(chart, plan, across, label, share)
    if not choice:
        return Figure(title, caption, charts, layout="tall")
    _place_badges(chart, efforts, rates)
    if shown:
        caption += (
            " A dot that looks better than an option was passed over for other reasons, such as "
            "being more complicated, less sure, or too large a move."
        )
    caption += " Choose a number, and the answer and the card follow it."
    return Figure(title, caption, charts, layout="tall")


def _as_percent(share: float) -> str:
    return f"{number(100 * share)}%"


def _beside(
    first: Chart,
    plan: PlanContents,
    across: str,
    up: str,
    share: Callable[[Forecast], float | None],
) -> list[Chart]:
    """Another share against the same efforts, for the options that have one."""
    named = {str(n): option.forecast for n, option in enumerate(plan.options)}
    if plan.practice:
        named[own_letters(plan)[plan.practice.kind]] = plan.practice.forecast
    points = {name: (f.effort.estimate, y) for name, f in named.items() if (y := share(f))}
    if not points:
        return []
    top = from_zero(1.2 * max(y for _, y in points.values()), label=_as_percent)
    chart = Chart(first.x, top, across, up)
    for name, (x, y) in points.items():
        kind = "option" if name.isdigit() else "own"
        chart.symbols([x], [y], kind, first.legend[kind])
        chart.letter(x, y, name)
    return [chart]


def _place_badges(chart: Chart, efforts: list[float], rates: list[float]) -> None:
    """Put each number beside its point, clear of the other numbers and points."""
    lefts, tops = 100 * chart.x.share(efforts), 100 * (1 - chart.y.share(rates))
    points = list(zip(lefts.tolist(), tops.tolist(), strict=True))

    def room(place: tuple[float, float]) -> float:
        def apart(left: float, top: float) -> float:
            return math.hypot((place[0] - left) / _WIDE, (place[1] - top) / _TALL)

        if not (_WIDE / 2 <= place[0] <= 98 and 0 <= place[1] <= 100 - _TALL / 2):
            return -1.0
        gaps = [apart(badge.left, badge.top) for badge in chart.badges]
        return min([1.0, *gaps, *(apart(*point) / 0.6 for point in points)])

    for option, (left, top) in enumerate(points):
        place = max(((left + x * _WIDE, top + y * _TALL) for x, y in _PLACES), key=room)
        chart.badge(Badge(option, *place), left, top)
