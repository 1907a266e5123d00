import json

import pandas as pd
import pytest
from typer.testing import CliRunner

import boombust as bb
from boombust.cli.main import app
from boombust.cli.run_options import MODELS, NOISES


@pytest.fixture
def run(tmp_path):
    """In this process, since most of a command's time goes in starting Python."""

    def invoke(line):
        words = [*line.split(), "--json", "--out", str(tmp_path)]
        done = CliRunner().invoke(app, words, catch_exceptions=False)
        table, figure = (document := json.loads(done.stdout))["files"]
        assert figure.endswith(".png") and (tmp_path / figure).stat().st_size > 5000
        return document, pd.read_csv(table)

    return invoke


def test_simulate_writes_what_the_library_gives(run):
    document, table = run(
        "simulate ricker:r=3.1,K=60 --rule adaptive-limiter:c=0.4,patches=[0] --start 20,30 "
        "--noise uniform:bound=0.2,on=r --whole-numbers --extinction reset=8 --migration 0.1 "
        "--replicates 2 --seed 5 --crash-below 10"
    )
    patch = bb.models.Ricker(
        3.1, 60, noise=bb.noise.Uniform(0.2, on="r"), whole_numbers=True,
        extinction=bb.models.Extinction(reset=8),
    )  # fmt: skip
    model, rule = bb.models.Metapopulation(patch, 2, 0.1), bb.rules.AdaptiveLimiter(0.4, patches=0)
    expected = bb.simulate(model, rule, 200, (20, 30), 2, 5)
    assert table.after.tolist() == pytest.approx(expected.after.ravel().tolist(), rel=1e-14)
    assert document["event_rate"] == pytest.approx((expected.before.sum(axis=2) < 10).mean())


@pytest.mark.parametrize(("model", "noise"), list(zip(MODELS, [*NOISES, "uniform"], strict=True)))
def test_every_model_and_noise_is_reached(run, model, noise):
    level = "bound" if noise in ("uniform", "extreme") else "sd"
    document, _ = run(f"simulate {model} --noise {noise}:{level}=0.01 --steps 20")
    assert document["model"].startswith(MODELS[model])
    assert NOISES[noise] in document["model"]


@pytest.mark.parametrize(
    "line",
    [
        "ricker --rule limiter:low=0.1,high=2,share=0.5",
        "ricker --rule adaptive-harvest:h=0.5",
        "ricker --rule constant-feedback:change=0.1",
        "ricker --rule proportional-feedback:share=-0.1,start-step=5",
        "ricker --rule target-oriented:target=1,c=0.7",
        "ricker --rule alert-zones:low=2.27,size=0.25,schedule=[1,2]",
        "ricker --rule alert-zones:lead=2,response=density-dependent,size=1 --crash-below 0.05",
        "lpa --rule alert-zones:learn=500 --outbreak-above 100 --watch A --noise laboratory",
        "lpa --rule hot-region:high=[150,none,3],change=3,stage=A,inside=false --start 250,5,100",
        "lpa --rule hot-region:change=3,stage=A,share=0.4 --patches 3 --start 250,5,100",
        "ricker --rule alert_zones:allow=remove --crash-below 0.05 --patches 2 --watch 1",
        "ricker --rule partial-control:low=0.08,high=2.5,disturbance=0.03",
    ],
)
def test_every_rule_is_reached(run, line):
    assert run(f"simulate {line}")[0]["effort"] > 0


def test_sweep_supplies_the_option_that_it_varies(run):
    _, table = run("sweep logistic --rule limiter --over high=0.1:0.4:4 --over r=3,4 --discard 9")
    assert table.high.tolist() == [0.1, 0.1, 0.2, 0.2, 0.3, 0.3, 0.4, 0.4]
    assert table.mean_after.tolist() == pytest.approx(table.high.tolist())


def test_a_swept_noise_or_migration_needs_no_other_mention(run):
    line = "sweep ricker --rule none --noise lognormal --over sd=0,0.1 --over migration=0,0.1"
    table = run(f"{line} --replicates 4")[1]
    apart = table[table.migration == 0]
    assert apart["mean"].tolist() == pytest.approx([2, 2], rel=0.02)  # two patches of K = 1
    assert table.variance.nunique() > 2


def test_sweep_draws_a_bifurcation_diagram(run):
    _, table = run("sweep logistic --over r=2:2.5:3 --bifurcation")
    assert table.before.tolist() == pytest.approx((1 - 1 / table.r).tolist())


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate rikker", "Choose from: ricker"),
        ("simulate ricker:q=3", "Choose from: r, K"),
        ("simulate ricker:r", "NAME=VALUE"),
        ("simulate ricker:r=fast", "r is 'fast'"),
        ("simulate ricker:r=[1,2]", "r is"),
        ("simulate ricker:r=1e999", "finite"),
        ("simulate ricker --rule adaptive-limiter", "needs c"),
        ("simulate ricker --rule alert-zones", "need an event"),
        ("simulate ricker --rule alert-zones:low=2", "size"),
        ("simulate lpa --rule hot-region:change=3,stage=A,inside=no", "true or false"),
        ("simulate ricker --start many --patches 2", "start is"),
        ("simulate ricker --migration lots", "migration is"),
        ("simulate ricker --patches 1000000", "fewer patches"),
        ("simulate ricker --steps 10 --discard 9", "two or more steps"),
        ("simulate ricker --rule alert-zones:leed=2", "Choose from: learn, lead"),
        ("simulate ricker --rule alert-zones:action=add --crash-below 0.05", "allow="),
        ("simulate ricker --rule partial-control:low=1", "disturbance=0.03"),
        ("sweep ricker --over r=1,2 --index crash_rate", "needs an event"),
        ("simulate ricker --rule hot-region:change=1,high=big", "high is 'big'"),
        ("simulate ricker --on during", "before, after"),
        ("simulate ricker --steps 1000000000000", "memory"),
        ("sweep ricker --over r=1:2", "FROM:TO:COUNT"),
        ("sweep ricker --over r=1:2:0.5", "whole number"),
        ("sweep ricker --over r=1:2:1000000000000", "memory"),
        ("sweep ricker --over r=1,2 --index best", "Choose from: event_rate"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(run, tmp_path, line, message):
    with pytest.raises(bb.InputError, match=message):
        run(line)
    assert not list(tmp_path.iterdir())


def test_simulate_warns_of_the_paradox(run):
    with pytest.warns(bb.BoombustWarning, match="cap raises the mean"):
        run("simulate logistic --rule limiter:high=0.9 --steps 20")


def test_the_paradox_is_a_warning_on_standard_error(boombust):
    done = boombust("sweep", "logistic", "--rule", "limiter", "--over", "high=0.8,0.9", "--json")
    assert json.loads(done.stdout)["rows"] == 2
    assert "Warning: A cap raises the mean" in done.stderr
