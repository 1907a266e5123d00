"""Simulated censuses like the real one: from its first counts, with its drivers and its actions.

These are draws from the posterior predictive distribution. Actions were chosen from the counts, so
one is repeated by leaving the size that it really left: the same number would empty a low count.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from boombust.arrays import Floats, Ints
from boombust.engine.cases import Case, Settings
from boombust.engine.runner import run_cases
from boombust.inference.fitted_family import FittedFamily
from boombust.inference.observations import Observations
from boombust.kernels import rule_kernel
from boombust.rules import Rule

_LONGEST = 450  # counts; more would only find differences too small to matter
_FACTOR = 1.5
_CENSUSES = 3  # simulated for each draw, to judge it
_BENEFIT_OF_DOUBT = 0.05  # the weight of a draw none of whose censuses is plausible


@rule_kernel
def _repeat(
    counts: Floats, previous: Floats, stage: int, step: int,
    p: Floats, table: Floats, draws: Floats, change: Floats,
) -> None:  # fmt: skip
    left = p[stage]
    for i in range(change.size):
        change[i] = left[i] - counts[stage, i] if left[i] >= 0.0 else 0.0


@dataclass(frozen=True)
class RecordedActions(Rule):
    """Each covariate in `names` holds the size that a stage is left at, or -1 for no action."""

    names: tuple[str, ...]

    _kernel = _repeat

    def _parameters(self, stages: tuple[str, ...]) -> Sequence[float]:
        return ()

    def _inputs(self) -> tuple[str, ...]:
        return self.names


class Replayed(NamedTuple):
    rows: Ints  # of the observations
    counts: Floats  # [draw, row, column], with the census's gaps


def replay(fitted: FittedFamily, draws: Ints, seed: int) -> Replayed:
    observed, random = fitted.specification.observed, np.random.default_rng(seed)
    rows, real = _longest_stretches(observed)
    stretches, steps = rows.shape
    member = fitted.member(draws.repeat(stretches))

    def by_run(values: Floats) -> Floats:
        return values[0] if stretches == 1 else np.tile(values, (len(draws), 1))

    following = np.nan_to_num(observed.inputs)[np.minimum(rows + 1, len(observed.counts) - 1)]
    drivers = [driver.name for driver in fitted.specification.drivers]
    covariates = {name: by_run(following[..., k]) for k, name in enumerate(drivers)}
    rule = None
    if observed.changes.any():
        left = np.where(observed.changes != 0, observed.after, -1.0)
        actions = {f"action {k}": by_run(column[rows]) for k, column in enumerate(left.T)}
        covariates |= actions
        detection, settling = observed.known.detection, observed.known.release_survival
        rule = RecordedActions(
            tuple(actions), detection=detection or 1.0, release_survival=settling or 1.0
        )
    settings = Settings(
        steps=steps,
        start=np.tile(observed.filled[rows[:, 0], None], (len(draws), 1, 1)),
        replicates=len(member.draws),
        seed=seed,
        record=True,
        recorded=(0,),
        ceiling=observed.ceiling,
        covariates=covariates,
        effect=(member.effect[0], member.effect[1]),
    )
    sizes = run_cases([Case(member.model, rule)], settings).record[0, 0, :, :, 0]
    sizes *= np.exp(member.count_error[:, None, None] * random.standard_normal(sizes.shape))
    counts = sizes.reshape(len(draws), stretches, steps, -1)[:, real]
    counts[:, np.isnan(observed.counts[rows[real]])] = np.nan
    return Replayed(rows[real], counts)


def _longest_stretches(observed: Observations) -> tuple[Ints, np.ndarray]:
    """Rows [stretch, step], padded to one length, and which of them are real."""
    firsts = np.flatnonzero(observed.history == 0)
    lengths = np.diff(firsts, append=len(observed.history))
    shuffled = np.random.default_rng(0).permutation(len(firsts))
    order = shuffled[np.argsort(-lengths[shuffled], kind="stable")]
    steps = np.arange(min(lengths.max(), _LONGEST))
    chosen = order[: _LONGEST // len(steps), None]
    return firsts[chosen] + np.minimum(steps, lengths[chosen] - 1), steps < lengths[chosen]


def plausibility(fitted: FittedFamily, draws: int, seed: int) -> Floats:
    """How often each draw's censuses have about the real mean and spread.

    A model can predict each next count well and still run away, or die out, when fed its own
    output. Advice rests on long runs, so such draws count for less.
    """
    observed = fitted.specification.observed
    rows, counts = replay(fitted, np.arange(draws).repeat(_CENSUSES), seed)
    counts = np.concatenate([observed.counts[None, rows], counts])
    gaps = np.isnan(counts[0])
    counts[:, gaps] = np.broadcast_to(observed.typical, gaps.shape)[gaps]
    if observed.linked:  # among many patches, one is always a little off
        counts = (counts / observed.typical).reshape(len(counts), -1, 1)
    figures = np.hstack([counts.mean(axis=1), counts.std(axis=1)])
    real, simulated = figures[0], figures[1:]
    good = ((simulated <= _FACTOR * real) & (real <= _FACTOR * simulated)).all(axis=1)
    return np.asarray(good.reshape(draws, _CENSUSES).mean(axis=1).clip(_BENEFIT_OF_DOUBT))
