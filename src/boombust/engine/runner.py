"""Running many cases: dividing the work among threads, and gathering what comes back."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from boombust.engine import layout
from boombust.engine.cases import Case, Population, Settings, members
from boombust.engine.group import LANES, Group, PackedCase
from boombust.engine.packing import PackedModel, PackedRule, pack_model, pack_rule
from boombust.engine.resources import check_memory, thread_count
from boombust.engine.variants import Variants, how_many
from boombust.engine.weather import Weather
from boombust.errors import InputError
from boombust.models import Custom
from boombust.rules import Rule
from boombust.system.threads import giving_way, side_by_side
from boombust.values.arrays import Floats

_DRAWS_AT_ONCE = 65_536  # few enough to stay in the cache while every block reads them
_MOST_BLOCKS_A_TASK = 128
_WORTH_THREADS = 200_000  # population-steps


class Outcome(NamedTuple):
    tally: Floats  # [row of layout, case, replicate]
    record: Floats  # [(before, after, change), case, replicate, step, patch, stage], if asked for
    discarded: Floats  # the tally of the steps that `tally` leaves out


class Run(NamedTuple):
    """Each variant of a rule counts as a case in the `Outcome`."""

    cases: Sequence[tuple[Population, Variants | Rule | None]]
    settings: Settings

    def case_at(self, row: int) -> tuple[Population, Variants | Rule | None]:
        return [case for case in self.cases for _ in range(how_many(case[1]))][row]

    @property
    def shape(self) -> tuple[int, ...]:
        """[case, replicate, step, patch, stage], counting every step."""
        patches, settings = members(self.cases[0][0]), self.settings
        counts = len(patches), len(patches[0].stages)
        rows = sum(how_many(rule) for _, rule in self.cases)
        return rows, settings.replicates, settings.steps, *counts


def run_cases(cases: Sequence[Case], settings: Settings) -> Outcome:
    """Run every case against the same random draws. All must have as many stages and patches."""
    return run_each([Run(cases, settings)])[0]


def run_each(runs: Sequence[Run]) -> list[Outcome]:
    """As `run_cases` for each, but they share the threads, and the work of packing their rules.

    So a rule is checked against the covariates of only the first run that has it.
    """
    shapes = [run.shape for run in runs]
    outcomes, works = list(map(_make_room, runs, shapes)), list(map(math.prod, shapes))
    threads = thread_count() if sum(works) >= _WORTH_THREADS else 1
    rules: dict[Any, PackedRule] = {}
    tasks = []
    # The longest first, so that no thread is left with it at the end.
    for at in sorted(range(len(runs)), key=works.__getitem__, reverse=True):
        settings, share = runs[at].settings, math.ceil(threads * works[at] / sum(works))
        for part in _divide(_pack(runs[at], rules), settings.replicates, share):
            tasks.append(partial(_run_task, *part, settings, outcomes[at]))
    side_by_side(_carry_out, tasks, threads)
    for run, outcome in zip(runs, outcomes, strict=True):
        _check_finite(outcome.tally, run)
        clipped = (outcome.tally[layout.CLIPPED] + outcome.discarded[layout.CLIPPED]).any(axis=1)
        if clipped.any():
            own = members(run.case_at(int(clipped.argmax()))[0])[0]
            if isinstance(own, Custom):
                own._warn_of_clipping()
    return outcomes


def _make_room(run: Run, whole: tuple[int, ...]) -> Outcome:
    settings, (cases, replicates, steps, *counts) = run.settings, whole
    shape = cases, replicates, (steps - settings.discard) * settings.record, *counts
    _check_size(shape, members(run.cases[0][0])[0].dimension, len(settings.recorded))
    tally = np.empty((layout.TALLY_ROWS, cases, replicates))
    return Outcome(tally, np.empty((len(settings.recorded), *shape)), np.zeros(tally.shape))


def _carry_out(task: Callable[[], None]) -> None:
    try:
        task()
    except IndexError as error:  # only users' own functions are checked for this
        raise InputError(
            f"Your model or rule read past the end of an array ({error}). If it has a value "
            "for each step, make it as long as steps."
        ) from error


def _check_size(shape: tuple[int, ...], dimension: int, recorded: int) -> None:
    cases, replicates, _, patches, _ = shape
    lanes = min(cases * replicates, LANES * _MOST_BLOCKS_A_TASK * thread_count())
    working = 2 * lanes * patches * (patches + 8 * dimension) + 20 * patches**2
    needed = recorded * math.prod(shape) + 3 * layout.TALLY_ROWS * cases * replicates + working
    cure = "Ask for fewer replicates or patches"
    cure += ", or fewer steps; compare() keeps only statistics." if shape[2] else "."
    check_memory(8 * needed, cure)


def _pack(run: Run, rules: dict[Any, PackedRule]) -> list[PackedCase]:
    """Pack each distinct model once, and each rule that is not yet among `rules`."""
    packed, row, settings = [], 0, run.settings
    models: dict[Any, Any] = {} if settings.kept is None else settings.kept
    for model, rule in run.cases:
        if id(model) not in models:
            models[id(model)] = pack_model(model, settings)
        own: PackedModel = models[id(model)]
        if (key := (id(rule), own.shape.stages, own.shape.patches)) not in rules:
            rules[key] = pack_rule(rule, own.shape, settings)
        packed.append(PackedCase(own, rules[key], range(row, row := row + how_many(rule))))
    return packed


def _divide(
    cases: list[PackedCase], replicates: int, threads: int
) -> list[tuple[list[PackedCase], range]]:
    """Into tasks. The ranges of replicates fix the draws, so they never vary."""
    columns = [range(a, min(a + LANES, replicates)) for a in range(0, replicates, LANES)]
    blocks = math.ceil((rows := cases[-1].rows.stop) / (LANES // len(columns[0])))
    parts = max(math.ceil(blocks / _MOST_BLOCKS_A_TASK), math.ceil(threads / len(columns)))
    size = math.ceil(rows / min(parts, blocks))
    shares = [list(own) for _, own in groupby(cases, lambda case: case.rows.start // size)]
    return [(share, column) for column in columns for share in shares]


def _run_task(
    cases: list[PackedCase], replicates: range, settings: Settings, outcome: Outcome
) -> None:
    alike = defaultdict(list)
    for case in cases:
        alike[case.model.shape].append(case)
    groups = [Group(same, replicates, settings) for same in alike.values()]
    weather = Weather(settings, replicates, max(group.lanes for group in groups))
    stretch = max(_DRAWS_AT_ONCE // max(group.width for group in groups), 8)
    columns, step = slice(replicates.start, replicates.stop), 0
    while step < settings.steps:
        settling = step < settings.discard
        end = min(step + stretch, settings.discard if settling else settings.steps)
        record = settings.record and not settling
        weather.move_on(end - step)
        for group in groups:
            kept = group.advance(weather, step, end - step, record)
            if record:
                steps = slice(step - settings.discard, end - settings.discard)
                with giving_way(kept.size >= _DRAWS_AT_ONCE):
                    for sizes, kind in zip(outcome.record, settings.recorded, strict=True):
                        sizes[group.rows, columns, steps] = kept[:, :, :, kind]
        step = end
        if step in (settings.discard, settings.steps):
            tally = outcome.discarded if settling else outcome.tally
            for group in groups:
                tally[:, group.rows, columns] = group.tally().transpose(2, 0, 1)


def _check_finite(tally: Floats, run: Run) -> None:
    broken = ~np.isfinite(tally[layout.TOTAL] + tally[layout.ADDED]).all(axis=1)
    if broken.any():
        model, rule = run.case_at(int(np.argmax(broken)))
        raise InputError(
            f"The population became infinite or not a number, under {model} with "
            f"{rule or 'no rule'}. Check that growth is bounded, and that the model and the rule "
            "give a number at every size (previous is NaN at the first step)."
        )
