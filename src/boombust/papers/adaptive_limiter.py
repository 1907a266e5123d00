"""Sah et al. (2013): the adaptive limiter, in the paper's simulations."""

from typing import Any

import numpy as np

import boombust as bb
from boombust.papers import fly_experiments as flies
from boombust.papers.findings import Findings, Paper
from boombust.presentation import citations, style

RICKER = bb.models.Ricker(r=3.1, K=60)
STEADY: dict[str, Any] = {"start": 20, "steps": 1000, "discard": 900}
STRENGTHS = np.linspace(0, 0.95, 20).round(2)
REPLICATES = 500  # the paper's ten leave too much sampling error to judge a claim by
FI = "fluctuation index"


def _diagram(ax: Any, model: Any, c: float, over: dict[str, Any], start: float = 20) -> Any:
    """Sizes after the action, with their fluctuation index on a second axis."""
    rule = bb.rules.AdaptiveLimiter(c)
    options: dict[str, Any] = STEADY | {"start": start}
    diagram = bb.analysis.bifurcation(model, rule, over=over, on="after", **options)
    bb.plot.bifurcation(diagram, ax=ax)
    second = ax.twinx()
    second.plot(
        diagram.values,
        bb.analysis.fluctuation_index(diagram.sizes),
        color=style.VERMILION,
        label="fluctuation index",
    )
    second.set_ylabel(FI, color=style.VERMILION)
    second.set_ylim(0, 2.1)
    second.spines.right.set_visible(True)
    return diagram


def _steady(model: Any, over: dict[str, Any], **options: Any) -> Any:
    return bb.sweep(model, bb.rules.AdaptiveLimiter(0), over=over, **STEADY | options)


def _noiseless(found: Findings) -> None:
    caption = "The Ricker map (K = 60, from 20) against r, at four strengths of the limiter."
    grid = found.figure("1", caption, width=10, height=7).subplots(2, 2, sharey=True)
    for ax, letter, c in zip(grid.flat, "ABCD", (0, 0.1, 0.4, 0.75), strict=True):
        _diagram(ax, RICKER, c, {"r": np.linspace(1.5, 4, 500)})
        ax.set_title(f"{letter}  c = {c}")
    caption = "(A) Sizes against c, at r = 3.1. (B) One series with c = 0.8, and one with c = 0."
    a, b = found.figure("2", caption, height=7).subplots(2)
    _diagram(a, RICKER, 0, {"c": np.linspace(0, 0.99, 496)})
    free, run = (bb.simulate(RICKER, bb.rules.AdaptiveLimiter(c), 50, 20) for c in (0, 0.8))
    b.plot(free.before[0], color=style.GREY, linewidth=0.8, label="c = 0")
    b.plot(run.before[0], ".--", label="before the action")
    b.plot(run.after[0], ".-", label="after the action")
    b.set(xlabel="step", ylabel="size", title="B")
    b.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3)
    a.set_title("A")


def _noiseless_claims(found: Findings) -> None:
    table = _steady(RICKER, {"c": STRENGTHS}, steps=10_000, replicates=1).set_index("c")
    after, before = table.fluctuation_after, table.fluctuation
    cycle = bb.analysis.period(bb.simulate(RICKER, bb.rules.AdaptiveLimiter(0.1), start=20))
    found.agrees("Period with c = 0.1", paper=2, ours=cycle, tolerance=0)
    found.holds(
        "The index after the action rises at c = 0.05, and then falls steadily",
        paper="yes",
        ours=", ".join(f"{after[c]:.2f} at {c}" for c in (0, 0.05, 0.25, 0.4, 0.8)),
        test="each step of 0.05 in c",
        passed=after[0.05] > after[0] and after[0.05:].is_monotonic_decreasing,
    )
    found.holds(
        "With c = 0.8 the swings shrink at the census too",
        paper="yes",
        ours=f"index {before[0]:.2f} to {before[0.8]:.2f}",
        test="a quarter lower, or more",
        passed=before[0.8] < 0.75 * before[0],
        note=f"A weak limiter makes them worse there: {before[0.25]:.2f} with c = 0.25.",
    )
    printed = _steady(RICKER, {"c": [0.6], "previous": ["before"]}, steps=10_000, replicates=1)
    found.differs(
        "Index at c = 0.6, by the printed equation",
        paper=f"on a falling curve (ours passes {after[0.6]:.2f})",
        ours=printed.fluctuation_after[0], expected=1.05, tolerance=0.03, form=".2f",
        why="The equation takes the previous size before its top-up, which adds a second, wider "
        "attractor that a start of 20 falls into. The experiments take it after, and only that "
        "gives a curve that falls steadily.",
    )  # fmt: skip


