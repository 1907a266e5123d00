"""The engine beside its peers, and how its cost grows."""

import math
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import boombust as bb
from benchmarks.harness import (
    Row,
    Timed,
    WrongAnswer,
    best_times,
    check_agreement,
    duration,
    one_core,
)
from benchmarks.peers import REPLICATES, Missing, with_c, with_jax, with_numpy
from boombust.engine.resources import thread_count

RULES, STEPS = 64, 2000
CAPS, R, SD, START, CRASH = np.linspace(1.2, 2.4, RULES), 3.0, 0.05, 0.1, 0.05
NOISE = bb.noise.Demographic(SD)
INDICES = ("event_rate", "mean", "effort")
TARGETS = {"NumPy": {"at_least": 4}, "JAX": {"at_least": 1}, "C": {"at_most": 2}}
SAMPLING_ERROR = 0.02  # the peers have their own draws


def _compare(model: Any, rules: Any, **options: Any) -> np.ndarray:
    options = {"steps": STEPS, "replicates": REPLICATES} | options
    return bb.compare(model, rules, **options)[list(INDICES)].to_numpy().T


def _caps(model: Any = None, **options: Any) -> np.ndarray:
    rules = [bb.rules.Limiter(high=cap) for cap in CAPS]
    model = model or bb.models.Ricker(R, noise=NOISE)
    return _compare(model, rules, start=START, crash_below=CRASH, **options)


def _beside(peer: str, ours: Timed, theirs: Timed, **target: float) -> Row:
    """Our speed over theirs or, for a target of `at_most`, our time over theirs."""
    for index, own, other in zip(INDICES, ours.answer, theirs.answer, strict=True):
        check_agreement(f"{index} by {peer}", own, other, SAMPLING_ERROR)
    ratio, detail = theirs.seconds / ours.seconds, f"{peer}: {duration(theirs.seconds)}"
    if "at_most" in target:
        return Row(f"Time over that of {peer}", 1 / ratio, "x", detail, **target)
    return Row(f"Speed over that of {peer}", ratio, "x", detail, **target)


def _race(what: str, call: Callable[[], Any], peers: dict[str, Callable[[], Any]]) -> list[Row]:
    """With every core free for all, by the wall clock; then on one core each, by CPU time."""
    # In this order, so that the threads that JAX starts are not tied to one core.
    free = {name: peer for name, peer in peers.items() if name != "C"}
    # In pairs, since those threads stay busy for a while after a call, and slow the next.
    pairs = {n: best_times(call, p, repeats=10, clock=time.perf_counter) for n, p in free.items()}
    shared = pairs["NumPy"][0]
    with one_core():
        alone, *others = best_times(call, *peers.values())
    check_agreement("One core and several", shared.answer, alone.answer, 0)
    each = 1e9 * alone.seconds / (RULES * REPLICATES * STEPS)
    what = f"{what} x {REPLICATES} replicates x {STEPS:,} steps, on {thread_count()} core(s)"
    return [
        Row(what, 1000 * shared.seconds, "ms"),
        *(_beside(name, *pair, **TARGETS[name]) for name, pair in pairs.items()),
        Row("The same, on one core each", each, "ns a step", duration(alone.seconds)),
        *(
            _beside(name, alone, x, **({} if name in free else TARGETS[name]))
            for name, x in zip(peers, others, strict=True)
        ),
    ]


def ricker() -> list[Row]:
    peers, skipped = {"NumPy": with_numpy.capped_ricker}, []
    for name, load in (("JAX", with_jax.load), ("C", with_c.load)):
        try:
            peers[name] = load()
        except Missing as reason:
            skipped.append(Row(f"Beside {name}", None, detail=str(reason)))
    calls = {name: partial(peer, CAPS, R, SD, START, CRASH, STEPS) for name, peer in peers.items()}
    return _race(f"Noisy Ricker, {RULES} caps", _caps, calls) + skipped


def lpa() -> list[Row]:
    additions, start, outbreak = np.linspace(1, 8, RULES), (250, 5, 100), 300
    model = bb.models.LPA(noise=bb.models.LPA.LABORATORY_NOISE)
    box = bb.rules.Box((None, None, None), (150, None, 3))
    rules = [bb.rules.HotRegion(box, change, stage="A") for change in additions]
    return _race(
        f"Noisy LPA, {RULES} in-box rules",
        partial(_compare, model, rules, start=start, outbreak_above=outbreak),
        {"NumPy": partial(with_numpy.beetles_in_box, additions, start, outbreak, STEPS)},
    )


