"""Return visits to simulated populations: is a plan that works kept, and one that fails noticed?

Each plan is followed for three rounds of six censuses, and reviewed after each. It is working if
it truly prevents half of the events. In a second career the actions are recorded but do nothing.

python -m benchmarks.return_visits [CAREERS]
"""

import sys
import warnings

import numpy as np
import pandas as pd

import boombust as bb

ROUND, ROUNDS, COUNTS, COUNT_ERROR = 6, 3, 45, 0.1


def _ricker(size, earlier, luck):
    return size * np.exp(2.7 * (1 - size / 500) + 0.12 * luck)


def _delayed(size, earlier, luck):
    return size * np.exp(1.5 - 0.5 * size / 500 - earlier / 500 + 0.12 * luck)


def _long_lived(size, earlier, luck):
    return 0.5 * size + size * np.exp(2.8 - 3.5 * size / 500 + 0.25 * luck)


WORLDS = {"Ricker": _ricker, "delayed": _delayed, "long-lived": _long_lived}


class Population:
    def __init__(self, grow, seed):
        self.grow, self.random = grow, np.random.default_rng(seed)
        self.size = self.earlier = 400.0
        self.rows, self.sizes = [], []
        self.follow(None, 20 + COUNTS)
        del self.rows[:20]

    def follow(self, plan, censuses, effect=1.0):
        guide = plan and (plan.pilot or plan)
        for _ in range(censuses):
            luck, error = self.random.standard_normal(2)
            count = round(self.size * np.exp(COUNT_ERROR * error))
            previous = sum(self.rows[-1]) if self.rows else None
            change = guide.action(count, previous) if guide else 0
            self.rows.append((count, change))
            self.sizes.append(self.size)
            left = max(self.size + effect * change, 0)
            self.size, self.earlier = self.grow(left, self.earlier, luck) + 2, left
        return np.array(self.sizes[-censuses:])

    def census(self):
        counts, changes = np.array(self.rows).T
        table = {"count": counts, "added": changes.clip(0), "removed": (-changes).clip(0)}
        return bb.read_census(pd.DataFrame(table).assign(year=1950 + np.arange(len(counts))))


def true_cut(grow, plan):
    alone, managed = (Population(grow, 99).follow(each, 1000) for each in (None, plan))
    return 1 - plan.goal.is_event(managed).mean() / plan.goal.is_event(alone).mean()


def career(name, seed, effect):
    population = Population(WORLDS[name], seed)
    goal = {"crash_below": "p20"} if seed % 2 else {"outbreak_above": "p80"}
    plan = bb.advise(population.census(), **goal)
    for visit in range(1, ROUNDS + 1) if plan.followed_rule else ():
        works = effect and true_cut(WORLDS[name], plan) >= 0.5
        population.follow(plan, ROUND if effect else ROUNDS * ROUND, effect)
        was, plan = "rule" if plan.rule else "pilot", bb.advise(population.census(), following=plan)
        review, state = plan.review, "working" if works else "weak" if effect else "does nothing"
        yield name, seed, visit, state, was, review.events, review.kept, review.surprising
        if not (effect and plan.followed_rule):
            return


def main():
    warnings.simplefilter("ignore", bb.BoombustWarning)
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 12)
    rows = [
        r for name in WORLDS for s in seeds for effect in (1, 0) for r in career(name, s, effect)
    ]
    columns = "world", "seed", "visit", "plan", "was", "events", "kept", "surprising"
    table = pd.DataFrame(rows, columns=columns)
    shares = table.groupby(["plan", "was"]).agg(
        reviews=("kept", "size"), kept=("kept", "mean"), surprising=("surprising", "mean")
    )
    print(shares.round(2).to_string())


if __name__ == "__main__":
    main()
