import ast
import json
import math
from pathlib import Path

import pytest
from typer.testing import CliRunner

import boombust as bb
from boombust import papers
from boombust.cli import reproduce
from boombust.cli.main import app
from boombust.papers.findings import Findings, Paper
from boombust.papers.page import tally
from boombust.presentation import style

MANUAL = Path(__file__).parents[2] / "docs" / "reproducing.md"
NEED_A_REASON = ("differs", "consistent")
FIGURES = {
    "alert-zones": "1 2 3 4 5 6",
    "limiters": "2.1 2.2 2.3 2.4 2.5 2.6 2.7 3.8 3.9 3.10 4.11",
    "hot-regions": "1 2 3",
    "adaptive-limiter": "1 2 3 4 5 6 A4-A5",
}


@pytest.mark.parametrize("name", FIGURES)
def test_every_figure_is_drawn_and_no_claim_fails(name):
    found = Findings()
    with style.styled():
        for section in papers.load(name).sections:
            section(found)
    assert [claim for claim in found.claims if claim.verdict == "failed"] == []
    assert all(claim.note for claim in found.claims if claim.verdict in NEED_A_REASON)
    assert f"{name}: {tally(found.claims)}." in MANUAL.read_text("utf-8")
    assert sorted(drawing.number for drawing in found.drawings) == sorted(FIGURES[name].split())
    for number, _, figure in found.drawings:
        assert all(ax.has_data() for ax in figure.axes), number
        for ax in figure.axes:
            assert any(twin.get_ylabel() for twin in ax.get_shared_y_axes().get_siblings(ax))
            assert any(twin.get_xlabel() for twin in ax.get_shared_x_axes().get_siblings(ax))


@pytest.mark.parametrize("name", FIGURES)
def test_papers_use_only_the_public_interface(name):
    source = Path(papers.__file__).with_name(f"{papers.PAPERS[name]}.py").read_text("utf-8")
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
        if isinstance(node, ast.ImportFrom) and node.module.startswith("boombust."):
            assert node.module.split(".")[1] in ("papers", "values", "presentation")


@pytest.mark.parametrize(("ours", "code"), [(1.05, 0), (1.2, 1), (math.nan, 1)])
def test_the_exit_code_says_whether_the_claims_hold(monkeypatch, tmp_path, ours, code):
    def section(found):
        found.agrees("a <b> c", paper=1, ours=ours, tolerance=0.1)
        found.differs("d", paper=5, ours=ours, expected=1, tolerance=0.1, why="a misprint")
        found.needs_data("e", paper="7")
        bb.plot.series([1, 2], ax=found.figure("1", "Two counts.").subplots())

    monkeypatch.setattr(reproduce, "load", lambda _: Paper("Title", "Citation", (section,)))
    done = CliRunner().invoke(app, ["reproduce", "limiters", "--json", "--out", str(tmp_path)])
    verdicts = [claim["verdict"] for claim in json.loads(done.stdout)["limiters"]]
    assert done.exit_code == code
    assert verdicts == [*(["failed"] * 2 if code else ["reproduced", "differs"]), "needs raw data"]
    page = (tmp_path / "limiters/claims.html").read_text("utf-8")
    assert "a &lt;b&gt; c" in page
    assert 'src="figure-1.png"' in page
    assert (tmp_path / "limiters/figure-1.png").exists()


@pytest.mark.parametrize(
    ("measured", "passed", "verdict"),
    [(2.05, False, "differs"), (2.2, False, "failed"), (math.nan, False, "failed"),
     (2.05, True, "failed")],
)  # fmt: skip
def test_a_dispute_fails_when_what_we_find_moves(measured, passed, verdict):
    found = Findings()
    found.disputes(
        "a", paper="b", ours="c", test="d", passed=passed, why="e",
        measured=[1, measured], pinned=[1, 2], tolerance=0.1,
    )  # fmt: skip
    assert found.claims[0].verdict == verdict


@pytest.mark.parametrize(
    ("passed", "expected"), [(True, "1 consistent, 1 our own"), (False, "2 failed")]
)
def test_weak_tests_and_our_own_results_are_never_reproduced_and_can_fail(passed, expected):
    found = Findings()
    found.holds("a", paper="b", ours="c", test="d", passed=passed, weak="a wide range")
    found.our_own("a", ours="c", test="d", passed=passed)
    assert tally(found.claims) == expected


def test_an_unknown_paper_is_refused(boombust):
    done = boombust("reproduce", "nature")
    assert done.returncode == 2
    assert "alert-zones, limiters" in done.stderr
