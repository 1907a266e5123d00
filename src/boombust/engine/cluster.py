"""Watching a Dask cluster, whose tasks would otherwise wait for ever when it fails."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import cloudpickle
import dask

from boombust.errors import InputError, WorkersStopped
from boombust.presentation.wording import listing

_CHECK_EVERY = 1.0  # seconds
_NAMED_AT_MOST = 5


class Cluster:
    """Submits tasks to workers that have this boombust, and notices when none can finish them."""

    def __init__(self, executor: Any, client: Any) -> None:
        self._executor, self._client = executor, client
        # Dask's own setting for how long a silence may last.
        setting = dask.config.get("distributed.comm.timeouts.connect")
        self._patience = dask.utils.parse_timedelta(setting)
        self._installed, self._run = _sent_by_value()
        self._ours = self._installed()
        self._checked = self._last_worker_seen = time.monotonic()

    def check_workers(self) -> None:
        """Name the workers that have another boombust, or none."""
        theirs = self._ask(lambda: self._client.run(self._installed, on_error="ignore"))
        if others := {name: found for name, found in theirs.items() if found != self._ours}:
            raise InputError(self._mismatch(others))

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        # As bytes, so that the scheduler needs no boombust.
        task = cloudpickle.dumps((function, arguments))
        future: Future[Any] = self._executor.submit(self._run, task, self._ours)
        return future

    def result(self, future: Future[Any]) -> Any:
        worker, installed, result = future.result()
        if installed != self._ours:  # it joined after the work began
            raise WorkersStopped(self._mismatch({worker: installed}))
        return cloudpickle.loads(result)

    def check_alive(self) -> None:
        if time.monotonic() < self._checked + _CHECK_EVERY:
            return
        running = self._ask(lambda: self._client.scheduler.ncores_running())
        self._checked = time.monotonic()
        if running:
            self._last_worker_seen = self._checked
        elif self._checked > self._last_worker_seen + self._patience:
            raise WorkersStopped(
                f"The Dask cluster has had no worker that can take a task for {self._patience:g} "
                "seconds. Check that its workers are running and have memory enough, and try again."
            )

    def _ask(self, question: Callable[[], Any]) -> Any:
        """Dask's own calls have no time limit. Inside its event loop, they can be given one."""

        async def answer() -> Any:
            return await question()

        silent = WorkersStopped(
            "The Dask scheduler, or a worker, no longer answers. Start it again, and try again."
        )
        if self._client.status != "running":
            raise silent
        try:
            return self._client.sync(answer, callback_timeout=self._patience)
        except (OSError, RuntimeError) as error:
            raise silent from error

    def _mismatch(self, others: dict[str, str]) -> str:
        named = [f"{worker} has {found}" for worker, found in sorted(others.items())]
        if len(named) > _NAMED_AT_MOST:
            named[_NAMED_AT_MOST:] = [f"{len(named) - _NAMED_AT_MOST} more differ"]
        return (
            f"This is {self._ours}, but the Dask worker {listing(named)}. Install the same "
            "boombust on each worker and start it again, or stop those workers."
        )


def _sent_by_value() -> tuple[Callable[[], str], Callable[..., Any]]:
    """Functions that run where boombust may be missing. Local ones are sent whole, not by name."""

    def installed() -> str:
        import hashlib
        from importlib import import_module
        from pathlib import Path

        try:
            boombust = import_module("boombust")  # the worker's copy, of any release
        except ImportError:
            return "no boombust"
        # Copies from between two releases have the same number.
        files = sorted(Path(boombust.__path__[0]).rglob("*.py"), key=lambda path: path.parts)
        code = hashlib.sha256("".join(path.read_text("utf-8") for path in files).encode())
        return f"boombust {getattr(boombust, '__version__', '?')} (code {code.hexdigest()[:8]})"

    def run(task: bytes, wanted: str) -> tuple[str, str, bytes]:
        from distributed import get_worker

        worker, found = get_worker().address, installed()
        if found != wanted:
            return worker, found, b""
        try:
            function, arguments = cloudpickle.loads(task)
        except ImportError as error:
            return worker, f"not all that the work needs ({error})", b""
        return worker, found, cloudpickle.dumps(function(*arguments))

    return installed, run
