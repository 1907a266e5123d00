"""R's habits, as reticulate hands them over; and the R page itself, where there is an R."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import boombust as bb

PAGE = Path(__file__).parents[1] / "docs" / "r.md"
RICKER = bb.models.Ricker(3, 1, noise=bb.noise.Lognormal(0.1))


def has_reticulate():
    asked = ["Rscript", "-e", "library(reticulate)"]
    return shutil.which("Rscript") and not subprocess.run(asked, capture_output=True).returncode


def test_the_page_runs_in_r(tmp_path):
    if not has_reticulate():
        pytest.skip("there is no R with reticulate")
    code = "\n".join(re.findall(r"```r\n(.*?)```", PAGE.read_text(), re.DOTALL))
    checks = """
    stopifnot(plan$census$counted == 49, plan$action(1200, previous = NA) < 0)
    stopifnot(table$crash_rate[table$rule == "advised"] < table$crash_rate[1] / 4)
    """
    (tmp_path / "page.R").write_text(code + checks)
    done = subprocess.run(
        ["Rscript", "page.R"],
        cwd=tmp_path,
        env=os.environ | {"RETICULATE_PYTHON": sys.executable},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "Rule:" in done.stdout and (tmp_path / "report.html").is_file()


@pytest.mark.parametrize(
    "call",
    [
        lambda n: bb.simulate(RICKER, steps=n(30), replicates=n(2), seed=n(1), discard=n(5)).before,
        lambda n: (
            bb.simulate(RICKER, bb.rules.Limiter(high=1, start_step=n(9), stage=n(0)), n(20)).after
        ),
        lambda n: bb.compare(RICKER, [bb.rules.Limiter(high=2)], steps=n(30), replicates=n(3))[
            "mean"
        ],
        lambda n: bb.sweep(RICKER, over={"r": 2.5}, steps=n(30), seed=n(2))["mean"],
        lambda n: bb.simulate(bb.models.Metapopulation(RICKER, patches=n(3)), steps=n(9)).before,
        lambda n: bb.analysis.lyapunov_exponent(RICKER, steps=n(50), discard=n(5)),
        lambda n: (
            bb.analysis.bifurcation(
                RICKER, over={"r": [2, 3]}, steps=n(50), discard=n(40), every=n(2)
            ).sizes
        ),
        lambda n: bb.models.FoodChain().minima(n(3)).sizes,
    ],
)
def test_a_whole_number_may_be_a_double(call):
    assert np.array_equal(call(float), call(int), equal_nan=True)


def test_a_fraction_is_still_no_whole_number():
    with pytest.raises(bb.InputError, match="whole number"):
        bb.simulate(RICKER, steps=2.5)


def test_a_missing_integer_is_a_gap():
    counts = np.array([5, -(2**31), 7], dtype=np.int32)
    census = bb.read_census(pd.DataFrame({"year": [2001.0, 2002.0, 2003.0], "count": counts}))
    assert np.isnan(census.counts[:, 0]).tolist() == [False, True, False]
