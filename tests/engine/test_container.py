"""Limits read from the files of Linux's control groups, laid out as Docker and Slurm have them."""

import math

import pytest

import boombust as bb
from boombust.engine import container, local_pool, resources

GB = 10**9
DOCKER_2 = {
    "proc/self/cgroup": "0::/\n",
    "proc/self/mountinfo": "9 8 0:5 / /sys/fs/cgroup ro - cgroup2 cgroup rw\n",
    "sys/fs/cgroup/cpu.max": "150000 100000\n",
    "sys/fs/cgroup/memory.max": f"{2 * GB}\n",
    "sys/fs/cgroup/memory.current": f"{2 * GB}\n",
    "sys/fs/cgroup/memory.stat": f"anon {GB}\ninactive_file {GB}\n",
}
DOCKER_1 = {
    "proc/self/cgroup": "4:memory:/docker/a\n2:cpu,cpuacct:/docker/a\n",
    "proc/self/mountinfo": "9 8 0:5 /docker/a /cg/cpu ro master:3 - cgroup cgroup rw,cpu,cpuacct\n"
    "10 8 0:6 /docker/a /cg/memory ro - cgroup cgroup rw,memory\n",
    "cg/cpu/cpu.cfs_quota_us": "150000\n",
    "cg/cpu/cpu.cfs_period_us": "100000\n",
    "cg/memory/memory.limit_in_bytes": f"{3 * GB}\n",
    "cg/memory/memory.usage_in_bytes": f"{3 * GB}\n",
    "cg/memory/memory.stat": f"inactive_file 0\ntotal_inactive_file {GB}\n",
}
JOB_ABOVE_US = {
    "proc/self/cgroup": "0::/job/step\n",
    "proc/self/mountinfo": "9 8 0:5 / /cg rw - cgroup2 cgroup rw\n",
    "cg/job/cpu.max": "75000 50000\n",
    "cg/job/memory.max": f"{4 * GB}\n",
    "cg/job/memory.current": f"{3 * GB}\n",
    "cg/job/step/cpu.max": "max 100000\n",
    "cg/job/step/memory.max": "max\n",
}
UNLIMITED = DOCKER_1 | {"cg/cpu/cpu.cfs_quota_us": "-1\n", "cg/memory/memory.limit_in_bytes": ""}


@pytest.fixture
def inside(tmp_path, monkeypatch):
    def enter(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    monkeypatch.setattr(container, "_ROOT", tmp_path)
    monkeypatch.setattr(resources, "_core_limit", container.core_limit)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(96), raising=False)
    monkeypatch.delenv("BOOMBUST_THREADS", raising=False)
    return enter


@pytest.mark.parametrize("files", [DOCKER_2, DOCKER_1, JOB_ABOVE_US])
def test_a_containers_limits_are_kept_to(inside, files):
    inside(files)
    assert resources.thread_count() == 2
    assert container.memory_left() == GB
    with pytest.raises(bb.InputError, match=r"1\.0 GB is free"):
        bb.simulate(bb.models.Ricker(), steps=50_000, replicates=1000)


@pytest.mark.parametrize("files", [UNLIMITED, {}])
def test_without_limits_the_whole_machine_is_used(inside, files):
    inside(files)
    assert resources.thread_count() == 96
    assert container.memory_left() == math.inf


@pytest.mark.parametrize(("platform", "workers"), [("win32", 61), ("linux", 96)])
def test_a_windows_pool_has_at_most_61_workers(inside, monkeypatch, platform, workers):
    with monkeypatch.context() as patch:
        patch.setattr("sys.platform", platform)
        found = local_pool.worker_count(tasks=500)
    assert found == workers
