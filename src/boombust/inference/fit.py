"""Fit many model families to a census, and weigh each by how well it predicts."""

import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from boombust.arrays import Floats
from boombust.blas import one_blas_thread
from boombust.census.census import Census
from boombust.engine.resources import thread_count
from boombust.errors import BoombustWarning, InputError, check_choice, check_number, check_whole
from boombust.estimate import summarise
from boombust.inference.delays import delayed_families
from boombust.inference.families import (
    NULLS,
    Family,
    curve_families,
    lagged_families,
    null_families,
)
from boombust.inference.fitted_family import DRAWS, FittedFamily
from boombust.inference.likelihood import NOTHING
from boombust.inference.observations import Observations
from boombust.inference.sampler import PARTICLES
from boombust.inference.shortening import shortened
from boombust.inference.stage_families import stage_families
from boombust.models import Model
from boombust.wording import percent

FEWEST_STEPS = 8
MOST_STAGES = 8
_NEGLIGIBLE = 0.01  # families with less of the weight are left out of ensembles
_WORTH_THREADS = 150  # counts; with fewer, the time goes in Python, which threads cannot share


class Member(NamedTuple):
    """One family's part of an ensemble, with a replicate for each of its draws."""

    name: str
    model: Model
    count_error: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Model families fitted to a census. `weights` holds each one's share, greatest first."""

    weights: dict[str, float]
    _families: dict[str, FittedFamily]
    _observed: Observations

    def parameters(self, family: str | None = None) -> pd.DataFrame:
        """Each parameter's `estimate`, `low` and `high` (90%), by default for the best family."""
        model, count_error = self._family(family).model(np.arange(DRAWS))
        draws = dict(model.parameters)
        for level in ("sd", "crossover", "persistence", "arrivals"):
            for stage, values in zip(
                self._observed.names, getattr(model.noise, level), strict=True
            ):
                draws[f"noise {level}" + (f" of {stage}" * (len(model.stages) > 1))] = values
        found = {name: summarise(v) for name, v in (draws | {"count_error": count_error}).items()}
        rows = {name: (e.estimate, e.low, e.high) for name, e in found.items() if e.low or e.high}
        return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "low", "high"])

    def model(self, family: str | None = None, *, replicates: int = 256) -> Model:
        """A family's model, with its noise, and a draw of the parameters for each replicate."""
        check_whole("replicates", replicates, 1)
        return self._family(family).model(np.arange(replicates) % DRAWS)[0]

    def next_size(self, size: ArrayLike) -> Floats:
        """The typical next size, for a census of one column: the median over the ensemble.

        Families with a lag take the population to have been steady at that size.
        """
        if len(self._observed.names) > 1:
            raise InputError("This fit has several columns. Use fit.model().grow(state) instead.")
        sizes = np.asarray(size, dtype=float)
        flat = sizes.reshape(-1, 1).clip(0)
        chunks = np.array_split(flat, len(flat) // 2048 + 1)
        medians = [np.median(self._next_sizes(chunk, 64)[..., 0], axis=0) for chunk in chunks]
        return np.concatenate(medians).reshape(sizes.shape)

    def __repr__(self) -> str:
        shown = [f"  {percent(w):>8}  {name}" for name, w in self.weights.items() if w >= 0.001]
        return "\n".join([f"Weights of {len(self.weights)} model families, from 0.1%:", *shown])

    def _repr_html_(self) -> str:
        table = pd.DataFrame({"weight": self.weights}).query("weight >= 0.001")
        return str(table.to_html(float_format=percent))

    def _family(self, name: str | None) -> FittedFamily:
        name = next(iter(self.weights)) if name is None else name
        check_choice("family", name, tuple(self.weights))
        return self._families[name]

    @property
    def _weight_of_nulls(self) -> float:
        return sum(self.weights[name] for name in NULLS)

    @property
    def _weight_with_memory(self) -> float:
        """Of the families in which the last count alone does not tell the next."""
        families = [fitted.family for fitted in self._families.values()]
        return sum(self.weights[f.name] for f in families if f.lag or f.follows != NOTHING)

    def _ensemble(self, size: int, *, held_out: bool = False, repeats: int = 1) -> list[Member]:
        """`size` draws shared out by weight, each repeated. Held-out ones are a separate sample."""
        weights = {name: w for name, w in self.weights.items() if w >= _NEGLIGIBLE}
        cumulative = np.cumsum([0, *weights.values()])
        sizes = np.diff(np.rint(cumulative / cumulative[-1] * size)).astype(int)
        return [
            Member(name, *self._families[name].model(draws.repeat(repeats)))
            for name, count in zip(weights, sizes, strict=True)
            if len(draws := np.arange(count) % PARTICLES + PARTICLES * held_out)
        ]

    def _next_sizes(self, sizes: Floats, draws: int) -> Floats:
        """[draw, point, stage] without noise, from `sizes` [point, stage]."""
        grown = []
        for member in self._ensemble(draws, repeats=len(sizes)):
            model, counts = member.model, np.tile(sizes.T, len(member.count_error) // len(sizes))
            state = np.vstack([counts, model._hidden(counts)]).T
            following = model.grow(state).reshape(state.shape)[:, : len(counts)].clip(0)
            following += np.transpose(model.noise.arrivals)  # type: ignore[union-attr]
            grown.append(following.reshape(-1, *sizes.shape))
        return np.concatenate(grown)


@one_blas_thread()
def fit(
    census: Census,
    *,
    families: Sequence[str] | None = None,
    count_error: float | None = None,
    seed: int = 0,
) -> Fit:
    """Fit model families to a census, with the uncertainty of each.

    Returns a `Fit`: the families' weights, their parameters with intervals, and models to simulate.

    families: the names of those to fit; by default all that suit the census.
    count_error: the relative error of a count, if known. Otherwise it is estimated from a census
        of one column, and taken for real change in a census of several.

    Replicates are pooled, growth starts from the size after any recorded action, and a lag never
    crosses a gap. A family's weight is its prior times its (tempered) evidence, and families
    and draws whose long runs resemble the census count for more.
    """
    checked_observations(census)
    census, shortening = shortened(census)
    if shortening:
        warnings.warn(shortening, BoombustWarning, stacklevel=3)
    observed = checked_observations(census)
    check_whole("seed", seed)
    if count_error is not None:
        check_number("count_error", count_error, 0, 1)
    chosen = _suitable(observed)
    if families is not None:
        named = {f.name: f for f in [*chosen, *_variants(chosen, len(chosen), len(chosen))]}
        for name in (names := [families] if isinstance(families, str) else list(families) or [""]):
            check_choice("A family", name, tuple(named))
        chosen = [named[name] for name in names]
    # Weights are comparable only if every family predicts the same counts.
    longest = max(family.lag for family in chosen)
    lead = longest + 1 if longest > 1 else 1
    sample = partial(FittedFamily, observed=observed, lead=lead, count_error=count_error, seed=seed)
    with ThreadPoolExecutor(thread_count() if observed.counts.size > _WORTH_THREADS else 1) as pool:
        fitted = list(pool.map(sample, chosen))
        if families is None:
            ranked = [f.family for f in sorted(fitted, key=lambda f: -f.log_evidence)]
            fitted += pool.map(sample, _variants(ranked, weathered=2, bent=1))
    return _weigh(fitted, observed, seed)


def checked_observations(census: Census) -> Observations:
    """Refuse a census from which nothing at all could be learnt."""
    if not isinstance(census, Census):
        raise InputError(f"census is a {type(census).__name__}. Pass it to read_census() first.")
    if len(census.columns) > MOST_STAGES:
        raise InputError(
            f"The census has {len(census.columns)} count columns. Choose at most {MOST_STAGES}."
        )
    observed = Observations.of(census)
    if (steps := len(observed.rows_with(1))) < FEWEST_STEPS:
        raise InputError(
            f"The series is too short: it has {steps} pair(s) of consecutive counts, and at least "
            f"{FEWEST_STEPS} are needed to fit anything. Add counts; advice needs about 25."
        )
    for name, counts in zip(census.columns, observed.counts.T, strict=True):
        if np.ptp(counts) == 0:
            raise InputError(
                f"The column {name!r} is constant: every count is {counts[0]:g}. "
                "Choose a column of counts that rise and fall (--count)."
            )
    return observed


def _suitable(observed: Observations) -> list[Family]:
    stages = len(observed.names)
    if stages > 1:
        return null_families(stages) + stage_families(stages)
    return null_families(1) + curve_families() + lagged_families() + delayed_families(observed)


def _variants(families: list[Family], weathered: int, bent: int) -> list[Family]:
    """Of the first few curves of one count."""
    names = {family.name for family in curve_families()}
    curves = [f for f in families if f.name in names and len(f.directions) == 1]
    rigid = [f for f in curves if f.name != "flexible curve"]
    return [*map(Family.with_weather, curves[:weathered]), *map(Family.with_bends, rigid[:bent])]


def _weigh(fitted: list[FittedFamily], observed: Observations, seed: int) -> Fit:
    scores = np.array(
        [observed.tempering * f.log_evidence + np.log(f.family.prior) for f in fitted]
    )
    weights = np.exp(scores - scores.max())
    # A managed census does not show how the population runs when it is left alone.
    if not observed.changes.any():
        _favour_plausible(fitted, weights, seed)
    ranked = {
        fitted[i].name: float(weights[i] / weights.sum()) for i in np.lexsort((-scores, -weights))
    }
    return Fit(ranked, {family.name: family for family in fitted}, observed)


def _favour_plausible(fitted: list[FittedFamily], weights: Floats, seed: int) -> None:
    """Share the leading families' weight out again. The nulls keep theirs, lest a rule gain."""
    leading = [
        i for i, f in enumerate(fitted) if f.name not in NULLS and weights[i] > _NEGLIGIBLE / 2
    ]
    if leading:
        shares = weights[leading] * [fitted[i].favour_plausible(seed) for i in leading]
        weights[leading] = weights[leading].sum() * shares / shares.sum()
