"""Can one arm of a real release experiment foretell how often the other arms die out?

Koontz, Oldfather, Melbourne & Hufbauer founded flour beetle populations with 20 adults, on four
schedules. The file has `population`, `arm`, `generation`, `parents`, `count` and `added`.

python -m benchmarks.release_experiment FILE
"""

import argparse

import pandas as pd

import boombust as bb

_LAST = 7  # the generation at which extinction is counted
_RUNS = 20_000


def read_arm(rows: pd.DataFrame) -> bb.Census:
    """Each population starts empty, with its founders as the first release."""
    founders = rows[rows.generation == 1].assign(generation=0, count=0, added=lambda t: t.parents)
    table = pd.concat([founders, rows])[["population", "generation", "count", "added"]]
    return bb.read_census(
        table, time="generation", count="count", replicate="population", added="added"
    )


def extinction(fitted: bb.Fit, arm: str) -> float:
    """Under that arm's schedule, in the generations that the fitted arm met."""
    size, times = map(int, arm.split("x"))
    rule = bb.rules.ConstantFeedback(size, when=bb.rules.When("step", high=times - 1))
    return float((fitted.replay(rule, replicates=_RUNS).before[:, _LAST] == 0).mean())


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
    for arm in arms:
        fitted = bb.fit(read_arm(table[table.arm == arm]), release_survival=1)
        figures = " | ".join(f"{extinction(fitted, other):.1%}" for other in arms)
        print(f"| {arm} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
