"""Ctrl-C, sent as a terminal sends it: to every process of the command."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest
from populations import ricker, table

from boombust.engine.executors import as_finished
from boombust.engine.local_pool import local_pool

pytestmark = pytest.mark.skipif(os.name == "nt", reason="it has no process groups to signal")


@pytest.mark.parametrize(
    ("threads", "moment"),
    [
        (2, "working"),
        pytest.param(2, "starting", marks=pytest.mark.slow),
        pytest.param(1, "working", marks=pytest.mark.slow),
    ],
)
def test_ctrl_c_leaves_no_worker_and_a_batch_that_resumes(boombust, tmp_path, threads, moment):
    sites = {"brief": range(50, 70)} | {f"long-{n}": ricker(3000).round() + n for n in range(4)}
    survey, out = tmp_path / "survey.csv", tmp_path / "plans"
    pd.concat(table(n, site=name) for name, n in sites.items()).to_csv(survey, index=False)
    goal = ["--each", "site", "--crash-below", "p10", "--out", out]
    running = psutil.Popen(
        [sys.executable, "-m", "boombust", "advise", survey, *goal],
        env=os.environ | {"BOOMBUST_THREADS": str(threads)},
        stderr=subprocess.PIPE, text=True, start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )  # fmt: skip

    def ready():
        if moment == "starting":
            return len(running.children()) > threads  # multiprocessing adds one of its own
        return any(key.read_text() for key in out.glob("brief/inputs.sha256"))

    try:
        while not ready():
            assert running.poll() is None
            time.sleep(0.02)
        time.sleep(0.2)
        workers = running.children()
        os.killpg(running.pid, signal.SIGINT)
        _, said = running.communicate(timeout=15)  # the series themselves take minutes
    finally:
        if running.poll() is None:
            os.killpg(running.pid, signal.SIGKILL)
    assert running.returncode == 130
    assert "Traceback" not in said, said
    _, left = psutil.wait_procs(workers, timeout=0.5)
    assert not [worker for worker in left if worker.status() != "zombie"]
    if moment == "working":
        made = (out / "brief" / "plan.json").stat().st_mtime_ns
        table(sites["brief"], site="brief").to_csv(survey, index=False)
        assert boombust("advise", survey, *goal).returncode == 0
        assert (out / "brief" / "plan.json").stat().st_mtime_ns == made


def test_in_python_too_an_interruption_ends_the_running_tasks(monkeypatch):
    monkeypatch.setenv("BOOMBUST_THREADS", "2")
    others = set(multiprocessing.active_children())
    with pytest.raises(KeyboardInterrupt), local_pool(tasks=4) as pool:
        for _ in as_finished(time.sleep, [(0,), (120,), (120,), (120,)], pool):
            workers = set(multiprocessing.active_children()) - others
            raise KeyboardInterrupt
    assert [worker.exitcode for worker in workers] == [-signal.SIGKILL] * 2
