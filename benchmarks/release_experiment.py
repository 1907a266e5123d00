"""Can one arm of a real release experiment foretell how often the other arms die out?

Koontz, Oldfather, Melbourne & Hufbauer founded flour beetle populations with 20 adults, on four
schedules. The file has `population`, `arm`, `generation`, `parents`, `count` and `added`.

python -m benchmarks.release_experiment FILE
"""

import argparse

import numpy as np
import pandas as pd

import boombust as bb

_LAST = 7  # the generation at which extinction is counted
_FAMILIES = ["Ricker", "Hassell", "Ricker with an Allee effect", "flexible curve"]
_RUNS = 8000


def read_arm(rows: pd.DataFrame, shared: bool) -> bb.Census:
    """Each population starts empty, with its founders as the first release."""
    founders = rows[rows.generation == 1].assign(generation=0, count=0, added=lambda t: t.parents)
    table = pd.concat([founders, rows])
    living = rows[rows.parents > 0]
    totals = living.groupby("generation")[["count", "parents"]].sum()
    table["vintage"] = table.generation.map(np.log(totals["count"] / totals.parents))
    return bb.read_census(
        table[["population", "generation", "count", "added", "vintage"]],
        time="generation",
        count="count",
        replicate="population",
        added="added",
        covariate="vintage" if shared else None,
    )


def extinction(fitted: bb.Fit, arm: str) -> float:
    """Under that arm's schedule, and with the drivers that the fitted arm met."""
    size, times = map(int, arm.split("x"))
    rule = bb.rules.ConstantFeedback(size, when=bb.rules.When("step", high=times - 1))
    past = np.nan_to_num(fitted.drivers.past()[1 : _LAST + 2])
    drivers = dict(zip(fitted.drivers.names, past.T, strict=True))
    chance = 0.0
    for name, weight in fitted.weights.items():
        if weight > 0.001:
            model = fitted.model(name, replicates=_RUNS)
            run = bb.simulate(model, rule, _LAST + 1, 0, _RUNS, covariates=drivers)
            chance += weight * np.mean(run.before[:, _LAST] == 0)
    return chance


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    table = pd.read_csv(parser.parse_args().file).query(f"generation <= {_LAST}")
    arms = list(table.arm.unique())
    real = (
        table.query(f"generation == {_LAST}").groupby("arm")["count"].agg(lambda n: (n == 0).mean())
    )
    print(f"| Fitted to | {' | '.join(arms)} |\n{'|---' * (1 + len(arms))}|")
    print(f"| The real experiment | {' | '.join(f'{real[arm]:.1%}' for arm in arms)} |")
    for shared in (False, True):
        for arm in arms:
            census = read_arm(table[table.arm == arm], shared)
            fitted = bb.fit(census, families=_FAMILIES, release_survival=1)
            figures = " | ".join(f"{extinction(fitted, other):.1%}" for other in arms)
            label = f"{arm}, with each generation's mean growth" if shared else arm
            print(f"| {label} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
