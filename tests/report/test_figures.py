import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from boombust.report.figures import figures_of
from boombust.report.scales import for_times, from_zero, round_values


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
