"""What every module of cases uses: timing, checks of agreement, and a row of the table.

A module named `*_speed.py` lists its cases in `CASES`. A case is a function that returns `Row`s.
"""

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np


class Row(NamedTuple):
    """A figure, and its target if it has one. A `value` of None was skipped, as `detail` says."""

    what: str
    value: float | None
    unit: str = ""
    detail: str = ""
    at_least: float = -math.inf
    at_most: float = math.inf

    @property
    def missed(self) -> bool:
        return self.value is not None and not self.at_least <= self.value <= self.at_most


class Timed(NamedTuple):
    seconds: float
    answer: Any


class WrongAnswer(Exception):
    """A time means nothing if the answer is wrong."""


def best_times(
    *calls: Callable[[], Any], repeats: int = 5, clock: Callable[[], float] = time.process_time
) -> list[Timed]:
    """The best time of each call, once compiled. They take turns, so that load falls on all."""
    best = [Timed(math.inf, call()) for call in calls]
    for _ in range(repeats):
        for position, call in enumerate(calls):
            started = clock()
            call()
            seconds = min(clock() - started, best[position].seconds)
            best[position] = best[position]._replace(seconds=seconds)
    return best


def check_agreement(what: str, ours: Any, theirs: Any, tolerance: float) -> None:
    """Require every difference to be within `tolerance`, as a share of the largest value."""
    gap = np.max(np.abs(np.subtract(ours, theirs))) / np.max(np.abs(ours))
    if not gap <= tolerance:
        raise WrongAnswer(f"{what}: the answers differ by {gap:.2g}, more than {tolerance:g}.")


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


@contextmanager
def one_core() -> Iterator[None]:
    """Keep boombust to one thread and, where the system allows, its peers to one core."""
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    if cores:
        os.sched_setaffinity(0, {max(cores)})
    try:
        with patch.dict(os.environ, BOOMBUST_THREADS="1"):
            yield
    finally:
        if cores:
            os.sched_setaffinity(0, cores)
