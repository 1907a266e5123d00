import re

import numpy as np
import plans_by_hand as made
import pytest
from hypothesis import given
from hypothesis import strategies as st

from boombust.report.drivers import effect_figure
from boombust.report.figures import figures_of, near_term_figure
from boombust.report.inputs import Inputs
from boombust.report.scales import for_times, from_zero, round_values
from boombust.report.trade_off import trade_off
from boombust.rules import AdaptiveLimiter, Limiter, Rule, Together
from boombust.rules.region import Input


def marks(chart, style):
    """Where each symbol is, as a share of the chart's width."""
    group = "".join(mark for mark in chart.marks if f'class="{style}"' in mark)
    return [float(left) / 100 for left in re.findall(r'x="([\d.]+)%"', group)]


def zone_boxes(chart, way):
    """Each as (left, right, bottom, top), in shares of the chart."""
    path = "".join(path for path in chart.paths if f'"zone-{way}"' in path)
    corners = np.array(re.findall(r"-?\d+", path), dtype=float).reshape(-1, 4, 2) / 1000
    return [(a[0], c[0], 1 - a[1], 1 - c[1]) for a, _, c, _ in corners]


@pytest.mark.parametrize("option", range(1, 10))
def test_the_census_is_marked_where_the_plan_would_have_acted(every_rule, option):
    plan, record = every_rule.with_option(option), every_rule.census.records[0]
    counts, chart = record.counts[0], figures_of(plan)[0].charts[0]
    changes = np.array([plan.action(*pair) for pair in zip(counts, [None, *counts], strict=False)])
    expected = {"add": changes > 0, "remove": changes < 0, "event": np.array(counts) < 200}
    for style, rows in expected.items():
        assert marks(chart, style) == pytest.approx(chart.x.share(record.times)[rows], abs=1e-3)


def test_the_zones_of_a_limiter_end_at_its_thresholds(every_rule):
    chart = figures_of(every_rule)[2].charts[0]
    low, high = chart.x.share([450, 5200])
    assert zone_boxes(chart, "add") == [pytest.approx((0, low, 0, 1), abs=1e-3)]
    assert zone_boxes(chart, "remove") == [pytest.approx((high, 1, 0, 1), abs=1e-3)]


def test_a_rule_on_two_stages_gets_a_map_of_both(every_stage_rule):
    chart = figures_of(every_stage_rule.with_option(3))[3].charts[0]
    assert (chart.x_title, chart.y_title) == ("Count of adults", "Count of pupae")
    box = (0, chart.x.share(5), chart.y.share(100), 1)
    assert zone_boxes(chart, "add") == [pytest.approx(box, abs=1e-3)]


def titled(plan, title):
    return next(figure for figure in figures_of(plan) if figure.title.startswith(title))


def corners(chart, style):
    """Of a path, in shares of the chart."""
    path = next(path for path in chart.paths if f'"{style}"' in path)
    across, down = np.array(re.findall(r"-?\d+", path), dtype=float).reshape(-1, 2).T / 1000
    return across, 1 - down


@pytest.mark.parametrize("option", [1, 2, 3])
def test_each_past_row_is_judged_in_its_own_season_and_weather(option):
    plan = made.weather().with_option(option)
    record, chart = plan.census.records[0], figures_of(plan)[0].charts[0]
    acts = [
        (rain is not None or option == 1)
        and plan.action(count, time=time, covariates={"rain": rain}) < 0
        for time, count, rain in zip(record.times, *record.counts, *record.covariates, strict=True)
    ]
    assert 0 < sum(acts) < len(acts)
    expected = chart.x.share(for_times(record.times)[1])[acts]
    assert marks(chart, "remove") == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("plan", [made.cull(), made.pilot()], ids=["rule", "refusal"])
def test_the_outlook_opens_from_the_last_count(plan):
    chart, fan = figures_of(plan)[0].charts[0], plan.outlook
    across, up = corners(chart, "fan")
    last = plan.census.records[0].counts[0][-1]
    assert across[:11] == pytest.approx(chart.x.share([2019, *fan.times]), abs=1e-3)
    assert up == pytest.approx(chart.y.share([last, *fan.low, *fan.high, last]), abs=1e-3)


