"""Hilker & Westerhoff (2005): caps and floors, on the logistic and Ricker maps."""

import math
import warnings
from typing import Any

import numpy as np

import boombust as bb
from boombust.papers.findings import Findings, Paper
from boombust.presentation import citations, style

LOGISTIC, RICKER = bb.models.Logistic(r=4), bb.models.ScaledRicker(r=3.5)
WINDOW: dict[str, Any] = {"steps": 228, "discard": 100}  # the paper drops 100 steps and keeps 128
THRESHOLDS = np.linspace(0.002, 1, 500).round(3)
NOISES = (0, 0.1, 0.2)
RICKER_EQUILIBRIUM = 3.5 * math.exp(1 - 3.5)


def _limiter(side: str, threshold: float = 1, noise: float = 0) -> Any:
    low, high = (threshold, None) if side == "low" else (None, threshold)
    return bb.rules.Limiter(low=low, high=high, threshold_noise=noise)


def _table(model: Any, side: str, thresholds: Any = THRESHOLDS, **options: Any) -> Any:
    """Indices by noise and threshold. The paradox is the subject here, so it needs no warning."""
    over = {"threshold_noise": NOISES, side: thresholds}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bb.BoombustWarning)
        options = WINDOW | {"replicates": 16} | options
        return bb.sweep(model, _limiter(side), over=over, **options)


def _long_run(model: Any, side: str, thresholds: Any, noise: float = 0) -> Any:
    table = _table(model, side, thresholds, steps=12_100, replicates=1)
    return table[table.threshold_noise == noise].set_index(side)


def _unmanaged(model: Any) -> Any:
    starts = np.linspace(0.11, 0.43, 64)
    return bb.compare(model, [None], 5000, starts, 64, discard=100, detailed=True).iloc[0]


def _sizes(ax: Any, model: Any, side: str, noise: float = 0) -> None:
    rule, over = _limiter(side, noise=noise), {side: THRESHOLDS}
    diagram = bb.analysis.bifurcation(model, rule, over=over, on="after", **WINDOW)
    bb.plot.bifurcation(diagram, mean=True, ax=ax)
    ax.axhline(_unmanaged(model)["mean"], color=style.BLUE, linestyle="--", label="unmanaged mean")
    ax.set_xlabel(_name(side))


def _costs(variance: Any, effort: Any, model: Any, side: str) -> None:
    table = _table(model, side)
    for ax, index in ((variance, "variance_after"), (effort, "effort")):
        bb.plot.sweep(table, index=index, ax=ax).set_xlabel(_name(side))
        for line, noise in zip(ax.lines, NOISES, strict=True):
            line.set_label(f"noise {noise}")
        ax.legend()
    variance.axhline(
        _unmanaged(model)["variance"], color=style.GREY, linestyle="-.", label="unmanaged variance"
    )


def _name(side: str) -> str:
    return "cap h" if side == "high" else "floor h"


def _cobweb(ax: Any, model: Any, rule: Any, start: float) -> None:
    """With the unmanaged path too, and the sizes that the limiter rules out in thick grey."""
    bb.plot.cobweb(model, rule, start=start, on="after", upto=1, ax=ax)
    free = np.repeat(bb.simulate(model, steps=4, start=start).before[0], 2)
    ax.plot(
        free[:-1],
        free[1:],
        ":",
        color=style.INK,
        linewidth=0.9,
        label="unmanaged path",
    )
    peak = 0.5 if model is LOGISTIC else math.exp(1 - model.r)
    whole, kept = (bb.simulate(model, r, steps=3, start=peak).after[0] for r in (None, rule))
    for ends in ((whole[2], kept[2]), (kept[1], whole[1])):
        ax.plot(
            ends,
            [0, 0],
            color=style.GREY,
            linewidth=5,
            solid_capstyle="butt",
            label="sizes that the limiter excludes",
        )


