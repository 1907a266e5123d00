"""Desharnais et al. (2001): three adults, added in the hot region, damp the flour beetle."""

from typing import Any

import numpy as np

import boombust as bb
from boombust.papers.findings import Findings, Paper
from boombust.presentation import style

BOX = bb.rules.Box(low=(None, None, None), high=(150, None, 3))
CULTURE = (250, 5, 100)
WEEKS = np.arange(0, 211, 2)
FIRST_STEP = 134 // 2
TREATMENTS = ("control", "in-box", "out-box")


def beetles(**options: Any) -> Any:
    return bb.models.LPA(noise=bb.models.LPA.LABORATORY_NOISE, **options)


def treatment(name: str, box: Any = BOX, start_step: int = 0) -> Any:
    if name == "control":
        return None
    return bb.rules.HotRegion(box, 3, inside=name == "in-box", stage="A", start_step=start_step)


def experiment(repeats: int = 1, **options: Any) -> dict[str, Any]:
    """Three cultures for each treatment and repeat, each with its own weather."""
    model = beetles(**options)
    rules = {name: treatment(name, start_step=FIRST_STEP) for name in TREATMENTS}
    return {
        name: bb.simulate(model, rule, len(WEEKS), CULTURE, 3 * repeats, seed)
        for seed, (name, rule) in enumerate(rules.items())
    }


def long_run_changes(model: Any, rule: Any) -> tuple[float, float]:
    """The relative change in adults and in all insects, at the census."""
    table = bb.compare(model, [None, rule], start=CULTURE, watch="A", discard=100)
    adults, insects = (table[name][1] / table[name][0] - 1 for name in ("mean", "mean_total"))
    return adults, insects


def _attractor(found: Findings) -> None:
    model = bb.models.LPA()
    attractor = bb.analysis.local_exponents(model, start=CULTURE)
    caption = (
        "2,000 points of the noiseless attractor, coloured by their one-step exponents. "
        "(B) magnifies its base, and outlines the box of at most 150 larvae and 3 adults."
    )
    figure = found.figure("1", caption, width=10, height=5)
    whole, base = figure.subplots(1, 2, subplot_kw={"projection": "3d"})
    bb.plot.phase_portrait(attractor, hot_above=3, ax=whole).set_title("A")
    bb.plot.phase_portrait(attractor, hot_above=3, box=BOX, ax=base).set_title("B")
    base.set_zlim(0, 10)

    exponents = attractor.exponents
    ends = ("Least", -1.03, exponents.min()), ("Greatest", 3.92, exponents.max())
    for name, paper, ours in ends:
        found.agrees(f"{name} local exponent", paper=paper, ours=ours, tolerance=0.05, form=".2f")
    inside = _in_box(attractor.states[exponents > 3]).mean()
    found.holds(
        "Hot points lie in the box", paper="mostly", ours=f"{inside:.0%}", test="over 75%",
        passed=inside > 0.75,
    )  # fmt: skip
    for name, rule in (("The attractor", None), ("The in-box attractor", treatment("in-box"))):
        exponent = bb.analysis.lyapunov_exponent(model, rule, start=CULTURE)
        found.holds(
            f"{name} is chaotic", paper="yes", ours=f"Lyapunov exponent {exponent:.3f} a step",
            test="above 0.01", passed=exponent > 0.01,
        )  # fmt: skip


def _in_box(states: Any) -> Any:
    return (states[:, 0] <= BOX.high[0]) & (states[:, 2] <= BOX.high[2])


def _cultures(found: Findings) -> None:
    sides = {
        "simulated": experiment(),
        "simulated in whole numbers": experiment(whole_numbers=True),
    }
    missing = "The real cultures' counts are not published, so the right side is simulated too."
    caption = (
        "Larvae in one culture of each treatment: blue before its rule, orange from week 134, with "
        f"additions marked along the top. {missing}"
    )
    series = found.figure("2", caption, width=10, height=7.5).subplots(3, 2, sharey=True)
    caption = f"All three cultures of each treatment, less weeks 0-14 and 134-148. {missing}"
    figure = found.figure("3", caption, width=9, height=12)
    portraits = figure.subplots(3, 2, subplot_kw={"projection": "3d"})
    for column, (side, runs) in enumerate(sides.items()):
        for row, (name, run) in enumerate(runs.items()):
            _larvae(series[row, column], run)
            _portrait(portraits[row, column], run)
            for grid in (series, portraits):
                grid[row, column].set_title(f"{'ABCDEF'[2 * row + column]}  {name}, {side}")


def _larvae(ax: Any, run: Any) -> None:
    larvae, first = run.before[0, :, 0], FIRST_STEP if run.rule else len(WEEKS)
    for weeks, colour, label in (
        (slice(first + 1), style.BLUE, "before the rules began"),
        (slice(first, None), style.VERMILION, "afterwards"),
    ):
        ax.plot(WEEKS[weeks], larvae[weeks], ".-", color=colour, linewidth=0.8, label=label)
    if run.rule:
        ax.axvline(WEEKS[first], color=style.GREY, linestyle="--", label="the rules begin")
        style.mark_along_top(ax, WEEKS[run.change[0, :, 2] > 0], "v", "adults added")
    ax.set(xlabel="week", ylabel="larvae", ymargin=0.08)


def _portrait(ax: Any, run: Any) -> None:
    bb.plot.phase_portrait(run.before[:, 8 : FIRST_STEP if run.rule else None], ax=ax)
    ax.collections[-1].set_label("with no rule")
    if run.rule:
        bb.plot.phase_portrait(run.before[:, FIRST_STEP + 8 :], colour=style.VERMILION, ax=ax)
        ax.collections[-1].set_label("under the rule")
    ax.set(xlabel="larvae", ylabel="pupae", zlabel="adults")
    ax.set(xlim=(0, 400), ylim=(0, 350), zlim=(0, 300))


