"""Advising into a folder that already holds a plan. Saved plans stand in for the advice."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import msgspec
import pytest

import boombust as bb

KEPT = next(Path(__file__).parents[1].glob("*/plans-v1"))
# Runs `advise`, and dies without warning just before its Nth rename.
ADVISE = """
import os, shutil, sys
import boombust as bb
from boombust.cli.advise import _save
from pathlib import Path

plan, renames = bb.load_plan(sys.argv[1]), 0
for last in range(1, 20):
    out = Path(f"killed-{last}")
    shutil.copytree("out", out)
    if not (child := os.fork()):
        def die(event, _):
            global renames
            renames += event == "os.rename"
            if renames == last:
                os._exit(9)
        sys.addaudithook(die)
        _save(plan, out)
        os._exit(0)
    if not os.waitpid(child, 0)[1]:
        break
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_the_earlier_plan_outlives_a_kill_at_any_point(tmp_path):
    (tmp_path / "out").mkdir()
    old = shutil.copy(KEPT / "limiter.json", tmp_path / "out" / "plan.json").read_bytes()
    (tmp_path / "out" / "report.html").write_text("the first report")
    command = [sys.executable, "-c", ADVISE, KEPT / "hot-region.json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    runs = sorted(tmp_path.glob("killed-*"), key=lambda out: int(out.name[7:]))
    assert len(runs) > 4
    for out in runs:
        places = [out, *out.glob("earlier/[0-9]*")]
        pairs = [
            ((at / "plan.json").read_bytes(), (at / "report.html").read_bytes()) for at in places
        ]
        assert (old, b"the first report") in pairs
        bb.load_plan(out)
    assert bb.load_plan(runs[-1]) == bb.load_plan(KEPT / "hot-region.json")
    assert f"kept in {next(runs[-1].glob('earlier/*')).relative_to(tmp_path)}" in done.stderr


def test_next_names_what_it_answers_for(boombust, tmp_path):
    plan = msgspec.structs.replace(bb.load_plan(KEPT / "limiter.json"), made="2031-05-01")
    path = plan.save(tmp_path / "plan.json")
    about = json.loads(boombust("next", path, 300, "--json").stdout)["plan"]
    assert about["made"] == "2031-05-01"
    assert plan.goal.watch in about["census"] and plan.goal.thresholds in about["goal"]
    assert about["last_count"].endswith(f" {plan.census.records[0].times[-1]:g}")
    shown = boombust("next", path, 300).stdout
    assert all(text in shown for text in about.values())


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_file_name_that_is_not_utf8_can_be_kept_in_a_plan(tmp_path):
    path = tmp_path / os.fsdecode(b"li\xe8vres.csv")
    path.write_text("year,n\n2001,5\n2002,9\n")
    assert bb.read_census(path).source.encode().endswith("li\ufffdvres.csv".encode())
