"""Does advice hold on the true population? Advise on a short census, then follow the plan.

Where the answer is a pilot, the pilot is run, and advice is asked again.

python -m benchmarks.advice_accuracy [--censuses N] [--seed N] [WORLD ...]
"""

import argparse
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import boombust as bb
from benchmarks.advice_worlds import WORLDS, World

_RUNS, _STEPS, _SETTLING = 24, 108, 12


class Result(NamedTuple):
    unmanaged: float
    at_once: bool  # the first plan had a rule
    ruled: bool
    cut: float
    effort: float  # over the unmanaged mean population
    covered: bool  # the forecast's 90% interval holds the true event rate
    stated: float  # a pilot's chance of settling the matter, or NaN
    settled: bool


class Field:
    """True populations, side by side, with the record that is kept of the first."""

    def __init__(self, world: World, runs: int, rng: np.random.Generator) -> None:
        self.world, self.rng, self.width = world, rng, len(world.columns)
        self.state = np.outer(world.start, rng.uniform(0.7, 1.3, runs))
        for _ in range(48):
            self.state = np.array(world.grow(self.state, rng))
        self.previous, self.rows = None, []

    def step(self, adviser: Any = None) -> tuple[np.ndarray, np.ndarray]:
        """Count, act and grow. Returns the true sizes at the census, and the changes."""
        world, sizes = self.world, self.state[: self.width].copy()
        counts = sizes * self.rng.lognormal(0, world.count_error, sizes.shape)
        measured = dict(zip(world.covariates, self.state[self.width :], strict=False))
        change = np.zeros_like(counts)
        for run in range(counts.shape[1] if adviser else 0):
            answer = adviser.action(
                self._named(counts, run),
                self._named(self.previous, run),
                time=len(self.rows),
                covariates={name: values[run] for name, values in measured.items()},
            )
            change[:, run] = list(answer.values())
        self.rows.append((counts[:, 0], change[:, 0], {k: v[0] for k, v in measured.items()}))
        self.state[: self.width] = (sizes + change).clip(0)
        self.state, self.previous = np.array(world.grow(self.state, self.rng)), counts + change
        return sizes, change

    def census(self) -> bb.Census:
        world = self.world
        counts, changes, measured = zip(*self.rows, strict=True)
        table = pd.DataFrame(list(measured), index=range(len(counts))).rename_axis("step")
        added, removed = np.maximum(changes, 0), np.maximum(np.negative(changes), 0)
        options = {"time": "step", "covariate": world.covariates, "seasons": world.seasons or 1}
        if world.patches:
            parts = [
                table.assign(pond=name, count=x, added=up, removed=down)
                for name, x, up, down in zip(
                    world.columns, np.transpose(counts), added.T, removed.T, strict=True
                )
            ]
            return bb.read_census(
                pd.concat(parts).reset_index(), count="count", patch="pond", **options
            )
        table[list(world.columns)] = counts
        for way, moved in (("added", added), ("removed", removed)):
            options[way] = [f"{name} {way}" for name in world.columns]
            table[options[way]] = moved
        return bb.read_census(table.reset_index(), count=list(world.columns), **options)

    def _named(self, values: np.ndarray | None, run: int) -> dict[str, float] | None:
        if values is None:
            return None
        return dict(zip(self.world.columns, values[:, run].clip(0), strict=True))


def observe(world: World, seed: int) -> Field:
    field = Field(world, 1, np.random.default_rng(seed))
    for _ in range(world.counts):
        field.step()
    return field


def follow(world: World, plan: bb.Plan, managed: bool) -> tuple[float, float, float]:
    """The true event rate, effort and mean population."""
    field = Field(world, _RUNS, np.random.default_rng(12345))
    steps = [field.step(plan if managed else None) for _ in range(_SETTLING + _STEPS)]
    sizes, changes = np.array(steps[_SETTLING:]).transpose(1, 0, 3, 2)
    rate = plan.goal.is_event(plan.goal.size(sizes, world.columns)).mean()
    return rate, np.abs(changes).sum(axis=2).mean(), sizes.sum(axis=2).mean()


def advise_blind(world: World, seed: int) -> tuple[bb.Plan, Result]:
    field = observe(world, seed)
    plan = first = bb.advise(field.census(), **world.goal)
    if first.pilot:
        for _ in range(first.pilot.censuses):
            field.step(first.pilot)
        field.step()
        plan = bb.advise(field.census(), **world.goal)
    alone, _, size = follow(world, plan, managed=False)
    rate, effort, _ = follow(world, plan, managed=True) if plan.rule else (alone, 0.0, size)
    promised, slack = plan.forecast.event_rate, 2 * np.sqrt(rate / (_RUNS * _STEPS))
    return plan, Result(
        unmanaged=alone,
        at_once=first.rule is not None,
        ruled=plan.rule is not None,
        cut=1 - rate / alone,
        effort=effort / size,
        covered=promised.low - slack <= rate <= promised.high + slack,
        stated=first.pilot.chance if first.pilot else np.nan,
        settled=not plan.refusal or plan.refusal.code in ("actions do nothing", "no rule works"),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("worlds", nargs="*")
    parser.add_argument("--censuses", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    headings = "World | In a family | Events | Rule at once | Pilots | Rule in the end | Median cut"
    print(f"| {headings} | Worst cut | Effort | Covered |\n{'|---' * 10}|")
    results = []
    for world in [each for each in WORLDS if each.name in (asked.worlds or [each.name])]:
        seeds = range(1000 * asked.seed, 1000 * asked.seed + asked.censuses)
        found = pd.DataFrame([advise_blind(world, seed)[1] for seed in seeds])
        results.append(found)
        ruled, figures = found[found.ruled], "| | |"
        if len(ruled):
            figures = (
                f"{ruled.cut.median():.0%} | {ruled.cut.min():.0%} | {ruled.effort.median():.1%} "
                f"| {ruled.covered.sum()}"
            )
        print(
            f"| {world.name} | {world.family or 'no'} | {found.unmanaged.median():.0%} "
            f"| {found.at_once.sum()} | {found.stated.count()} | {len(ruled)} | {figures} |",
            flush=True,
        )
    pilots = pd.concat(results).dropna(subset="stated")
    if len(pilots):
        print(
            f"\n{len(pilots)} pilots stated a mean chance of {pilots.stated.mean():.0%} of "
            f"settling the matter, and {pilots.settled.mean():.0%} did."
        )


if __name__ == "__main__":
    main()
