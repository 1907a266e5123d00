import socket
import sys

import numpy as np
import pandas as pd
import psutil
import pytest
from typer.testing import CliRunner

import boombust as bb
from boombust.cli.main import app
from boombust.engine.executors import open_executor

pytest.importorskip("distributed")
CASE = bb.models.Ricker(noise=bb.noise.Lognormal(0.1)), bb.rules.AdaptiveLimiter(0.3)


def test_the_test_cluster_listens_on_loopback_only(cluster):
    pids = [None, *(worker.pid for worker in cluster.workers.values())]
    sockets = [found for pid in pids for found in psutil.Process(pid).net_connections()]
    assert {found.laddr.ip for found in sockets if found.status == "LISTEN"} == {"127.0.0.1"}


def test_the_command_gives_the_same_file_on_a_cluster(cluster, tmp_path):
    sweep = ["sweep", "ricker", "--noise", "lognormal:sd=0.1", "--over", "r=2:3:9"]
    for out, options in (("here", []), ("there", ["--scheduler", cluster.scheduler_address])):
        done = CliRunner().invoke(app, [*sweep, *options, "--out", str(tmp_path / out)])
        assert done.exit_code == 0, done.exception
    assert (tmp_path / "there/sweep.csv").read_text() == (tmp_path / "here/sweep.csv").read_text()
    assert cluster.scheduler.n_tasks >= 9


def test_a_sweep_survives_a_killed_worker(cluster, kill_a_worker):
    options = {"over": {"c": np.linspace(0, 0.9, 64)}, "steps": 20_000}
    with open_executor(cluster.scheduler_address) as executor:
        shared = bb.sweep(*CASE, executor=executor, progress=kill_a_worker, **options)
    pd.testing.assert_frame_equal(shared, bb.sweep(*CASE, **options), check_exact=True)


def test_a_dask_client_is_an_executor_and_takes_a_users_function(cluster):
    def beverton_holt(x, r=2.0):
        return r * x / (1 + x)

    with cluster.get_client() as client:
        table = bb.sweep(beverton_holt, over={"r": [2, 5]}, discard=100, executor=client)
    assert table["mean"].tolist() == pytest.approx([1, 4])


def refused(address, message):
    with pytest.raises(bb.InputError, match=message), open_executor(address, timeout=1):
        pass


def test_an_address_where_nothing_answers():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))  # ours, and not listening
        refused(f"tcp://127.0.0.1:{reserved.getsockname()[1]}", "No Dask scheduler answers")


def test_a_scheduler_without_workers(local_cluster):
    with local_cluster(workers=0) as idle:
        refused(idle.scheduler_address, "no workers")


def test_without_dask_the_cure_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    refused("", r"dask\[distributed\]")