def _unmanaged_maps(found: Findings) -> None:
    for number, model, name, first in (
        ("2.1", LOGISTIC, "logistic", 0),
        ("3.8", RICKER, "Ricker", 1),
    ):
        over = {"r": np.linspace(first, 4, 1000)}
        diagram = bb.analysis.bifurcation(model, over=over, **WINDOW)
        ax = found.figure(number, f"Bifurcation diagram of the {name} map.").subplots()
        bb.plot.bifurcation(diagram, ax=ax)
    caption = "The logistic map with r = 4, from 0.1: (a) unmanaged, and (b) with a cap of 0.9."
    a, b = found.figure("2.2", caption, height=5).subplots(2, sharey=True)
    for ax, rule, title in ((a, None, "a"), (b, _limiter("high", 0.9), "b")):
        bb.plot.series(bb.simulate(LOGISTIC, rule, steps=100), on="after", ax=ax).set_title(title)
    found.agrees(
        "Unmanaged logistic mean", paper=0.511, ours=_unmanaged(LOGISTIC)["mean"],
        tolerance=3 * math.sqrt(0.125 / 1000), form=".3f",
        weak="The paper's is one run of 1,000 steps, so any mean this near would pass. Exactly, "
        "it is 0.5.",
    )  # fmt: skip
    found.differs(
        "Logistic equilibrium at r = 2.5", paper=2.5 / 1.5, expected=0.6, tolerance=1e-6,
        ours=bb.simulate(bb.models.Logistic(r=2.5)).before[0, -1],
        why="Equation 2.3 is printed upside down. It should be (r - 1)/r.",
    )  # fmt: skip


def _logistic_caps(found: Findings) -> None:
    caption = "Sizes of the logistic map (r = 4) under a cap. Dashed, the unmanaged mean."
    _sizes(found.figure("2.3", caption).subplots(), LOGISTIC, "high")
    caption = (
        "The logistic map with a cap of 0.9, from 0.5. Dotted, the unmanaged path; thick grey, the "
        "sizes that the cap rules out, which are more at the low end than at the high."
    )
    ax = found.figure("2.4", caption, width=5.5, height=5).subplots()
    _cobweb(ax, LOGISTIC, _limiter("high", 0.9), 0.5)
    caption = "As figure 2.3, with a noisy threshold. All caps meet the same draws, hence the rays."
    grid = found.figure("2.5", caption, width=9, height=6.5).subplots(2, 2)
    for ax, noise in zip(grid.flat, (0.01, 0.05, 0.1, 0.2), strict=True):
        _sizes(ax, LOGISTIC, "high", noise)
        ax.set_title(f"noise {noise}")
    variance = found.figure("2.6", "Variance under a cap. The level line is the unmanaged one.")
    effort = found.figure("2.7", "Effort of a cap on the logistic map.")
    _costs(variance.subplots(), effort.subplots(), LOGISTIC, "high")


def _logistic_claims(found: Findings) -> None:
    caps = _long_run(LOGISTIC, "high", THRESHOLDS)
    found.differs(
        "Logistic mean under a cap of 0.9", paper=0.612, ours=caps.mean_after[0.9],
        expected=(0.9 + 0.36) / 2, tolerance=0.001, form=".3f",
        why="The orbit is the cycle 0.9, 0.36. A cap of 0.95 gives about the printed mean.",
    )  # fmt: skip
    _raised(found, "Caps above 0.5 raise the logistic mean", caps.mean_after[0.502:])
    noisy = _long_run(LOGISTIC, "high", THRESHOLDS[THRESHOLDS > 0.5], noise=0.2).mean_after
    _raised(found, "They still do with noise of 0.2", noisy)
    for cap, period in ((0.9, 2), (0.75, 1)):
        ours = bb.analysis.period(bb.simulate(LOGISTIC, _limiter("high", cap)))
        found.agrees(f"Period under a cap of {cap}", paper=period, ours=ours, tolerance=0)
    below = {"high": THRESHOLDS[THRESHOLDS < 0.75]}
    held = bb.analysis.bifurcation(LOGISTIC, _limiter("high"), over=below, on="after", **WINDOW)
    found.agrees(
        "Caps below 0.75 hold the size at the cap: the furthest that it strays",
        paper=0, ours=np.abs(held.sizes - held.values[:, None]).max(), tolerance=1e-6, form=".6f",
    )  # fmt: skip
    for index, name in (("variance_after", "Variance"), ("effort", "Effort")):
        statement = f"{name} with the cap at the equilibrium, 0.75"
        found.agrees(statement, paper=0, ours=caps[index][0.75], tolerance=1e-6, form=".6f")
    for name, paper, efforts in (
        ("greatest effort", 0.4, caps.effort),
        ("small hump of effort", 0.85, caps.effort[0.75:]),
    ):
        found.agrees(f"Cap with the {name}", paper=paper, ours=efforts.idxmax(), tolerance=0.05)


def _raised(found: Findings, statement: str, means: Any) -> None:
    share = (means > 0.525).mean()
    found.holds(
        statement,
        paper="clearly, over a wide range",
        ours=f"{share:.0%} of them, to as much as {means.max():.3f}",
        test="three quarters of them, by a twentieth or more",
        passed=share >= 0.75,
    )


