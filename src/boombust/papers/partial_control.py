"""Capeáns, Sabuco & Sanjuán (2014): partial control keeps the food chain's predators alive."""

from functools import cache
from typing import Any

import numpy as np

import boombust as bb
from boombust.papers.findings import Findings, Paper
from boombust.papers.partial_control_dynamics import (
    collapse,
    crisis,
    reconstructed,
    return_map,
)
from boombust.presentation import citations
from boombust.presentation.style import BLUE, GREEN, GREY, INK, ORANGE, PALE, VERMILION

DISTURBANCE, CONTROL = 0.0114, 0.0076
_KINDS = ("uniform", "extreme", "adversarial")


@cache
def _map() -> Any:
    return bb.models.FoodChain().return_map()


def _safe_set(disturbance: float = DISTURBANCE, **options: Any) -> Any:
    f = _map()
    return bb.safe_set(f, region=f.region, disturbance=disturbance, points=100_000, **options)


def _safe_for_the_flow() -> Any:
    margin = _map().margin(disturbance=DISTURBANCE, control=CONTROL)
    return _safe_set(DISTURBANCE + margin, control=CONTROL)


def _run(rule: Any, **options: Any) -> Any:
    return bb.simulate_flow(_map().flow, rule, disturbance=DISTURBANCE, replicates=10, **options)


def _shade(span: Any, intervals: Any) -> None:
    for piece, (low, high) in enumerate(intervals):
        span(low, high, color=GREEN, alpha=0.3, linewidth=0, label=None if piece else "safe set")


def sculpting(found: Findings) -> None:
    steps = _safe_set(control=CONTROL).sculpting()
    axes = found.figure(
        "R2",
        f"Reconstructed. Sculpting, for disturbances up to {DISTURBANCE} and control up to "
        f"{CONTROL}. Each step removes the points from which some disturbance would put what is "
        "left out of reach. The last row is the safe set.",
        height=3.5,
    ).subplots()
    for step, intervals in enumerate(steps):
        colour = GREEN if step == len(steps) - 1 else GREY
        axes.hlines(
            [step] * len(intervals),
            *intervals.T,
            color=colour,
            linewidth=9,
            label="the safe set" if colour == GREEN else "not yet ruled out",
        )
    axes.set(xlabel="Minimum of P", ylabel="Step of sculpting", yticks=range(len(steps)))
    axes.set_ylim(len(steps) - 0.4, -0.6)


def safe_set(found: Findings) -> None:
    safe = _safe_set(control=CONTROL)
    reconstructed(
        found, f"The least control against disturbances up to {DISTURBANCE}",
        expected=0.007034, ours=safe.min_control, tolerance=2e-5,
    )  # fmt: skip
    reconstructed(
        found, f"The number of pieces in the safe set for control up to {CONTROL}",
        expected=6, ours=len(safe.intervals), tolerance=0,
    )  # fmt: skip
    figure = found.figure(
        "R3",
        "Reconstructed. (a) The safe set on the return map, with the band of disturbed minima. "
        "(b) The safety function: the least bound on the control that keeps each minimum in the "
        f"region for ever. The safe set is where it is at most {CONTROL}.",
        height=6.5,
    )
    top, bottom = figure.subplots(2, sharex=True)
    sizes, images = safe.grid[::50], _map()(safe.grid[::50])
    band = images - DISTURBANCE, images + DISTURBANCE
    top.fill_between(sizes, *band, color=PALE, label="with disturbance")
    top.plot(sizes, images, color=INK, label="return map")
    top.set(title="(a) The safe set", ylabel="Next minimum of P")
    bottom.plot(sizes, safe.safety[::50], color=BLUE, label="safety function")
    bottom.axhline(DISTURBANCE, color=VERMILION, linestyle=":", label="largest disturbance")
    bottom.axhline(CONTROL, color=INK, linestyle="--", linewidth=0.9, label="bound on the control")
    bottom.set(title="(b) The control needed", xlabel="Minimum of P", ylabel="Least bound")
    bottom.set_ylim(0, None)
    _shade(top.axvspan, safe.intervals)
    _shade(bottom.axvspan, safe.intervals)
    top.legend(loc=(0.31, 0.03), handlelength=1)
    bottom.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=4)


