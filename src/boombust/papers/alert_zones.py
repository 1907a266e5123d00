"""Hilker & Westerhoff (2007): alert zones, on the Ricker map and the flour beetle."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import boombust as bb
from boombust import citations, style
from boombust.arrays import Floats
from boombust.papers.findings import Findings, Paper

RICKER = bb.models.Ricker(r=3, K=1)
BEETLES = bb.models.LPA(noise=bb.models.LPA.LABORATORY_NOISE)
CRASH: dict[str, Any] = {"crash_below": 0.05}
OUTBREAK: dict[str, Any] = {"outbreak_above": 100, "watch": "A"}
LENGTHS = (25, 50, 100, 1000)
CULTURE = (250, 5, 100)
PAPERS_REPLICATES = 20


def noisy_ricker(sd: float) -> Any:
    return bb.models.Ricker(r=3, K=1, noise=bb.noise.Demographic(sd) if sd else None)


def event_rates(
    model: Any, counts: int, sizes: Sequence[float], series: int, lead: int = 1, **options: Any
) -> Floats:
    """Learn zones from each of several `series`, and test them on new weather: [series, size].

    A series with no usable zone is left unmanaged, and still counts.
    """
    beetles, random = len(model.stages) > 1, np.random.default_rng(counts)
    event, typical = (OUTBREAK, CULTURE) if beetles else (CRASH, 1.0)
    starts = np.multiply.outer(random.uniform(0.1, 2, series + 4), typical)
    skip = 100 * beetles  # a culture starts far from its attractor
    past = bb.simulate(model, None, counts + skip, starts[4:], series, seed=counts, discard=skip)
    rules: list[Any] = []
    for one in past.before:
        try:
            learnt = bb.alert_zones(one, lead=lead, **event | ({"watch": 2} if beetles else {}))
            rules += [learnt.rule(size, **options) for size in sizes]
        except bb.InputError:
            rules += [None] * len(sizes)
    table = bb.compare(model, rules, 2600, starts[:4], 4, seed=0, discard=100, **event)
    return np.asarray(table["event_rate"].to_numpy().reshape(series, len(sizes)))


def _long_zones(lead: int = 1) -> Any:
    return bb.alert_zones(bb.simulate(RICKER, steps=10_000), lead=lead, **CRASH)


def _method(found: Findings) -> None:
    learnt, free = _long_zones(), bb.simulate(RICKER, steps=100_000)
    rule, zone = learnt.rule(0.25), learnt.zones[0]
    caption = (
        "(a) The Ricker map with r = 3, K = 1, from 0.1; crashes below 0.05 are ringed. (b) Alert "
        "zones from 10,000 counts. (c) With 0.25 removed in the last zone, marked along the top."
    )
    a, b, c = found.figure("1", caption, height=7.5).subplots(3)
    bb.plot.series(bb.simulate(RICKER, steps=100), ax=a, **CRASH).set_title("a")
    bb.plot.alert_zones([_long_zones(lead) for lead in range(1, 8)], ax=b).set_title("b")
    bb.plot.series(bb.simulate(RICKER, rule, steps=100), ax=c, **CRASH).set_title("c")

    caption = "The managed map. The removal lifts it clear of the crash region (shaded)."
    whole, corner = found.figure("2", caption).subplots(1, 2)
    for ax in (whole, corner):
        bb.plot.cobweb(RICKER, rule, steps=0, upto=zone.high[0], ax=ax)
        ax.axhspan(0, 0.05, color=style.PALE)
    corner.set(xlim=(2, 2.5), ylim=(0, 0.13), title="Detail")

    rate = bb.analysis.event_rate(free, **CRASH)
    found.agrees("Unmanaged crash rate", paper=0.09, ours=rate, tolerance=0.003, form=".1%")
    for end, paper, ours in (("Lower", 2.27215, zone.low[0]), ("Upper", 2.46302, zone.high[0])):
        statement = f"{end} edge of the last zone, learnt from 10,000 counts"
        found.agrees(statement, paper=paper, ours=ours, tolerance=0.002, form=".5f")
    width = learnt.critical_size
    found.agrees("Critical size", paper=0.19, ours=width, tolerance=0.005, form=".3f")
    rates = bb.compare(RICKER, [rule, learnt.rule(0.14)], 10_100, discard=100, **CRASH).event_rate
    found.agrees(
        "Crash rate when 0.25 is removed", paper=0, ours=rates[0], tolerance=0.001, form=".2%",
        note="A learnt zone falls just short of the exact one, so a crash can slip through.",
    )  # fmt: skip
    cycle = bb.analysis.period(bb.simulate(RICKER, learnt.rule(0.14), steps=2000))
    found.holds(
        "Removing 0.14, less than the critical size, backfires",
        paper="a short cycle with a crash",
        ours=f"period {cycle}, crash rate {rates[1]:.1%}",
        test="periodic, with a crash in each cycle",
        passed=cycle * rates[1] > 0.99,
    )


def _effectiveness_row(row: Any, model: Any, sizes: Floats, **options: Any) -> None:
    for ax, counts in zip(row, LENGTHS, strict=True):
        rates = 100 * event_rates(model, counts, sizes.tolist(), PAPERS_REPLICATES, **options)
        ax.errorbar(sizes, rates.mean(axis=0), rates.std(axis=0, ddof=1), fmt=".", elinewidth=0.7)
        ax.axhline(rates[:, 0].mean(), color=style.GREY, linestyle=":")
        ax.set_title(f"{counts:,} counts")
    row[0].set_ylim(bottom=0)


def _effectiveness(found: Findings) -> None:
    caption = (
        "Crash rate against the size of the cull, by noise (rows) and the number of counts that "
        "the zone was learnt from. Mean and standard deviation of 20 series; dotted, unmanaged."
    )
    grid = found.figure("3", caption, width=9.5, height=8.5).subplots(
        4, 4, sharex=True, sharey="row"
    )
    for row, sd in zip(grid, (0, 0.01, 0.05, 0.1), strict=True):
        _effectiveness_row(row, noisy_ricker(sd), np.linspace(0, 0.5, 26), allow="remove")
        row[0].set_ylabel(f"crash rate (%), noise {sd:g}")
    for ax in grid[-1]:
        ax.set_xlabel("size removed")


def _agrees_on_average(found: Findings, statement: str, paper: float, rates: Floats) -> None:
    """Within three standard errors of the difference between our mean and the paper's."""
    error = rates.std(ddof=1) * np.sqrt(1 / PAPERS_REPLICATES + 1 / rates.size)
    found.agrees(statement, paper=paper, ours=rates.mean(), tolerance=3 * error, form=".2%")