def _within(found: Findings, statement: str, values: Any, low: float, high: float) -> None:
    found.holds(
        statement,
        paper="yes",
        ours=f"{values.min():.3f} to {values.max():.3f}",
        test=f"all from {low:.3g} to {high:.3g}",
        passed=low <= values.min() and values.max() <= high,
    )


def _ricker_caps(found: Findings) -> None:
    caption = (
        "The Ricker map (r = 3.5) under a cap: (a) sizes, (b) variance and (c) effort. Level lines "
        "are the unmanaged mean and variance."
    )
    panels = found.figure("3.9", caption, height=9).subplots(3)
    _sizes(panels[0], RICKER, "high")
    _costs(panels[1], panels[2], RICKER, "high")
    for ax, title in zip(panels, "abc", strict=True):
        ax.set_title(title)
    caption = "As figure 2.4, for the Ricker map with a cap of 0.9, from its peak."
    ax = found.figure("3.10", caption, width=5.5, height=5).subplots()
    _cobweb(ax, RICKER, _limiter("high", 0.9), math.exp(1 - 3.5))

    ratios = _long_run(RICKER, "high", THRESHOLDS).mean_after / RICKER_EQUILIBRIUM
    _within(found, "No cap raises the Ricker mean (as a share of unmanaged)", ratios, 0, 1.01)
    _within(found, "Caps above 0.5 leave it roughly as it was", ratios[0.5:], 0.9, 1.01)
    _within(found, "Caps from 0.35 to 0.5 lower it slightly", ratios[0.35:0.5], 0.8, 0.999)
    effort = _long_run(RICKER, "high", [RICKER_EQUILIBRIUM]).effort.iloc[0]
    statement = "Effort with the cap at the Ricker equilibrium"
    found.agrees(statement, paper=0, ours=effort, tolerance=1e-6, form=".6f")


def _floors(found: Findings) -> None:
    caption = (
        "A floor on the logistic map (left) and the Ricker map (right): sizes, variance, effort, "
        "and cobwebs with floors of 0.25 and 0.1. Level lines are the unmanaged mean and variance."
    )
    grid = found.figure("4.11", caption, width=9.5, height=12).subplots(4, 2)
    for column, model, floor in zip(grid.T, (LOGISTIC, RICKER), (0.25, 0.1), strict=True):
        _sizes(column[0], model, "low")
        _costs(column[1], column[2], model, "low")
        _cobweb(column[3], model, _limiter("low", floor), 0.5 if floor > 0.1 else math.exp(-2.5))
    logistic, ricker = (_long_run(model, "low", THRESHOLDS) for model in (LOGISTIC, RICKER))
    means, free = logistic.mean_after, _unmanaged(RICKER)
    small = means[:0.049]
    found.holds(
        "A floor below 0.05 can lower the logistic mean", paper="yes",
        ours=f"{(small < 0.5).mean():.0%} of them do, to as little as {small.min():.3f}",
        test="some fall below 0.45", passed=small.min() < 0.45,
        note="The mean is jagged here, since each floor has its own cycle.",
    )  # fmt: skip
    _raised(found, "Floors from 0.05 to the equilibrium raise it", means[0.05:0.75])
    ratios = ricker.mean_after / RICKER_EQUILIBRIUM
    _within(found, "Every floor raises the Ricker mean (as a share of unmanaged)", ratios, 1, 4)
    best = ricker.mean_after[:RICKER_EQUILIBRIUM].idxmax()
    found.agrees(
        "Ricker variance at the floor that raises the mean most, over the unmanaged variance",
        paper=2, ours=ricker.variance_after[best] / free["variance"], tolerance=0.2, form=".2f",
    )  # fmt: skip
    for name, efforts, paper in (
        ("logistic", logistic.effort[:0.75], 0.3),
        ("Ricker", ricker.effort[:RICKER_EQUILIBRIUM], 0.1),
    ):
        found.holds(
            f"Greatest effort of a floor below the {name} equilibrium",
            paper=f"at most about {paper}",
            ours=f"{efforts.max():.3f}",
            test=f"{0.75 * paper:g} to {paper}",
            passed=0.75 * paper <= efforts.max() <= paper,
        )


PAPER = Paper(
    "Limiters",
    citations.LIMITERS,
    (_unmanaged_maps, _logistic_caps, _logistic_claims, _ricker_caps, _floors),
    remarks=(
        "The paper's density is the size after the action, and its effort is not scaled.",
        "Figures drop 100 steps and keep 128, as the paper does. Noisy variances and efforts are "
        "means of 16 such runs. Claims use 12,000 steps.",
        "The caption of figure 2.5 does not list its noise levels. Four up to 0.2 are drawn.",
    ),
)
