"""Cases of the same shape, laid side by side in blocks of lanes."""

import math
from typing import Any

import numpy as np

from boombust.engine import layout, weather
from boombust.engine.cases import Settings
from boombust.engine.layout import Blocks, Draws, Members, Switches, aligned, filled
from boombust.engine.loop import advance
from boombust.engine.management import decide_in_full
from boombust.engine.packing import PackedModel, PackedRule, checked_rows, watched_places
from boombust.engine.rows import example
from boombust.engine.series import Series
from boombust.engine.weather import Stream, Weather
from boombust.system.threads import giving_way
from boombust.values.arrays import Floats, Ints

LANES = 256  # enough to hide the cost of a call, few enough for a block to stay in the cache
_WORTH_A_TURN = 15_000  # population-steps; fewer are done before another thread has woken
_NO_MEMBERS, _ALWAYS = example(Members), np.empty((0, 0, 0))


class Group:
    """Runs `cases` over a range of replicates. Within a block, lanes go variant by variant."""

    def __init__(
        self, cases: list[tuple[PackedModel, PackedRule]], replicates: range, settings: Settings
    ) -> None:
        self._model, self._rule = cases[0][0].shape, cases[0][1].shape
        numbers = np.concatenate([rule.numbers for _, rule in cases])[..., None]
        self._cases, self._replicates = len(numbers), replicates
        self._block_count = math.ceil(self._cases / max(LANES // len(replicates), 1))
        self._cases_a_block = math.ceil(self._cases / self._block_count)
        self.lanes = self._cases_a_block * len(replicates)
        slots = np.arange(self._block_count * self._cases_a_block).reshape(self._block_count, -1)
        self._slots = np.minimum(slots, self._cases - 1)  # the last case fills spare lanes
        self._forcing, self._series = settings.forcing, self._series_read()
        self._visited = settings.visited
        end = layout.DIES_BELOW + sum(member.parameters for member in self._rule.members)
        self._blocks = self._lay_out(cases, numbers[:, :end], settings)
        self._members = self._lay_out_members(numbers[:, end:])
        self._streams = self._choose_streams(settings)
        self._rule_streams = self._choose_rule_streams()
        self._no_draws = filled(0, 1, *self._blocks.seen.shape)
        self._switches = self._set_switches(settings)

    @property
    def width(self) -> int:
        """Counts and covariates in one step of one block."""
        return self._blocks.seen.size + len(self._series) * self.lanes

    def advance(self, draws: Weather, first_step: int, steps: int, record: bool) -> Floats:
        """Run on. Returns the record, [case, replicate, step, (before, after, change), ...]."""
        noises = {name: draws.draws(stream) for name, stream in self._streams.items()}
        stretch = range(first_step, first_step + steps)
        fed = self._forcing.by_lane(self._series, stretch, self._replicates, self.lanes)
        visits = _ALWAYS
        if self._visited is not None:
            own = self._visited[self._replicates.start : self._replicates.stop, stretch]
            visits = self._by_lane(own.T[None].astype(float), shared=True)
        drawn = Draws(**noises, rule=self._rule_draws(draws), series=fed, visits=visits)
        kept = aligned(self._block_count * record, steps, 3, *self._blocks.seen.shape)
        run = advance.compiled
        with giving_way(steps * self._blocks.state.size >= _WORTH_A_TURN):
            run(self._blocks, self._members, drawn, self._switches, first_step, steps, kept)
        return self._by_case(kept) if record else kept

    def tally(self) -> Floats:
        """[case, replicate, row]"""
        tally = self._by_case(self._blocks.tally)
        if self._switches.watches_all:
            # These then follow from the others, so the loop skips them.
            tally[..., layout.TOTAL] = before = tally[..., layout.BEFORE]
            if not self._model.extinction and self._switches.exact:
                after = before + (tally[..., layout.ADDED] - tally[..., layout.REMOVED])
                tally[..., layout.AFTER] = np.where(
                    abs(after) < 1e-12 * before, 0.0, after
                )  # rounding
        return tally

    def _lay_out(
        self, cases: list[tuple[PackedModel, PackedRule]], numbers: Floats, settings: Settings
    ) -> Blocks:
        models = list({id(model): model for model, _ in cases}.values())
        order = {id(model): index for index, model in enumerate(models)}
        variants = [len(rule.numbers) for _, rule in cases]
        which = np.repeat([order[id(model)] for model, _ in cases], variants)

        def spread(name: str, shared: bool = False) -> Floats:
            values = [self._own_replicates(getattr(model, name)) for model in models]
            if len(values) == 1:
                return self._by_lane(values[0][None], shared)
            if len({value.shape for value in values}) > 1:
                values = list(np.broadcast_arrays(*values))
            return self._by_lane(np.array(values)[which])

        endings = np.array([model.options for model in models])[which]
        options = self._by_lane(np.hstack([numbers[:, : layout.DIES_BELOW], endings]))
        if settings.count_error is not None:
            options[:, layout.COUNT_ERROR] = self._in_every_case(settings.count_error)
        if settings.action_error:
            options[:, layout.ACTION_ERROR] = settings.action_error
        if settings.effect is not None:
            added, removed = (self._in_every_case(np.atleast_1d(x)) for x in settings.effect)
            options[:, layout.ADDED_EFFECT], options[:, layout.REMOVED_EFFECT] = added, removed
        model, parts = self._model, self._rule.members
        counts = (model.patches, len(model.stages), self.lanes)
        memory = filled(0, self._block_count, model.patches, model.memory, self.lanes)
        previous = filled(np.nan, self._block_count, *counts)
        for name, kept in (("memory", memory), ("previous", previous)):
            if (given := getattr(settings, name)) is not None and kept.size:
                rows = checked_rows(name, given, kept.shape[2], settings.replicates)
                kept[...] = self._in_every_case(rows)
        feeds = [(patch, row, self._series.index(fed)) for patch, row, fed in model.feeds]
        return Blocks(
            state=spread("state"),
            growth=spread("growth", shared=True),
            noise=spread("noise", shared=True),
            memory=memory,
            previous=previous,
            pending=filled(0, self._block_count if settings.late else 0, *counts),
            rule=self._by_lane(numbers[:, layout.DIES_BELOW :]),
            options=options,
            migration=spread("migration"),
            tally=filled(0, self._block_count, layout.TALLY_ROWS, self.lanes),
            table=np.array([value for part in parts for value in part.table], dtype=float),
            routes=_whole(model.routes, 2),
            managed=_whole(sorted({place for part in parts for place in part.managed}), 2),
            watched=_whole(watched_places(settings.watch, model), 2),
            feeds=_whole(feeds, 3),
            seen=filled(0, *counts),
            change=filled(0, *counts),
            spare=filled(0, self.lanes),
        )

    def _lay_out_members(self, numbers: Floats) -> Members:
        if self._rule.plain:
            return _NO_MEMBERS
        members, patches = self._rule.members, self._model.patches
        parts = np.zeros((len(members) + 1, layout.CONDITIONS + 1), dtype=np.int64)
        feeds, drawing = [], 0
        for own, end, member in zip(parts[:-1], parts[1:], members, strict=True):
            own[layout.KERNEL] = member.decide.address
            own[layout.WHOLE_NUMBERS] = member.whole_numbers
            if member.distribution:
                own[layout.FIRST_DRAW], drawing = drawing * patches, drawing + 1
            sizes = member.parameters, *map(len, (member.table, member.managed, member.conditions))
            end[layout.PARAMETERS :] = own[layout.PARAMETERS :] + sizes
            first = own[layout.PARAMETERS]
            feeds += [(first + row, self._series.index(fed)) for row, fed in member.feeds]
        conditions = [self._series.index(each) for member in members for each in member.conditions]
        pairs = numbers.reshape(self._cases, -1, 2, 1)
        counts = self._blocks.seen.shape
        left = filled(0, *counts)
        return Members(
            parts=parts,
            places=_whole([place for member in members for place in member.managed], 2),
            feeds=_whole(feeds, 2),
            conditions=np.array(conditions, dtype=np.int64),
            limits=self._by_lane(pairs[:, : len(members)]),
            ends=self._by_lane(pairs[:, len(members) :]),
            left=left,
            wanted=filled(0, *counts),
            linked_left=left.reshape(-1, self.lanes)[: patches * self._rule.linked],
            linked_previous=self._blocks.previous.reshape(self._block_count, -1, self.lanes),
        )

    def _series_read(self) -> list[Series]:
        read = [fed for *_, fed in self._model.feeds]
        for member in self._rule.members:
            read += [*member.conditions, *(fed for _, fed in member.feeds)]
        return list(dict.fromkeys(read))

    def _set_switches(self, settings: Settings) -> Switches:
        model, rule = self._model, self._rule
        crash, outbreak = settings.crash_below, settings.outbreak_above
        watches_all = len(self._blocks.watched) == model.patches * len(model.stages)
        exact = rule.plain and settings.effect is None
        after_follows = watches_all and exact and not model.extinction
        return Switches(
            grow=model.grow.address,
            perturb=model.perturb.address if model.weather else 0,
            decide=rule.members[0].decide.address if rule.members else 0,
            in_full=0 if rule.plain else decide_in_full.address,
            noisy_parameter=model.noisy_parameter,
            remembers=rule.remembers,
            clips=bool(model.may_be_negative or model.whole_numbers or settings.ceiling < math.inf),
            whole_sizes=model.whole_numbers,
            whole_changes=rule.whole_numbers,
            records=bool(settings.record),
            detailed=bool(settings.detailed),
            watches_all=watches_all,
            tallies_after=bool(settings.detailed or not after_follows),
            exact=exact,
            discard=settings.discard,
            limited_until=self._limited_until(settings),
            crash_below=-math.inf if crash is None else float(crash),
            outbreak_above=math.inf if outbreak is None else float(outbreak),
            extinct_at=float(settings.extinct_at) + model.least,
            ceiling=float(settings.ceiling),
            skipped=float(settings.skipped),
            least=model.least,
            # A fitted family's draws may overshoot, and its user can do nothing about that.
            notes_clipping=model.is_users and not model.least and settings.effect is None,
            catchable=float(settings.catchable),
        )

    def _limited_until(self, settings: Settings) -> int:
        rule, options = self._rule, self._blocks.options
        inexact = rule.count_error or rule.implementation_error or settings.count_error is not None
        inexact = inexact or settings.late or settings.action_error > 0
        if inexact or rule.whole_numbers or options[:, layout.MAX_MOVE].min() < math.inf:
            return settings.steps
        return int(min(options[:, layout.START_STEP].max(), settings.steps))

    def _choose_streams(self, settings: Settings) -> dict[str, Stream | None]:
        """By their names in `Draws`."""
        model, rule = self._model, self._rule
        size = model.patches, len(model.stages)
        miscounts = rule.members and (rule.count_error or settings.count_error is not None)
        misses = rule.members and (rule.implementation_error or settings.action_error)
        acting = Stream(weather.ACTING, "normal", *size)
        return {
            "weather": model.weather,
            "counting": Stream(weather.COUNTING, "normal", *size) if miscounts else None,
            "acting": acting if misses else None,
            "luck": Stream(weather.LUCK, "unit", model.patches, 1) if model.extinction else None,
            "skipping": Stream(weather.SKIPPING, "unit", 1, 1) if settings.skipped else None,
        }

    def _choose_rule_streams(self) -> list[Stream]:
        size = self._model.patches, len(self._model.stages)
        kinds = [member.distribution for member in self._rule.members if member.distribution]
        return [Stream(weather.RULE, kind, *size, member=i) for i, kind in enumerate(kinds)]

    def _rule_draws(self, draws: Weather) -> Floats:
        """The patches of each member that draws, one member after another."""
        drawn = [draws.draws(stream) for stream in self._rule_streams]
        if len(drawn) > 1:
            return np.concatenate(drawn, axis=1)
        return drawn[0] if drawn else self._no_draws

    def _in_every_case(self, values: Floats) -> Floats:
        """[..., replicate or 1] to [..., lane or 1]."""
        own = self._own_replicates(values)
        return np.concatenate([own] * self._cases_a_block, axis=-1) if own.shape[-1] > 1 else own

    def _own_replicates(self, values: Floats) -> Floats:
        if values.shape[-1] == 1:
            return values
        return values[..., self._replicates.start : self._replicates.stop]

    def _by_lane(self, values: Floats, shared: bool = False) -> Floats:
        """[case or 1, ..., replicate or 1] to [block, or 1 if they are `shared`, ..., lane]."""
        middle, blocks = values.shape[1:-1], 1 if shared else self._block_count
        by_block = values[self._slots] if len(values) > 1 else values[None]
        laid = aligned(blocks, *middle, self._cases_a_block, len(self._replicates))
        laid[...] = by_block.transpose(0, *range(2, values.ndim), 1, -1)
        return laid.reshape(blocks, *middle, self.lanes)

    def _by_case(self, values: Floats) -> Floats:
        """[block, ..., lane] to [case, replicate, ...]."""
        shape = (-1, len(self._replicates), *values.shape[1:-1])
        return values.transpose(0, -1, *range(1, values.ndim - 1)).reshape(shape)[: self._cases]


def _whole(rows: Any, columns: int) -> Ints:
    return np.array(rows, dtype=np.int64).reshape(-1, columns)
