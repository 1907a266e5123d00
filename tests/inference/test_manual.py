"""docs/model.md gives the priors that the code has."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from populations import census, ricker

import boombust as bb
from boombust.inference import specification
from boombust.inference.families import curves, long_delays, suitable
from boombust.inference.observations import Observations
from boombust.inference.priors import Prior
from boombust.inference.process_noise import WEATHERS

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "model.md").read_text("utf-8")
ROWS = {row.split("|")[1].strip(" `"): row for row in re.findall(r"^\|.*", PAGE, re.MULTILINE)}


def words(prior):
    return f"{type(prior).__name__}({prior.low:.3g}, {prior.high:.3g})"


def families():
    one = Observations.of(census(ricker()))
    frame = pd.DataFrame(np.random.default_rng(0).uniform(1, 9, (20, 3)), columns=list("abc"))
    several = Observations.of(bb.read_census(frame, count=list("abc")))
    own = [f for f in suitable(several) if not f.is_null or f.ignores_actions]
    found = {f"{f.name} (stages)": f for f in own if "another order" not in f.name}
    found |= {family.name: family for family in suitable(one) if " with lag " not in family.name}
    for form in ("Ricker", "recruitment"):
        found[f"{form} with lag n"] = long_delays.named(form, 2, one)
    return found


@pytest.mark.parametrize(("name", "family"), families().items())
def test_each_family_is_listed_with_its_weight_and_priors(name, family):
    row = ROWS[name]
    assert f"| {family.weight:g} |" in row
    if name.startswith("young counted"):
        row += ROWS["overlapping generations"] + ROWS["young counted after 2"]
    for parameter, prior in family.priors.items():
        assert re.fullmatch(r"w\d", parameter) or words(prior) in row or "As Gompertz" in row


def test_the_other_priors_are_listed():
    named = {k: v for k, v in vars(specification).items() if isinstance(v, Prior)}
    for name, prior in named.items():
        assert words(prior) in ROWS[name]
    discrepancy = curves.with_discrepancy(curves.SIMPLE[0]).priors["discrepancy"]
    for prior in [discrepancy, *(p for each in WEATHERS.values() for p in each.values())]:
        assert words(prior) in PAGE
