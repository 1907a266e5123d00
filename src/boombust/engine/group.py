"""Cases whose models have one shape, laid side by side in blocks of lanes.

Each shape of rule has blocks of its own. All else is laid out once, since advice runs many shapes
on few draws, and the laying out would otherwise take longer than the loop.
"""

import math
from collections import defaultdict
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from boombust.engine import layout, weather
from boombust.engine.cases import Settings
from boombust.engine.layout import Blocks, Draws, Members, Switches, aligned, filled
from boombust.engine.loop import advance
from boombust.engine.management import decide_in_full
from boombust.engine.packing import PackedModel, PackedRule, RuleShape, checked_rows, watched_places
from boombust.engine.rows import example
from boombust.engine.series import Input
from boombust.engine.weather import Stream, Weather
from boombust.system.threads import giving_way
from boombust.values.arrays import Floats, Ints

LANES = 256  # enough to hide the cost of a call, few enough for a block to stay in the cache
_BLOCK_COST = 24  # lanes that take as long as it does to start on a block
_WORTH_A_TURN = 15_000  # population-steps; fewer are done before another thread has woken
_NO_BLOCKS, _NO_MEMBERS, _ALWAYS = example(Blocks), example(Members), np.empty((0, 0, 0))
_OWN = "state", "memory", "previous", "pending", "options", "migration", "tally"  # for each block


class PackedCase(NamedTuple):
    model: PackedModel
    rule: PackedRule
    rows: range  # of the outcome, one for each variant


class _Part(NamedTuple):
    """The blocks of one shape of rule."""

    span: slice
    blocks: Blocks
    members: Members
    switches: Switches
    streams: list[Stream]  # of the members that draw


