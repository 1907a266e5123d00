"""Run tasks here, on any `concurrent.futures` executor, or on a Dask cluster."""

import logging
import pickle
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from boombust.errors import InputError, WorkersStopped

Result = TypeVar("Result")
_LOOK_UP_EVERY = 0.25  # seconds; on Windows, Ctrl-C cannot break into a wait


@contextmanager
def open_executor(address: str | None, *, timeout: float = 10) -> Iterator[Executor | None]:
    """An executor on the Dask cluster whose scheduler is at `address`. None gives None.

    timeout: seconds to wait for the scheduler, and again for its first worker.
    """
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            f"A scheduler needs Dask, which cannot be imported ({error}). "
            'Run: pip install --upgrade "dask[distributed]"'
        ) from None
    if not address.strip():
        raise InputError("The scheduler's address is empty. Give one such as tcp://HOST:8786.")
    try:
        client = Client(address, timeout=timeout, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from None
    # Dask logs a traceback for each failure that we explain in a sentence.
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        try:
            client.wait_for_workers(1, timeout=timeout)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {address} has no workers. Start one: dask worker {address}"
            ) from None
        yield client
    finally:
        with suppress(TimeoutError):  # a scheduler that has died cannot say goodbye
            client.close(timeout=1)
        log.disabled = was_disabled


class _Pool:
    """Any executor, as `cluster.Cluster` is a Dask one. Its own futures tell of any failure."""

    def __init__(self, executor: Executor) -> None:
        self.submit = executor.submit

    def result(self, future: Future[Result]) -> Result:
        return future.result()

    def check_alive(self) -> None:
        pass


def _workers(executor: Any) -> Any:
    if not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor is {executor!r}. Give a concurrent.futures executor, or None.")
    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are another kind
        executor = executor.get_executor(pure=False)
    if not type(executor).__module__.startswith("distributed."):
        return _Pool(executor)
    from boombust.engine.cluster import Cluster

    cluster = Cluster(executor, executor._client)
    cluster.check_workers()
    return cluster


def as_finished(
    function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]], executor: Executor | None
) -> Iterator[tuple[int, Result]]:
    """The position and result of `function(*task)` for each task, as soon as it is known.

    If the workers fail, `WorkersStopped` is raised after the results that did arrive.
    """
    if executor is None:
        yield from ((position, function(*task)) for position, task in enumerate(tasks))
        return
    workers, futures = _workers(executor), {}
    try:
        for position, task in enumerate(tasks):
            futures[workers.submit(function, *task)] = position
        while futures:
            done, _ = wait(futures, _LOOK_UP_EVERY, FIRST_COMPLETED)
            for future in sorted(done, key=_failed):
                yield futures.pop(future), workers.result(future)
            if not done:
                workers.check_alive()
    except Exception as error:
        if explained := _explain(error):
            raise explained from error
        raise
    finally:
        for future in futures:
            future.cancel()


def _failed(future: Future[Any]) -> bool:
    return future.cancelled() or future.exception() is not None


def checked_progress(progress: Any) -> Callable[[int, int], None]:
    if progress is not None and not callable(progress):
        raise InputError(f"progress is {progress!r}. Give a function of (done, total), or None.")
    return progress or (lambda done, total: None)


def _explain(error: Exception) -> InputError | None:
    if isinstance(error, pickle.PicklingError) or "local object" in str(error):
        return InputError(
            f"The work cannot be sent to other processes ({error}). Define your functions at the "
            "top level of a module, or use threads or Dask."
        )
    if isinstance(error, BrokenProcessPool):
        return WorkersStopped(
            "A worker process ended before the work was done. In a script, make this call under "
            '`if __name__ == "__main__":`. Otherwise memory may have run out: use fewer processes.'
        )
    lost = isinstance(error, BrokenExecutor | CancelledError)
    if lost or type(error).__name__ in ("KilledWorker", "ClosedClientError", "CommClosedError"):
        return WorkersStopped(
            f"The workers, or their scheduler, stopped before the work was done "
            f"({type(error).__name__}). Check that they are running and have memory enough, and "
            "try again."
        )
    return None
