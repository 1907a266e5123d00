"""What the machine can give: cores and memory."""

import os

import psutil

from boombust.errors import InputError


def thread_count() -> int:
    """Every core that this process may use, unless BOOMBUST_THREADS says otherwise."""
    if asked := os.environ.get("BOOMBUST_THREADS"):
        if not asked.isdecimal() or int(asked) < 1:
            raise InputError(f"BOOMBUST_THREADS is {asked!r}. Set it to a whole number from 1.")
        return int(asked)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def check_memory(needed: float, cure: str) -> None:
    """Refuse a request of `needed` bytes before it starts, if it cannot fit."""
    if needed > 1e8 and needed > 0.9 * (free := psutil.virtual_memory().available):
        raise InputError(
            f"This needs about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is free. "
            + cure
        )
