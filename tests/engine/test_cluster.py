"""A real Dask cluster on loopback, each part a process of its own, that fails in each way."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest
from populations import table

import boombust as bb
from boombust.engine.executors import as_finished, open_executor

dask = pytest.importorskip("dask")
pytest.importorskip("distributed")
LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
NOISY = bb.models.Ricker(noise=bb.noise.Lognormal(0.1))
OVER = {"r": [2 + n / 32 for n in range(32)]}


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        arguments = "--port", "0", "--scheduler-file", str(file)
        self.scheduler = self._start("scheduler", *arguments, package="raise ImportError")
        while not (file.exists() and file.read_text().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def worker(self, package=None):
        """`package` is the source of a boombust that hides the real one."""
        return self._start("worker", self.address, "--no-nanny", "--nthreads", "1", package=package)

    def _start(self, role, *arguments, package):
        paths = [str(Path(bb.__file__).parents[1])]
        if package:
            paths.insert(0, str(self.folder / f"site-{len(self.processes)}"))
            Path(paths[0], "boombust").mkdir(parents=True)
            Path(paths[0], "boombust", "__init__.py").write_text(package)
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments, *LOOPBACK]
        variables = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
        self.processes.append(psutil.Popen(command, env=variables, cwd=self.folder))
        return self.processes[-1]


@pytest.fixture
def own(tmp_path):
    cluster = Cluster(tmp_path)
    with dask.config.set({"distributed.comm.timeouts.connect": "2s"}):
        yield cluster
    for process in cluster.processes:
        if process.poll() is None:
            process.kill()
            process.wait()


def after_the_first(action):
    """A `progress` callback that acts once, when there is a result to keep."""
    waiting = [action]
    return lambda done, total: waiting.pop()() if done and waiting else None


def test_workers_with_another_boombust_or_none_are_named_before_work_starts(own, tmp_path):
    own.worker(f"__version__ = {bb.__version__!r}")
    own.worker("__version__ = '0.0.9'")
    own.worker("raise ImportError")
    with open_executor(own.address, timeout=60) as client:
        client.wait_for_workers(3)
        with pytest.raises(bb.InputError, match=r"has boombust 0\.0\.9") as caught:
            list(as_finished(Path.touch, [(tmp_path / "started",)], client))
        assert all(worker in str(caught.value) for worker in client.nthreads())
    assert "has no boombust" in str(caught.value)
    assert not (tmp_path / "started").exists()


def test_a_sweep_that_loses_its_last_worker_ends_and_keeps_its_rows(own):
    worker, options = own.worker(), {"over": OVER, "steps": 50_000}
    with (
        open_executor(own.address, timeout=60) as client,
        pytest.raises(bb.InputError, match="no worker that can take a task") as caught,
    ):
        bb.sweep(NOISY, executor=client, progress=after_the_first(worker.kill), **options)
    kept = caught.value.finished
    assert 0 < len(kept) < 32
    again = bb.sweep(NOISY, **options | {"over": {"r": kept.r}})
    pd.testing.assert_frame_equal(kept, again, check_exact=True)


@pytest.mark.slow
def test_a_batch_whose_scheduler_dies_ends_and_resumes(own, tmp_path):
    own.worker()
    flat = table([50 + n * 7 % 5 + n for n in range(20)])
    censuses = {f"site-{n}": bb.read_census(flat) for n in range(40)}
    batch = {"censuses": censuses, "out": tmp_path / "plans", "crash_below": "p10"}
    with (
        open_executor(own.address, timeout=60) as client,
        pytest.raises(bb.InputError, match=r"scheduler.* of 40 populations are done"),
    ):
        bb.advise_each(**batch, executor=client, progress=after_the_first(own.scheduler.kill))

    def stop_at_once(done, total):
        raise KeyboardInterrupt(done)

    with pytest.raises(KeyboardInterrupt) as resumed:
        bb.advise_each(**batch, progress=stop_at_once)
    assert 0 < resumed.value.args[0] == len(list(batch["out"].glob("*/plan.json")))


@pytest.mark.slow
def test_a_worker_that_joins_late_without_boombust_is_named(own):
    able = own.worker()

    def replace():
        own.worker("raise ImportError")
        able.kill()

    with (
        open_executor(own.address, timeout=60) as client,
        dask.config.set({"distributed.comm.timeouts.connect": "60s"}),
        pytest.raises(bb.InputError, match="has no boombust"),
    ):
        bb.sweep(NOISY, over=OVER, steps=50_000, executor=client, progress=after_the_first(replace))


@pytest.mark.slow
@pytest.mark.parametrize("failure", ["kill", "suspend", "terminate"])
def test_the_command_ends_in_a_message_when_its_scheduler_fails(own, tmp_path, failure):
    own.worker()
    with open_executor(own.address, timeout=60) as client:
        sweep = "sweep ricker --over r=2:3:32 --steps 2000000 --out here --scheduler"
        running = subprocess.Popen(
            [sys.executable, "-m", "boombust", *sweep.split(), own.address],
            env=os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "3s"},
            cwd=tmp_path, stderr=subprocess.PIPE, text=True,
        )  # fmt: skip
        while sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) < 3:
            assert running.poll() is None
            time.sleep(0.1)
    getattr(own.scheduler, failure)()
    try:
        _, said = running.communicate(timeout=120)
    finally:
        running.kill()
    assert running.returncode == 2, said
    assert "Traceback" not in said, said
    assert "scheduler" in said.splitlines()[-1]
    assert 0 < len(pd.read_csv(tmp_path / "here" / "sweep-unfinished.csv")) < 32
