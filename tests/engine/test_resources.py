"""Threads and memory."""

import threading
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import boombust as bb
from boombust.engine import runner
from boombust.models import LPA, LaggedRicker, Metapopulation, Ricker
from boombust.rules import AdaptiveLimiter, Limiter

pytestmark = pytest.mark.filterwarnings("ignore::boombust.errors.BoombustWarning")

NOISY = Ricker(3, noise=bb.noise.Demographic(0.05))
RULES = [None, *(Limiter(high=high) for high in np.linspace(1.2, 2.4, 9))]
RULES += [AdaptiveLimiter(0.3, c_noise=0.1, count_error=0.1, action_error=0.1)]


@pytest.fixture
def on_threads(monkeypatch):
    """Make a call on so many threads, and check that the work was really handed out."""
    run_task, used = runner._run_task, set()

    def spy(*arguments):
        used.add(threading.current_thread())
        run_task(*arguments)

    def call(threads, function):
        used.clear()
        monkeypatch.setenv("BOOMBUST_THREADS", str(threads))
        result = function()
        assert (used == {threading.current_thread()}) == (threads == 1)
        return result

    monkeypatch.setattr(runner, "_run_task", spy)
    return call


@pytest.mark.parametrize("replicates", [60, 256, 600])
def test_compare_is_the_same_on_any_number_of_threads(on_threads, replicates):
    def call():
        return bb.compare(NOISY, RULES, 1600, replicates=replicates, crash_below=0.1, detailed=True)

    alone = on_threads(1, call)
    for threads in (2, 5):
        pd.testing.assert_frame_equal(on_threads(threads, call), alone, check_exact=True)


def test_simulate_is_the_same_on_any_number_of_threads(on_threads):
    def call():
        model = Metapopulation(LPA(noise=LPA.LABORATORY_NOISE), migration=0.1)
        return bb.simulate(model, RULES[-1], 300, 50, replicates=600).after

    np.testing.assert_array_equal(on_threads(3, call), on_threads(1, call))


@pytest.mark.parametrize("value", ["0", "two", "1.5"])
def test_a_bad_number_of_threads_is_refused(monkeypatch, value):
    monkeypatch.setenv("BOOMBUST_THREADS", value)
    with pytest.raises(bb.InputError, match="BOOMBUST_THREADS"):
        bb.compare(NOISY, RULES)


def peak_bytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_the_memory_of_compare_does_not_grow_with_the_steps(monkeypatch):
    monkeypatch.setenv("BOOMBUST_THREADS", "1")
    _, short, long = (
        peak_bytes(lambda steps=steps: bb.compare(NOISY, RULES[-3:], steps))
        for steps in (1, 1000, 20_000)
    )
    assert 100_000 < long < 1.05 * short


@pytest.mark.parametrize(
    "call",
    [
        lambda: bb.simulate(NOISY, steps=10**13),
        lambda: bb.simulate(NOISY, replicates=10**13),
        lambda: bb.compare(NOISY, RULES, replicates=10**13),
        lambda: bb.compare(LaggedRicker(lag=10**13), RULES),
        lambda: bb.compare(Metapopulation(NOISY, 100_000, 0.1), RULES),
    ],
)
def test_a_request_too_large_is_refused_before_it_starts(call):
    def refused():
        with pytest.raises(bb.InputError, match=r"GB of memory.*Ask for fewer"):
            call()

    assert peak_bytes(refused) < 1e7


@pytest.mark.parametrize(
    "call",
    [
        lambda: bb.simulate(LPA(noise=LPA.LABORATORY_NOISE), RULES[-1], 1000, replicates=500),
        lambda: bb.compare(NOISY, RULES, 2, replicates=20_000, detailed=True),
        lambda: bb.compare(Metapopulation(NOISY, 60, 0.1), RULES, 2),
    ],
)
def test_the_estimate_of_memory_is_near_what_is_used(monkeypatch, call):
    estimates = []
    monkeypatch.setenv("BOOMBUST_THREADS", "1")
    monkeypatch.setattr(runner, "check_memory", lambda needed, cure: estimates.append(needed))
    call()
    used = peak_bytes(call)
    assert 0.85 * used < estimates[0] < 3 * used
