"""Does advice hold on the true population? Advise on a short census, then follow the plan.

python -m benchmarks.advice_accuracy [--censuses N] [--seed N] [WORLD ...]
"""

import argparse
from typing import NamedTuple

import numpy as np
import pandas as pd

import boombust as bb
from benchmarks.advice_worlds import DECEPTIVE, WORLDS, World

_RUNS, _STEPS, _SETTLING = 40, 100, 10


class Result(NamedTuple):
    unmanaged: float
    ruled: bool
    cut: float
    effort: float  # over the unmanaged mean population
    covered: bool  # the forecast's 90% interval holds the true event rate


def _wild(world: World, runs: int, rng: np.random.Generator) -> np.ndarray:
    state = np.outer(world.start, rng.uniform(0.7, 1.3, runs))
    for _ in range(50):
        state = np.array(world.grow(state, rng))
    return state


def _count(world: World, state: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    sizes = state[: len(world.columns)]
    return sizes * rng.lognormal(0, world.count_error, sizes.shape)


def take_census(world: World, rng: np.random.Generator) -> bb.Census:
    state, rows = _wild(world, 1, rng), []
    for _ in range(world.counts):
        rows.append(_count(world, state, rng)[:, 0])
        state = np.array(world.grow(state, rng))
    frame = pd.DataFrame(rows, columns=list(world.columns)).assign(year=range(len(rows)))
    return bb.read_census(frame, time="year", count=list(world.columns))


def _actions(plan: bb.Plan, names: tuple[str, ...], counts: np.ndarray, previous) -> np.ndarray:
    def named(values):
        return None if values is None else dict(zip(names, values, strict=True))

    earlier = [None] * counts.shape[1] if previous is None else previous.T
    answers = [plan.action(named(a), named(b)) for a, b in zip(counts.T, earlier, strict=True)]
    return np.array([[answer[name] for answer in answers] for name in names], dtype=float)


def follow(world: World, plan: bb.Plan | None) -> tuple[float, float, float]:
    """The true event rate, effort and mean population."""
    rng, width = np.random.default_rng(12345), len(world.columns)
    watched = world.columns.index(world.goal.get("watch", world.columns[0]))
    low, high = world.goal.get("crash_below", 0), world.goal.get("outbreak_above", np.inf)
    state, previous, steps = _wild(world, _RUNS, rng), None, []
    for _ in range(_SETTLING + _STEPS):
        counts = _count(world, state, rng)
        change = _actions(plan, world.columns, counts, previous) if plan else 0 * counts
        events = (state[watched] < low) | (state[watched] > high)
        steps.append([events.mean(), np.abs(change).sum(0).mean(), state[:width].sum(0).mean()])
        state[:width] = (state[:width] + change).clip(0)
        state, previous = np.array(world.grow(state, rng)), counts + change
    rate, effort, size = np.mean(steps[_SETTLING:], axis=0)
    return rate, effort, size


def advise_blind(world: World, seed: int) -> tuple[bb.Plan, Result]:
    census = take_census(world, np.random.default_rng(seed))
    plan = bb.advise(census, **world.goal, **world.options)
    (alone, _, size), (rate, effort, _) = follow(world, None), follow(world, plan)
    promised, slack = plan.forecast.event_rate, 2 * np.sqrt(rate / (_RUNS * _STEPS))
    covered = promised.low - slack <= rate <= promised.high + slack
    return plan, Result(alone, plan.rule is not None, 1 - rate / alone, effort / size, covered)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("worlds", nargs="*")
    parser.add_argument("--censuses", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    print("| World | Counts | Events | Gave a rule | Median cut | Worst cut | Effort | Covered |")
    print("|---|---|---|---|---|---|---|---|")
    for world in WORLDS + DECEPTIVE:
        if asked.worlds and world.name not in asked.worlds:
            continue
        seeds = range(1000 * asked.seed, 1000 * asked.seed + asked.censuses)
        found = pd.DataFrame([advise_blind(world, seed)[1] for seed in seeds])
        print(
            f"| {world.name} | {world.counts} | {found.unmanaged[0]:.0%} "
            f"| {found.ruled.sum()} of {len(found)} | {found.cut.median():.0%} "
            f"| {found.cut.min():.0%} | {found.effort.median():.1%} | {found.covered.mean():.0%} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
