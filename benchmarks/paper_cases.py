"""Each paper's own setting, given to `advise` as simulated counts, and followed on the true model.

Prints the table in docs/reproducing.md. The paper's own rule is run beside it, on the same terms.

python -m benchmarks.paper_cases
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import boombust as bb

CENSUSES = range(5)  # the seeds
_DISTURBANCE = 0.0114


class Followed(NamedTuple):
    harm: float  # in the case's own measure
    effort: float  # moved at the average census, in the model's units
    acts: float  # the share of censuses


class Case(NamedTuple):
    setting: str
    measure: str
    method: str  # the paper's rule, in words
    rule: Callable[[], Any]
    census: Callable[[int], bb.Census]
    goal: dict[str, Any]
    follow: Callable[[Any], Followed]


def _census(runs: np.ndarray) -> bb.Census:
    """From [run, step], with NaN after a run has ended."""
    table = pd.DataFrame(runs).rename_axis("run").reset_index()
    table = table.melt("run", var_name="step", value_name="size").dropna()
    return bb.read_census(table, time="step", count="size", replicate="run")


def _counts(model: Any, length: int, start: float, seed: int) -> bb.Census:
    """A later stretch for each seed, since a map without noise has only the one orbit."""
    first = 0 if model.noise else 20 + length * seed
    run = bb.simulate(model, steps=first + length, start=start, seed=seed)
    return _census(run.before[:, first:])


def _follow(model: Any, start: Any, harm: Callable[[Any], float], rule: Any) -> Followed:
    run = bb.simulate(model, rule, 1100, start, replicates=20, seed=99, discard=100)
    moved = np.abs(run.change).reshape(20 * 1000, -1).sum(axis=1)
    return Followed(float(harm(run)), float(moved.mean()), float((moved > 0).mean()))


def _follow_vial(rule: Any) -> Followed:
    """For the paper's 50 steps. Given long enough, any vial lands on exactly 60 and stays there."""
    run = bb.simulate(_VIAL, rule, 50, 20, replicates=400, seed=99)
    return Followed(_swings(run), float(np.abs(run.change).mean()), float((run.change != 0).mean()))


def _swings(run: Any) -> float:
    return float(np.mean(np.abs(np.diff(run.before)).mean(axis=1) / run.before.mean(axis=1)))


def _beetle_counts(seed: int) -> bb.Census:
    run = bb.simulate(_BEETLES, steps=70, start=_CULTURE, seed=seed, discard=20)
    table = pd.DataFrame(run.before[0], columns=list("LPA")).assign(step=range(50))
    return bb.read_census(table, time="step", count=list("LPA"))


def _chain_counts(seed: int) -> bb.Census:
    return _census(
        bb.simulate_flow(_CHAIN, None, **_SHAKEN, steps=100, replicates=6, seed=seed).before
    )


def _chain_rule() -> Any:
    f = _CHAIN.return_map()
    bound = _DISTURBANCE + f.margin(disturbance=_DISTURBANCE, control=0.0076)
    return bb.safe_set(f, region=f.region, disturbance=bound, control=0.0076).rule()


def _follow_chain(rule: Any) -> Followed:
    run = bb.simulate_flow(_CHAIN, rule, **_SHAKEN, steps=200, replicates=20, seed=99)
    moved = np.abs(run.change[~np.isnan(run.before)])
    return Followed(float(1 - run.survived.mean()), float(moved.mean()), float((moved > 0).mean()))


_RICKER, _LOGISTIC = bb.models.Ricker(3, 1), bb.models.Logistic(4)
_BEETLES = bb.models.LPA(noise=bb.models.LPA.LABORATORY_NOISE, whole_numbers=True)
_CULTURE = (250, 5, 100)
_VIAL = bb.models.Ricker(
    3.1, 60, noise=bb.noise.Uniform(0.2, on="r"), whole_numbers=True,
    extinction=bb.models.Extinction(4, 0.5, reset=8),
)  # fmt: skip
_CHAIN, _SHAKEN = bb.models.FoodChain(), {"disturbance": _DISTURBANCE}

