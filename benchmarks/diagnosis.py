"""Score `diagnose` on simulated series of known truth, and time it.

python -m benchmarks.diagnosis [--repeats 30] [--lengths 50 100] [--error 0.1] [--gpdd FILE]
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd

import boombust as bb
from benchmarks.known_series import DEVELOPMENT, FRESH, System, as_census, logistic, score


def shares(scores: pd.DataFrame, by: list[str]) -> str:
    columns = ["chaotic", "not chaotic", "undecided", "trending", "cycle", "covered"]
    groups = scores.groupby(by, sort=False)
    table = (100 * groups[columns].mean()).round(1)
    table.insert(0, "series", groups.size())
    return table.join(groups[["truth", "estimate"]].mean().round(2)).to_string(na_rep="")


def time_lengths() -> None:
    for length in (50, 100, 400, 10_000, 100_000):
        rng = np.random.default_rng(0)
        census = as_census(FRESH[2].sizes(length, rng) * rng.lognormal(0, 0.05, length))
        start = time.process_time()
        for seed in range(3):
            bb.diagnose(census, seed=seed)
        print(f"{length} counts: {(time.process_time() - start) / 3:.2f} s of CPU")


def tally_gpdd(path: Path) -> None:
    """Diagnose each series in gpdd_timeseries.csv of Rogers, Johnson & Munch (2022)."""
    series = pd.read_csv(path).groupby("MainID")["PopulationUntransformed"]
    found = [bb.diagnose(as_census(counts)) for _, counts in series]
    print(pd.Series([each.verdict for each in found]).value_counts().to_string())
    print("estimate above 0.01:", sum(each.lyapunov.estimate > 0.01 for each in found))
    print("with a cycle:", sum(each.period is not None for each in found))
    print("trending:", sum(each.trending for each in found))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=30)
    parser.add_argument("--lengths", type=int, nargs="+", default=[50, 100])
    parser.add_argument("--error", type=float, default=0.1, help="as a share of the spread")
    parser.add_argument("--development", action="store_true", help="use the design's own systems")
    parser.add_argument("--gpdd", type=Path, help="tally the series in this file instead")
    options = parser.parse_args()
    if options.gpdd:
        tally_gpdd(options.gpdd)
        return

    def scored(systems: list[System]) -> pd.DataFrame:
        return score(systems, options.lengths, options.repeats, share=options.error, seed=2024)

    scores = scored(DEVELOPMENT if options.development else FRESH)
    scores["chaos"] = scores.kind == "chaos"
    print("Percentages of simulated series. covered: the 90% interval holds the true exponent.")
    for by in (["kind", "system"], ["kind", "length"], ["chaos", "length", "error"]):
        print(shares(scores, by), end="\n\n")
    print(shares(scores, ["chaos", "length"]), end="\n\n")
    print(shares(scored([System("logistic 4", "chaos", *logistic(4))]), ["system", "length"]))
    time_lengths()


if __name__ == "__main__":
    main()