def closed_loop(found: Findings) -> None:
    safe = _safe_for_the_flow()
    # The rule has no limit of its own here, so that small changes are the safe set's doing.
    runs = [_run(safe.rule(max_move=None), kind=kind, steps=10_000) for kind in _KINDS]
    free = [_run(None, kind=kind, start=runs[0].before[0, 0], steps=10_000) for kind in _KINDS]
    survived = sum(run.survived.sum() for run in runs)
    largest = max(run.largest_change for run in runs)
    found.holds(
        "Predators are kept alive by a control smaller than the disturbances",
        paper="control below disturbance",
        ours=f"{survived} of 30 runs survive; largest change {largest:.5f}",
        test=f"10,000 minima, disturbances up to {DISTURBANCE}, no change above {CONTROL}",
        passed=survived == 30 and largest <= CONTROL,
        note="Ten runs each with uniform, extreme and adversarial disturbances, on the full "
        "equations, moving predators only. Both bounds are our choice.",
    )
    lasted = np.concatenate([run.lasted for run in free])
    found.our_own(
        "Under the same disturbances, unmanaged predators collapse",
        ours=f"{(lasted < 10_000).sum()} of 30 runs, within {lasted.max()} minima",
        test="all of them",
        passed=bool((lasted < 10_000).all()),
    )
    _draw_series(found, safe, runs[0], free[0])


def _draw_series(found: Findings, safe: Any, managed: Any, free: Any) -> None:
    figure = found.figure(
        "R4",
        "Reconstructed. (a) The predators' minima with and without partial control, under the same "
        "uniform disturbances. (b) Each change is smaller than the largest disturbance, though not "
        "always smaller than the disturbance that it answers.",
        width=9, height=6,
    )  # fmt: skip
    top, bottom = figure.subplots(2, sharex=True)
    shown = np.s_[0, :150]
    _shade(top.axhspan, safe.intervals)
    top.plot(managed.after[shown], ".-", color=BLUE, linewidth=0.4, label="managed, after action")
    top.plot(free.after[shown], ".-", color=VERMILION, label="unmanaged")
    top.set(title="(a) The controlled series", ylabel="Minimum of P", ylim=(0.52, 0.76))
    top.legend(loc="lower right", ncols=3)
    bottom.plot(np.abs(managed.disturbance[shown]), "o", color=ORANGE, label="disturbance")
    bottom.plot(np.abs(managed.change[shown]), "x", color=BLUE, label="change")
    bottom.axhline(DISTURBANCE, color=ORANGE, linewidth=0.9, label="largest disturbance")
    bottom.axhline(CONTROL, color=BLUE, linewidth=0.9, label="bound on the control")
    bottom.set(title="(b) Control against disturbance", xlabel="Minimum number", ylabel="Size")
    bottom.set_ylim(-0.0004, 0.014)
    bottom.legend(loc="upper right", ncols=2)


def control_needed(found: Findings) -> None:
    bounds = np.linspace(0.001, 0.03, 30)
    both, adding, removing = (
        np.array([_safe_set(bound, allow=allow).min_control for bound in bounds])
        for allow in (("add", "remove"), "add", "remove")
    )
    shares, one_sided = both / bounds, np.minimum(adding, removing) / bounds
    found.our_own(
        "The least control, as a share of disturbances from 0.001 to 0.03",
        ours=f"{shares.min():.1%} to {shares.max():.1%}",
        test="within 54% to 68%, calculated independently",
        passed=bool(shares.min() >= 0.54 and shares.max() <= 0.68),
    )
    found.our_own(
        "Adding only, or removing only, needs more than the disturbance",
        ours=f"at least {one_sided.min():.0%} of it",
        test="above 100% at each of those disturbances",
        passed=bool(one_sided.min() > 1),
    )
    axes = found.figure(
        "R5",
        "Reconstructed. The least bound on the control against the bound on the disturbance. It "
        "is the smaller of the two only when predators can be both added and removed.",
        width=6.5, height=4.5,
    ).subplots()  # fmt: skip
    axes.plot(bounds, bounds, color=GREY, linestyle=":", label="equal to the disturbance")
    axes.plot(bounds, adding, "^-", color=GREEN, label="adding only")
    axes.plot(bounds, removing, "v-", color=VERMILION, label="removing only")
    axes.plot(bounds, both, "o-", color=BLUE, label="adding and removing")
    axes.set(xlabel="Largest disturbance", ylabel="Least bound on the control")
    axes.legend()


