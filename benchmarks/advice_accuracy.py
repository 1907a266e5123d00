"""Does advice hold on the true population? Manage it for 24 censuses, advising again every 6.

The manager follows each plan's rule, or else its pilot, and records every count and action.

python -m benchmarks.advice_accuracy [--censuses N] [--seed N] [WORLD ...]
"""

import argparse
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import boombust as bb
from benchmarks.advice_worlds import WORLDS, World

_RUNS, _STEPS, _SETTLING = 24, 108, 12
_ROUNDS, _ROUND = 4, 6


class Result(NamedTuple):
    """Of one plan, followed for good on the true population."""

    ruled: bool
    acting: bool  # it has a rule or a pilot
    cut: float
    effort: float  # over the unmanaged mean population
    covered: bool  # the forecast's 90% interval holds the true event rate
    stated: float  # a pilot's chance of working, or NaN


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


def follow(world: World, plan: bb.Plan, adviser: Any) -> tuple[float, float, float]:
    """The true event rate, effort and mean population."""
    field = Field(world, _RUNS, np.random.default_rng(12345))
    steps = [field.step(adviser) for _ in range(_SETTLING + _STEPS)]
    sizes, changes = np.array(steps[_SETTLING:]).transpose(1, 0, 3, 2)
    rate = plan.goal.is_event(plan.goal.size(sizes, world.columns)).mean()
    return rate, np.abs(changes).sum(axis=2).mean(), sizes.sum(axis=2).mean()


def judge(world: World, plan: bb.Plan) -> Result:
    adviser = plan if plan.rule else plan.pilot
    alone, _, size = follow(world, plan, None)
    rate, effort, _ = follow(world, plan, adviser) if adviser else (alone, 0.0, size)
    promised, slack = plan.forecast.event_rate, 2 * np.sqrt(rate / (_RUNS * _STEPS))
    return Result(
        ruled=plan.rule is not None,
        acting=adviser is not None,
        cut=1 - rate / alone,
        effort=effort / size,
        covered=promised.low - slack <= rate <= promised.high + slack,
        stated=plan.pilot.stakes.chance if plan.pilot else np.nan,
    )


def advise_blind(world: World, seed: int) -> tuple[bb.Plan, Result]:
    plan = bb.advise(observe(world, seed).census(), **world.goal)
    return plan, judge(world, plan)


def manage(world: World, seed: int, reviews: bool = False) -> list[Result]:
    """The first plan, and one after each round. Percentiles stay as they first were.

    reviews: each plan is told of the last, as in the app. Otherwise it starts afresh.
    """
    field, goal, results, plan = observe(world, seed), world.goal, [], None
    for _ in range(_ROUNDS + 1):
        plan = bb.advise(field.census(), **goal, following=plan if reviews else None)
        goal = goal | {name: getattr(plan.goal, name) for name in ("crash_below", "outbreak_above")}
        results.append(judge(world, plan))
        for _ in range(_ROUND * (2 if world.seasons else 1)):
            field.step(plan if plan.rule else plan.pilot)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("worlds", nargs="*")
    parser.add_argument("--censuses", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    headings = "World | In a family | Rule at first | Rule at last | Acting at last | Median cut"
    print(f"| {headings} | Worst cut | Effort | Rules covered |\n{'|---' * 9}|")
    results = []
    for world in [each for each in WORLDS if each.name in (asked.worlds or [each.name])]:
        seeds = range(1000 * asked.seed, 1000 * asked.seed + asked.censuses)
        found = pd.concat({seed: pd.DataFrame(manage(world, seed)) for seed in seeds})
        results.append(found.assign(works=found.cut >= world.goal.get("target_cut", 0.9) / 4))
        first, last = found.xs(0, level=1), found.xs(_ROUNDS, level=1)
        followed = found.drop(_ROUNDS, level=1).groupby(level=0).mean()
        print(
            f"| {world.name} | {world.family or 'no'} | {first.ruled.sum()} | {last.ruled.sum()} "
            f"| {last.acting.sum()} | {followed.cut.median():.0%} | {found.cut.min():.0%} "
            f"| {followed.effort.median():.1%} "
            f"| {found.covered[found.ruled].sum()} of {found.ruled.sum()} |",
            flush=True,
        )
    if len(pilots := pd.concat(results).dropna(subset="stated")):
        print(
            f"\n{len(pilots)} pilots stated a mean chance of {pilots.stated.mean():.0%} of "
            f"working, and {pilots.works.mean():.0%} did."
        )


if __name__ == "__main__":
    main()
