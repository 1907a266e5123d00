"""Whether two seeds give the same advice, on the series of the Global Population Dynamics Database.

python -m benchmarks.seed_agreement gpdd_timeseries.csv [--seeds 0 1]

The file is that of Rogers, Johnson & Munch (2022). The goal is fewer counts in the lowest tenth.
"""

import argparse
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import boombust as bb
from boombust.advice.candidates.search_space import SearchSpace
from boombust.aims import aim_of
from boombust.plan.stored_rules import store

_SHARES = ("share", "c", "h")


class Advice(NamedTuple):
    answer: str
    kind: str = ""
    numbers: tuple[tuple[str, float], ...] = ()
    space: SearchSpace | None = None
    words: str = ""


def advised(census: bb.Census, fitted: bb.Fit, seed: int) -> Advice:
    plan = bb.advise(census, crash_below="p10", fit=fitted, seed=seed)
    if not (rule := plan.rule or (plan.pilot and plan.pilot.rule)):
        return Advice("no")
    kind = next(each.kind for each in plan.comparisons if each.verdict.startswith("Chosen"))
    space = SearchSpace(fitted.side(rival=False), aim_of(plan.goal), 0, seed)
    numbers = tuple(_numbers(store(rule)))
    return Advice("rule" if plan.rule else "pilot", kind, numbers, space, rule.describe())


def _numbers(stored: Any, name: str = "") -> Iterator[tuple[str, float]]:
    if isinstance(stored, dict):
        for key, value in stored.items():
            yield from _numbers(value, key)
    elif isinstance(stored, list | tuple):
        for value in stored:
            yield from _numbers(value, name)
    elif isinstance(stored, float):
        yield name, stored


def steps_apart(one: Advice, other: Advice) -> float:
    """The most for any number, on the grid of the first. Rules of two forms are not comparable."""
    if [name for name, _ in one.numbers] != [name for name, _ in other.numbers]:
        return np.inf
    steps = []
    for (name, first), (_, second) in zip(one.numbers, other.numbers, strict=True):
        axis = one.space.shares if name in _SHARES else one.space.targets
        low, high = sorted((first, second))
        steps.append((low < high) + int(((axis > low) & (axis < high)).sum()))
    return max(steps)


def series(path: Path) -> Iterator[tuple[Any, bb.Census]]:
    for name, rows in pd.read_csv(path).groupby("MainID"):
        try:
            yield name, bb.read_census(rows, time="SeriesStep", count="PopulationUntransformed")
        except bb.InputError as error:
            print(f"{name} was not read: {error}")


def report(pairs: dict[Any, list[Advice]]) -> None:
    acting = {name: pair for name, pair in pairs.items() if pair[0].kind and pair[1].kind}
    alike = {name: steps_apart(a, b) for name, (a, b) in acting.items() if a.kind == b.kind}
    for name, (one, other) in pairs.items():
        if (one.kind or other.kind) and alike.get(name, np.inf) > 1:
            print(f"{name}: {one.words or 'No rule.'} | {other.words or 'No rule.'}")
    same = sum(one.answer == other.answer for one, other in pairs.values())
    close = sum(steps <= 1 for steps in alike.values())
    print(f"The same answer (rule, pilot or no) for {same} of {len(pairs)} series.")
    print(f"Both act in {len(acting)}. The same kind of rule: {len(alike) / len(acting):.0%}.")
    print(f"The same kind, with every number within one step: {close / len(acting):.0%}.")
    print("Answers:", dict(Counter(pair[0].answer for pair in pairs.values())))
    print("Kinds:", dict(Counter(pair[0].kind for pair in acting.values())))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 1))
    options = parser.parse_args()
    warnings.simplefilter("ignore", bb.BoombustWarning)
    report(
        {
            name: [advised(census, bb.fit(census, seed=seed), seed) for seed in options.seeds]
            for name, census in series(options.file)
        }
    )


if __name__ == "__main__":
    main()
