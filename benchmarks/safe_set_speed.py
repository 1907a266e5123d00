"""Safe sets: the safety function on the tent map, and a 1,001 x 1,001 set on the Hénon map."""

from functools import partial

import numpy as np

import boombust as bb
from benchmarks.harness import Row, WrongAnswer, best_times, duration, one_core

TENT_MIN_CONTROL = 47 / 1620  # the closed form, for a disturbance of 0.05


def _tent(points: int) -> None:
    safe = bb.safe_set(
        lambda x: 3 * np.minimum(x, 1 - x), region=(0, 1), disturbance=0.05, points=points
    )
    if not 0 <= safe.min_control - TENT_MIN_CONTROL <= 2.5 / points:
        raise WrongAnswer(f"The tent map on {points:,} points needs {safe.min_control}.")


def _henon() -> float:
    return bb.safe_set(
        lambda x, y: (6 - 0.4 * y - x * x, x), region=[(-4, 4)] * 2, disturbance=0.2, points=1001
    ).min_control


@one_core()
def safe_sets() -> list[Row]:
    medium, large = best_times(partial(_tent, 100_000), partial(_tent, 1_000_000), repeats=9)
    (planar,) = best_times(_henon, repeats=2)
    control = f"a control of {planar.answer:.3f} against a disturbance of 0.2"
    ratio = large.seconds / medium.seconds
    return [
        Row("Tent map, 100,000 points", 1000 * medium.seconds, "ms", at_most=50),
        Row("Cost of ten times the points", ratio, "x", duration(large.seconds), at_most=15),
        Row("Hénon map, 1,001 x 1,001 cells", planar.seconds, "s", control, at_most=5),
    ]


CASES = [safe_sets]
