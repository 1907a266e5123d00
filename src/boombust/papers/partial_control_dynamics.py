"""Capeáns, Sabuco & Sanjuán (2014): the food chain, its crisis and its return map."""

from typing import Any

import numpy as np

import boombust as bb
from boombust.papers.findings import Findings
from boombust.presentation.style import BLUE, GREEN, GREY, INK, VERMILION

_FEW_PREDATORS = (0.55, 0.35, 0.3)


def reconstructed(
    found: Findings, statement: str, *, expected: float, ours: float, tolerance: float
) -> None:
    """A figure that is not the paper's, checked against an independent calculation."""
    found.our_own(
        statement,
        ours=f"{ours:.6g}",
        test=f"± {tolerance:g} of {expected:g}, calculated independently",
        passed=abs(ours - expected) <= tolerance,
    )


def crisis(found: Findings) -> None:
    sigma = bb.boundary_crisis(bb.models.FoodChain(), parameter="sigma", between=(0, 0.07))
    found.agrees(
        "At K = 0.99, the cooperation at which the boundary crisis occurs",
        paper=0.04166, ours=sigma, tolerance=1e-5, form=".7f",
    )  # fmt: skip
    chain = bb.models.FoodChain(sigma=0.0416)
    lasting = bb.transient_lifetimes(chain, replicates=6, spread=0.01, steps=10_000)
    lost = bool(chain.minima(100, start=_FEW_PREDATORS).extinct[0])
    found.holds(
        "Before the crisis, coexistence and the loss of predators are both attractors",
        paper="two attractors",
        ours=f"{(~lasting.crashed).sum()} of 6 starts persist; "
        f"a start with few predators {'loses' if lost else 'keeps'} them",
        test="10,000 minima at sigma = 0.0416",
        passed=lost and not lasting.crashed.any(),
    )
    passing = bb.transient_lifetimes(
        chain.with_parameters(sigma=0.0417), replicates=6, spread=0.01, crash_below=0, steps=5000
    )
    found.holds(
        "After the crisis, predators die out after a chaotic transient",
        paper="their loss is the only attractor",
        ours=f"{passing.crashed.sum()} of 6 starts",
        test="within 5,000 minima at sigma = 0.0417",
        passed=bool(passing.crashed.all()),
    )
    lives = bb.transient_lifetimes(bb.models.FoodChain(), replicates=6000)
    reconstructed(
        found, "Mean time to the first minimum below the threshold, at sigma = 0.07",
        expected=287, ours=lives.times.mean(), tolerance=10,
    )  # fmt: skip


def collapse(found: Findings) -> None:
    figure = found.figure(
        "1",
        "(a) Before the crisis, a chaotic attractor of all three species lies beside a limit cycle "
        "without predators. (b) After it, orbits leave the chaos for the cycle. (c) The predators' "
        "chaotic transient and collapse. The values of sigma and the starts are ours.",
        width=9, height=7.5,
    )  # fmt: skip
    figure.set_layout_engine("constrained", rect=(0, 0, 0.96, 1))  # 3-D labels overhang
    grid = figure.add_gridspec(2, 2, height_ratios=(2, 1))
    cycle = bb.models.FoodChain().trajectory(np.linspace(1500, 1530, 300), start=_FEW_PREDATORS)
    attractor = bb.models.FoodChain(sigma=0).trajectory(np.arange(200, 2500, 0.25))
    times = np.arange(0, 1300, 0.25)
    transient = bb.models.FoodChain().trajectory(times, start=(0.6, 0.3, 0.7))
    panels = [
        (attractor, "(a) Before the crisis, sigma = 0", "chaotic attractor"),
        (transient, "(b) After the crisis, sigma = 0.07", "transient"),
    ]
    for column, (orbit, title, label) in enumerate(panels):
        axes: Any = figure.add_subplot(grid[0, column], projection="3d", facecolor="none")
        axes.plot(*orbit.T, color=BLUE, linewidth=0.5, label=label)
        axes.plot(*cycle.T, color=VERMILION, linewidth=2, label="cycle without predators")
        axes.set(title=title, xlabel="Resource, R", ylabel="Consumer, C", zlabel="Predator, P")
        axes.set_zlim(0, 1.1)
        axes.set_box_aspect(None, zoom=0.85)
        axes.view_init(elev=18, azim=-55)
        axes.legend(loc="upper left", ncols=2)
    series = figure.add_subplot(grid[1, :])
    series.plot(times, transient[:, 2], color=BLUE)
    series.set(title="(c) The collapse, sigma = 0.07", xlabel="Time", ylabel="Predator, P")


def return_map(found: Findings) -> None:
    f = bb.models.FoodChain().return_map()
    low, high = f.region
    for statement, expected, ours, tolerance in [
        ("The threshold minimum below which predators decline", 0.589067, low, 2e-5),
        ("The peak of the return map", 0.746808, high, 2e-5),
    ]:
        reconstructed(found, statement, expected=expected, ours=ours, tolerance=tolerance)
    found.our_own(
        "One minimum settles the next, so the return map has one variable",
        ours=f"thickness {f.thickness:.2g}",
        test="below 3e-05",
        passed=f.thickness < 3e-5,
    )
    axes = found.figure(
        "R1",
        "Reconstructed. Each minimum of the predators against the one before, at sigma = 0.07. "
        "The square is the region. The highest minima are followed by one below the threshold, "
        "and then by the collapse.",
        width=6, height=5.5,
    ).subplots()  # fmt: skip
    sizes = np.linspace(0.57, 0.76, 400)
    leaving = np.where((f(sizes) < low) & (sizes > low) & (sizes <= high), f(sizes), np.nan)
    axes.plot(sizes, sizes, color=GREY, linewidth=0.8, linestyle=":", label="no change")
    axes.plot(
        [low, high, high, low, low],
        [low, low, high, high, low],
        color=GREY,
        linewidth=0.8,
        label="the region",
    )
    axes.plot(*f.pairs.T, "o", color=GREEN, alpha=0.4, markeredgewidth=0, label="free orbits")
    axes.plot(sizes, f(sizes), color=INK, linewidth=0.9, label="return map")
    axes.plot(sizes, leaving, color=VERMILION, linewidth=3, label="escapes in one return")
    axes.plot(low, low, "s", color=BLUE, markersize=6, label="threshold")
    axes.set(xlabel="This minimum of P", ylabel="Next minimum of P")
    axes.legend(loc="lower center", ncols=2)
