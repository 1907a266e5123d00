"""Print the best times of `advise`, and of a new goal on the same `Fit`, once all is loaded.

A script, so that `command_speed` can run it with the last release too. All but the lynx are
simulated.
"""

import json
import timeit
import warnings

import numpy as np
import pandas as pd

import boombust as bb


def yearly() -> bb.Census:
    model = bb.models.Ricker(3, 500, noise=bb.noise.Lognormal(0.08))
    return bb.read_census(bb.simulate(model, steps=50, start=300).before[0].round())


def monthly() -> bb.Census:
    random, sizes = np.random.default_rng(0), [400.0]
    for month in range(95):
        growth = 1.2 * (1 - sizes[-1] / 500) + 0.6 * np.sin(2 * np.pi * month / 12)
        sizes.append(sizes[-1] * np.exp(growth + random.normal(0, 0.15)))
    dates = pd.date_range("2018-01-01", periods=96, freq="MS")
    return bb.read_census(pd.DataFrame({"date": dates, "count": np.round(sizes)}))


def timed(census: bb.Census, goal: dict, option: str, others: list[float]) -> dict:
    fitted, levels = bb.fit(census), iter(others)
    plan = bb.advise(census, **goal, fit=fitted)
    calls = {
        "advise": lambda: bb.advise(census, **goal),
        "new goal": lambda: bb.advise(census, **{option: next(levels)}, fit=fitted),
    }
    times = {name: min(timeit.repeat(call, number=1, repeat=3)) for name, call in calls.items()}
    return times | {"answer": "rule" if plan.rule else "pilot" if plan.pilot else "no"}


warnings.simplefilter("ignore", bb.BoombustWarning)
cases = {
    "50 counts": timed(yearly(), {"crash_below": 60}, "outbreak_above", [1000, 1025, 1050]),
    "the lynx": timed(bb.example("lynx"), {"crash_below": 200}, "crash_below", [150, 250, 300]),
    "96 monthly counts": timed(
        monthly(), {"outbreak_above": "p90"}, "outbreak_above", [700, 750, 800]
    ),
}
print(json.dumps({"cases": cases, "package": bb.__file__}))
