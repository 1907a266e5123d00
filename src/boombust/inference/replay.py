"""Simulated censuses like the real one: from its first counts, with its drivers, years and actions.

These are draws from the posterior predictive distribution. Actions were chosen from the counts, so
one is repeated by leaving the size that it really left: the same number would empty a low count.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from boombust.engine.cases import Case, Settings
from boombust.engine.runner import run_cases
from boombust.inference import kalman
from boombust.inference.fitted_family import FittedFamily, Member
from boombust.inference.likelihood import series_of
from boombust.inference.observations import Observations
from boombust.inference.present import present
from boombust.inference.streams import stream
from boombust.kernels import rule_kernel
from boombust.models import Model
from boombust.models.composite.site import YEAR, InGivenYears
from boombust.rules import Rule
from boombust.system.threads import giving_way
from boombust.values.arrays import Floats, Ints

_LONGEST = 450  # counts; more would only find differences too small to matter
_FACTOR = 1.5  # a draw that is off by this much counts for half
_TYPICAL = 25  # censuses
_CENSUSES = 2  # simulated for each draw, to judge it
_BENEFIT_OF_DOUBT = 0.01  # the weight of a draw whose censuses are nothing like the real one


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


def replay(fitted: FittedFamily, draws: Ints, seed: int, laps: int = 1) -> Replayed:
    """The last of so many `laps` of the census, each of which goes on from the one before."""
    observed, random = fitted.specification.observed, stream(seed, "counting")
    rows, real = _longest_stretches(observed)
    stretches, steps = rows.shape
    member, visited = fitted.member(draws.repeat(stretches)), np.tile(rows, laps)
    rule, actions = None, {}
    if observed.changes.any():
        left = np.where(observed.changes != 0, observed.after, -1.0)
        actions = {f"action {k}": column for k, column in enumerate(left.T)}
        rule = RecordedActions(tuple(actions), **observed.conversion)
    sizes = rerun(member, rule, visited, actions, seed, recorded=(0,))[0, :, -steps:]
    with giving_way():
        sizes *= np.exp(member.count_error[:, None, None] * random.standard_normal(sizes.shape))
    if observed.collapsed.any():
        # A real run was not counted on after its collapse, so neither is a simulated one.
        ended = np.maximum.accumulate(sizes.sum(axis=2) < observed.filled.sum(axis=1).min(), axis=1)
        sizes = np.where(
            ended[..., None], np.tile(observed.filled[rows], (len(draws), 1, 1)), sizes
        )
    counts = sizes.reshape(len(draws), stretches, steps, -1)[:, real]
    counts[:, np.isnan(observed.counts[rows[real]])] = np.nan
    return Replayed(rows[real], counts)


def rerun(
    member: Member,
    rule: Rule | None,
    rows: Ints,
    given: Mapping[str, Floats],
    seed: int,
    **options: Any,
) -> Floats:
    """[(before, after, change), run, step, column].

    rows: [stretch, step] of the observations. The runs take the stretches in turn.
    given: values for the rule to read, at each row of the observations.
    """
    specification, runs = member.fitted.specification, len(member.draws)
    observed, model = specification.observed, member.model
    visited = rows[np.arange(runs) % len(rows)]
    now = rows[0] if len(rows) == 1 else visited
    following = np.minimum(now + 1, len(observed.counts) - 1)
    inputs = zip(specification.drivers, np.nan_to_num(observed.inputs).T, strict=True)
    covariates = {driver.name: values[following] for driver, values in inputs}
    covariates |= {name: values[now] for name, values in given.items()}
    if "synchrony" in specification.priors:
        model, covariates[YEAR] = _in_years(member, observed.years[following], seed)
    family = member.fitted.family
    if family.rival and family.has_memory:  # its first count tells the weather
        options["memory"] = present(member, visited[:, 0], stream(seed, "weather")).memory
    usual: dict[str, Any] = {
        "start": observed.filled[visited[:, 0], None],
        "replicates": runs,
        "seed": seed,
        "record": True,
        "ceiling": observed.ceiling,
        "names": observed.names,
        "covariates": covariates,
        "effect": (member.effect[0], member.effect[1]),
    }
    settings = Settings(rows.shape[1], **usual | options)
    return run_cases([Case(model, rule)], settings).record[:, 0, :, :, 0]


def _in_years(member: Member, years: Ints, seed: int) -> tuple[Model, Floats]:
    """The model without its share of the year's weather, and that weather [run, step]."""
    fitted, (draws, lane) = member.fitted, np.unique(member.draws, return_inverse=True)
    observed, noise = fitted.specification.observed, member.model.noise
    series = series_of(observed, rival=fitted.family.rival)
    mean, variance = np.nan_to_num(fitted.filter(series, draws).work.years)
    normals = stream(seed, "years").standard_normal(mean.shape)
    weather = (mean + np.sqrt(variance.clip(0)) * normals)[years, lane[:, None]]
    levels = fitted.specification.noise(fitted.values(member.draws))
    for step in range(1, weather.shape[1]):
        weather[:, step] += levels[kalman.PERSISTENCE, 0] * weather[:, step - 1]
        weather[:, step] += levels[kalman.SECOND_LAG, 0] * weather[:, step - 2] * (step > 1)
    sd, crossover, shared = levels[[kalman.SD, kalman.CROSSOVER, kalman.SHARED]]
    own = 1 - shared * levels[kalman.SYNCHRONY]
    # The variance sd^2 x (x + crossover) loses only a part of its x^2.
    rest = {"sd": sd * own**0.5, "crossover": crossover / own, "shared": 1 - (1 - shared) / own}
    left: dict[str, Any] = {name: tuple(level.clip(0)) for name, level in rest.items()}
    assert noise is not None
    model = InGivenYears(
        member.model,
        {f"level {k}": row for k, row in enumerate([*(sd * (1 - own) ** 0.5), *crossover])},
        noise=replace(noise, **left),
        whole_numbers=observed.whole_numbers,
    )
    return model, weather


