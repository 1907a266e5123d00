"""Break a paper's method in a small way, in a copy of the package: `reproduce` must notice."""

import shutil
from pathlib import Path

import pytest

import boombust as bb

pytestmark = pytest.mark.slow
GROW = "            _grow(blocks, block, draws, t, switches)\n"
MIGRATE = """            if len(blocks.routes):
                _migrate(state, blocks.migration[block], blocks, switches.whole_sizes)
"""
AFTER_THE_ACTION = "            if switches.tallies_after:\n"


def moved(step):
    """The loop, with this part of the step straight after the action."""
    return "engine/loop.py", {step: "", AFTER_THE_ACTION: step + AFTER_THE_ACTION}


# The paper, and the file with what is changed in it.
FAULTS = {
    "zone's edge": ("alert-zones", "rules/alert_zones.py", {">= low[i]": ">= 1.01 * low[i]"}),
    "cull's sign": ("alert-zones", "rules/alert_zones.py", {"else sign[i]": "else -sign[i]"}),
    "growth too early": ("limiters", *moved(GROW)),
    "cap's level": ("limiters", "rules/limiter.py", {"target = high if": "target = .99 * high if"}),
    "box's edge": ("hot-regions", "rules/hot_region.py", {"<= high[i]": "<= high[i] + 1"}),
    "nudge's sign": ("hot-regions", "rules/hot_region.py", {"] = inside[i]": "] = -inside[i]"}),
    "migration too late": ("adaptive-limiter", *moved(MIGRATE)),
    "previous size": ("adaptive-limiter", "rules/adaptive.py", {'str = "after"': 'str = "before"'}),
    "safe set's edge": (
        "partial-control",
        "rules/partial_control.py",
        {"(low[i] if size < low[i]": "(low[i] - 0.001 if size < low[i]"},
    ),
}


@pytest.mark.parametrize(("paper", "file", "changes"), FAULTS.values(), ids=FAULTS)
def test_a_broken_method_fails_a_claim(boombust, tmp_path, monkeypatch, paper, file, changes):
    copy = shutil.copytree(Path(bb.__file__).parent, tmp_path / "site" / "boombust")
    source = (copy / file).read_text("utf-8")
    for old, new in changes.items():
        assert old in source
        source = source.replace(old, new, 1)
    (copy / file).write_text(source, "utf-8")
    monkeypatch.setenv("PYTHONPATH", str(copy.parent))
    done = boombust("reproduce", paper)
    assert done.returncode == 1
    assert f"Failed in {paper}" in done.stderr
