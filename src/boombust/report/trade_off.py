"""The picture of effort against risk, with a number to click for each option."""

import math
from itertools import cycle
from string import ascii_uppercase

from boombust.plan.contents import PlanContents
from boombust.report.chart import Badge, Chart, Figure
from boombust.report.scales import from_zero
from boombust.wording import number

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
    own_efforts, own_rates = [e.effort or 0.0 for e in own], [e.event_rate or 0.0 for e in own]
    choice = len(forecasts) > 1
    if not (frontiers or choice):
        return None
    efforts = [forecast.effort.estimate for forecast in forecasts]
    rates = [forecast.event_rate.estimate for forecast in forecasts]
    tried = [point for frontier in frontiers for point in frontier]
    widest = 1.25 * max(efforts + own_efforts) or max((effort for effort, _ in tried), default=0)
    chart = Chart(
        from_zero(widest, stretched=len(efforts) > 2 and efforts[1] < widest / 15),
        from_zero(
            1.1 * max([forecast.event_rate.high for forecast in forecasts] + own_rates),
            label=lambda share: f"{number(100 * share)}%",
        ),
        "Effort: average number moved per census",
        f"Risk: share of censuses with {plan.goal.events}",
    )
    if shown := [point for point in tried if point[0] < chart.x.high and point[1] < chart.y.high]:
        across, up = zip(*shown, strict=True)
        chart.dots(across, up, "tried", "A rule that was tried")
    chart.line(efforts, rates, "faint")
    for effort, forecast in zip(efforts, forecasts, strict=True):
        rate = forecast.event_rate
        chart.line([effort, effort], [rate.low, rate.high], "range", "Likely range (90%)")
    chart.symbols(efforts, rates, "option", "An option" if choice else "No action")
    chart.symbols(own_efforts, own_rates, "own", "Your own rule, as lettered in the table below")
    for effort, risk, letter in zip(
        own_efforts, own_rates, own_letters(plan).values(), strict=True
    ):
        chart.letter(effort, risk, letter)
    caption = "In the long run. Lower is safer, and further left is less work."
    if not choice:
        return Figure("Effort and risk", caption, [chart], layout="tall")
    _place_badges(chart, efforts, rates)
    if shown:
        caption += (
            " A dot that looks better than an option was passed over for other reasons, such as "
            "being more complicated, less sure, or too large a move."
        )
    caption += " Choose a number, here or in the list, and the whole report follows it."
    return Figure("More effort, less risk", caption, [chart], layout="tall")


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
