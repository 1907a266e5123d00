"""The design of the fly experiments of Sah et al. (2013), run on the paper's model.

Each treatment has two cultures from each of four ancestries. The model has no ancestry effect.
"""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import boombust as bb
from boombust.papers.findings import Findings

MODEL = bb.models.Ricker(
    r=3.1,
    K=60,
    noise=bb.noise.Uniform(0.2, on="r"),
    whole_numbers=True,
    extinction=bb.models.Extinction(below=4, chance=0.5, reset=8),
)
TREATMENTS, MIGRATIONS = (0, 0.25, 0.4), (0.1, 0.3)
TOTAL, PATCH, ZERO = "fluctuation index", "patch fluctuation index", "extinction frequency"
SIMULATED = (
    "The flies' counts are not published, so every panel is simulated. Bars: standard error."
)


def culture(
    c: float, steps: int, replicates: int, migration: float | None = None, **options: Any
) -> Any:
    """One population or, with `migration`, two of which the first is managed."""
    model = MODEL if migration is None else bb.models.Metapopulation(MODEL, migration=migration)
    rule = bb.rules.AdaptiveLimiter(c, patches=(0,), whole_numbers=True)
    return bb.simulate(model, rule, steps, replicates=replicates, **{"start": 20} | options)


def measure(run: Any) -> dict[str, Any]:
    """The paper's indices, for each replicate."""
    index = bb.analysis.fluctuation_index
    measured = {TOTAL: index(run, on="after"), ZERO: bb.analysis.extinction_frequency(run)}
    if len(run.places) > 1:
        patches = np.array([index(run, on="after", watch=place) for place in run.places])
        measured[PATCH] = patches.mean(axis=0)
        measured["synchrony"] = bb.analysis.synchrony(run, on="after")
    return measured


def experiment(generations: int, migrations: tuple[float | None, ...]) -> pd.DataFrame:
    """A row for each culture, each with its own weather."""
    tables = [
        pd.DataFrame(measure(culture(c, generations, 8, migration, seed=seed))).assign(
            c=c, migration=migration or 0, ancestry=np.repeat([1, 2, 3, 4], 2)
        )
        for seed, (c, migration) in enumerate(product(TREATMENTS, migrations))
    ]
    return pd.concat(tables, ignore_index=True)


def _bars(ax: Any, table: pd.DataFrame, name: str, letter: str) -> None:
    groups = table.groupby("migration")
    width = 0.8 / len(groups)
    for position, (migration, rows) in enumerate(groups):
        values, x = rows.groupby("c")[name], np.arange(3) - 0.4 + width * (position + 0.5)
        ax.bar(x, values.mean(), width, yerr=values.sem(), label=f"{migration:.0%} migration")
    ax.set_xticks(range(3), [str(c) for c in TREATMENTS])
    ax.set(xlabel="c", ylabel=name, title=f"{letter}  experiment, simulated")
    if len(groups) > 1:
        ax.set_ymargin(0.25)
        ax.legend(loc="upper right")


def _tests(found: Findings, table: pd.DataFrame, name: str, printed: dict[str, float]) -> Any:
    """The paper's F for each term, beside the simulated one."""
    factors = ["c", "migration"] if table.migration.any() else ["c"]
    design = "Two patches" if len(factors) > 1 else "One population"
    transform = "arcsine-root" if name == ZERO else None
    anova = bb.analysis.blocked_anova(
        table, response=name, factors=factors, block="ancestry", transform=transform
    )
    for term, paper in printed.items():
        row = anova.table.loc[term]
        found.needs_data(
            f"{design}: effect of {term} on {name}",
            paper=f"F({'1,3' if term == 'migration' else '2,6'}) = {paper}",
            ours=f"simulated: F({row.df},{row.df_against:.0f}) = {row.F:.1f}, p = {row.p:.2g}",
        )
    return anova


def single_populations(found: Findings, fluctuation: Any, extinction: Any) -> None:
    table = experiment(15, (None,))
    _bars(fluctuation, table, TOTAL, "B")
    _bars(extinction, table, ZERO, "C")
    pairs = _tests(found, table, TOTAL, {"c": 25.231}).tukey("c")
    _tests(found, table, ZERO, {"c": 2.6426})
    means = table.groupby("c")[TOTAL].mean()
    falls = 1 - means / means[0]
    found.needs_data(
        "One population: fall in the index with c = 0.25 and 0.4",
        paper="19.03% and 39.89%",
        ours=f"simulated: {falls[0.25]:.0%} and {falls[0.4]:.0%}",
    )
    found.needs_data(
        "One population: Tukey's test of c = 0 against 0.25, and 0.25 against 0.4",
        paper="p < 0.007 and p < 0.004",
        ours=f"simulated: p = {pairs.p[0]:.2g} and p = {pairs.p[2]:.2g}",
    )


def metapopulations(found: Findings, panels: dict[str, Any]) -> None:
    table = experiment(17, MIGRATIONS)
    for name, letter, printed in (
        (TOTAL, "B", (6.0265, 7.5886, 0.7582)),
        (PATCH, "D", (21.026, 11.274, 0.23)),
        ("synchrony", "B", (2.17, 17.59, 0.84)),
        (ZERO, "C", (4.93, 5.2374, 0.67)),
    ):
        _bars(panels[name], table, name, letter)
        terms = dict(zip(("c", "migration", "c x migration"), printed, strict=True))
        _tests(found, table, name, terms)