def patches() -> list[Row]:
    limits, migration, start, crash = np.linspace(0.05, 0.7, RULES), 0.3, (0.1, 0.5), 0.5
    model = bb.models.Metapopulation(bb.models.Ricker(R, noise=NOISE), 2, migration)
    rules = [bb.rules.AdaptiveLimiter(c) for c in limits]
    return _race(
        f"Two noisy patches, {RULES} adaptive limiters",
        partial(_compare, model, rules, start=start, crash_below=crash),
        {"NumPy": partial(with_numpy.two_patches, limits, R, SD, migration, start, crash, STEPS)},
    )


@one_core()
def own_model() -> list[Row]:
    def grow(x: float, r: float = R, K: float = 1.0) -> float:
        return x * math.exp(r * (1 - x / K))

    own, built_in = best_times(partial(_caps, bb.models.Custom(grow, noise=NOISE)), _caps)
    return [_beside("the built-in Ricker", own, built_in, at_most=2)]


@one_core()
def bifurcation() -> list[Row]:
    values, kept = np.linspace(2.8, 4, 1000), STEPS // 2
    what = f"Logistic map, {len(values):,} values x {STEPS:,} steps, the last {kept:,} kept"
    draw = partial(
        bb.analysis.bifurcation, bb.models.Logistic(),
        over={"r": values}, steps=STEPS, discard=STEPS - kept, start=START,
    )  # fmt: skip
    try:
        from pynamicalsys import DiscreteDynamicalSystem
    except ImportError:
        skipped = Row("Beside pynamicalsys", None, detail="pynamicalsys is not installed")
        return [Row(what, 1000 * best_times(draw)[0].seconds, "ms"), skipped]
    diagram = DiscreteDynamicalSystem(model="logistic map").bifurcation_diagram
    peer = partial(diagram, START, 0, values, STEPS, transient_time=STEPS - kept)
    ours, theirs = best_times(draw, peer)
    # Chaotic orbits part at the first difference in rounding, but keep the same range.
    for end in (np.min, np.max):
        own, other = end(ours.answer.sizes, axis=1), end(theirs.answer[1], axis=1)
        check_agreement("The range of cycles", own[values < 3.55], other[values < 3.55], 1e-4)
        check_agreement("The range of chaos", own, other, 0.01)
    ratio, detail = theirs.seconds / ours.seconds, f"pynamicalsys: {duration(theirs.seconds)}"
    return [
        Row(what, 1000 * ours.seconds, "ms"),
        Row("Speed over that of pynamicalsys", ratio, "x", detail, at_least=30),
    ]


def _tenfold(call: Callable[..., Any], name: str, option: str, size: int) -> Row:
    # Ten small calls are timed as one, or the best of them would just be the quietest moment.
    ten_small, large = best_times(
        lambda: [call(**{option: size}) for _ in range(10)], partial(call, **{option: 10 * size})
    )
    small, what = ten_small.seconds / 10, f"`{name}`: cost of ten times the {option}"
    return Row(what, large.seconds / small, "x", f"{size:,} in {duration(small)}", at_most=12)


@one_core()
def scaling() -> list[Row]:
    model, rule = bb.models.Ricker(R, noise=NOISE), bb.rules.Limiter(high=2.2)

    def simulate(steps: int = 10_000, replicates: int = REPLICATES) -> None:
        bb.simulate(model, rule, steps=steps, replicates=replicates)

    return [
        _tenfold(_caps, "compare", "steps", STEPS),
        _tenfold(_caps, "compare", "replicates", REPLICATES),
        _tenfold(simulate, "simulate", "steps", 10_000),
        _tenfold(simulate, "simulate", "replicates", REPLICATES),
    ]


def _peak_bytes(steps: int) -> int:
    tracemalloc.start()
    _caps(steps=steps)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _too_large() -> None:
    try:
        bb.simulate(bb.models.Ricker(), steps=10**9, replicates=10**6)
    except bb.InputError:
        return
    raise WrongAnswer("A run of 24 petabytes was not refused.")


@one_core()
def memory() -> list[Row]:
    _, short, long = map(_peak_bytes, (1, STEPS, 10 * STEPS))
    what, peak = "`compare`: memory of ten times the steps", f"{long / 1e6:.1f} MB at the peak"
    refusal = best_times(_too_large)[0].seconds
    return [
        Row(what, long / short, "x", peak, at_most=1.05),
        Row("Refusing a run too large for memory", 1000 * refusal, "ms"),
    ]


CASES = [ricker, lpa, patches, own_model, bifurcation, scaling, memory]