def _other_maps(found: Findings) -> None:
    caption = "As figure 2A, for the logistic map (r = 4) and the Hassell map (r = 100, b = 6)."
    panels = found.figure("A4-A5", caption, width=10, height=3.5).subplots(1, 2)
    models = {"logistic": bb.models.Logistic(), "Hassell": bb.models.Hassell()}
    curves = {}
    for ax, (name, model) in zip(panels, models.items(), strict=True):
        _diagram(ax, model, 0, {"c": np.linspace(0, 0.99, 496)}, start=0.1)
        ax.set_title(f"The {name} map")
        table = _steady(model, {"c": STRENGTHS}, start=0.1, steps=10_000, replicates=1)
        curves[name] = table.fluctuation_after.to_numpy()
    statement = "On the {} map too, the index falls as c rises"
    found.holds(statement.format("Hassell"), **_falls(curves["Hassell"], "similar results"))
    found.disputes(
        statement.format("logistic"), **_falls(curves["logistic"], "similar results"),
        measured=curves["logistic"][[3, 5, 8]], pinned=[1.02, 0.42, 0.86], tolerance=0.03,
        why="It rises to c = 0.15, dips, and rises again before it falls for good. The paper's "
        "appendix is not available, and may use another r.",
    )  # fmt: skip


def _at(curve: Any, *strengths: float) -> str:
    return ", ".join(f"{curve[STRENGTHS.tolist().index(c)]:.2f} at {c}" for c in strengths)


def _falls(index: Any, paper: str) -> dict[str, Any]:
    """Whether an index follows the noiseless Ricker's, which rises at c = 0.05 and then falls."""
    return {
        "paper": paper,
        "ours": _at(index, 0, 0.05, 0.15, 0.25, 0.4, 0.8),
        "test": "lower at each step from c = 0.05 to 0.95, and halved by the end",
        "passed": (np.diff(index[1:]) < 0).all() and index[-1] < index[0] / 2,
    }


def _lowered(index: Any) -> dict[str, Any]:
    return {
        "paper": "below the controls",
        "ours": _at(index, 0, 0.05, 0.1, 0.25, 0.4, 0.8),
        "test": "below unmanaged at every c from 0.05 to 0.95",
        "passed": (index[1:] < index[0]).all(),
    }


def _curve(ax: Any, values: Any, name: str, label: str | None = None) -> Any:
    """Draw the mean of `values` [strength, replicate] with its standard error, and return it."""
    errors = values.std(axis=1, ddof=1) / np.sqrt(values.shape[1])
    ax.errorbar(STRENGTHS, values.mean(axis=1), errors, fmt="o-", markersize=3, label=label)
    ax.set(xlabel="c", ylabel=name)
    if label:
        ax.legend()
    return values.mean(axis=1)


def _single(found: Findings) -> None:
    runs = [flies.culture(c, steps=50, replicates=REPLICATES) for c in STRENGTHS]
    caption = (
        "Single populations. (A) 50 steps with noise, whole numbers and extinction. (B, C) The fly "
        f"experiment's design. {flies.SIMULATED}"
    )
    a, b, c = found.figure("3", caption, width=10, height=3.5).subplots(1, 3)
    index = _curve(a, np.array([bb.analysis.fluctuation_index(r, on="after") for r in runs]), FI)
    a.set_title("A  model")
    found.holds(
        "With noise, whole numbers and extinction, the index still falls with c",
        **_falls(index, "a general reduction"),
        note="The weakest limiters, of 0.05 and 0.1, leave it above the unmanaged index.",
    )
    zeros = [np.mean(bb.analysis.extinction_frequency(run)) for run in runs]
    found.differs(
        "Share of censuses at zero, with c = 0.25",
        paper=f"below unmanaged ({zeros[0]:.3f} in our runs)",
        ours=zeros[5], expected=0.14, tolerance=0.02, form=".3f",
        why="That was seen in flies, without significance. In the model a weak limiter tops the "
        f"population up to where it booms and then dies out; c = 0.4 gives {zeros[8]:.3f}.",
    )  # fmt: skip
    flies.single_populations(found, b, c)


