import json
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import psutil
import pytest
from populations import ricker, table

import boombust as bb

FORMULA = '=HYPERLINK("../up")'
GOAL = ["--each", "site", "--crash-below", "p10"]


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """One population that a rule can help, five of noise or a trend, and two that are unusable."""
    noise = np.random.default_rng(0).gamma(4, 50, (5, 40))
    noise[1:] *= 1.2 ** np.arange(40)
    sites = {f"meadow-{n}": counts.round() for n, counts in enumerate(noise)}
    sites |= {FORMULA: ricker(30).round(), "short": [3, 9, 4], "typo": [*ricker(30), -2]}
    path = tmp_path_factory.mktemp("survey") / "survey.csv"
    pd.concat(table(counts, site=name) for name, counts in sites.items()).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def finished(survey):
    out = survey.parent / "plans"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BOOMBUST_THREADS", "1")
        return bb.advise_each(bb.read_each(survey, each="site"), out, crash_below="p10"), out


def contents(folder):
    files = [path for path in folder.rglob("*") if path.suffix in (".json", ".csv")]
    return {path.relative_to(folder): path.read_bytes() for path in files}


def test_the_summary_ranks_rules_first_and_gives_every_reason(finished):
    summary, out = finished
    assert summary.outcome.tolist() == [
        "meets the goal",
        "pilot",
        *["no rule"] * 4,
        *["failed"] * 2,
    ]
    assert summary.pilot_chance[1] < 0.3  # on mere noise
    answers = summary.set_index("population").answer
    assert "too short" in answers["short"]
    assert "negative" in answers["typo"]
    best = bb.load_plan(out / summary.plan[0])
    assert answers[FORMULA].startswith(best.rule.describe())
    assert best.goal.crash_below == pytest.approx(np.percentile(ricker(30).round(), 10), 1e-3)


def test_a_name_stays_text_and_inside_the_folder(finished):
    summary, out = finished
    assert pd.read_csv(out / "summary.csv").population[0] == f"'{FORMULA}"
    assert (out / summary.plan[0]).resolve().parents[1] == out.resolve()


def test_changed_options_or_a_damaged_plan_are_made_again(survey, tmp_path):
    censuses = {"a": bb.read_each(survey, each="site")["meadow-0"]}

    def already_done(threshold):
        seen = []
        bb.advise_each(
            censuses, tmp_path, crash_below=threshold, progress=lambda *n: seen.append(n)
        )
        return seen[0] == (1, 1)

    assert [already_done(threshold) for threshold in ("p10", "p10", "p20")] == [False, True, False]
    (tmp_path / "a" / "plan.json").write_text("{")
    assert not already_done("p20")

    censuses["a"] = bb.InputError("row 3 is no longer a count")
    already_done("p20")
    assert not (tmp_path / "a" / "plan.json").exists()
    assert bb.load_plan(tmp_path / "a" / "outdated-plan.json").refusal


def test_a_killed_run_resumes_and_redoes_nothing(boombust, survey, finished, tmp_path, monkeypatch):
    monkeypatch.setenv("BOOMBUST_THREADS", "2")
    arguments = ["advise", str(survey), *GOAL, "--out", str(tmp_path)]
    running = subprocess.Popen([sys.executable, "-m", "boombust", *arguments])
    while not any(key.read_text() for key in tmp_path.glob("*/inputs.sha256")):
        assert running.poll() is None
        time.sleep(0.02)
    workers = psutil.Process(running.pid).children()
    running.kill()
    running.wait()
    assert not (tmp_path / "summary.csv").exists()
    keys = [key for key in tmp_path.glob("*/inputs.sha256") if key.read_text()]
    written = [key.with_name("plan.json").stat().st_mtime_ns for key in keys]

    done = boombust(*arguments, "--json")
    assert len(json.loads(done.stdout)["populations"]) == 8
    assert [key.with_name("plan.json").stat().st_mtime_ns for key in keys] == written
    assert contents(tmp_path) == contents(finished[1])
    assert not [each for each in workers if each.is_running() and each.status() != "zombie"]


def test_a_cluster_that_loses_a_worker_gives_the_same_files(
    survey, finished, cluster, kill_a_worker, tmp_path
):
    with pytest.importorskip("distributed").Client(cluster) as client:
        censuses = bb.read_each(survey, each="site")
        bb.advise_each(
            censuses, tmp_path, crash_below="p10", executor=client, progress=kill_a_worker
        )
    assert contents(tmp_path) == contents(finished[1])


@pytest.mark.parametrize(
    ("options", "words"),
    [({}, "p10"), ({"crash_below": "low"}, "percentile"), ({"crash_bellow": 3}, "spelling")],
)
def test_a_mistake_in_the_goal_stops_the_batch_before_it_starts(survey, tmp_path, options, words):
    with pytest.raises(bb.InputError, match=words):
        bb.advise_each(bb.read_each(survey, each="site"), tmp_path, **options)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("error", "reason"),
    [(bb.InputError, "bad input"), (MemoryError, "out of memory"), (KeyError, "fault")],
)
def test_only_bad_input_is_called_bad_input(monkeypatch, tmp_path, error, reason):
    def fail(*_, **__):
        raise error("no")

    monkeypatch.setattr("boombust.advice.advise.advise", fail)
    summary = bb.advise_each({"a": bb.example("lynx")}, tmp_path, crash_below="p10")
    assert summary.reason.tolist() == [reason]
