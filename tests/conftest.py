import os
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from hypothesis import settings
from populations import census, ricker

import boombust as bb

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("quick", deadline=None, derandomize=True, database=None, max_examples=50)
settings.load_profile("quick")
QUIET = [
    "--disable-background-networking", "--disable-component-update", "--disable-sync",
    "--disable-default-apps", "--disable-domain-reliability", "--no-first-run", "--no-pings",
]  # fmt: skip


@pytest.fixture(scope="session")
def real_data():
    """Public census files whose terms keep them out of the repository."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("BOOMBUST_DATA", beside))
    if not folder.is_dir():
        pytest.skip("no real census files: name their folder in BOOMBUST_DATA")
    return folder


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        reason = "there is no chromium on PATH, so pages were not tested in a browser"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def boombust(tmp_path):
    """Run the command in a scratch folder, as a user would."""

    def run(*arguments, stdin=None):
        command = [sys.executable, "-m", "boombust", *map(str, arguments)]
        done = subprocess.run(
            command, cwd=tmp_path, input=stdin, capture_output=True, encoding="utf-8"
        )
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def local_cluster():
    """Starts a Dask cluster of real processes, on loopback only and with no dashboard."""
    distributed = pytest.importorskip("distributed")
    return lambda workers: distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",  # its health route listens even so
        worker_dashboard_address="127.0.0.1:0",  # or in an older Dask, theirs listen everywhere
        scheduler_kwargs={"dashboard": False},
    )


@pytest.fixture(scope="module")
def cluster(local_cluster):
    """Two workers. Give `cluster.scheduler_address` to `open_executor` or `--scheduler`."""
    with local_cluster(workers=2) as running:
        yield running


@pytest.fixture
def kill_a_worker(cluster):
    """A `progress` callback that kills a worker in the middle of a task, once."""
    killed = []

    def kill(*_):
        for nanny in list(cluster.workers.values()):
            state = cluster.scheduler.workers.get(nanny.worker_address)
            if not killed and state and state.processing:
                killed.append(nanny.pid)
                psutil.Process(nanny.pid).kill()

    yield kill
    assert killed, "the work ended before a busy worker could be killed"


@pytest.fixture(scope="session")
def counted():
    return census(ricker().round())


@pytest.fixture(scope="session")
def fitted(counted):
    return bb.fit(counted)


@pytest.fixture(scope="session")
def plan(counted, fitted):
    return bb.advise(counted, crash_below=60, fit=fitted)


@pytest.fixture
def in_year(monkeypatch):
    """Set the day on which an answer is read, since it says how old its last count is."""

    def set_year(year):
        clock = SimpleNamespace(today=lambda: date(year, 6, 1))
        monkeypatch.setattr("boombust.answer.sections.date", clock)

    return set_year