def _patches(found: Findings) -> None:
    caption = (
        "Fluctuation of two patches, one of them managed: their total (A, B) and the mean patch "
        f"(C, D), in the model and in the fly experiment's design. {flies.SIMULATED}"
    )
    (a, b), (c, d) = found.figure("4", caption, width=9, height=7).subplots(2, 2)
    caption = (
        "Synchrony in the model (A) and in the fly experiment's design (B), and extinction in that "
        f"design (C). {flies.SIMULATED}"
    )
    e, f, g = found.figure("5", caption, width=10, height=3.5).subplots(1, 3)
    curves = {}
    for migration in flies.MIGRATIONS:
        runs = [flies.culture(s, 50, REPLICATES, migration) for s in STRENGTHS]
        measured = [flies.measure(run) for run in runs]
        for ax, letter, name in (
            (a, "A", flies.TOTAL),
            (c, "C", flies.PATCH),
            (e, "A", "synchrony"),
        ):
            values = np.array([one[name] for one in measured])
            curves[name, migration] = _curve(ax, values, name, f"{migration:.0%} migration")
            ax.set_title(f"{letter}  model")
    e.legend(loc="lower right")
    _total_claims(found, curves)
    _patch_claims(found, curves)
    flies.metapopulations(found, {flies.TOTAL: b, flies.PATCH: d, "synchrony": f, flies.ZERO: g})


def _total_claims(found: Findings, curves: dict[tuple[str, float], Any]) -> None:
    high, low = curves[flies.TOTAL, 0.3], curves[flies.TOTAL, 0.1]
    found.holds("With 30% migration, the limiter lowers the total's index", **_lowered(high))
    found.disputes(
        "That index falls with every rise in c", paper="monotonically",
        ours=_at(high, 0, 0.05, 0.1, 0.15),
        test="lower at each step of 0.05 in c", passed=(np.diff(high) < 0).all(),
        measured=high[1:3], pinned=[1.23, 1.39], tolerance=0.03,
        why="The trend is downward, but steps of 0.05 in c show a rise among the weakest limiters.",
    )  # fmt: skip
    apart = flies.measure(flies.culture(0, 50, REPLICATES, 0.1, start=(20, 100)))[flies.TOTAL]
    brief = flies.measure(flies.culture(0, 17, REPLICATES, 0.1))[flies.TOTAL]
    late = flies.measure(flies.culture(0, 1000, 100, 0.1, discard=900))[flies.TOTAL]
    twins = bb.simulate(bb.models.Metapopulation(RICKER, migration=0.1), steps=50, start=20)
    index = bb.analysis.fluctuation_index(twins)
    found.differs(
        "With 10% migration, the total's index at c = 0.8",
        paper=f"never above unmanaged ({low[0]:.2f} in our runs)",
        ours=low[16], expected=0.81, tolerance=0.05, form=".2f",
        why="Unmanaged patches fall into opposite phase, which steadies their total, and a strong "
        "limiter breaks that. The paper's result holds only while equal patches are still in "
        f"step: the unmanaged index is {brief.mean():.2f} over the experiment's 17 steps, but "
        f"{late.mean():.2f} in the long run, and {apart.mean():.2f} from sizes of 20 and 100. "
        f"Without noise, equal patches never part, and give {index:.2f}. The paper does not say "
        "whether its patches shared their random draws, which would keep them together too.",
    )  # fmt: skip


