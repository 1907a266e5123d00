"""Time safe sets: the safety function on the tent map, and a 1,001 x 1,001 set on the Hénon map.

Each figure is the best CPU time of several calls to `safe_set`, on one core, once compiled.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import boombust as bb

TENT_MIN_CONTROL = 47 / 1620  # the closed form, for a disturbance of 0.05


def best_time(call: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    times = []
    for _ in range(repeats + 1):
        started = time.process_time()
        result = call()
        times.append(time.process_time() - started)
    return min(times[1:]), result


def time_tent(points: int) -> float:
    def call() -> Any:
        return bb.safe_set(
            lambda x: 3 * np.minimum(x, 1 - x), region=(0, 1), disturbance=0.05, points=points
        )

    seconds, safe = best_time(call, 9)
    if not 0 <= safe.min_control - TENT_MIN_CONTROL <= 2.5 / points:
        raise SystemExit(f"Wrong answer on {points:,} points: {safe.min_control}")
    return seconds


def time_henon() -> tuple[float, Any]:
    def call() -> Any:
        return bb.safe_set(
            lambda x, y: (6 - 0.4 * y - x * x, x),
            region=[(-4, 4)] * 2,
            disturbance=0.2,
            points=1001,
        )

    return best_time(call, 2)


def main() -> int:
    small, medium, large = map(time_tent, (1000, 100_000, 1_000_000))
    planar, safe = time_henon()
    targets = [
        ("1-D, 100,000 points", 1000 * medium, 50, "ms"),
        ("1-D, ten times the points", large / medium, 15, "times"),
        ("2-D, 1,001 x 1,001 cells", planar, 5, "s"),
    ]
    print(f"Safe sets\n  {'1-D, 1,000 points':28}{1000 * small:7.2f} ms")
    for name, value, limit, unit in targets:
        verdict = "met" if value < limit else "MISSED"
        print(f"  {name:28}{value:7.2f} {unit:6} target: under {limit}, {verdict}")
    print(f"  The 2-D set needs a control of {safe.min_control:.3f} against a disturbance of 0.2.")
    return int(any(value >= limit for _, value, limit, _ in targets))


if __name__ == "__main__":
    raise SystemExit(main())
