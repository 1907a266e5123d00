"""Run tasks here, on any `concurrent.futures` executor, or on a Dask cluster."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, as_completed
from contextlib import contextmanager
from typing import Any, TypeVar

from boombust.errors import InputError

Result = TypeVar("Result")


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
    except ImportError:
        raise InputError(
            "A scheduler needs Dask, which is not installed. Run: pip install 'dask[distributed]'"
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
    with client:
        try:
            client.wait_for_workers(1, timeout=timeout)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {address} has no workers. Start one: dask worker {address}"
            ) from None
        # The scheduler gives a lost worker's tasks to the others, so its futures still finish.
        yield client.get_executor(pure=False)


def as_finished(
    function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]], executor: Executor | None
) -> Iterator[tuple[int, Result]]:
    """The position and result of `function(*task)` for each task, as soon as it is known."""
    if executor is None:
        yield from ((position, function(*task)) for position, task in enumerate(tasks))
        return
    if not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor is {executor!r}. Give a concurrent.futures executor, or None.")
    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are another kind
        executor = executor.get_executor(pure=False)
    futures = {}
    try:
        for position, task in enumerate(tasks):
            futures[executor.submit(function, *task)] = position
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    except Exception as error:
        if explanation := _explain(error):
            raise InputError(explanation) from error
        raise
    finally:
        for future in futures:
            future.cancel()


def checked_progress(progress: Any) -> Callable[[int, int], None]:
    if progress is not None and not callable(progress):
        raise InputError(f"progress is {progress!r}. Give a function of (done, total), or None.")
    return progress or (lambda done, total: None)


def _explain(error: Exception) -> str | None:
    if isinstance(error, pickle.PicklingError) or "local object" in str(error):
        return (
            f"The work cannot be sent to other processes ({error}). Define your functions at the "
            "top level of a module, or use threads or Dask."
        )
    lost = isinstance(error, BrokenExecutor | CancelledError)
    if lost or type(error).__name__ == "KilledWorker":
        return (
            f"The workers stopped before the work was done ({type(error).__name__}). "
            "Check that they are running and have memory enough, and try again."
        )
    return None
