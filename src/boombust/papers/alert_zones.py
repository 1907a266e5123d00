"""Hilker & Westerhoff (2007): alert zones, on the Ricker map and the flour beetle."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import boombust as bb
from boombust.papers.findings import Findings, Paper
from boombust.presentation import citations, style
from boombust.values.arrays import Floats

RICKER = bb.models.Ricker(r=3, K=1)
BEETLES = bb.models.LPA(noise=bb.models.LPA.LABORATORY_NOISE)
CRASH: dict[str, Any] = {"crash_below": 0.05}
OUTBREAK: dict[str, Any] = {"outbreak_above": 100, "watch": "A"}
LENGTHS = (25, 50, 100, 1000)
CULTURE = (250, 5, 100)
PAPERS_REPLICATES = 20
EXACT_ZONE = bb.rules.Zone((2.27215,), (2.46302,), "remove")  # as the paper prints it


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
    by_position: dict[str, Any] = event | {"watch": 2} if beetles else event
    rules: list[Any] = []
    for one in past.before:
        try:
            learnt = bb.alert_zones(one, lead=lead, **by_position)
            rules += [learnt.rule(size, **options) for size in sizes]
        except bb.NoEvents:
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
        ax.axhspan(0, 0.05, color=style.PALE, label="a crash")
    corner.set(xlim=(2, 2.5), ylim=(0, 0.13), title="Detail")

    rate = bb.analysis.event_rate(free, **CRASH)
    found.agrees("Unmanaged crash rate", paper=0.09, ours=rate, tolerance=0.003, form=".1%")
    for end, paper, ours in (("Lower", 2.27232, zone.low[0]), ("Upper", 2.46302, zone.high[0])):
        statement = f"{end} edge of the last zone, learnt from 10,000 counts"
        found.agrees(statement, paper=paper, ours=ours, tolerance=0.001, form=".5f")
    width = learnt.critical_size
    found.agrees("Critical size", paper=0.19, ours=width, tolerance=0.005, form=".3f")
    ours = bb.compare(RICKER, [rule], 10_100, discard=100, **CRASH).event_rate[0]
    found.agrees(
        "Crash rate when 0.25 is removed in that zone",
        paper=0, ours=ours, tolerance=0.0005, form=".2%",
        weak="A learnt zone falls just short of the exact one, so a few crashes slip through. The "
        "paper's one run of 10,000 steps had none, and cannot tell so low a rate from zero.",
    )  # fmt: skip


def _effectiveness_row(row: Any, model: Any, sizes: Floats, **options: Any) -> Floats:
    """Draw the rates for each length of series, and return their means: [length, size]."""
    means = []
    for ax, counts in zip(row, LENGTHS, strict=True):
        rates = 100 * event_rates(model, counts, sizes.tolist(), PAPERS_REPLICATES, **options)
        ax.errorbar(
            sizes,
            rates.mean(axis=0),
            rates.std(axis=0, ddof=1),
            fmt=".",
            elinewidth=0.7,
            label="mean and standard deviation",
        )
        ax.axhline(rates[:, 0].mean(), color=style.GREY, linestyle=":", label="unmanaged")
        ax.set_title(f"{counts:,} counts")
        means.append(rates.mean(axis=0) / 100)
    row[0].set_ylim(bottom=0)
    return np.array(means)


def _effectiveness(found: Findings) -> None:
    caption = (
        "Crash rate against the size of the cull, by noise (rows) and the number of counts that "
        "the zone was learnt from. Mean and standard deviation of 20 series; dotted, unmanaged."
    )
    grid = found.figure("3", caption, width=9.5, height=8.5).subplots(
        4, 4, sharex=True, sharey="row"
    )
    sizes, harms = np.linspace(0, 0.5, 26), []
    for row, sd in zip(grid, (0, 0.01, 0.05, 0.1), strict=True):
        rates = _effectiveness_row(row, noisy_ricker(sd), sizes, allow="remove")
        row[0].set_ylabel(f"crash rate (%), noise {sd:g}")
        free = _unmanaged_rate(noisy_ricker(sd))
        found.holds(
            f"With {f'noise {sd}' if sd else 'no noise'}, every cull above 0.19 lowers the rate",
            paper="always beneficial", **_helps(rates[:, sizes > 0.19], free),
        )  # fmt: skip
        if sd:
            harms.append(rates[:, (sizes > 0) & (sizes <= 0.19)].max() - free)
    for ax in grid[-1]:
        ax.set_xlabel("size removed")
    found.holds(
        "With noise, smaller culls lower it too",
        paper="appears so",
        ours=f"at worst {100 * max(harms):+.1f} points on the unmanaged rate",
        test="none is half a point above it, at any noise or length of series",
        passed=max(harms) < 0.005,
        weak="With little noise and few counts, the smallest culls change the rate by less than "
        "its sampling error. So this shows no harm, not a benefit.",
    )


def _unmanaged_rate(model: Any) -> float:
    starts = np.linspace(0.1, 1.9, 64)
    return float(bb.compare(model, [None], 5000, starts, 64, discard=100, **CRASH).event_rate[0])


def _helps(rates: Floats, free: float) -> dict[str, Any]:
    """Whether each of the mean `rates` [length, size] is below the unmanaged one."""
    return {
        "ours": f"{rates.min():.1%} to {rates.max():.1%}, against {free:.1%} unmanaged",
        "test": "lower at each size up to 0.5, with zones from 25, 50, 100 and 1,000 counts",
        "passed": rates.max() < free,
    }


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


def _bifurcation(found: Findings) -> None:
    learnt, over = _long_zones(), {"size": np.linspace(0, 0.5, 501)}
    diagram = bb.analysis.bifurcation(RICKER, learnt.rule(), over=over)
    caption = (
        "Sizes against the cull, on a logarithmic scale. Dashed, the crash threshold. The few "
        "crashes with a large cull follow peaks just above the highest of the 10,000 counts."
    )
    ax = bb.plot.bifurcation(diagram, log=True, ax=found.figure("4", caption).subplots())
    ax.axhline(0.05, color=style.VERMILION, linestyle="--", label="crash threshold")
    ax.set_xlabel("size removed")
    exact = bb.analysis.bifurcation(RICKER, bb.rules.AlertZones((EXACT_ZONE,)), over=over)
    crashes = exact.sizes[exact.values > 0.191] < 0.05
    found.agrees(
        "Crashes over all culls above the critical size, in the exact zone",
        paper=0, ours=crashes.sum(), tolerance=0,
    )  # fmt: skip
    near = diagram.sizes[abs(diagram.values - 0.14) <= 0.01]
    cycles, rates = np.asarray(bb.analysis.period(near)), (near < 0.05).mean(axis=1)
    short = (cycles > 0) & (cycles <= 8) & (np.round(cycles * rates) == 1) & (rates > 0.09)
    found.holds(
        "A cull of about 0.14, less than the critical size, backfires",
        paper="a short cycle with one crash",
        ours=f"{short.sum()} of {len(near)} culls from 0.13 to 0.15, with a crash rate of up to "
        f"{rates[short].max(initial=0):.0%}",
        test="some give a cycle of at most 8 with one crash, and more crashes than unmanaged",
        passed=short.any(),
    )
    periods = np.where(diagram.values > learnt.critical_size, bb.analysis.period(diagram.sizes), 0)
    regular = np.median(diagram.values[periods == np.bincount(periods[periods > 0]).argmax()])
    rules = learnt.rule(regular), learnt.rule(regular, schedule=(1, 0.8, 1.2, 0.9, 0.7, 1.1, 1.3))
    fixed, varied = (
        float(bb.analysis.lyapunov_exponent(RICKER, rule, steps=3000)) for rule in rules
    )
    found.our_own(
        f"Varying the cull in time keeps the chaos that a fixed cull of {regular:.2f} removes, as "
        "the paper suggests it might",
        ours=f"Lyapunov exponent {fixed:.2f} fixed, {varied:.2f} varied",
        test="negative, then positive",
        passed=fixed < 0 < varied,
    )


def _robustness(found: Findings) -> None:
    culls = np.linspace(0.1, 0.5, 5)

    def rates(model: Any, sizes: Floats, lead: int = 1, response: str = "constant") -> Floats:
        options: dict[str, Any] = {"lead": lead, "response": response, "allow": "remove"}
        each = [event_rates(model, n, sizes.tolist(), 40, **options) for n in LENGTHS]
        return np.array(each).mean(axis=1)

    # Each policy's strength is set so that it takes as many from a typical peak as the cull does.
    peak, before_peak = (_long_zones(lead).precursors.mean() for lead in (1, 2))
    exponents, ricker = -np.log(1 - culls / peak), noisy_ricker(0.05)
    constant = rates(ricker, culls)
    for name, sizes, lead, response in (
        ("Removing a share", culls / peak, 1, "proportional"),
        ("The density-dependent policy", exponents / before_peak, 2, "density-dependent"),
        ("The constant exponential policy", exponents, 2, "exponential"),
    ):
        apart = np.abs(rates(ricker, sizes, lead, response) - constant).max()
        found.holds(
            f"{name} gives the crash rates of a constant cull of as many animals (noise 0.05)",
            paper="very similar",
            ours=f"at most {100 * apart:.1f} points apart, where the cull gives "
            f"{constant.min():.1%} to {constant.max():.1%}",
            test="within 1 point, for culls of 0.1 to 0.5 and each length of series",
            passed=apart < 0.01 and np.ptp(constant) > 0.05,
        )
    lognormal = bb.models.Ricker(r=3, K=1, noise=bb.noise.Lognormal(0.05))
    helps = _helps(rates(lognormal, culls), _unmanaged_rate(lognormal))
    found.holds("With lognormal noise of 0.05, culls still lower the rate", paper="robust", **helps)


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
    added = np.linspace(0, 5, 21)
    longest = _effectiveness_row(row, BEETLES, added)[-1]
    gains = longest[0] - longest
    found.agrees(
        "Adults added at which the gain levels off, with zones from 1,000 counts",
        paper=2, ours=added[np.argmax(gains >= 0.9 * gains.max())], tolerance=0.5, form=".2f",
        note="Ours is the least addition that gives nine tenths of the greatest gain.",
    )  # fmt: skip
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
    statement = "Width of such a zone, in adults"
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
        "paper's mean of 20. It does not say which cull its means are for; ours are for 0.2.",
    ),
)