def _among(paper: float, simulated: Any, form: str) -> dict[str, Any]:
    """Whether a real total could have been one of the `simulated` ones."""
    low, middle, high = np.quantile(simulated, [0.005, 0.5, 0.995])
    return {
        "paper": f"{paper:{form}} (real beetles)",
        "ours": f"{middle:{form}}",
        "test": f"{low:{form}} to {high:{form}} (99% of simulations)",
        "passed": low <= paper <= high,
    }


def _follows_protocol(run: Any, inside: bool) -> bool:
    counts, changes = (values[:, FIRST_STEP:].reshape(-1, 3) for values in (run.before, run.change))
    return np.array_equal(changes, np.outer(_in_box(counts) == inside, (0, 0, 3)))


def _totals(found: Findings) -> None:
    repeats = 1000
    runs = experiment(repeats, whole_numbers=True)

    def total(name: str, values: str, stages: Any = slice(None)) -> Any:
        weeks = getattr(runs[name], values)[:, FIRST_STEP:, stages]
        return weeks.reshape(repeats, -1).sum(axis=1)

    def fall(name: str, stages: Any = slice(None)) -> Any:
        return 1 - total(name, "before", stages) / total("control", "before", stages)

    for name, added in (("in-box", 156), ("out-box", 234)):
        judged = _among(added, total(name, "change"), ",.0f")
        # The total alone would not tell this box from one that is an adult taller.
        judged["test"] += "; 3 at each census that the protocol names, and at no other"
        judged["passed"] = judged["passed"] and _follows_protocol(runs[name], name == "in-box")
        found.holds(f"Adults added to the {name} cultures, weeks 134 to 210", **judged)
    for statement, paper, ours in (
        ("In-box: fall in adults", 0.827, fall("in-box", 2)),
        ("In-box: fall in all insects", 0.483, fall("in-box")),
    ):
        found.holds(f"{statement}, weeks 134 to 210", **_among(paper, ours, ".1%"))
    for statement, paper, ours in (
        ("Out-box: fall in adults", 0.043, fall("out-box", 2)),
        ("Out-box: fall in all insects", 0.037, fall("out-box")),
    ):
        found.holds(
            f"{statement}, weeks 134 to 210",
            **_among(paper, ours, ".1%"),
            weak=f"A weak test. Three cultures vary so much that any value in this range would "
            f"pass, a rise included. {np.mean(ours < 0):.0%} of our simulations give a rise.",
        )
    controls = total("control", "before", 2)
    found.disputes(
        "Adults counted in the controls, weeks 134 to 210",
        **_among(6545, controls, ",.0f"),
        measured=[np.median(controls)],
        pinned=[4700],
        tolerance=150,
        why="The real controls held more adults than the model expects. Its parameters come from "
        "an earlier experiment, and were not fitted to these cultures.",
    )
    found.needs_data("The real cultures follow the model's pattern", paper="figures 2 and 3")


def _long_run(found: Findings) -> None:
    found.differs(
        "Out-box, in the long run without rounding: change in adults",
        paper=-0.043, ours=long_run_changes(beetles(), treatment("out-box"))[0],
        expected=0.33, tolerance=0.02, form="+.1%",
        why="The paper's figure is from three real cultures over 39 censuses. The model's long run "
        "depends on fractions of an adult: in whole numbers it gives "
        f"{long_run_changes(beetles(whole_numbers=True), treatment('out-box'))[0]:+.0%}.",
    )  # fmt: skip
    cycling = bb.simulate(bb.models.LPA(c_pa=0.5), steps=4000, start=CULTURE)
    found.agrees("Period with c_pa = 0.5", paper=3, ours=bb.analysis.period(cycling), tolerance=0)
    points = int(_in_box(cycling.before[0, -3:]).sum())
    found.agrees("Points of that cycle in the box", paper=1, ours=points, tolerance=0)
    adults, insects = long_run_changes(
        beetles(), treatment("in-box", bb.hot_region(bb.models.LPA(), start=CULTURE))
    )
    found.our_own(
        "A box that hot_region finds from the exponents works too",
        ours=f"{-adults:.0%} fewer adults, {-insects:.0%} fewer insects",
        test="adults at least halved",
        passed=adults < -0.5,
    )


def _swings(found: Findings) -> None:
    for statement, paper, model, name in (
        ("The in-box rule damps the larvae's swings", "dramatically", beetles(), "in-box"),
        ("The out-box rule leaves them large", "as before", beetles(), "out-box"),
        ("The in-box rule damps the cycle too", "highly effective", beetles(c_pa=0.5), "in-box"),
    ):
        rules = [None, treatment(name)]
        table = bb.compare(model, rules, start=CULTURE, watch="L", discard=100, detailed=True)
        left = (table.variance[1] / table.variance[0]) ** 0.5
        low, high = (0, 0.5) if name == "in-box" else (0.8, 1.2)
        found.holds(
            statement, paper=paper, ours=f"standard deviation {left:.0%} of unmanaged",
            test=f"{low:.0%} to {high:.0%}", passed=low < left < high,
        )  # fmt: skip


PAPER = Paper(
    "Hot regions",
    "Desharnais, Costantino, Cushing, Henson & Dennis (2001). Chaos and population control of "
    "insect outbreaks. Ecology Letters 4: 229-235.",
    (_attractor, _cultures, _totals, _swings, _long_run),
    remarks=(
        "The printed totals are from real beetles. Each is compared with 1,000 simulations of the "
        "whole nine-culture experiment, in whole numbers; ours is their median.",
        "The paper does not print the starting numbers. Cultures here start with 250 larvae, "
        "5 pupae and 100 adults.",
    ),
)
