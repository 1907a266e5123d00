"""Cases of the same shape, laid side by side in blocks of lanes."""

import math

import numpy as np

from boombust.arrays import Floats
from boombust.engine import layout, weather
from boombust.engine.cases import PackedModel, PackedRule, Places, Settings, watched_places
from boombust.engine.layout import Blocks, Draws, Switches, aligned, filled
from boombust.engine.loop import advance
from boombust.engine.weather import Stream, Weather

LANES = 256  # enough to hide the cost of a call, few enough for a block to stay in the cache


class Group:
    """Runs `cases` over a range of replicates. Within a block, lanes go case by case."""

    def __init__(
        self, cases: list[tuple[PackedModel, PackedRule]], replicates: range, settings: Settings
    ) -> None:
        self._model, self._rule = cases[0][0].shape, cases[0][1].shape
        self._cases, self._replicates = len(cases), replicates
        self._block_count = math.ceil(len(cases) / max(LANES // len(replicates), 1))
        self._cases_a_block = math.ceil(len(cases) / self._block_count)
        self.lanes = self._cases_a_block * len(replicates)
        self._blocks = self._lay_out(cases, settings)
        self._streams = self._choose_streams(settings)
        self._no_draws = filled(0, 1, *self._blocks.seen.shape)
        self._switches = self._set_switches(settings)

    @property
    def width(self) -> int:
        """Counts in one step of one block."""
        return self._blocks.seen.size

    def advance(self, draws: Weather, first_step: int, steps: int, record: bool) -> Floats:
        """Run on. Returns the record, [case, replicate, step, (before, after, change), ...]."""
        *noises, rule = (draws.draws(stream, self.lanes) for stream in self._streams)
        drawn = Draws._make([*noises, rule if len(rule) else self._no_draws])
        kept = aligned(self._block_count * record, steps, 3, *self._blocks.seen.shape)
        advance.compiled(self._blocks, drawn, self._switches, first_step, steps, kept)
        return self._by_case(kept) if record else kept

    def tally(self) -> Floats:
        """[case, replicate, row]"""
        tally = self._by_case(self._blocks.tally)
        if self._switches.watches_all:
            # These then follow from the others, so the loop skips them.
            tally[..., layout.TOTAL] = before = tally[..., layout.BEFORE]
            if not self._model.extinction:
                after = before + (tally[..., layout.ADDED] - tally[..., layout.REMOVED])
                tally[..., layout.AFTER] = np.where(after < 1e-12 * before, 0.0, after)  # rounding
        return tally

    def _lay_out(self, cases: list[tuple[PackedModel, PackedRule]], settings: Settings) -> Blocks:
        models = list({id(model): model for model, _ in cases}.values())
        order = {id(model): index for index, model in enumerate(models)}
        which = np.array([order[id(model)] for model, _ in cases])

        def spread(name: str) -> Floats:
            values = [self._own_replicates(getattr(model, name)) for model in models]
            if len({value.shape for value in values}) > 1:
                values = list(np.broadcast_arrays(*values))
            return self._by_lane(np.array(values)[which])

        numbers = np.array([rule.numbers for _, rule in cases], float)[..., None]
        endings = np.array([model.options for model in models])[which]
        options = self._by_lane(np.hstack([numbers[:, self._rule.parameters :], endings]))
        if settings.count_error is not None:
            errors = self._own_replicates(settings.count_error)
            options[:, layout.COUNT_ERROR] = np.resize(errors, self.lanes)
        counts = (self._model.patches, len(self._model.stages), self.lanes)
        return Blocks(
            state=spread("state"),
            growth=spread("growth"),
            noise=spread("noise"),
            memory=filled(0, self._block_count, *counts),
            previous=filled(np.nan, self._block_count, *counts),
            rule=self._by_lane(numbers[:, : self._rule.parameters]),
            options=options,
            migration=spread("migration"),
            tally=filled(0, self._block_count, layout.TALLY_ROWS, self.lanes),
            table=np.array(self._rule.table, dtype=float),
            routes=_pairs(self._model.routes),
            managed=_pairs(self._rule.managed),
            watched=_pairs(watched_places(settings.watch, self._model)),
            seen=filled(0, *counts),
            change=filled(0, *counts),
            spare=filled(0, self.lanes),
        )

    def _set_switches(self, settings: Settings) -> Switches:
        model, rule = self._model, self._rule
        crash, outbreak = settings.crash_below, settings.outbreak_above
        return Switches(
            grow=model.grow.address,
            perturb=model.perturb.address if model.weather else 0,
            decide=rule.decide.address if rule.managed else 0,
            noisy_parameter=model.noisy_parameter,
            remembers=rule.remembers,
            clips=bool(model.may_be_negative or model.whole_numbers or settings.ceiling < math.inf),
            whole_sizes=model.whole_numbers,
            whole_changes=rule.whole_numbers,
            records=bool(settings.record),
            detailed=bool(settings.detailed),
            watches_all=len(self._blocks.watched) == model.patches * len(model.stages),
            discard=settings.discard,
            limited_until=self._limited_until(settings),
            crash_below=-math.inf if crash is None else float(crash),
            outbreak_above=math.inf if outbreak is None else float(outbreak),
            extinct_at=float(settings.extinct_at),
            ceiling=float(settings.ceiling),
        )

    def _limited_until(self, settings: Settings) -> int:
        rule, options = self._rule, self._blocks.options
        inexact = rule.miscounts or rule.fumbles or settings.count_error is not None
        if inexact or rule.whole_numbers or options[:, layout.MAX_MOVE].min() < math.inf:
            return settings.steps
        return int(min(options[:, layout.START_STEP].max(), settings.steps))

    def _choose_streams(self, settings: Settings) -> list[Stream | None]:
        """In the order of `Draws`."""
        model, rule = self._model, self._rule
        size = model.patches, len(model.stages)
        miscounts = rule.managed and (rule.miscounts or settings.count_error is not None)
        return [
            model.weather,
            Stream(weather.COUNTING, "normal", *size) if miscounts else None,
            Stream(weather.ACTING, "normal", *size) if rule.fumbles else None,
            Stream(weather.LUCK, "unit", model.patches, 1) if model.extinction else None,
            Stream(weather.RULE, rule.distribution, *size) if rule.distribution else None,
        ]

    def _own_replicates(self, values: Floats) -> Floats:
        if values.shape[-1] == 1:
            return values
        return values[..., self._replicates.start : self._replicates.stop]

    def _by_lane(self, values: Floats) -> Floats:
        """[case, ..., replicate or 1] to [block, ..., lane]. The last case fills spare lanes."""
        slots = np.minimum(np.arange(self._block_count * self._cases_a_block), self._cases - 1)
        middle = values.shape[1:-1]
        padded = values[slots].reshape(self._block_count, self._cases_a_block, *values.shape[1:])
        laid = aligned(self._block_count, *middle, self._cases_a_block, len(self._replicates))
        laid[...] = np.moveaxis(padded, 1, -2)
        return laid.reshape(self._block_count, *middle, self.lanes)

    def _by_case(self, values: Floats) -> Floats:
        """[block, ..., lane] to [case, replicate, ...]."""
        shape = (-1, len(self._replicates), *values.shape[1:-1])
        return np.moveaxis(values, -1, 1).reshape(shape)[: self._cases]


def _pairs(places: Places) -> np.ndarray:
    return np.array(places, dtype=np.int64).reshape(-1, 2)
