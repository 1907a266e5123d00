"""On a first run, a second process compiles the trials' kernels while the first fits the models.

The two share the disk cache. The first waits for the loop, which is too long to begin again, and
compiles for itself whatever else the second has not finished. So nothing depends on the second.
"""

import gc
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from boombust import rules
from boombust.design.optimal_policy import Exploration
from boombust.design.safe_set import safe_set
from boombust.engine.loop import advance
from boombust.engine.management import decide_in_full
from boombust.engine.resources import thread_count
from boombust.kernels.compiler import on_compiling

# The first process meets them in the opposite order, so the two seldom compile the same one.
_RULES = (
    *(rules.TargetOriented, rules.Policy, rules.PartialControl, rules.AlertZones),
    *(rules.AdaptiveHarvest, rules.AdaptiveLimiter, rules.Limiter, Exploration),
)


@contextmanager
def compiling_on_two_cores(announce: Callable[[], None]) -> Iterator[None]:
    """If a kernel turns out not to be in the cache, call `announce` and start the second."""

    def start() -> None:
        announce()
        if thread_count() > 1:
            with suppress(OSError):
                # -P keeps the user's own folder off the path.
                command, quiet = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
                second = subprocess.Popen(
                    command, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet
                )
                ending.enter_context(second)
                ending.callback(second.terminate)
                assert second.stdout
                advance.wait = second.stdout.readline  # which also returns if the second has died
                ending.callback(setattr, advance, "wait", None)

    with ExitStack() as ending, on_compiling(start):
        yield


def compile_for_trials() -> None:
    """The longest first, and last the one that a plain census does without."""
    advance.compiled  # noqa: B018
    print("The loop is in the cache.", flush=True)
    safe_set(lambda x: x / 2, region=(0, 1), disturbance=0.1, points=10)
    for kernel in (*(rule._kernel for rule in _RULES), decide_in_full):
        kernel.compiled  # noqa: B018


if __name__ == "__main__":
    gc.disable()  # this process is brief
    compile_for_trials()
