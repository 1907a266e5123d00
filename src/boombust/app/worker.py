"""Advice in a process of its own, so that the page, Cancel and Ctrl-C never wait for it.

The worker does one job at a time. Whatever it is sent ends what it was doing, at the next report
of progress. Until its first job it advises on the examples, which compiles the kernels.
"""

import hashlib
import multiprocessing
import os
import pickle
import signal
import threading
import time
import traceback
import warnings
from collections.abc import Generator
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any, Self

import msgspec

from boombust.engine.local_pool import WorkerProcess
from boombust.errors import BoombustWarning, InputError
from boombust.system.progress import on_progress, reached
from boombust.values.knowledge import Knowledge

if TYPE_CHECKING:
    from boombust.census.census import Census
    from boombust.inference.fit import Fit

# Progress has a `stage`. The last news of a job has a `plan` or an `error` instead.
News = dict[str, Any]
Fits = dict[tuple[str, Knowledge, int], "Fit"]

_HEARTBEAT = 0.1  # seconds; only by writing to a page do we learn that it has gone
_GRACE = 2.0  # seconds for a job to stop by itself, and so keep the fits
_FITS_KEPT = 6
_STOP = b""


class Worker:
    def __init__(self) -> None:
        self._turn = threading.Lock()

    def __enter__(self) -> Self:
        self._start(warm_up=True)
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()

    def advise(self, census: "Census", options: dict[str, Any]) -> Generator[News, None, None]:
        """News of `advise(census, **options)`, at every heartbeat. Closing this cancels it."""
        while not self._turn.acquire(timeout=_HEARTBEAT):
            yield {"stage": "queue"}
        news: News = {"stage": "start"}
        try:
            if not self._process.is_alive():
                self._restart()
            self._pipe.send_bytes(pickle.dumps((census, options)))
            while "stage" in news:
                yield news
                if self._pipe.poll(_HEARTBEAT):
                    news = self._pipe.recv()
        except (EOFError, OSError):
            self._process.join(_GRACE)  # so that the next job finds it gone
            news = {
                "error": "The calculation was stopped, by Ctrl-C or perhaps for want of memory. "
                "Check that boombust is still running, and try again."
            }
        finally:
            if "stage" in news:
                self._cancel()
            self._turn.release()
        yield news

    def _start(self, warm_up: bool) -> None:
        self._pipe, theirs = multiprocessing.Pipe()
        self._process = WorkerProcess(target=_work, args=[theirs, warm_up], daemon=True)
        self._process.start()
        theirs.close()

    def _restart(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()
        self._start(warm_up=False)  # whoever cancelled wants the machine back

    def _cancel(self) -> None:
        deadline = time.monotonic() + _GRACE
        with suppress(EOFError, OSError):
            self._pipe.send_bytes(_STOP)
            while self._pipe.poll(max(deadline - time.monotonic(), 0)):
                if "stage" not in self._pipe.recv():
                    return
        self._restart()


class _Superseded(Exception):
    """Something else has been sent."""


def _work(pipe: Connection, warm_up: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore", BoombustWarning)  # the plan carries them
    inbox: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_receive, args=[pipe, inbox], daemon=True).start()

    from boombust.examples import default_goal, example
    from boombust.kernels.compiler import on_compiling

    fits: Fits = {}
    sending = threading.Lock()  # any thread may be the first to compile

    def send(news: News) -> None:
        with sending, suppress(BrokenPipeError):  # `_receive` is about to end the process
            pipe.send(news)

    def check_inbox(*_: object) -> None:
        if not inbox.empty():
            raise _Superseded

    def report(stage: str, done: int, total: int) -> None:
        check_inbox()
        send({"stage": stage, "done": done, "total": total})

    def announce_compiling() -> None:
        send({"stage": "compile"})

    with suppress(_Superseded), on_progress(check_inbox), on_compiling(announce_compiling):
        for name in ("lynx", "beetles") if warm_up else ():
            _plan(example(name), default_goal(name), fits)
    while True:
        if (job := inbox.get()) != _STOP:
            with on_progress(report), on_compiling(announce_compiling):
                census, options = pickle.loads(job)
                send(_outcome(census, options, fits))


def _receive(pipe: Connection, inbox: SimpleQueue[bytes]) -> None:
    """The pipe closes when the server ends, however it ends."""
    with suppress(EOFError, OSError):
        while True:
            inbox.put(pipe.recv_bytes())
    os._exit(0)


def _outcome(census: "Census", options: dict[str, Any], fits: Fits) -> News:
    try:
        return {"plan": _plan(census, options, fits)}
    except _Superseded:
        return {"error": "Cancelled."}
    except InputError as error:
        return {"error": str(error), "option": error.option}
    except Exception as error:
        traceback.print_exc()
        return {"error": own_fault(error)}


def own_fault(error: BaseException) -> str:
    return (
        f"boombust failed ({type(error).__name__}), through no fault of yours. What you entered is "
        "kept. The window in which it was started has the details, for a bug report."
    )


def _plan(census: "Census", options: dict[str, Any], fits: Fits) -> str:
    from boombust.advice.advise import advise
    from boombust.advice.following import at_the_plans_effort
    from boombust.inference.fit import fit
    from boombust.storage.format import plan_text

    reached("start")
    if earlier := options.get("following"):
        census = at_the_plans_effort(census, earlier)
    known, seed = Knowledge.among(options), options.get("seed", 0)
    families = options.pop("families", None)
    key = f"{_fingerprint(census)} {families}", known, seed
    # Put back last, so that the fit longest unused is the first to go.
    fits[key] = (
        fits.pop(key)
        if key in fits
        else fit(census, families=families, seed=seed, **known._asdict())
    )
    if len(fits) > _FITS_KEPT:
        del fits[next(iter(fits))]
    reached("check")
    return plan_text(advise(census, fit=fits[key], **options))


def _fingerprint(census: "Census") -> str:
    """Of names and times as well as counts. Each request reads its census afresh."""
    described = msgspec.json.encode(census, enc_hook=lambda array: array.astype(str).tolist())
    return hashlib.sha256(described).hexdigest()
