"""What the machine, or our container on it, can give: cores and memory."""

import math
import os
from functools import cache

import psutil

from boombust.engine import container
from boombust.errors import InputError

_core_limit = cache(container.core_limit)  # it is asked for at every run


def thread_count() -> int:
    """Every core that this process may use, unless BOOMBUST_THREADS says otherwise."""
    if asked := os.environ.get("BOOMBUST_THREADS"):
        if not asked.isdecimal() or int(asked) < 1:
            raise InputError(f"BOOMBUST_THREADS is {asked!r}. Set it to a whole number from 1.")
        return int(asked)
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return math.ceil(min(cores, _core_limit()))


def check_memory(needed: float, cure: str) -> None:
    """Refuse a request of `needed` bytes before it starts, if it cannot fit."""
    if needed <= 1e8:
        return
    free = min(psutil.virtual_memory().available, container.memory_left())
    if needed > 0.9 * free:
        raise InputError(
            f"This needs about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is free. "
            + cure
        )
