import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import boombust as bb
from boombust.presentation import style

RICKER, LPA = bb.models.Ricker(), bb.models.LPA()


@pytest.fixture(autouse=True)
def rendered():
    """Every figure must draw and be labelled, and leave the user's settings as they were."""
    pyplot.close(pyplot.figure())  # choosing a backend changes a setting
    settings = dict(matplotlib.rcParams)
    yield
    for number in pyplot.get_fignums():
        figure = pyplot.figure(number)
        figure.canvas.draw()
        assert figure.axes[0].get_xlabel() and figure.axes[0].get_ylabel()
    pyplot.close("all")
    assert dict(matplotlib.rcParams) == settings


def test_a_series_rings_crashes_and_marks_actions():
    run = bb.simulate(RICKER, bb.rules.Limiter(high=2.4), steps=60, discard=10)
    ax = pyplot.subplots()[1]
    assert bb.plot.series(run, crash_below=0.05, ax=ax) is ax
    sizes, _, crashes, actions = ax.lines
    assert sizes.get_ydata().tolist() == run.before[0].tolist()
    assert crashes.get_xdata().tolist() == (10 + np.flatnonzero(run.before < 0.05)).tolist()
    assert actions.get_xdata().tolist() == (10 + np.flatnonzero(run.change)).tolist()


def test_users_names_stay_text():
    names = [r"$\nosuch$", "$5 or $6"]
    census = bb.read_census(pd.DataFrame(np.arange(12).reshape(6, 2), columns=names), count=names)
    assert [t.get_text() for t in bb.plot.series(census).get_legend().texts] == names
    assert bb.plot.phase_portrait(census, ax=pyplot.subplots()[1]).get_xlabel() == names[0]


@pytest.mark.parametrize("on", ["before", "after"])
def test_a_cobweb_follows_the_simulated_orbit(on):
    rule = bb.rules.Limiter(high=2)
    path = bb.plot.cobweb(RICKER, rule, steps=9, on=on).lines[-1].get_xdata()
    assert path[::2] == pytest.approx(getattr(bb.simulate(RICKER, rule, 10), on)[0])


def test_a_portrait_is_coloured_by_the_local_exponent():
    attractor = bb.analysis.local_exponents(LPA, steps=300)
    ax = bb.plot.phase_portrait(attractor, box=bb.hot_region(LPA))
    assert ax.collections[0].get_array().tolist() == attractor.exponents.tolist()
    assert (ax.get_zlabel(), len(ax.lines)) == ("A", 12)
    hot = bb.plot.phase_portrait(attractor, hot_above=3).collections[2]
    assert len(hot.get_offsets()) == (attractor.exponents > 3).sum()
    assert bb.plot.phase_portrait(bb.analysis.local_exponents(RICKER)).name != "3d"


def test_a_sweep_is_lines_or_a_heat_map():
    rule, r = bb.rules.AdaptiveLimiter(0.5), np.linspace(2, 3, 12)
    few = bb.sweep(RICKER, rule, over={"previous": ["before", "after"], "r": r}, steps=50)
    ax = bb.plot.sweep(few, index="effort")
    assert ax.lines[1].get_ydata().tolist() == few.effort[12:].tolist()
    many = bb.sweep(RICKER, rule, over={"c": np.linspace(0, 1, 9), "r": r}, steps=50)
    assert bb.plot.sweep(many).collections[0].get_array().ravel().tolist() == many["mean"].tolist()


def test_a_logarithmic_diagram_has_plain_labels():
    ax = bb.plot.bifurcation(bb.analysis.bifurcation(RICKER, over={"r": [2, 3.5]}), log=True)
    assert "0.1" in [tick.get_text() for tick in ax.get_yticklabels()]


def test_each_alert_zone_is_a_bar():
    run = bb.simulate(RICKER, steps=5000)
    leads = [bb.alert_zones(run, crash_below=0.05, lead=lead) for lead in (1, 4)]
    heights = [bar.get_height() for bar in bb.plot.alert_zones(leads).patches]
    assert heights == pytest.approx([*leads[0].widths, *leads[1].widths])


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: bb.plot.cobweb(LPA), "one count"),
        (lambda: bb.plot.cobweb(RICKER, bb.rules.AdaptiveLimiter(0.5)), "remembers"),
        (lambda: bb.plot.series([1, 2], replicate=3), "replicate is 3"),
        (lambda: bb.plot.sweep(pd.DataFrame({"r": [1]})), "what was swept"),
        (lambda: bb.plot.bifurcation([1]), "not a bifurcation"),
        (lambda: bb.plot.phase_portrait(bb.simulate(LPA), ax=style.new_figure().subplots()), "3d"),
    ],
)
def test_bad_input_names_its_cause(draw, message):
    with pytest.raises(bb.InputError, match=message):
        draw()


@pytest.mark.parametrize("kind", style.FORMATS)
def test_a_saved_figure_is_whole_and_repeatable(tmp_path, kind):
    def save(name):
        ax = bb.plot.series([1, 5, 2], ax=style.new_figure().subplots())
        return style.save_figure(ax.figure, tmp_path / name).read_bytes()

    assert save(f"a.{kind}") == save(f"b.{kind}")
    with pytest.raises(bb.InputError, match="End the name"):
        save("c.doc")
    assert len(list(tmp_path.iterdir())) == 2


def test_a_census_is_drawn_against_its_own_times():
    axes = bb.plot.series(bb.example("lynx"))
    assert (axes.get_xlabel(), axes.lines[0].get_xdata()[0]) == ("year", 1821)
