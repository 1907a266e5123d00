"""The pictures of what else moves a population: covariates, the seasons and other patches."""

import numpy as np

from boombust.plan import phrases
from boombust.plan.contents import PlanContents
from boombust.plan.evidence import Effect, Year
from boombust.presentation.wording import number
from boombust.report import marks
from boombust.report.chart import Chart, Figure
from boombust.report.past import Past, latest, watched_input
from boombust.report.scales import Scale, for_counts, for_seasons, for_times, from_zero, spanning
from boombust.rules.region import TOTAL, Input
from boombust.values.covariates import SEASON

_ACTS = 0.05  # the share of years in which the rule must act, for a season to be shaded
_FOLLOWS = {-1: "the count of the same census", 0: "the next count", 1: "the count two censuses on"}


def effect_figure(effect: Effect) -> Figure:
    bands = [(effect.sparse, "low", effect.sparse_at), (effect.crowded, "high", effect.crowded_at)]
    middle, top = (max(max(getattr(b, end)) for b, _, _ in bands) for end in ("middle", "high"))
    scale = from_zero(max(min(top, 2 * middle), 1.2), label=lambda factor: f"\u00d7{factor:g}")
    axis, charts = spanning(effect.sparse.sizes[0], effect.sparse.sizes[-1]), []
    for band, level, size in bands:
        title = f"From a {level} count (about {number(size, 2)})"
        chart = Chart(axis, scale, effect.covariate, "Times the usual", title)
        chart.line([axis.low, axis.high], [1, 1], "leader")
        chart.band(band.sizes, band.low, band.high, "doubt", "The effect (90% range)")
        chart.line(band.sizes, band.middle, "curve", "The middle of that range")
        charts.append(chart)
    caption = (
        f"How {_FOLLOWS[effect.lag]} differs from what it would be at the average "
        f"{effect.covariate}. \u00d71 is no difference, and \u00d72 is double. This is what went "
        "together in the census, which need not be cause and effect."
    )
    return Figure(f"How the count goes with {effect.covariate}", caption, charts)


def year_figure(plan: PlanContents, pasts: list[Past]) -> Figure | None:
    calendar, alone, managed = plan.census.calendar, plan.options[0].year, None
    if calendar is None or alone is None:
        return None
    if plan.rule:
        managed = plan.options[plan.chosen].year
    seasons = np.concatenate([past.covariates[SEASON] for past in pasts])
    counts = np.concatenate([past.of(watched_input(plan)) for past in pasts])
    levels = [at for at in (plan.goal.crash_below, plan.goal.outbreak_above) if at]
    scale = for_counts([*counts, *alone.high], [at for at in levels if at < 5 * max(alone.high)])
    charts = [_year_chart(plan, alone, scale, "With no action")]
    charts[0].dots(seasons, counts, "small-count", "A past count")
    caption = "The count through the year, in the long run."
    if managed:
        charts.append(_year_chart(plan, managed, scale, "With the rule"))
        caption += " The shaded columns are when the rule acts, in at least 1 year in 20."
    return Figure("The shape of the year", caption, charts)


def _year_chart(plan: PlanContents, year: Year, scale: Scale, title: str) -> Chart:
    assert plan.census.calendar is not None
    axis, name = for_seasons(plan.census.calendar)
    chart, seasons = Chart(axis, scale, name, phrases.watched(plan), title), range(len(year.middle))
    acting = [(s - 0.5, s + 0.5, 0.0, scale.high) for s in seasons if year.action_rate[s] >= _ACTS]
    way = "add" if plan.forecast.added > plan.forecast.removed else "remove"
    chart.boxes(acting, f"zone-{way}", "When the rule acts")
    marks.draw_thresholds(chart, plan.goal, marks.event_label(plan.goal))
    chart.band(list(seasons), year.low, year.high, "fan", "9 years in 10")
    chart.line(seasons, year.middle, "forecast", "A typical year")
    return chart


def patches_figure(plan: PlanContents, pasts: list[Past]) -> Figure | None:
    census = plan.census
    if not census.patch:
        return None
    past = latest(plan, pasts)
    (axis, times), scale = for_times(past.times), for_counts(past.counts).with_fewer_ticks()
    managed = plan.rule.stages_managed(census.columns) if plan.rule else []
    charts = []
    for column, name in enumerate(census.columns):
        title = f"{name} (managed)" if column in managed else name
        chart = Chart(axis.with_fewer_ticks(), scale, census.time_name, "count", title)
        marks.draw_counts(chart, times, past.counts[column], most_dots=0)
        marks.mark_actions(chart, times, None, past.changes[column], past=True)
        charts.append(chart)
    totals = past.of(Input(TOTAL))
    scale = for_counts(totals).with_fewer_ticks()
    charts.append(Chart(axis.with_fewer_ticks(), scale, census.time_name, "count", "Total"))
    marks.draw_counts(charts[-1], times, totals, most_dots=0)
    caption = (
        "The patches share one scale, and the total has its own. Patches that rise and fall "
        "together make the total swing more than those that take turns."
    )
    if len(census.records) > 1:
        caption += f" These are the patches of {past.record.name}."
    return Figure("Each patch, and the total", caption, charts, layout="many")
