"""A fourth aim, defined here alone, from the counts to the report."""

import numpy as np
import pytest
from populations import census
from report.test_page import words

import boombust as bb
from boombust.aims import AIMS, Aim

TARGET = 380
TRUTH = bb.models.Ricker(0.8, 500, noise=bb.noise.Lognormal(0.05))


@pytest.fixture(scope="module")
def advised():
    class NearTarget(Aim):
        name = "target"
        summary = "a mean near a target"
        purpose = f"keep the mean near {TARGET}"
        trouble = "departure from the target"
        usual_cut = 0.6

        def loss(self, runs, yardsticks):
            return np.abs(runs["mean"] - TARGET)

    counted = census(bb.simulate(TRUTH, steps=120, start=500).before[0].round())
    fitted = bb.fit(counted, families="Ricker", count_error=0).among(lambda each: not each.rival)
    yield bb.advise(counted, aim="target", max_remove=400, fit=fitted)
    del AIMS["target"]


def test_its_rule_brings_the_true_mean_near_the_target(advised):
    alone, managed = (
        abs(bb.simulate(TRUTH, rule, 300, 500, 50).before.mean() - TARGET)
        for rule in (None, advised.rule)
    )
    assert managed < 0.5 * alone
    assert advised.forecast.cut.low < 1 - managed / alone < advised.forecast.cut.high


def test_it_has_a_first_screen_and_a_report(advised, tmp_path):
    screen = " ".join(str(advised).split())
    assert advised.rule.describe() in screen
    assert "of departure from the target" in screen
    report = words(advised.write_report(tmp_path / "report.html").read_text("utf-8"))
    assert f"keep the mean near {TARGET}" in report
    assert bb.load_plan(advised.save(tmp_path / "plan.json")).action(800) == advised.action(800) < 0