CASES = {
    "Alert zones": Case(
        "Ricker map, r = 3; 50 exact counts; removals only",
        "Counts below 0.05",
        "Remove 0.2 in the zone learnt from 50 counts",
        lambda: bb.alert_zones(_counts(_RICKER, 50, 0.1, 0), crash_below=0.05).rule(0.2),
        partial(_counts, _RICKER, 50, 0.1),
        {"crash_below": 0.05, "allow": "remove"},
        partial(_follow, _RICKER, 0.1, lambda run: (run.before < 0.05).mean()),
    ),
    "Limiters": Case(
        "Logistic map, r = 4; 50 exact counts; a steady population, by removals",
        "Fluctuation index",
        "A cap of 0.85",
        lambda: bb.rules.Limiter(high=0.85),
        partial(_counts, _LOGISTIC, 50, 0.1),
        {"aim": "steady", "allow": "remove"},
        partial(_follow, _LOGISTIC, 0.1, _swings),
    ),
    "Hot regions": Case(
        "Flour beetles; 50 counts of three stages; adding adults only",
        "Counts of over 100 adults",
        "Add 3 adults in the box",
        lambda: bb.rules.HotRegion(bb.rules.Box([None] * 3, [150, None, 3]), 3, stage="A"),
        _beetle_counts,
        {"outbreak_above": 100, "watch": "A", "stages": "A", "allow": "add"},
        partial(_follow, _BEETLES, _CULTURE, lambda run: (run.before[..., 2] > 100).mean()),
    ),
    "Adaptive limiter": Case(
        "One vial of flies; 15 generations; a steady population, by additions",
        "Fluctuation index",
        "c = 0.8",
        lambda: bb.rules.AdaptiveLimiter(0.8, whole_numbers=True),
        partial(_counts, _VIAL, 15, 20),
        {"aim": "steady", "allow": "add"},
        _follow_vial,
    ),
    "Partial control": Case(
        "Food chain; six disturbed runs of predator minima, each to its collapse",
        "Chains lost within 200 minima",
        "The safe set of the true equations",
        _chain_rule,
        _chain_counts,
        {"crash_below": 0.589},  # below which the predators never recover
        _follow_chain,
    ),
}


def advised(case: Case) -> list[tuple[str, Followed]]:
    """For each census, the kind of answer, and what comes of following it."""
    found = []
    for seed in CENSUSES:
        plan = bb.advise(case.census(seed), **case.goal)
        kind = "rule" if plan.rule else "pilot" if plan.pilot else "no"
        found.append((kind, case.follow(plan.pilot.rule if plan.pilot else plan.rule)))
    return found


def _cell(runs: list[Followed], measure: str) -> str:
    def show(values: np.ndarray, form: str) -> str:
        low, middle, high = (format(x, form) for x in np.percentile(values, [0, 50, 100]))
        return middle if low == high else f"{middle} ({low} to {high})"

    harm, effort, acts = np.array(runs).T
    harm = show(harm, ".2f" if measure == "Fluctuation index" else ".1%")
    return f"{harm}; effort {show(effort, '.2g')}; acts at {show(acts, '.0%')}"


def main() -> None:
    warnings.simplefilter("ignore", bb.BoombustWarning)
    print(
        "| Paper and setting | Measure, left alone | The paper's rule | Advice from counts alone |"
    )
    print("|---|---|---|---|")
    for paper, case in CASES.items():
        kinds, runs = zip(*advised(case), strict=True)
        answers = ", ".join(f"{kind} {kinds.count(kind)}" for kind in sorted(set(kinds))[::-1])
        alone = _cell([case.follow(None)], case.measure).split(";")[0]
        own = _cell([case.follow(case.rule())], case.measure)
        cells = f"{case.measure}: {alone}", f"{case.method}: {own}", _cell(runs, case.measure)
        print(
            f"| **{paper}.** {case.setting} | {' | '.join(cells)}. Answers: {answers} |", flush=True
        )


if __name__ == "__main__":
    main()