def baseline(found: Findings) -> None:
    f = _map()
    targets = {
        steps: bb.target_set(f, region=f.region, disturbance=DISTURBANCE, steps=steps)
        for steps in (1, 2, 3, 5)
    }
    least, best = _safe_set().min_control, min(target.control for target in targets.values())
    found.holds(
        "Partial control needs a smaller control than Dhamala and Lai's method",
        paper="smaller",
        ours=f"{least:.5f} against {best:.5f}, {1 - least / best:.0%} less",
        test="below the baseline's best bound, looking 1, 2, 3 or 5 returns ahead",
        passed=least < best,
        weak="The text that we have does not define the method or give its numbers. The baseline "
        "is our reading of it, and can never need less than the disturbance.",
    )
    runs = {f"Baseline,\n{steps} ahead": _run(target.rule()) for steps, target in targets.items()}
    cheapest = min(run.effort for run in runs.values())
    partial = runs["Partial\ncontrol"] = _run(_safe_for_the_flow().rule(max_move=None))
    found.our_own(
        "Partial control lowers the largest change, not the mean effort",
        ours=f"effort {partial.effort:.4f}, against the baseline's {cheapest:.4f}",
        test="no lower than the baseline's least, under uniform disturbances",
        passed=partial.effort >= cheapest,
    )
    _draw_baseline(found, runs)


def _draw_baseline(found: Findings, runs: dict[str, Any]) -> None:
    figure = found.figure(
        "R6",
        "Reconstructed. Partial control beside a baseline that keeps to minima which would stay in "
        "the region for 1 to 5 returns, in ten runs of 1,000 minima with uniform disturbances. "
        "Partial control lowers the largest change. It does not lower the mean effort.",
        width=9.5, height=3.8,
    )  # fmt: skip
    left, right = figure.subplots(1, 2)
    colours = [GREY] * (len(runs) - 1) + [BLUE]
    left.bar(list(runs), [run.largest_change for run in runs.values()], color=colours)
    left.axhline(DISTURBANCE, color=VERMILION, linestyle=":", label="largest disturbance")
    left.set(title="(a) The largest change", xlabel="Rule", ylabel="Predators moved")
    left.legend()
    right.bar(list(runs), [run.effort for run in runs.values()], color=colours)
    right.set(title="(b) The mean effort", xlabel="Rule", ylabel="Predators moved at a minimum")


PAPER = Paper(
    "Partial control",
    citations.PARTIAL,
    sections=(
        crisis, collapse, return_map, sculpting, safe_set, closed_loop, control_needed, baseline,
    ),
    remarks=(
        "The available text ends in the paper's section 2. Only Figure 1 and the claims with a "
        "value under Paper come from it. The rest is reconstructed from the method, and its "
        "figures are not the paper's own.",
        f"Cooperation of 0.07, disturbances up to {DISTURBANCE} and control up to {CONTROL} are "
        "our working values.",
        "Partial control lowers the largest change that is ever needed. It does not lower the mean "
        "effort, nor how often the manager must act.",
        "Moving predators alone shifts the next minimum a little off the return map, so the safe "
        "set for the full equations is made for a slightly larger disturbance.",
        "The paper sets x_p = x_r = 0.08, but x_r is in none of its equations.",
    ),
)  # fmt: skip