def _short_series(found: Findings) -> None:
    for counts, paper in zip(LENGTHS, (0.054, 0.028, 0.016, None), strict=True):
        statement = f"Crash rate with 0.2 removed, in a zone learnt from {counts:,} counts"
        rates = event_rates(RICKER, counts, [0.2], 200)
        if paper:
            _agrees_on_average(found, statement, paper, rates)
        else:
            ours, passed = f"{rates.mean():.2%}", rates.mean() < 0.005
            found.holds(statement, paper="almost none", ours=ours, test="< 0.5%", passed=passed)
    for sd in (0.05, 0.1):
        model = noisy_ricker(sd)
        means = np.array([event_rates(model, n, [0, 0.1, 0.5], 100).mean(axis=0) for n in LENGTHS])
        found.holds(
            f"With noise {sd}, zones from 25, 50, 100 and 1,000 counts lower the crash rate",
            paper="always beneficial",
            ours=f"{means[0, 0]:.1%} unmanaged; {', '.join(f'{m:.1%}' for m in means[:, 2])}",
            test="lower with a size of 0.1, and of 0.5 (shown)",
            passed=bool((means[:, 1:] < means[:, :1]).all()),
            note="Noise makes a second zone, of tiny counts. It is topped up, never culled.",
        )


def _bifurcation(found: Findings) -> None:
    learnt, over = _long_zones(), {"size": np.linspace(0, 0.5, 501)}
    diagram = bb.analysis.bifurcation(RICKER, learnt.rule(), over=over)
    caption = (
        "Sizes against the cull, on a logarithmic scale. Dashed, the crash threshold. The few "
        "crashes with a large cull follow peaks just above the highest of the 10,000 counts."
    )
    ax = bb.plot.bifurcation(diagram, log=True, ax=found.figure("4", caption).subplots())
    ax.axhline(0.05, color=style.VERMILION, linestyle="--")
    ax.set_xlabel("size removed")
    crashes = diagram.sizes[diagram.values > learnt.critical_size] < 0.05
    found.agrees(
        "Crash rate over all culls above the critical size",
        paper=0, ours=crashes.mean(), tolerance=0.001, form=".2%",
    )  # fmt: skip
    periods = bb.analysis.period(diagram.sizes) * (diagram.values > learnt.critical_size)
    regular = np.median(diagram.values[periods == np.bincount(periods[periods > 0]).argmax()])
    rules = learnt.rule(regular), learnt.rule(regular, schedule=(1, 0.8, 1.2, 0.9, 0.7, 1.1, 1.3))
    fixed, varied = (bb.analysis.lyapunov_exponent(RICKER, rule, steps=3000) for rule in rules)
    found.holds(
        f"Varying the cull in time keeps the chaos that a fixed cull of {regular:.2f} removes",
        paper="suggested",
        ours=f"Lyapunov exponent {fixed:.2f} fixed, {varied:.2f} varied",
        test="negative, then positive",
        passed=fixed < 0 < varied,
    )


