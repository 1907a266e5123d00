"""Each paper's own setting, from simulated counts to a rule."""

import importlib.util
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from populations import census, ricker

import boombust as bb

_FILE = Path(__file__).parents[2] / "benchmarks" / "paper_cases.py"
_SPEC = importlib.util.spec_from_file_location("paper_cases", _FILE)
_SPEC.loader.exec_module(papers := importlib.util.module_from_spec(_SPEC))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::boombust.BoombustWarning")
@pytest.mark.parametrize("paper", papers.CASES)
def test_the_table(paper):
    case = papers.CASES[paper]
    alone, followed = case.follow(None), [run for _, run in papers.advised(case)]
    left = 0.5 if case.goal.get("aim") else 0.3
    assert np.median([run.harm for run in followed]) <= left * alone.harm
    assert max(run.harm for run in followed) <= 1.05 * alone.harm


@pytest.mark.parametrize("seed", [1, 2])
def test_runs_that_end_in_a_collapse_give_a_rule_that_keeps_the_chain(seed):
    chain = papers.CASES["Partial control"]
    followed = chain.follow(bb.advise(chain.census(seed), **chain.goal).rule)
    assert followed.harm <= 0.1
    assert followed.effort < 0.0076  # the paper's bound on a single move


def test_fifteen_generations_are_not_too_few():
    plan = bb.advise(papers.CASES["Adaptive limiter"].census(0), crash_below="p20")
    assert plan.rule or plan.pilot


def test_partial_control_is_tried_on_25_exact_counts():
    plan = bb.advise(census(ricker(25, sd=0)), crash_below=40)
    assert next(c for c in plan.comparisons if c.kind == "partial control").rule
    assert len(repr(plan.options)) < 1000


def test_the_rule_of_a_patch_plan_runs_on_the_patches_as_it_stands():
    patch = bb.models.Ricker(3, 500, noise=bb.noise.Lognormal(0.05))
    pair = bb.models.Metapopulation(patch, migration=0.3)
    counts = bb.simulate(pair, steps=40, start=[100, 300]).before[0]
    table = pd.DataFrame(counts, columns=["a", "b"]).assign(t=range(40)).melt("t", var_name="pond")
    read = bb.read_census(table, time="t", count="value", patch="pond")
    plan = bb.advise(read, crash_below="p20", patches="b")
    run = bb.simulate(pair, plan.rule, steps=60, start=[100, 300])
    assert run.change[..., 1].any()
    assert not run.change[..., 0].any()
    seen = run.after[0] - run.change[0]  # once they have migrated
    for t in range(1, 60):
        now, last = (dict(zip("ab", x, strict=True)) for x in (seen[t], run.after[0, t - 1]))
        assert run.change[0, t, 1] == pytest.approx(plan.action(now, last)["b"])
