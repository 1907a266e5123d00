"""Fit many model families to a census, and weigh each by how well it predicts."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from boombust.census.census import Census
from boombust.census.latest import still_counted
from boombust.engine.cases import AnyRule, as_rule
from boombust.engine.resources import thread_count
from boombust.engine.simulate import Run
from boombust.errors import BoombustWarning, InputError, check_choice, check_number, checked_whole
from boombust.inference.choosing import choose_families
from boombust.inference.criticism import MISFIT, contradictions, model_free_is_better
from boombust.inference.drivers import Drivers
from boombust.inference.families.curves import variants
from boombust.inference.family import Family
from boombust.inference.fitted_family import DRAWS, FittedFamily, Member
from boombust.inference.observations import Observations, checked_observations, with_treatments
from boombust.inference.outlook import FEWEST_RUNS, MOST_STEPS, RUNS, outlook_counts, outlook_table
from boombust.inference.process_noise import ProcessNoise
from boombust.inference.replay import rerun
from boombust.inference.sampler import IMPOSSIBLE, PARTICLES, Posterior
from boombust.inference.screening import screen, with_drift
from boombust.inference.shortening import shortened
from boombust.inference.weights import NEGLIGIBLE, in_lots, race, weigh
from boombust.models import Model
from boombust.models.composite.base import stacked
from boombust.presentation.wording import listing, percent
from boombust.system.blas import one_blas_thread
from boombust.system.progress import reached
from boombust.system.threads import side_by_side
from boombust.values.arrays import Floats, Ints
from boombust.values.covariates import SEASON
from boombust.values.estimate import summarise
from boombust.values.knowledge import Knowledge

if TYPE_CHECKING:
    import pandas as pd  # slow to import, and advice does not need it

_MOST_UNCONVERGED = 0.25  # share of the weight
_LOTS = 8
Kept = TypeVar("Kept")
Trait = Callable[[Family], bool]


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Model families fitted to a census. One fit serves any goal: `advise(census, fit=...)`.

    census: as it was given.
    weights: each family's share, greatest first.
    drivers: the seasons and covariates that are in the models, and those that were dropped.
    observations: the counts that were fitted, and what was known beside them.
    misfits: whether a forecast with no model clearly beats every family.
    warnings: reasons to doubt the fit.
    """

    census: Census
    weights: dict[str, float]
    drivers: Drivers
    observations: Observations
    fitted: dict[str, FittedFamily]
    seed: int
    misfits: bool = False
    warnings: tuple[str, ...] = ()
    _asked: tuple[str, ...] = ()  # the families that the user named
    _lots: dict[str, float] = field(default_factory=dict)  # each family's share of an ensemble
    _memo: dict[Any, Any] = field(default_factory=dict)

    @property
    def families(self) -> dict[str, Family]:
        """Each family by name, in the order of `weights`."""
        return {name: self.fitted[name].family for name in self.weights}

    @property
    def convergence(self) -> "pd.DataFrame":
        """Each family's `log_evidence`, the sampler's own `error` in it, and if it `converged`.

        A family that is far behind the best has only a rough figure, and has not converged.
        """
        import pandas as pd

        found = {name: self.fitted[name].posterior for name in self.weights}
        rows = {name: (p.log_evidence, p.error, p.converged) for name, p in found.items()}
        return pd.DataFrame.from_dict(rows, "index", columns=["log_evidence", "error", "converged"])

    def parameters(self, family: str | None = None) -> "pd.DataFrame":
        """Each parameter's `estimate`, `low` and `high` (90%), by default for the best family."""
        import pandas as pd

        fitted = self._family(family)
        member, values = fitted.member(np.arange(DRAWS)), fitted.values(np.arange(DRAWS))
        draws, noise = dict(member.model.parameters), member.model.noise
        assert noise is not None
        for level in noise._levels:
            for name, row in zip(self.observations.names, getattr(noise, level), strict=True):
                of = f" of {name}" if len(self.observations.names) > 1 else ""
                draws[f"noise {level}{of}"] = row
        draws["count_error"] = member.count_error
        draws.pop("site effect", None)  # a draw for one replicate, not a parameter
        if len(self.observations.names) == 1:
            del draws["noise shared"]
        names = {"detection", "release_survival", "synchrony"}
        learnt = fitted.specification.priors.keys() & names
        draws |= {name: values[name] for name in sorted(learnt)}
        if self.observations.scale and "detection" in draws:
            draws["scale"] = draws.pop("detection")
        found = {name: summarise(drawn) for name, drawn in draws.items()}
        rows = {name: (e.estimate, e.low, e.high) for name, e in found.items() if e.low or e.high}
        return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "low", "high"])

    def model(self, family: str | None = None, *, replicates: int = 256) -> Model:
        """A family's model, with its noise, and a draw of the parameters for each replicate.

        Its seasons and covariates stay at their means, unless it is run with `covariates`.
        """
        replicates = checked_whole("replicates", replicates, 1)
        return self._family(family).member(np.arange(replicates) % DRAWS).model

    def covariates(self, steps: int, *, replicates: int = 256, seed: int = 0) -> dict[str, Floats]:
        """Simulated seasons and covariates from the last census on, as `simulate` takes them."""
        steps, replicates = (
            checked_whole("steps", steps, 1),
            checked_whole("replicates", replicates, 1),
        )
        seed = checked_whole("seed", seed)
        rows = np.full(replicates, self.observations.rows[self.last_row()])
        return self.drivers.future(rows, steps, np.random.default_rng(seed))

    @one_blas_thread()
    def outlook(self, steps: int = 3) -> "pd.DataFrame":
        """The next counts, if nothing more is done: `time`, `estimate`, `low` and `high` (90%).

        It starts from the population's present state, after any action that is recorded at the
        last census. Several columns add a `column`, and several replicates a `replicate`.
        """
        steps = checked_whole("steps", steps, 1)
        check_number("steps", steps, 1, MOST_STEPS)
        census = self.drivers.census
        counted = np.unique(census.owners[self.observations.rows]).tolist()
        runs = max(RUNS // len(counted), FEWEST_RUNS)
        futures = {at: outlook_counts(self, at, int(steps), runs) for at in counted}
        return outlook_table(census, futures)

    @one_blas_thread()
    def replay(
        self, rule: AnyRule = None, *, start: Any = None, replicates: int = 1000, seed: int = 0
    ) -> Run:
        """The census over again, with a rule in place of its recorded actions, or with none.

        Each run is one of the longest replicates, with its seasons and covariates, and with the
        good and bad years that the replicates shared. All other chance is drawn afresh.

        The rule takes the fit's `detection` and `release_survival`, unless it has its own.

        start: as for `simulate`; by default that replicate's first count.
        """
        replicates = checked_whole("replicates", replicates, 1)
        seed = checked_whole("seed", seed)
        observed, acting = self.observations, as_rule(rule)
        firsts = np.flatnonzero(observed.history == 0)
        lengths = np.diff(firsts, append=len(observed.history))
        rows = firsts[lengths == lengths.max(), None] + np.arange(lengths.max())
        given = self.recorded(np.arange(len(observed.rows)))
        acting = acting and acting._given(list(given))._in_a_census(observed.conversion)
        # Where a covariate was not recorded, a rule takes it to be as usual.
        read = {k: np.where(np.isnan(v), np.nanmean(v), v) for k, v in given.items()}
        options = {} if start is None else {"start": start}
        parts, random = [], np.random.default_rng(seed)
        for member in self.ensemble(replicates, held_out=None):
            own, errors = int(random.integers(2**62)), member.count_error
            shuffled = random.permutation(rows)
            parts.append(rerun(member, acting, shuffled, read, own, count_error=errors, **options))
        record = np.concatenate(parts, axis=1)
        before, after, change = record if len(observed.names) > 1 else record[..., 0]
        return Run(before, after, change, observed.names, 0, self.model(), acting, seed)

    def next_size(self, size: ArrayLike) -> Floats:
        """The typical next size, for a census of one column: the median over the ensemble.

        Families with a lag take the population to have been steady at that size.
        """
        if len(self.observations.names) > 1:
            raise InputError("This fit has several columns. Use fit.model().grow(state) instead.")
        sizes = np.asarray(size, dtype=float)
        flat = sizes.reshape(-1, 1).clip(0)
        chunks = np.array_split(flat, len(flat) // 2048 + 1)
        medians = [np.median(self.next_sizes(chunk, 64)[..., 0], axis=0) for chunk in chunks]
        return np.concatenate(medians).reshape(sizes.shape)

    def next_sizes(
        self, sizes: Floats, draws: int, inputs: dict[str, Floats] | None = None
    ) -> Floats:
        """[draw, point, column] without noise, from `sizes` [point, column].

        inputs: a value at each point for some of the drivers; the rest are at their means.
        """
        grown = []
        for member in self.ensemble(draws, repeats=len(sizes)):
            model, copies = member.model, len(member.draws) // len(sizes)
            counts = np.tile(sizes.T, copies)
            state = stacked(counts, model._hidden(counts)).T
            given = {name: np.tile(values, copies) for name, values in (inputs or {}).items()}
            following = model.grow(state, given).reshape(state.shape)[:, : len(counts)].clip(0)
            assert isinstance(model.noise, ProcessNoise)
            grown.append(model.noise.typical(following).reshape(-1, *sizes.shape))
        return np.concatenate(grown)

    def weight_of(self, trait: Trait) -> float:
        """Of the families that have a trait, such as `lambda family: family.rival`."""
        return sum(self.weights[name] for name, family in self.families.items() if trait(family))

    def among(self, trait: Trait) -> "Fit":
        """The same fit, given that the truth is one of the families with this trait."""
        kept = [name for name, family in self.families.items() if trait(family)]
        weights = _normalised(self.weights, kept) or dict.fromkeys(kept, 1 / max(len(kept), 1))
        lots = _normalised(self._lots, kept) or weights
        return replace(self, weights=weights, _lots=lots, _memo={})

    @property
    def rivals_weight(self) -> float:
        """The chance that the swings come from outside."""
        return self.weight_of(lambda family: family.rival)

    def side(self, *, rival: bool) -> "Fit":
        """The same fit, given that the swings do come from outside, or that they do not."""
        return self._sides[rival]

    @cached_property
    def _sides(self) -> dict[bool, "Fit"]:
        return {True: self.among(lambda f: f.rival), False: self.among(lambda f: not f.rival)}

    @cached_property
    def thinned(self) -> "Fit":
        """With each side's ensemble made of only a few families, for work that may be rough."""
        lots: dict[str, float] = {}
        for rival in (False, True):
            if names := [name for name, family in self.families.items() if family.rival == rival]:
                shares = in_lots(np.array([self._lots[name] for name in names]), _LOTS)
                lots |= dict(zip(names, shares.tolist(), strict=True))
        return replace(self, _lots=lots, _memo={})

    @property
    def ensemble_weights(self) -> dict[str, float]:
        """Of the families that are simulated, where a few minor ones stand for the rest."""
        return {name: share for name, share in self._lots.items() if share >= NEGLIGIBLE}

    def drifting(self) -> "Fit":
        """The fit with a steady change in the level, if the counts show one."""
        return self._drifting

    @cached_property
    def _drifting(self) -> "Fit":
        if self.drivers.drifts or not with_drift(self.drivers, self.observations).drifts:
            return self
        families = [self.fitted[name].family for name in self._asked] or None
        return fit_checked(self.census, self.observations, families, self.seed, drift=True)

    def ensemble(
        self, size: int, *, held_out: bool | None = False, repeats: int = 1
    ) -> list[Member]:
        """`size` draws shared out by weight, each repeated.

        held_out: True for a separate sample of draws, and None for both.
        """
        weights = self.ensemble_weights
        cumulative = np.cumsum([0, *weights.values()])
        sizes = np.diff(np.rint(cumulative / cumulative[-1] * size)).astype(int)
        first, pool = (0, DRAWS) if held_out is None else (PARTICLES * held_out, PARTICLES)
        return [
            self.fitted[name].member((first + np.arange(count) % pool).repeat(repeats))
            for name, count in zip(weights, sizes, strict=True)
            if count
        ]

    def last_rows(self) -> list[int]:
        """Of the observations: the last count of each replicate that is still counted."""
        return self._last_rows

    @cached_property
    def _last_rows(self) -> list[int]:
        replicates = [(each.times, each.counts) for each in self.drivers.census.replicates]
        return [self.last_row(position) for position, _ in still_counted(replicates)]

    def last_row(self, replicate: int | None = None) -> int:
        """Of the observations: a replicate's last count, by default the latest of all."""
        if replicate is None:
            return self.last_rows()[-1]
        owners = self.drivers.census.owners[self.observations.rows]
        return int(np.flatnonzero(owners == replicate)[-1])

    def recorded(self, rows: Ints) -> dict[str, Floats]:
        """The season and each covariate at these rows of the observations. A gap is NaN."""
        drivers, at = self.drivers, self.observations.rows[rows]
        values = dict(zip(drivers.census.covariates, drivers.values[at].T, strict=True))
        return values | {SEASON: drivers.seasons[at].astype(float)}

    def replicate_of(self, row: int) -> int:
        """The position of the replicate that a row of the observations belongs to."""
        return int(self.drivers.census.owners[self.observations.rows[row]])

    def uncounted(self, last: int) -> int:
        """How many censuses of its replicate were missed after the observations' row `last`."""
        rows = np.flatnonzero(self.drivers.census.owners == self.replicate_of(last))
        return int(rows[-1] - self.observations.rows[last])

    def remember(self, key: Any, compute: Callable[[], Kept]) -> Kept:
        """Work that depends on the fit but not on the goal is done once."""
        if key not in self._memo:
            self._memo.setdefault(key, compute())
        kept: Kept = self._memo[key]
        return kept

    def __repr__(self) -> str:
        shown = [f"  {percent(w):>8}  {name}" for name, w in self.weights.items() if w >= 0.001]
        lines = [f"Weights of {len(self.weights)} model families, from 0.1%:", *shown]
        if self.drivers.terms:
            lines.append(f"Drivers: {listing(self.drivers.names)}.")
        lines += [f"Dropped {name}: {why}." for name, why in self.drivers.dropped]
        return "\n".join([*lines, *self.warnings])

    def _repr_html_(self) -> str:
        import pandas as pd

        table = pd.DataFrame({"weight": self.weights}).query("weight >= 0.001")
        return str(table.to_html(float_format=percent))

    def _family(self, name: str | None) -> FittedFamily:
        if name is None:
            name = min(self.weights, key=lambda each: each not in self._asked)
        check_choice("family", name, tuple(self.weights))
        return self.fitted[name]


def fit(
    census: Census,
    *,
    families: str | Family | Sequence[str | Family] | None = None,
    count_error: float | None = None,
    seed: int = 0,
    survival: float | None = None,
    detection: float | None = None,
    release_survival: float | None = None,
    closed: bool = False,
    constant_environment: bool = False,
    delay: int | None = None,
    max_growth: float | None = None,
    treatment: float | None = None,
) -> Fit:
    """Fit model families to a census, with the uncertainty of each.

    Returns a `Fit`: the families' weights, their parameters with intervals, the population's
    present state, and models to simulate. It warns if the sampler has not converged, if the counts
    contradict what it was told, or if a forecast with no model does clearly better.

    families: names of built-in ones, and any `Family` of your own; by default all that suit the
        census. The nulls always compete.
    count_error: the relative error of a count; by default it is estimated.
    survival, detection, release_survival: what is known of these shares, as for `advise`.
    closed: nothing comes from outside, so the next count descends from the animals left.
    constant_environment: a cage or an incubator, with no seasons and no runs of weather.
    delay: censuses from an animal's birth until it is first counted.
    max_growth: the most that the population grows in one step, when rare: 0.12 is 12%.
    treatment: the share that one treatment removes.

    Each family is a state-space model, filtered through gaps, zeros and recorded actions. Its
    weight is its prior weight times its tempered evidence. See docs/model.md.
    """
    seed = checked_whole("seed", seed)
    known = Knowledge.among(locals()).checked()
    found = fit_checked(census, checked_observations(census, known), families, int(seed))
    for warning in found.warnings:
        warnings.warn(warning, BoombustWarning, stacklevel=2)
    return found


@one_blas_thread()
def fit_checked(
    whole: Census, observed: Observations, families: Any, seed: int, drift: bool = False
) -> Fit:
    """`fit`, for a caller that has checked the census and will pass the warnings on.

    drift: let the level change steadily. That suits only an aim that has no scale.
    """
    census, shortening = shortened(with_treatments(whole, observed.known))
    if shortening:
        observed = checked_observations(census, observed.known)
    drivers = screen(census, observed)
    drivers = with_drift(drivers, observed) if drift else drivers
    observed = replace(observed, inputs=drivers.past()[observed.rows])
    chosen, asked = choose_families(observed, families)
    sample = partial(FittedFamily, observed=observed, drivers=drivers.terms, seed=seed)
    share = partial(side_by_side, threads=thread_count())
    reached("fit", 0, len(chosen))
    fitted = share(sample, chosen, report=partial(reached, "fit", total=len(chosen)))
    reached("weigh")
    # A user's equation may have steps in it, which would defeat the first guess.
    share(Posterior.settle, [each.posterior for each in fitted if each.name in asked])
    _check_possible(fitted, asked)
    race(fitted)
    if families is None:
        order = sorted(fitted, key=lambda each: -each.log_evidence - math.log(each.family.weight))
        ranked = [each.family for each in order]
        weathered = 0 if observed.known.constant_environment else 2
        bent = 0 if observed.known.max_growth else 1  # a bend would change that growth
        fitted += share(sample, variants(ranked, weathered, bent))
        race(fitted)
    best = max(fitted, key=lambda each: each.log_evidence)
    best.posterior.sample()  # a low prior weight may have kept it out of the race
    misfit = model_free_is_better(best)
    weights, lots = weigh(fitted, observed, seed, misfit)
    by_name = {each.name: each for each in fitted}
    doubts = contradictions(census, best, seed)
    if misfit:
        doubts.append(MISFIT)
    doubts += filter(None, [shortening, _unconverged(by_name, lots)])
    found = Fit(
        whole, weights, drivers, observed, by_name, seed, misfit, tuple(doubts), asked, lots
    )
    return _with_learnt_scale(found) if observed.scale else found


def _with_learnt_scale(fit: Fit) -> Fit:
    """In place of the first guess. It is 1 over a round number, as quotas are worked by hand."""
    members = fit.side(rival=False).ensemble(PARTICLES)
    scale = np.median(np.concatenate([member.effect[1] for member in members]))
    return replace(fit, observations=replace(fit.observations, scale=1 / float(f"{1 / scale:.2g}")))


def _normalised(weights: dict[str, float], names: list[str]) -> dict[str, float]:
    """Empty if those named have no weight."""
    total = sum(weights[name] for name in names)
    return {name: weights[name] / total for name in names} if total else {}


def _check_possible(fitted: list[FittedFamily], asked: tuple[str, ...]) -> None:
    for each in fitted:
        if each.name in asked and each.log_evidence < IMPOSSIBLE / 10:
            raise InputError(
                f"The family {each.name} gives no finite next size for these counts, anywhere in "
                "its priors. Check its equation and the ranges."
            )


def _unconverged(fitted: dict[str, FittedFamily], weights: dict[str, float]) -> str:
    names = [n for n, w in weights.items() if w > NEGLIGIBLE and not fitted[n].posterior.converged]
    if sum(weights[name] for name in names) <= _MOST_UNCONVERGED:
        return ""
    return (
        f"The sampler did not converge for {listing(names)}, so the models' weights and intervals "
        "are rough. Try another --seed, and trust what both runs agree on."
    )
