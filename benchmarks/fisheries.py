"""Harvest advice from an index and a catch, followed on simulated stocks.

Each stock has a surplus production curve of its own shape (Pella & Tomlinson 1969), and one of the
histories that fisheries have. Catches are shares of the greatest yield.

python -m benchmarks.fisheries [STOCKS] [SEED]
"""

import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import boombust as bb

# The fishing rate, over that of the greatest yield, at the start, the middle and the end.
HISTORIES = {
    "light": (0.2, 0.3, 0.4),
    "full": (0.9, 1.0, 1.0),
    "depleted": (1.5, 1.5, 1.5),
    "one-way trip": (0.3, 1.2, 2.2),
    "collapse": (0.6, 2.0, 3.2),
    "recovering": (1.0, 2.2, 0.4),
}
_RUNS, _YEARS, _SETTLING = 16, 50, 15
Quota = Callable[[np.ndarray], np.ndarray]  # from the index


class Stock:
    """Its size is a share of its capacity."""

    def __init__(self, random: np.random.Generator) -> None:
        self.random, self.shape = random, random.uniform(0.5, 1.5)
        self.best_rate = np.exp(random.uniform(np.log(0.06), np.log(0.3)))
        self.best_size = (1 + self.shape) ** (-1 / self.shape)
        self.tonnes, self.points = 10 ** random.uniform([2, -1], [6, 3])
        self.weather, self.count_error = random.uniform([0.03, 0.08], [0.12, 0.25])
        self.size = np.ones(1)

    def year(self, quota: Quota) -> tuple[np.ndarray, np.ndarray]:
        miscount, luck = self.random.standard_normal((2, len(self.size)))
        index = self.points * self.size * np.exp(self.count_error * miscount)
        catch = np.minimum(quota(index) / self.tonnes, 0.8 * self.size)
        growth = self.best_rate * (1 + 1 / self.shape) * (1 - self.size**self.shape)
        self.size = (self.size * (1 + growth) - catch).clip(1e-6) * np.exp(self.weather * luck)
        return index, catch * self.tonnes

    def at_rate(self, rate: float) -> Quota:
        return lambda _: rate * self.best_rate * self.size * self.tonnes

    def future(self, quota: Quota) -> tuple[float, float]:
        """The long-run catch, and the size that it ends at over that of the greatest yield."""
        today, self.size, self.random = self.size, self.size.repeat(_RUNS), np.random.default_rng(0)
        catches = [self.year(quota)[1] for _ in range(_YEARS)]
        last, self.size = self.size, today
        return float(np.mean(catches[_SETTLING:])), float(np.median(last)) / self.best_size


def fished(history: str, seed: int | list[int]) -> tuple[Stock, bb.Census]:
    stock = Stock(np.random.default_rng(seed))
    years, rates = int(stock.random.integers(20, 46)), HISTORIES[history]
    for _ in range(40):
        stock.year(stock.at_rate(rates[0]))
    efforts = np.interp(np.linspace(0, 2, years), range(3), rates)
    efforts *= stock.random.lognormal(0, 0.1, years)
    index, catch = np.array([stock.year(stock.at_rate(each)) for each in efforts])[..., 0].T
    record = pd.DataFrame({"year": 1980 + np.arange(years), "cpue": index, "catch": catch})
    return stock, bb.read_census(record, count="cpue", removed="catch", counts_are="index")


def try_once(seed: int, number: int) -> dict[str, Any]:
    warnings.simplefilter("ignore")
    history = list(HISTORIES)[number % len(HISTORIES)]
    stock, census = fished(history, [seed, number])
    plan = bb.advise(census, aim="harvest")
    best = stock.best_rate * stock.best_size * stock.tonnes
    as_now = stock.future(stock.at_rate(HISTORIES[history][-1]))[0]
    found = {"history": history, "ruled": plan.rule is not None, "as now": as_now / best}
    if plan.rule is None:
        return found
    catch, size = stock.future(lambda index: -np.array([plan.action(each) for each in index]))
    promise = plan.forecast.effort
    return found | {
        "catch": catch / best,
        "stock": size,
        "first quota": plan.first_action / census.changes[-3:].mean(),
        "loses a fifth": catch < 0.8 * as_now,
        "overpromised": promise.estimate > 1.5 * catch,
        "covered": promise.low <= catch <= promise.high,
    }


def main(stocks: int = 72, seed: int = 0) -> None:
    with ProcessPoolExecutor(2) as pool:
        table = pd.DataFrame(pool.map(partial(try_once, seed), range(stocks)))
    table = table.set_index("history").astype(float)
    means = table.groupby("history", sort=False).mean()
    means.loc["all"] = table.mean()
    print(means.round(2).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