def _longest_stretches(observed: Observations) -> tuple[Ints, np.ndarray]:
    """Rows [stretch, step], padded to one length, and which of them are real."""
    firsts = np.flatnonzero(observed.history == 0)
    lengths = np.diff(firsts, append=len(observed.history))
    shuffled = np.random.default_rng(0).permutation(len(firsts))
    order = shuffled[np.argsort(-lengths[shuffled], kind="stable")]
    steps = np.arange(min(lengths.max(), _LONGEST))
    chosen = order[: _LONGEST // len(steps), None]
    return firsts[chosen] + np.minimum(steps, lengths[chosen] - 1), steps < lengths[chosen]


def plausibility(fitted: FittedFamily, draws: Ints, seed: int) -> Floats:
    """How near each draw's censuses, taken together, come to the real mean and spread.

    A model can predict each next count well and still run away, or die out, when fed its own
    output. Advice rests on long runs, so such draws count for less. A long census is taken to be
    typical of the long run, so it is simulated twice over, and the second lap is judged.
    """
    observed = fitted.specification.observed
    laps = 2 if observed.history.max() >= _TYPICAL and not observed.collapsed.any() else 1
    rows, counts = replay(fitted, draws.repeat(_CENSUSES), seed, laps)
    # Among many patches, one is always a little off.
    columns = 1 if observed.linked else len(observed.names)

    def log_moments(censuses: Floats, groups: int) -> Floats:
        """[(mean, spread), group, column]. A gap counts as typical."""
        relative = censuses / observed.typical
        relative[..., np.isnan(observed.counts[rows])] = 1.0
        relative = relative.reshape(groups, -1, columns)
        return np.log(np.stack([relative.mean(axis=1), relative.std(axis=1)]) + 1e-9)

    with giving_way():
        apart = log_moments(counts, len(draws)) - log_moments(observed.counts[rows], 1)
    worst = np.abs(apart).max(axis=(0, 2))
    near = np.nan_to_num(1 / (1 + (worst / np.log(_FACTOR)) ** 4))
    return np.asarray(near + _BENEFIT_OF_DOUBT)
