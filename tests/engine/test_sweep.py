import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest

import boombust as bb

NOISY = bb.models.Ricker(noise=bb.noise.Lognormal(0.1))
ADAPTIVE = bb.rules.AdaptiveLimiter(0.3, count_error=0.1)
SHORT = {"steps": 200, "replicates": 5, "crash_below": 0.05, "seed": 3}


def test_each_row_is_the_comparison_of_its_case():
    table = bb.sweep(NOISY, ADAPTIVE, over={"c": [0.1, 0.5], "sd": [0, 0.1, 0.2]}, **SHORT)
    assert table.c.tolist() == [0.1] * 3 + [0.5] * 3
    assert table.sd.tolist() == [0, 0.1, 0.2] * 2
    for _, row in table.iterrows():
        model = bb.models.Ricker(noise=bb.noise.Lognormal(row.sd))
        rule = bb.rules.AdaptiveLimiter(row.c, count_error=0.1)
        alone = bb.compare(model, [rule], detailed=True, **SHORT).iloc[0]
        assert row.iloc[2:].to_dict() == alone.iloc[1:].to_dict()


def test_users_functions_and_shared_names():
    def growth(x, k=2.0):
        return k + 0 * x

    def stock(x, k=0.0, effort=0.0):
        return k + effort

    with pytest.raises(bb.InputError, match=r"model\.k or rule\.k"):
        bb.sweep(growth, stock, over={"k": [1]})
    over = {"model.k": range(1, 3), "rule.k": [10], "effort": [5]}
    table = bb.sweep(growth, stock, over=over, discard=1)
    assert table.mean_after.tolist() == [16, 17]
    assert table[["rule.effort", "effort"]].to_numpy().tolist() == [[5, 15]] * 2


def test_patches_and_words_can_be_swept():
    patches = bb.models.Metapopulation([NOISY, NOISY.with_parameters(K=2)])
    over = {"migration": [0, 0.3], "patches": [(0,), (0, 1)], "previous": ["before", "after"]}
    table = bb.sweep(patches, bb.rules.AdaptiveLimiter(0.6), over=over, **SHORT)
    for row in table.itertuples():
        model = bb.models.Metapopulation(patches.members, migration=row.migration)
        rule = bb.rules.AdaptiveLimiter(0.6, row.previous, patches=row.patches)
        assert row.effort == bb.compare(model, [rule], **SHORT).effort[0]


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))]
)
def test_an_executor_changes_nothing(pool):
    options = SHORT | {"over": {"r": np.linspace(2, 3.5, 7), "c": np.linspace(0, 0.9, 11)}}
    seen = []
    with pool(2) as executor:
        shared = bb.sweep(
            NOISY, ADAPTIVE, executor=executor, progress=lambda *at: seen.append(at), **options
        )
    pd.testing.assert_frame_equal(shared, bb.sweep(NOISY, ADAPTIVE, **options), check_exact=True)
    assert len(seen) > 2
    assert seen[-1] == (77, 77)


def test_a_function_that_cannot_be_sent_is_explained():
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:  # noqa: SIM117
        with pytest.raises(bb.InputError, match="top level"):
            bb.sweep(lambda x, r=1.0: r, over={"r": [1]}, executor=executor)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"over": {"q": [1]}}, "no parameter 'q'.*r, K, sd, c"),
        ({"over": {"r": []}}, "no list of values"),
        ({"over": "r"}, "over is 'r'"),
        ({"over": {"r": [1], "model.r": [2]}}, "twice"),
        ({"over": {"c": [0.5, 2]}}, "c is 2"),
        ({"over": {"r": [1]}, "executor": 4}, "executor is 4"),
        ({"over": {"r": range(10**6), "K": range(1, 10**6)}}, "memory"),
        ({"over": {"r": range(10**13)}}, "memory"),
        ({"over": {"r": [1]}, "replicates": 10**12}, "memory"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(bb.InputError, match=message):
        bb.sweep(NOISY, ADAPTIVE, **options)


def test_a_lag_can_be_swept():
    table = bb.sweep(bb.models.LaggedRicker(r=0.8), over={"lag": [1, 3]}, steps=300, discard=200)
    assert table.variance[0] < 1e-6 < table.variance[1]


def test_a_script_without_a_main_guard_is_told_so(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from boombust.engine.executors import as_finished\n"
        "from boombust.engine.local_pool import local_pool\n"
        "with local_pool(2) as pool:\n"
        "    list(as_finished(abs, [(1,), (2,)], pool))\n"
    )
    variables = os.environ | {"BOOMBUST_THREADS": "2"}
    done = subprocess.run([sys.executable, script], env=variables, capture_output=True, text=True)
    assert "WorkersStopped: A worker process ended" in done.stderr
    assert 'call under `if __name__ == "__main__":`' in done.stderr