def _robustness(found: Findings) -> None:
    ricker, lognormal = noisy_ricker(0.05), bb.models.Ricker(noise=bb.noise.Lognormal(0.05))
    policies: list[tuple[str, Any, float, int, str]] = [
        ("Removing a share", ricker, 0.25, 1, "proportional"),
        ("The density-dependent exponential policy", ricker, 0.8, 2, "density-dependent"),
        ("The constant exponential policy", ricker, 0.25, 2, "exponential"),
        ("A constant cull under lognormal noise", lognormal, 0.5, 1, "constant"),
    ]
    for name, model, size, lead, response in policies:
        rates = event_rates(model, 1000, [0, size], 20, lead, response=response, allow="remove")
        free, managed = rates.mean(axis=0)
        found.holds(
            f"{name} works as well (noise 0.05, 1,000 counts, size {size})",
            paper="very similar",
            ours=f"crash rate {free:.1%} to {managed:.1%}",
            test="at least halved",
            passed=managed < free / 2,
        )


def _beetles(found: Findings) -> None:
    run = bb.simulate(bb.models.LPA(), steps=10_100, start=CULTURE, discard=100)
    leads = [bb.alert_zones(run, lead=lead, **OUTBREAK) for lead in range(1, 5)]
    caption = "(a) The noiseless beetle's attractor. (b) Alert zones for more than 100 adults."
    a, b = found.figure("5", caption, width=10, height=5).subplots(
        1, 2, subplot_kw={"projection": "3d"}
    )
    bb.plot.phase_portrait(run, ax=a).set_title("a")
    bb.plot.alert_zones(leads, ax=b).set(xlim=a.get_xlim(), ylim=a.get_ylim(), zlim=a.get_zlim())
    b.set_title("b")

    caption = (
        "Outbreak rate of the noisy beetle against the adults added, by the number of counts that "
        "the zone was learnt from. Mean and standard deviation of 20 series; dotted, unmanaged."
    )
    row = found.figure("6", caption, width=9.5, height=3).subplots(1, 4, sharey=True)
    _effectiveness_row(row, BEETLES, np.linspace(0, 5, 21))
    row[0].set_ylabel("outbreak rate (%)")
    for ax in row:
        ax.set_xlabel("adults added")


def _beetle_claims(found: Findings) -> None:
    free = bb.compare(BEETLES, [None], start=CULTURE, discard=100, **OUTBREAK).event_rate[0]
    found.agrees("Unmanaged outbreak rate", paper=0.12, ours=free, tolerance=0.005, form=".1%")
    rates = {counts: event_rates(BEETLES, counts, [2], 100).mean() for counts in LENGTHS}
    found.holds(
        "Adding 2 adults helps with 25 counts, and more with 50, 100 and 1,000",
        paper="yes",
        ours=", ".join(f"{rate:.1%}" for rate in rates.values()),
        test="each a tenth or more below the last",
        passed=bool((np.diff(np.log([free, *rates.values()])) < np.log(0.9)).all()),
    )
    for counts, paper, expected in ((100, "halved", 0.046), (1000, "cut to a third", 0.019)):
        found.differs(
            f"Outbreak rate with 2 adults added, in a zone learnt from {counts:,} counts",
            paper=f"{paper}, from 12%", ours=rates[counts], expected=expected, tolerance=0.008,
            form=".1%",
            why="Ours is lower. The paper does not say how it draws a zone round precursors in "
            "three dimensions; a box round them all may catch more outbreaks than its zone did.",
        )  # fmt: skip
    past = bb.simulate(BEETLES, steps=1100, start=CULTURE, discard=100)
    width = bb.alert_zones(past, **OUTBREAK).critical_size
    statement = "Critical number of adults, from 1,000 counts"
    found.agrees(statement, paper=2, ours=width, tolerance=0.5, form=".1f")


PAPER = Paper(
    "Alert zones",
    citations.ALERT_ZONES,
    (_method, _effectiveness, _short_series, _bifurcation, _robustness, _beetles, _beetle_claims),
    remarks=(
        "Equation 4 prints the noise under the root. It belongs outside, as in equations 5 and 6.",
        "The pupal variance is printed as 0.2364. Its source has 0.2374, which is used here.",
        "The paper does not say how a zone is drawn round noisy precursors. Here each cluster has "
        "its own box, and figure 3 culls only in those above the mean size.",
        "The tolerance on a mean over series is three standard errors of its difference from the "
        "paper's mean of 20.",
    ),
)
