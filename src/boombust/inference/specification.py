"""A family, written out for one census: every prior, and the model that their values make.

The family's equation f is wrapped in what the census calls for,

    KillingCrowds(Forced(Linked(AtSite(WithFloor(WithSurvivors(Closed(f)))))))

and joined by the priors of its noise, its counting error, and the effect of an action.
docs/model.md gives the whole as equations.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from boombust.inference import kalman
from boombust.inference.drivers import REPLICATE, Driver
from boombust.inference.families import curves
from boombust.inference.family import Family, Recipe
from boombust.inference.observations import Observations
from boombust.inference.priors import (
    Even,
    Joint,
    Normal,
    Positive,
    Prior,
    Share,
    Sometimes,
    Sparse,
    UsuallyWhole,
)
from boombust.inference.process_noise import LEVELS, WEATHERS, ProcessNoise, autoregression
from boombust.inference.scale import scale_prior
from boombust.models import Model
from boombust.models.base import Parameter
from boombust.models.composite.floor import Closed, WithFloor
from boombust.models.composite.forced import Forced, KillingCrowds
from boombust.models.composite.linked import Linked
from boombust.models.composite.site import AtSite
from boombust.models.composite.survivors import WithSurvivors
from boombust.values.arrays import Floats, Ints

# No census proves that a population is free of noise, however well a curve fits it.
NOISE = Positive(0.032, 1.44, least=0.004, most=20)
CROSSOVER = Positive(3e-5, 82)
FEW = Positive(0.037, 27)
SHARED = Share(0.005, 0.85)
SHOCK_CHANCE = Share(1e-5, 0.03, most=0.2)
SHOCK_SIZE = Positive(0.25, 3)
COUNT_ERROR = Even(0.35 / 19, 0.35)
DETECTION = UsuallyWhole(0.35, 1, chance=0.7)
RELEASE_SURVIVAL = UsuallyWhole(0.35, 1, chance=0.7)
OVERCROWDED = Positive(1.2, 12)
MIGRATION = Share(0.01, 0.6, most=0.9)
MIGRATION_FIRST = Share(0.002, 0.998)
PATCH_CAPACITY = Positive(0.75, 1.33)
REPLICATE_EFFECT = Normal(0.6, 1.4)
SITE_SPREAD = Positive(0.01, 0.5)
SYNCHRONY = Share(0.005, 0.9)
FEW_PARENTS = Positive(0.001, 0.1)
FLAT_TOP = Positive(0.01, 0.5)  # a steepness of 0.96 to 0.43, about the range of fish stocks
BEND = Share(0.1, 1.9, most=2)  # less 1
CROWD_DEATHS = Sparse(-1.5, 1.5)
CROWD = Positive(0.7, 1.5)
STEEPNESS = Positive(2, 16)
LOWERING = Positive(0.05, 1)
_SHELTERED = 0.85  # how far adults that live on are spared the weather, which falls on the young
_DEMOGRAPHIC = 300  # animals; in more, chance births and deaths seldom outweigh the weather
_HIGHEST_FLOOR = 0.3  # of the mean count; a census that stays above it has had no crash to stop

Values = Mapping[str, Floats]


class Specification:
    """`priors` are in the order of the sampler's coordinates."""

    def __init__(self, family: Family, observed: Observations, drivers: tuple[Driver, ...]) -> None:
        self.family, self.observed, self.drivers = family, observed, drivers
        self.priors: dict[str, Prior] = dict(family.priors)
        self._stages = observed.scales.names
        self._survives = bool(observed.known.survival) and family.regulated
        # Whether a move is still felt at the next census.
        self._lasts = not family.rival or self._survives or bool(observed.known.max_growth)
        self._add_floor_priors()
        self._add_growth_priors()
        self._add_noise_priors()
        self._add_action_priors()
        self.values = Joint(self.priors)

    def growth(self, values: Values) -> Model:
        observed, names = self.observed, tuple(driver.name for driver in self.drivers)
        model = self._of_one_site(values)
        if self.site_row:
            own = {name: values.get(name, 0.0) for name in ("site spread", "site effect")}
            model = AtSite(model, own)
        if observed.linked:
            model = Linked(model, self._patches(values), observed.names)
        if names:
            effects = {name: values.get(name, 0.0) for name in self._effects}
            effects |= {f"bend of {name}": values.get(f"bend of {name}", 1) - 1 for name in names}
            model = Forced(model, effects, names)
        if "crowd" in self.priors:
            own = {key: values.get(key, 0.0) for key in (f"{name} in a crowd" for name in names)}
            own |= {name: values[name] for name in ("steepness", "lowering")}
            for name, typical in zip(observed.names, observed.typical, strict=True):
                own[f"crowd of {name}"] = typical * values["crowd"]
            model = KillingCrowds(model, own)
        return model

    def _of_one_site(self, values: Values) -> Model:
        observed = self.observed
        model, typical = self.family.build(observed.scales, values), observed.scales.typical
        if "few parents" in values:
            model = Closed(model, {"few parents": typical.sum() * values["few parents"]})
        if self._survives:
            overcrowded = typical[0] * values.get("overcrowded", 1e9)
            usual = observed.known.survival or 0.0
            model = WithSurvivors(model, {"usual survival": usual, "overcrowded": overcrowded})
        if "refuge" in values:
            limit = float(observed.detection_limit.mean())
            own = {"refuge": values["refuge"], "restocked": values.get("restocked", 0.0)}
            model = WithFloor(model, own | {"empty below": limit})
        return model

    @cached_property
    def site_row(self) -> int:
        """Of the model's state: a replicate's lasting effect. Zero where there is none."""
        if "site spread" not in self.priors:
            return 0
        return self._of_one_site(self.values(np.zeros((len(self.priors), 1)))).dimension

    def noise(self, values: Values) -> Floats:
        """[row of `kalman`, column, lane]"""
        observed = self.observed
        lanes = len(next(iter(values.values())))
        rows = np.zeros((kalman.NOISE_ROWS, len(observed.names), lanes))

        def by_stage(row: int, name: str) -> Floats:
            for column, stage in enumerate(self._stages):
                own = slice(None) if observed.linked else column
                rows[row, own] = values.get(self._own(name, stage), 0.0)
            return rows[row]

        # The priors are on relative spreads at the typical size, whatever the crossover.
        sd, crossover = by_stage(kalman.SD, "noise"), by_stage(kalman.CROSSOVER, "crossover")
        sd /= np.sqrt(1 + crossover)
        if "survival" in values and isinstance(self.family.model, Recipe):
            sd *= 1 - _SHELTERED * values["survival"]
        crossover *= observed.typical[:, None]
        rows[kalman.PERSISTENCE], rows[kalman.SECOND_LAG] = autoregression(values)
        by_stage(kalman.ARRIVALS, "arrivals")[:] *= self._few
        by_stage(kalman.DIE_OUT, "die_out")[:] *= self._few
        rows[kalman.SYNCHRONY] = values.get("synchrony", 0.0)
        # All of a lone column's weather is open to being shared with other replicates.
        rows[kalman.SHARED] = values.get("shared", "synchrony" in values)
        rows[kalman.SHOCK_SIZE] = values["shock_size"]
        rows[kalman.SHOCK_CHANCE] = values["shock_chance"]
        if "die_off" in values:
            rows[kalman.DIE_OFF] = values["die_off"]
            rows[kalman.SHARPNESS] = values["sharpness"]
            rows[kalman.PER_ANIMAL] = values["sharpness"] / np.outer(
                observed.typical, values["tipping"]
            )
        rows[kalman.COUNT_ERROR] = values.get("count_error", observed.known.count_error or 0.0)
        return rows

    def effect(self, values: Values) -> Floats:
        """[(of one animal added, of one removed), lane], on the count."""
        known = self.observed.known
        effect = np.zeros((2, len(next(iter(values.values())))))
        if not self.family.ignores_actions:
            effect[:] = values.get("detection", self.observed.per_animal)
            effect[0] *= values.get("release_survival", known.release_survival or 1.0)
        return effect

    def model(self, values: Values) -> Model:
        """With its noise, for the engine."""
        levels = zip(LEVELS, self.noise(values), strict=False)
        rows = {name: tuple(level) for name, level in levels}
        noise = ProcessNoise(**rows, restarts=not self.observed.zero_is_final)  # type: ignore[arg-type]
        return replace(self.growth(values), noise=noise, whole_numbers=self.observed.whole_numbers)

    @cached_property
    def followed(self) -> Ints:
        """[block, value]: the rows of the model's state that the filter follows."""
        columns, hidden = len(self.observed.names), self.family.hidden
        if self.site_row:
            return np.array([[*range(1 + hidden), self.site_row]])
        if self.separate:
            return np.array(
                [[c, *(columns + c * hidden + np.arange(hidden))] for c in range(columns)]
            )
        return np.arange(columns + hidden)[None]

    @property
    def separate(self) -> bool:
        """Whether each column is a block of its own."""
        return self.observed.linked or (self.family.is_null and not self.family.ignores_actions)

    @cached_property
    def _few(self) -> Floats:
        """[column, 1], the unit of FEW."""
        observed = self.observed
        return np.maximum(observed.detection_limit, 0.003 * observed.typical)[:, None]

    def _own(self, name: str, stage: str) -> str:
        return f"{stage}: {name}" if len(self._stages) > 1 else name

    def _add_for_stage(self, name: str, stage: int, prior: Prior) -> None:
        self.priors[self._own(name, self._stages[stage])] = prior

    def _add_floor_priors(self) -> None:
        """What becomes of the last few animals."""
        family, observed = self.family, self.observed
        zeros = [observed.has_zeros.any()] if observed.linked else list(observed.has_zeros)
        for stage in np.flatnonzero(zeros).tolist():
            self._add_for_stage("die_out", stage, FEW)
            if not observed.zero_is_final:
                self._add_for_stage("arrivals", stage, FEW)
        if observed.zero_is_final:
            # A linear family would otherwise breed from nothing.
            if family.linear and family.regulated and (observed.known.closed or not family.rival):
                self.priors["few parents"] = FLAT_TOP if family.rival else FEW_PARENTS
            return
        highest, few = _HIGHEST_FLOOR * observed.scales.typical[0], float(self._few.mean())
        lowest = max(observed.scales.lowest, float(observed.detection_limit.min()))
        if family.rival or len(self._stages) > 1 or lowest > highest:
            return
        self.priors["refuge"] = Sometimes(lowest / 4, highest)
        if observed.recovers_from_zero:
            self.priors["restocked"] = Positive(few * FEW.low, few * FEW.high)
        self.priors.setdefault("arrivals", Sometimes(lowest / 10 / few, highest / few))

    def _add_growth_priors(self) -> None:
        family, observed = self.family, self.observed
        if self.priors.get("capacity") is curves.CAPACITY and observed.changes.min() < 0:
            # A harvested population stands below its capacity, and a hard-pressed one far below.
            left = np.clip(observed.after.sum() / observed.filled.sum(), 0.1, 1)
            self.priors["capacity"] = replace(curves.CAPACITY, high=curves.CAPACITY.high / left**2)
        if (most := observed.known.max_growth) and isinstance(family.model, Recipe):
            # The equation is that of the young alone, where the survivors are added to it.
            of_young = most / (1 - (observed.known.survival or 0))
            self.priors |= {"rate": curves.known_rate(of_young)} if "rate" in self.priors else {}
        if observed.replicated and len(observed.names) == 1:
            # Sites whose counts all keep within a narrow range may differ by very little.
            self.priors["site spread"] = replace(
                SITE_SPREAD, low=SITE_SPREAD.low * observed.width**2
            )
        if self._survives and not family.rival:
            self.priors["overcrowded"] = OVERCROWDED
        if observed.linked and family.regulated:
            self.priors |= {f"capacity of {name}": PATCH_CAPACITY for name in observed.names}
        if observed.linked and not family.rival:
            self.priors |= {"migration": MIGRATION, "migration_first": MIGRATION_FIRST}
        spreads = observed.spread.mean(keepdims=True) if observed.linked else observed.spread
        for driver in self.drivers:
            if driver.name == REPLICATE:
                self.priors[f"{driver.name} on capacity"] = REPLICATE_EFFECT
                continue
            # A covariate may explain about a third of the variance, and the seasons most of it.
            reach = 1.645 / driver.harmonic if driver.harmonic else 1.0
            for stage, spread in enumerate(spreads):
                prior = Normal(-reach * spread, reach * spread)
                self._add_for_stage(f"{driver.name} on growth", stage, prior)
            if driver.crowding and (self._survives or not family.linear):
                end = min(reach * float(spreads.mean()), 1.0)
                self.priors[f"{driver.name} on capacity"] = Normal(-end, end)
            if driver.covariate:
                self.priors[f"bend of {driver.name}"] = BEND
            if driver.covariate and driver.crowding and len(spreads) == 1 and not family.is_null:
                self.priors[f"{driver.name} in a crowd"] = CROWD_DEATHS
                self.priors |= {"crowd": CROWD, "steepness": STEEPNESS, "lowering": LOWERING}

    def _add_noise_priors(self) -> None:
        observed = self.observed
        for stage in range(len(self._stages)):
            self._add_for_stage("noise", stage, NOISE)
            self._add_for_stage("crossover", stage, self._crossover(stage))
        self.priors |= WEATHERS[self.family.weather]
        self.priors |= {"shock_chance": SHOCK_CHANCE, "shock_size": SHOCK_SIZE}
        if len(observed.names) > 1:
            self.priors["shared"] = SHARED
        if observed.years.max() >= 0:
            self.priors["synchrony"] = SYNCHRONY
        # Without memory, counting error cannot be told from real change.
        remembers = self._lasts or self.family.has_memory or self.family.ignores_actions
        if observed.known.count_error is None and remembers:
            # Counts cannot be off by much more than they vary.
            most = min(COUNT_ERROR.high, 1.2 * float(observed.spread.max()))
            self.priors["count_error"] = Even(most / 19, most)

    def _crossover(self, stage: int) -> Prior:
        """Where a zero is for good, root noise would empty a large population by mere chance."""
        observed = self.observed
        if not observed.known.closed or observed.has_zeros.any():
            return CROSSOVER
        few = _DEMOGRAPHIC * observed.whole_numbers / observed.scales.typical[stage]
        return Positive(CROSSOVER.low, float(np.clip(few, 0.03, CROSSOVER.high)))

    def _add_action_priors(self) -> None:
        """What an action does is learnt only where one was recorded."""
        known, changes = self.observed.known, self.observed.changes
        if not self._lasts:
            return
        if scale := self.observed.scale:  # which leaves nothing to tell a release's survival by
            self.priors["detection"] = scale_prior(scale, self.observed.filled, changes)
            return
        if self.observed.learns_detection and (changes < 0).any():
            self.priors["detection"] = DETECTION
        if known.release_survival is None and (changes > 0).any():
            self.priors["release_survival"] = RELEASE_SURVIVAL

    @cached_property
    def _effects(self) -> list[str]:
        """In the order of `Forced.values`."""
        names = [f"{driver.name} on capacity" for driver in self.drivers]
        for stage in self._stages:
            names += [self._own(f"{driver.name} on growth", stage) for driver in self.drivers]
        return names

    def _patches(self, values: Values) -> dict[str, Parameter]:
        leaving, first = values.get("migration", 0.0), values.get("migration_first", 0.0)
        found = {
            "migration before growth": leaving * first,
            "migration after growth": leaving * (1 - first),
        }
        for name, mean in zip(self.observed.names, self.observed.typical, strict=True):
            # Migration evens the counts out, so capacities differ by more than the means do.
            relative = (mean / self.observed.scales.typical[0]) ** (1 + leaving)
            found[f"capacity of {name}"] = relative * values.get(f"capacity of {name}", 1.0)
        return found
