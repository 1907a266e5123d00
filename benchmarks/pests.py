"""Simulated pests that are seen through a trap: the advised action threshold, beside the best.

The best threshold is the one that treats least, of those that prevent 90% of the true outbreaks.

python -m benchmarks.pests [CENSUSES]
"""

import sys
import warnings

import numpy as np
import pandas as pd

import boombust as bb

KILLED, TRAPPED, TRAP_ERROR = 0.7, 0.01, 0.2
COUNTS, RUNS, STEPS = 60, 100, 200


def _weather(size, earlier, t, luck):
    return size * np.exp(0.7 * (1 - size / 3000) + 0.4 * luck)


def _slow(size, earlier, t, luck):
    return size * np.exp(0.35 * (1 - size / 3000) + 0.3 * luck)


def _delayed(size, earlier, t, luck):
    return size * np.exp(1.0 - 0.1 * size / 3000 - 0.9 * earlier / 3000 + 0.2 * luck)


def _seasonal(size, earlier, t, luck):
    return size * np.exp(0.45 + 0.6 * np.sin(np.pi * t / 6) - size / 7000 + 0.2 * luck)


PESTS = {
    "weather": _weather,
    "slow": _slow,
    "delayed": _delayed,
    "seasonal": _seasonal,
}


def run(grow, treats, runs, steps, seed):
    """The true sizes, the trap's catches and the treatments, each [step, run]."""
    random, rows = np.random.default_rng(seed), []
    size = earlier = np.full(runs, 2000.0)
    for t in range(-24, steps):
        luck, error = random.standard_normal((2, runs))
        trapped = random.poisson(TRAPPED * size * np.exp(TRAP_ERROR * error))
        treated = treats(trapped, t)
        rows.append((size, trapped, treated))
        left = size * (1 - KILLED * treated)
        size, earlier = grow(left, earlier, t, luck) + 20, left
    return np.array(rows[24:], dtype=float).swapaxes(0, 1)


def advised(name, seed):
    """The kind of answer, the share of outbreaks prevented, and its treatments over the best's."""
    grow, seasons = PESTS[name], 12 if name == "seasonal" else None

    def follow(treats):
        sizes, _, treated = run(grow, treats, RUNS, STEPS, 99)
        return np.mean(TRAPPED * sizes > level), treated.mean()

    counts = run(grow, lambda trapped, t: trapped < 0, 1, 96 if seasons else COUNTS, seed)[1, :, 0]
    alone = run(grow, lambda trapped, t: trapped < 0, RUNS, STEPS, 99)[0]
    level = round(TRAPPED * np.quantile(alone, 0.85))
    table = pd.DataFrame({"step": range(len(counts)), "trap": counts})
    census = bb.read_census(table, count="trap", counts_are="index", seasons=seasons)
    plan = bb.advise(census, outbreak_above=level, treatment=KILLED)
    if (rule := plan.followed_rule) is None:
        return "no", 0.0, 0.0

    def treats(trapped, t):
        now = trapped[None].astype(float)
        return rule.changes(("trap",), now, now, {"time of year": t % 12}, compiled=True)[0] < 0

    before = np.mean(TRAPPED * alone > level)
    tried = [follow(lambda trapped, t, x=x: trapped > x) for x in range(0, int(1.3 * level))]
    enough = max(0.1 * before, min(rate for rate, _ in tried))
    fewest = min(treated for rate, treated in tried if rate <= enough)
    rate, treated = follow(treats)
    return "rule" if plan.rule else "pilot", 1 - rate / before, treated / fewest


def main():
    warnings.simplefilter("ignore", bb.BoombustWarning)
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 8)
    rows = [(name, *advised(name, seed)) for name in PESTS for seed in seeds]
    table = pd.DataFrame(rows, columns=["pest", "answer", "prevented", "treatments"])
    table["passes"] = (table.prevented >= 0.7) & (table.treatments <= 1.5)
    summary = table.groupby("pest", sort=False).agg(
        rules=("answer", lambda answers: (answers == "rule").sum()),
        prevented=("prevented", "median"),
        treatments=("treatments", "median"),
        passes=("passes", "mean"),
    )
    print(table.round(2).to_string(), summary.round(2).to_string(), sep="\n\n")


if __name__ == "__main__":
    main()