def test_the_near_term_has_one_scale_with_the_rule_and_without(saved):
    alone, managed = near_term_figure(made.cull()).charts
    assert alone.y == managed.y
    assert near_term_figure(saved) is None


def test_a_covariate_rule_is_mapped_against_its_covariate():
    chart = titled(made.weather().with_option(2), "When the rule acts").charts[0]
    box = (chart.x.share(300), 1, chart.y.share(-0.5), 1)
    assert zone_boxes(chart, "remove") == [pytest.approx(box, abs=1e-3)]


def test_a_floor_does_not_hide_the_zone_of_the_rule_beside_it():
    both = Together((Limiter(low=100), AdaptiveLimiter(0.5)))
    plan = made.by_hand({"voles": made.swings(30, 900)}, [both])
    chart = titled(plan, "When the rule acts").charts[0]
    furthest = max(right for _, right, _, _ in zone_boxes(chart, "add"))
    assert furthest == pytest.approx(chart.x.share(chart.y.high / 2), abs=0.02)


def test_the_year_is_shaded_in_the_months_to_act_in():
    alone, managed = titled(made.weather(), "The shape of the year").charts
    assert zone_boxes(alone, "remove") == zone_boxes(alone, "add") == []
    boxes = zone_boxes(managed, "remove") + zone_boxes(managed, "add")
    assert [round(12 * box[0]) for box in boxes] == [0, 1, 10, 11]


def test_an_effect_is_drawn_over_the_covariates_values():
    chart = effect_figure(made.weather().effects[0]).charts[0]
    across, up = corners(chart, "curve")
    assert across == pytest.approx(chart.x.share([-2, 0, 2]), abs=1e-3)
    assert up == pytest.approx(chart.y.share([0.5, 1, 2]), abs=1e-3)


def test_patches_are_drawn_one_by_one_and_as_the_watched_total():
    plan = made.islands(4).with_option(2)
    charts = titled(plan, "Each patch").charts
    names = ["island 1 (managed)", "island 2 (managed)", "island 3", "island 4", "Total"]
    assert [chart.title for chart in charts] == names
    totals = np.sum(plan.census.records[0].counts, axis=0)
    for chart in (charts[-1], figures_of(plan)[0].charts[0]):
        assert corners(chart, "series")[1] == pytest.approx(chart.y.share(totals), abs=1e-3)


def test_the_users_rule_is_on_the_trade_off():
    chart = trade_off(made.cull()).charts[0]
    assert marks(chart, "own") == pytest.approx([chart.x.share(45)], abs=1e-3)


def test_a_rule_that_says_nothing_of_its_regions_still_has_inputs(saved):
    class Bare(Limiter):
        regions = Rule.regions

    inputs = Inputs(Bare(high=50), saved)
    assert inputs.thresholds == {Input(0): []}
    assert inputs.changes({Input(0): [20, 80]}).tolist() == [0, -30]


def test_a_gap_breaks_the_line(awkward):
    line = next(p for p in figures_of(awkward)[0].charts[0].paths if '"series"' in p)
    assert line.count("M") == 3


def test_round_values():
    assert round_values(1821, 1934, 6) == [1840, 1860, 1880, 1900, 1920]
    assert round_values(0, 0.35, 5) == [0, 0.1, 0.2, 0.3]
    assert round_values(0, 2, 10, least_step=1) == [0, 1, 2]


def test_dates_are_labelled_by_year_when_there_are_several():
    scale, times = for_times(["2001-01-01", "2003-07-02", "2006-01-01"])
    assert times == pytest.approx([2001, 2003.5, 2006], abs=0.01)
    assert "2003" in dict(scale.ticks).values()


@given(st.floats(1e-9, 1e18), st.booleans())
def test_an_axis_holds_its_values_and_has_labels(top, stretched):
    scale = from_zero(top, stretched)
    shares = scale.share([value for value, _ in scale.ticks])
    assert 0.9 < scale.share(top) < 1
    assert len(shares) >= 2
    assert shares[0] == 0
    assert shares[-1] <= 1 + 1e-6
    assert np.diff(shares).min() > 0.08
