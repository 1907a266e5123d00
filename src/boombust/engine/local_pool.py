"""A process for each core, which ends when its parent stops, however that happens."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import resource_tracker
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any

from boombust.engine.resources import thread_count

_MOST_ON_WINDOWS = 61  # it cannot wait on more


def worker_count(tasks: int) -> int:
    workers = min(thread_count(), tasks)
    return min(workers, _MOST_ON_WINDOWS) if sys.platform == "win32" else workers


@contextmanager
def local_pool(tasks: int) -> Iterator[Executor | None]:
    """An executor for so many tasks, or None if one process is all that they can use."""
    workers = worker_count(tasks)
    if workers < 2:
        yield None
        return
    context = _Workers()
    pool = ProcessPoolExecutor(workers, context, _start_worker)
    try:
        yield pool
    finally:
        # Shutting down alone would wait for the running tasks. Workers write no results themselves.
        for worker in context.made:
            if worker.is_alive():
                worker.kill()
        pool.shutdown(cancel_futures=True)


class WorkerProcess(SpawnProcess):
    def start(self) -> None:
        """Ctrl-C reaches the workers too, and must not make one that is starting complain."""
        if sys.platform == "win32":
            super().start()
            return
        resource_tracker.ensure_running()  # now, since starting it would unblock the signal
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            super().start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Workers(SpawnContext):
    """Remembers the processes that a pool makes, since the pool offers no way to end them."""

    def __init__(self) -> None:
        self.made: list[WorkerProcess] = []

    def Process(self, *arguments: Any, **options: Any) -> WorkerProcess:  # type: ignore[override]
        self.made.append(WorkerProcess(*arguments, **options))
        return self.made[-1]


def _start_worker() -> None:
    """Use one core, leave interruptions to the parent, and do not outlive it if it is killed."""
    os.environ["BOOMBUST_THREADS"] = "1"
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