def _patch_claims(found: Findings, curves: dict[tuple[str, float], Any]) -> None:
    high, low = curves[flies.PATCH, 0.3], curves[flies.PATCH, 0.1]
    found.holds("With 30% migration, the mean patch's index falls", **_lowered(high))
    found.disputes(
        "With 10% migration, the mean patch's index falls", **_lowered(low),
        measured=low[1:3] - low[0], pinned=[0.03, 0.03], tolerance=0.015,
        why="It falls from c = 0.15 on. The weakest limiters raise it a little, as they do in a "
        "single population. The size of that rise is pinned.",
    )  # fmt: skip
    falls = 1 - high / high[0]
    found.disputes(
        "With 30% migration, that fall is the same at every c", paper="constant",
        ours=f"{falls[5]:.0%} at c = 0.25, {falls[8]:.0%} at 0.4, {falls[16]:.0%} at 0.8",
        test="within 10 points of one another", passed=np.ptp(falls[1:]) < 0.1,
        measured=falls[[5, 8, 16]], pinned=[0.25, 0.3, 0.46], tolerance=0.03,
        why="A stronger limiter narrows the managed patch's range, as it does a single "
        "population's, so the fall grows with c.",
    )  # fmt: skip
    high, low = curves["synchrony", 0.3], curves["synchrony", 0.1]
    found.holds("With 30% migration, a strong limiter weakens synchrony", **_weakens(high))
    found.disputes(
        "With 10% migration, it does too", **_weakens(low),
        measured=low[[0, 8, 16]], pinned=[-0.25, -0.37, 0.41], tolerance=0.08,
        why="Synchrony starts negative, but does not stop at zero: a strong limiter pulls the "
        "patches into step. That is why their total then swings more than it does unmanaged.",
    )  # fmt: skip


def _weakens(synchrony: Any) -> dict[str, Any]:
    size = np.abs(synchrony)
    return {
        "paper": "towards zero",
        "ours": _at(synchrony, 0, 0.4, 0.8),
        "test": "nearer zero at every c from 0.5, and halved by the end",
        "passed": (size[STRENGTHS >= 0.5] < size[0]).all() and size[-1] < size[0] / 2,
    }


def _noise_and_effort(found: Findings) -> None:
    caption = (
        "The index with uniform noise of each half-width (A) on r and (B) on c, over steps 900 to "
        "1,000 of 100 replicates. (C) Effort, as a share of the mean size."
    )
    a, b, c = found.figure("6", caption, width=11, height=3.7).subplots(1, 3)
    noisy_r = bb.models.Ricker(r=3.1, K=60, noise=bb.noise.Uniform(0, on="r"))
    for ax, letter, name, model, noise in (
        (a, "A", "r", noisy_r, {"bound": [0, 0.2, 0.5, 1]}),
        (b, "B", "c", RICKER, {"c_noise": [0, 0.02, 0.05, 0.1]}),
    ):
        table = _steady(model, noise | {"c": STRENGTHS}, replicates=100)
        bb.plot.sweep(table, index="fluctuation_after", ax=ax).set(ylabel=FI, title=letter)
        for line, level in zip(ax.lines, next(iter(noise.values())), strict=True):
            line.set_label(f"{name} ± {level}")
        ax.legend()
        index = table.fluctuation_after.to_numpy().reshape(4, -1)
        harm, left = (index[1:, 1:] - index[0, 1:]).max(), (index[:, -1] / index[:, 0]).max()
        found.holds(
            f"Noise on {name} does not weaken the limiter", paper="no effect",
            ours=f"the index is at most {harm:.2f} above the noiseless one",
            test="within 0.1 above it at every c and level, and halved by the end",
            passed=harm < 0.1 and left < 0.5,
        )  # fmt: skip
    table = _steady(RICKER, {"c": np.linspace(0, 0.99, 100)}, replicates=1)
    bb.plot.sweep(table, index="scaled_effort", ax=c).set_title("C")
    peak = table.loc[table.scaled_effort.idxmax()]
    found.holds(
        "Scaled effort is greatest at middling c", paper="under 0.3",
        ours=f"{peak.scaled_effort:.3f} at c = {peak.c:.2f}", test="under 0.3, at c of 0.2 to 0.8",
        passed=peak.scaled_effort < 0.3 and 0.2 < peak.c < 0.8,
    )  # fmt: skip


PAPER = Paper(
    "The adaptive limiter",
    citations.ADAPTIVE,
    (_noiseless, _noiseless_claims, _other_maps, _single, _patches, _noise_and_effort),
    remarks=(
        "Fluctuation and synchrony are of the size after the action, unless a claim says "
        "otherwise. Extinction is counted at the census.",
        "Synchrony adds one to each count, since zero has no logarithm.",
        "The fluctuation index averages the one-step changes, of which T censuses have T - 1.",
        "Model panels average 500 replicates, where the paper has 10. Both patches start at 20.",
        "The noise levels of figure 6, and the maps' parameters in figures A4 and A5, are ours.",
    ),
)
