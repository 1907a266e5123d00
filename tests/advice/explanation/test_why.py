"""The sentence on why a rule works gives the model's own numbers."""

import re

import numpy as np
import pytest

import boombust as bb
from boombust.advice.explanation.why import why
from boombust.advice.trial import Trial


def reason(rule, fitted, plan):
    return why([rule], [plan.forecast], Trial(fitted, plan.goal, 0, draws=1))[0]


def test_a_cull_that_prevents_crashes_is_explained_by_crowding(fitted, plan):
    words = reason(bb.rules.Limiter(high=900), fitted, plan).full
    alone, managed = map(float, re.findall(r"about (\d+)", words))
    assert "fewer animals now means more later" in words and "one year later" in words
    assert alone < 60
    assert managed == pytest.approx(900 * np.exp(3 * (1 - 900 / 500)), rel=0.15)


def test_a_rule_that_never_acts_gets_no_reason(fitted, plan):
    assert reason(bb.rules.Limiter(high=1e6), fitted, plan) == ("", "")