class Group:
    """Runs `cases` over a range of replicates. Within a block, lanes go variant by variant."""

    def __init__(self, cases: list[PackedCase], replicates: range, settings: Settings) -> None:
        self._model, self._replicates, self._settings = cases[0].model.shape, replicates, settings
        alike = defaultdict(list)
        for case in cases:
            alike[case.rule.shape].append(case)
        cases = [case for same in alike.values() for case in same]
        self.rows = np.array([row for case in cases for row in case.rows])
        numbers = [np.concatenate([case.rule.numbers for case in same]) for same in alike.values()]
        spans = self._divide(list(map(len, numbers)))
        self._series, self._streams = self._series_read(list(alike)), self._streams_of(list(alike))
        self._blocks = self._lay_out(cases, np.vstack([x[:, : layout.DIES_BELOW] for x in numbers]))
        self._parts = list(map(self._part, alike, numbers, spans))
        self._no_draws = filled(0, 1, *self._blocks.seen.shape)

    @property
    def width(self) -> int:
        """Counts and covariates in one step of one block."""
        return self._blocks.seen.size + len(self._series) * self.lanes

    def advance(self, draws: Weather, first_step: int, steps: int, record: bool) -> Floats:
        """Run on. Returns the record, [case, replicate, step, (before, after, change), ...]."""
        settings, stretch = self._settings, range(first_step, first_step + steps)
        noises = {name: draws.draws(stream) for name, stream in self._streams.items()}
        fed = settings.forcing.by_lane(self._series, stretch, self._replicates, self.lanes)
        visits = _ALWAYS
        if settings.visited is not None:
            own = settings.visited[self._replicates.start : self._replicates.stop, stretch]
            visits = self._by_lane(own.T[None].astype(float), 1)
        shared = Draws(**noises, rule=self._no_draws, series=fed, visits=visits)
        drawn = [self._with_rule_draws(shared, draws, part.streams) for part in self._parts]
        kept = aligned(len(self._slots) * record, steps, 3, *self._blocks.seen.shape)
        run = advance.compiled
        with giving_way(steps * self._blocks.state.size >= _WORTH_A_TURN):
            for (span, blocks, members, switches, _), its_draws in zip(
                self._parts, drawn, strict=True
            ):
                blocks.change.fill(0)  # another rule may have managed other places
                run(blocks, members, its_draws, switches, first_step, steps, kept[span])
        return self._by_case(kept) if record else kept

    def tally(self) -> Floats:
        """[case, replicate, row]"""
        tally = self._blocks.tally.copy()
        for part in self._parts:
            if part.switches.watches_all:
                # These then follow from the others, so the loop skips them.
                own = tally[part.span]
                own[:, layout.TOTAL] = before = own[:, layout.BEFORE]
                if not self._model.extinction and part.switches.exact:
                    after = before + (own[:, layout.ADDED] - own[:, layout.REMOVED])
                    own[:, layout.AFTER] = np.where(abs(after) < 1e-12 * before, 0.0, after)
        return self._by_case(tally)

    def _divide(self, sizes: list[int]) -> list[slice]:
        """Give each case a slot in a block, and return the blocks of each shape of rule."""
        replicates = len(self._replicates)
        widths = np.arange(1, min(max(LANES // replicates, 1), max(sizes)) + 1)
        blocks = -(-np.array(sizes)[:, None] // widths)
        best = int(np.argmin(blocks.sum(axis=0) * (widths * replicates + _BLOCK_COST)))
        self._width, self.lanes = best + 1, (best + 1) * replicates
        spans, slots, self._places = [], list[int](), list[int]()
        for size, count in zip(sizes, blocks[:, best].tolist(), strict=True):
            first, done = len(slots), len(self._places)
            spans.append(slice(first // self._width, first // self._width + count))
            self._places += range(first, first + size)
            # The last case fills spare lanes.
            slots += [*range(done, done + size), *[done + size - 1] * (count * self._width - size)]
        self._slots = np.reshape(slots, (-1, self._width))
        return spans

    def _lay_out(self, cases: list[PackedCase], rule_options: Floats) -> Blocks:
        """All but what depends on the rule's shape."""
        settings, model, blocks = self._settings, self._model, len(self._slots)
        models = list({id(case.model): case.model for case in cases}.values())
        order = {id(each): index for index, each in enumerate(models)}
        which = np.array([order[id(case.model)] for case in cases for _ in case.rows])

        def spread(name: str, shared: bool = False) -> Floats:
            values = [self._own_replicates(getattr(each, name)) for each in models]
            if len(values) == 1:
                return self._by_lane(values[0][None], 1 if shared else blocks)
            if len({value.shape for value in values}) > 1:
                values = list(np.broadcast_arrays(*values))
            return self._by_lane(np.array(values)[which], self._slots)

        endings = np.array([each.options for each in models])[which]
        options = self._by_lane(np.hstack([rule_options[..., None], endings]), self._slots)
        if settings.count_error is not None:
            options[:, layout.COUNT_ERROR] = self._in_every_case(settings.count_error)
        if settings.action_error:
            options[:, layout.ACTION_ERROR] = settings.action_error
        if settings.effect is not None:
            added, removed = (self._in_every_case(np.atleast_1d(x)) for x in settings.effect)
            options[:, layout.ADDED_EFFECT], options[:, layout.REMOVED_EFFECT] = added, removed
        counts = (model.patches, len(model.stages), self.lanes)
        memory = filled(0, blocks, model.patches, model.memory, self.lanes)
        previous = filled(np.nan, blocks, *counts)
        for name, kept in (("memory", memory), ("previous", previous)):
            if (given := getattr(settings, name)) is not None and kept.size:
                rows = checked_rows(name, given, kept.shape[2], settings.replicates)
                kept[...] = self._in_every_case(rows)
        feeds = [(patch, row, self._series.index(fed)) for patch, row, fed in model.feeds]
        return _NO_BLOCKS._replace(
            state=spread("state"),
            growth=spread("growth", shared=True),
            noise=spread("noise", shared=True),
            memory=memory,
            previous=previous,
            pending=filled(0, blocks if settings.late else 0, *counts),
            options=options,
            migration=spread("migration"),
            tally=filled(0, blocks, layout.TALLY_ROWS, self.lanes),
            routes=_whole(model.routes, 2),
            watched=_whole(watched_places(settings.watch, model), 2),
            feeds=_whole(feeds, 3),
            seen=filled(0, *counts),
            change=filled(0, *counts),
            spare=filled(0, self.lanes),
        )

    def _part(self, rule: RuleShape, numbers: Floats, span: slice) -> _Part:
        slots, whole = self._slots[span], self._blocks
        by_lane = numbers[slots - slots[0, 0], layout.DIES_BELOW :].transpose(0, 2, 1)
        by_lane = by_lane.repeat(len(self._replicates), axis=2)
        table, managed, members = _tables(rule, self._model.patches, self._series)
        parameters = sum(member.parameters for member in rule.members)
        own = {name: getattr(whole, name)[span] for name in _OWN}
        if len(whole.growth) > 1:
            own |= {"growth": whole.growth[span], "noise": whole.noise[span]}
        rows = aligned(len(slots), parameters, self.lanes)
        rows[...] = by_lane[:, :parameters]
        blocks = whole._replace(**own, rule=rows, table=table, managed=managed)
        if not rule.plain:
            pairs = by_lane[:, parameters:].reshape(len(slots), -1, 2, self.lanes)
            left, wanted = aligned(2, *whole.seen.shape)
            members = members._replace(
                limits=pairs[:, : len(rule.members)].copy(),
                ends=pairs[:, len(rule.members) :].copy(),
                left=left,
                wanted=wanted,
                linked_left=left.reshape(-1, self.lanes)[: self._model.patches * rule.linked],
                linked_previous=blocks.previous.reshape(len(slots), -1, self.lanes),
            )
        kinds = [member.distribution for member in rule.members if member.distribution]
        size = self._model.patches, len(self._model.stages)
        streams = [Stream(weather.RULE, kind, *size, member=i) for i, kind in enumerate(kinds)]
        return _Part(span, blocks, members, self._switches(rule, blocks), streams)

    def _series_read(self, rules: list[RuleShape]) -> tuple[Input, ...]:
        read = [fed for *_, fed in self._model.feeds]
        for member in (member for rule in rules for member in rule.members):
            read += [*member.conditions, *(fed for _, fed in member.feeds)]
        return tuple(dict.fromkeys(read))

    def _switches(self, rule: RuleShape, blocks: Blocks) -> Switches:
        model, settings = self._model, self._settings
        crash, outbreak = settings.crash_below, settings.outbreak_above
        watches_all = len(blocks.watched) == model.patches * len(model.stages)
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
            limited_until=self._limited_until(rule, blocks.options),
            crash_below=-math.inf if crash is None else float(crash),
            outbreak_above=math.inf if outbreak is None else float(outbreak),
            extinct_at=float(settings.extinct_at) + model.least,
            ceiling=float(settings.ceiling),
            skipped=float(settings.skipped),
            least=model.least,
            # A fitted family's draws may overshoot, and its user can do nothing about that.
            notes_clipping=model.is_users and not model.least and settings.effect is None,
            catchable=float(settings.catchable),
            treatment=float(settings.treatment),
        )

    def _limited_until(self, rule: RuleShape, options: Floats) -> int:
        settings = self._settings
        inexact = rule.count_error or rule.implementation_error or settings.count_error is not None
        inexact = inexact or settings.late or settings.action_error > 0
        if inexact or rule.whole_numbers or options[:, layout.MAX_MOVE].min() < math.inf:
            return settings.steps
        return int(min(options[:, layout.START_STEP].max(), settings.steps))

    def _streams_of(self, rules: list[RuleShape]) -> dict[str, Stream | None]:
        """By their names in `Draws`. A rule with no errors multiplies their draws by zero."""
        model, settings = self._model, self._settings
        size, acting = (model.patches, len(model.stages)), [rule for rule in rules if rule.members]
        miscounts = any(rule.count_error or settings.count_error is not None for rule in acting)
        misses = any(rule.implementation_error or settings.action_error for rule in acting)
        return {
            "weather": model.weather,
            "counting": Stream(weather.COUNTING, "normal", *size) if miscounts else None,
            "acting": Stream(weather.ACTING, "normal", *size) if misses else None,
            "dying": Stream(weather.DYING, "unit", model.patches, 1) if model.extinction else None,
            "skipping": Stream(weather.SKIPPING, "unit", 1, 1) if settings.skipped else None,
        }

    def _with_rule_draws(self, shared: Draws, draws: Weather, streams: list[Stream]) -> Draws:
        """The patches of each member that draws, one member after another."""
        if not streams:
            return shared
        return shared._replace(rule=np.concatenate(list(map(draws.draws, streams)), axis=1))

    def _in_every_case(self, values: Floats) -> Floats:
        """[..., replicate or 1] to [..., lane or 1]."""
        own = self._own_replicates(values)
        return np.concatenate([own] * self._width, axis=-1) if own.shape[-1] > 1 else own

    def _own_replicates(self, values: Floats) -> Floats:
        if values.shape[-1] == 1:
            return values
        return values[..., self._replicates.start : self._replicates.stop]

    def _by_lane(self, values: Floats, slots: Ints | int) -> Floats:
        """[case, ..., replicate or 1] to [block, ..., lane]; or a lone case to so many blocks."""
        blocks, by_block = (
            (slots, values[None]) if isinstance(slots, int) else (len(slots), values[slots])
        )
        laid = aligned(blocks, *values.shape[1:-1], self._width, len(self._replicates))
        laid[...] = by_block.transpose(0, *range(2, values.ndim), 1, -1)
        return laid.reshape(blocks, *values.shape[1:-1], self.lanes)

    def _by_case(self, values: Floats) -> Floats:
        """[block, ..., lane] to [case, replicate, ...]."""
        shape = (-1, len(self._replicates), *values.shape[1:-1])
        by_slot = values.transpose(0, -1, *range(1, values.ndim - 1)).reshape(shape)
        unbroken = self._places[-1] == len(self._places) - 1
        return by_slot[: len(self._places)] if unbroken else by_slot[self._places]


@lru_cache(maxsize=256)
def _tables(
    rule: RuleShape, patches: int, series: tuple[Input, ...]
) -> tuple[Floats, Ints, Members]:
    """What is the same in every lane: `Blocks.table`, `Blocks.managed`, and part of `Members`."""
    members = rule.members
    table = np.array([value for member in members for value in member.table], dtype=float)
    places = [place for member in members for place in member.managed]
    parts = np.zeros((len(members) + 1, layout.CONDITIONS + 1), dtype=np.int64)
    feeds, drawing = [], 0
    for own, end, member in zip(parts[:-1], parts[1:], members, strict=True):
        own[layout.KERNEL] = member.decide.address
        own[layout.WHOLE_NUMBERS] = member.whole_numbers
        if member.distribution:
            own[layout.FIRST_DRAW], drawing = drawing * patches, drawing + 1
        sizes = member.parameters, *map(len, (member.table, member.managed, member.conditions))
        end[layout.PARAMETERS :] = own[layout.PARAMETERS :] + sizes
        feeds += [(own[layout.PARAMETERS] + row, series.index(fed)) for row, fed in member.feeds]
    conditions = [series.index(each) for member in members for each in member.conditions]
    tables = _NO_MEMBERS._replace(
        parts=parts,
        places=_whole(places, 2),
        feeds=_whole(feeds, 2),
        conditions=np.array(conditions, dtype=np.int64),
    )
    return table, _whole(sorted(set(places)), 2), tables


def _whole(rows: Any, columns: int) -> Ints:
    return np.array(rows, dtype=np.int64).reshape(-1, columns)
