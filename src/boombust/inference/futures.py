"""Simulated futures of a fitted ensemble: in the long run, or onward from today."""

from dataclasses import replace
from typing import Any

import numpy as np

from boombust.engine.cases import Settings
from boombust.inference import kalman
from boombust.inference.drivers import Drivers
from boombust.inference.fitted_family import Member
from boombust.inference.present import present
from boombust.inference.process_noise import LEAST_SHOCK
from boombust.values.arrays import Floats


def long_run(
    member: Member, drivers: Drivers, steps: int, random: np.random.Generator, **options: Any
) -> Settings:
    """Step 0 is a real census, drawn at random, in its own season."""
    observed = member.fitted.specification.observed
    rows = observed.starts(len(member.draws), random)
    start = observed.filled[rows, None]
    start = np.where(start.any(axis=2, keepdims=True), start, observed.after[rows, None])
    options["visited"] = drivers.visits(observed.rows[rows], steps)
    settings = _settings(member, steps, random, start=start, **options)
    return replace(settings, covariates=drivers.future(observed.rows[rows], steps, random))


def from_today(
    member: Member,
    drivers: Drivers,
    last: int | list[int],
    steps: int,
    random: np.random.Generator,
    **options: Any,
) -> Settings:
    """Step 0 is the observations' row `last`, after its recorded action. Several share the runs."""
    observed, runs = member.fitted.specification.observed, len(member.draws)
    rows = np.sort(np.resize(last, runs))
    state, memory = present(member, rows, random)
    moved = observed.changes[rows].T
    if share := observed.known.treatment:
        moved = -share * state[: len(moved)] * (moved < 0)
    effect = np.where(moved > 0, member.effect[0], member.effect[1])
    state[: len(moved)] = np.maximum(state[: len(moved)] + effect * moved, 0)
    future = drivers.future(observed.rows[rows], 1 + steps, random)
    options |= {"state": state, "memory": memory, "covariates": future}
    options["visited"] = drivers.visits(observed.rows[rows], 1 + steps)
    return _settings(member, 1 + steps, random, start=None, **options)


def as_counted(member: Member, sizes: Floats, random: np.random.Generator) -> Floats:
    """Counts of true `sizes` [draw, step, column], with their error, slips and detection limit."""
    specification = member.fitted.specification
    observed = specification.observed
    noise = specification.noise(member.fitted.values(member.draws))
    counts = sizes * np.exp(member.count_error[:, None, None] * random.standard_normal(sizes.shape))
    slipped = (random.random(sizes.shape) < noise[kalman.SHOCK_CHANCE].T[:, None]) & (counts > 0)
    draw, _, column = slipped.nonzero()
    sd, crossover, size = noise[[kalman.SD, kalman.CROSSOVER, kalman.SHOCK_SIZE]][:, column, draw]
    true, normal = counts[slipped], random.standard_normal(sizes.shape)[slipped]
    shock = np.sqrt((LEAST_SHOCK * sd) ** 2 + size**2 * true / (true + crossover))
    z = 2 * np.arcsinh(np.sqrt(true / crossover)) + shock * normal
    counts[slipped] = crossover * np.sinh(z.clip(0, 300) / 2) ** 2
    if observed.whole_numbers:
        return np.rint(counts)
    return np.where(observed.has_zeros & (counts < observed.detection_limit), 0.0, counts)


def _settings(member: Member, steps: int, random: np.random.Generator, **options: Any) -> Settings:
    usual: dict[str, Any] = {
        "replicates": len(member.draws),
        "names": member.fitted.specification.observed.names,
        "seed": int(random.integers(2**62)),
        "ceiling": member.fitted.specification.observed.ceiling,
        "count_error": member.count_error if member.count_error.any() else None,
        "effect": (member.effect[0], member.effect[1]),
        "treatment": member.fitted.specification.observed.known.treatment or 0.0,
    }
    return Settings(steps, **usual | options)
