"""Running many cases: dividing the work among threads, and gathering what comes back."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from boombust.engine import layout
from boombust.engine.cases import Case, Population, Settings, members
from boombust.engine.group import LANES, Group
from boombust.engine.packing import PackedModel, PackedRule, pack_model, pack_rule
from boombust.engine.resources import check_memory, thread_count
from boombust.engine.variants import Variants, how_many
from boombust.engine.weather import Weather
from boombust.errors import InputError
from boombust.models import Custom
from boombust.rules import Rule
from boombust.system.threads import giving_way, side_by_side
from boombust.values.arrays import Floats, Ints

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

    @property
    def starts(self) -> Ints:
        """Where each of `cases` starts in the outcome, and where the last ends."""
        return np.cumsum([0, *(how_many(rule) for _, rule in self.cases)])

    def case_at(self, row: int) -> tuple[Population, Variants | Rule | None]:
        return self.cases[int(np.searchsorted(self.starts, row, side="right")) - 1]

    @property
    def shape(self) -> tuple[int, ...]:
        """[case, replicate, step, patch, stage], counting every step."""
        patches, settings = members(self.cases[0][0]), self.settings
        counts = len(patches), len(patches[0].stages)
        return int(self.starts[-1]), settings.replicates, settings.steps, *counts


def run_cases(cases: Sequence[Case], settings: Settings) -> Outcome:
    """Run every case against the same random draws. All must have as many stages and patches."""
    return run_each([Run(cases, settings)])[0]


def run_each(runs: Sequence[Run]) -> list[Outcome]:
    """As `run_cases` for each, but they share the threads, and the work of packing their rules.

    So a rule is checked against the covariates of only the first run that has it.
    """
    outcomes = [_make_room(run) for run in runs]
    works = [math.prod(run.shape) for run in runs]
    threads = thread_count() if sum(works) >= _WORTH_THREADS else 1
    rules: dict[Any, PackedRule] = {}
    tasks = []
    # The longest first, so that no thread is left with it at the end.
    for at in sorted(range(len(runs)), key=works.__getitem__, reverse=True):
        run, share = runs[at], math.ceil(threads * works[at] / sum(works))
        packed, starts = _pack(run, rules), run.starts
        for part in _divide(starts, run.settings.replicates, share):
            tasks.append(partial(_run_task, packed, starts, *part, run.settings, outcomes[at]))
    side_by_side(_carry_out, tasks, threads)
    for run, outcome in zip(runs, outcomes, strict=True):
        _check_finite(outcome.tally, run)
        clipped = (outcome.tally[layout.CLIPPED] + outcome.discarded[layout.CLIPPED]).any(axis=1)
        own = members(run.case_at(int(clipped.argmax()))[0])[0]
        if clipped.any() and isinstance(own, Custom):
            own._warn_of_clipping()
    return outcomes


def _make_room(run: Run) -> Outcome:
    settings, (cases, replicates, steps, *counts) = run.settings, run.shape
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


def _pack(run: Run, rules: dict[Any, PackedRule]) -> list[tuple[PackedModel, PackedRule]]:
    """Pack each distinct model once, and each rule that is not yet among `rules`."""
    models: dict[int, PackedModel] = {}
    packed, settings = [], run.settings
    for model, rule in run.cases:
        if id(model) not in models:
            models[id(model)] = pack_model(model, settings)
        shape = models[id(model)].shape
        if (key := (id(rule), shape.stages, shape.patches)) not in rules:
            rules[key] = pack_rule(rule, shape, settings)
        packed.append((models[id(model)], rules[key]))
    return packed


def _divide(starts: Ints, replicates: int, threads: int) -> list[tuple[range, range]]:
    """Ranges of cases and replicates. Those of replicates fix the draws, so they never vary."""
    columns = [range(a, min(a + LANES, replicates)) for a in range(0, replicates, LANES)]
    blocks = math.ceil(starts[-1] / (LANES // len(columns[0])))
    parts = max(math.ceil(blocks / _MOST_BLOCKS_A_TASK), math.ceil(threads / len(columns)))
    ends = np.unique(np.searchsorted(starts, np.linspace(0, starts[-1], min(parts, blocks) + 1)))
    return [(range(*row), column) for column in columns for row in pairwise(ends.tolist())]


def _run_task(
    packed: list[tuple[PackedModel, PackedRule]],
    starts: Ints,
    cases: range,
    replicates: range,
    settings: Settings,
    outcome: Outcome,
) -> None:
    alike = defaultdict(list)
    for case in cases:
        alike[packed[case][0].shape, packed[case][1].shape].append(case)
    groups, firsts = [], starts[cases.start : cases.stop + 1].tolist()
    rows = dict(zip(cases, map(range, firsts, firsts[1:]), strict=True))
    for same in alike.values():
        group = Group([packed[case] for case in same], replicates, settings)
        groups.append((np.array([row for case in same for row in rows[case]]), group))
    weather = Weather(settings.seed, replicates, max(group.lanes for _, group in groups))
    stretch = max(_DRAWS_AT_ONCE // max(group.width for _, group in groups), 8)
    columns, step = slice(replicates.start, replicates.stop), 0
    while step < settings.steps:
        settling = step < settings.discard
        end = min(step + stretch, settings.discard if settling else settings.steps)
        record = settings.record and not settling
        weather.move_on(end - step)
        for chosen, group in groups:
            kept = group.advance(weather, step, end - step, record)
            if record:
                steps = slice(step - settings.discard, end - settings.discard)
                with giving_way(kept.size >= _DRAWS_AT_ONCE):
                    for sizes, kind in zip(outcome.record, settings.recorded, strict=True):
                        sizes[chosen, columns, steps] = kept[:, :, :, kind]
        step = end
        if step in (settings.discard, settings.steps):
            tally = outcome.discarded if settling else outcome.tally
            for chosen, group in groups:
                tally[:, chosen, columns] = group.tally().transpose(2, 0, 1)


def _check_finite(tally: Floats, run: Run) -> None:
    broken = ~np.isfinite(tally[layout.TOTAL] + tally[layout.ADDED]).all(axis=1)
    if broken.any():
        model, rule = run.case_at(int(np.argmax(broken)))
        raise InputError(
            f"The population became infinite or not a number, under {model} with "
            f"{rule or 'no rule'}. Check that growth is bounded, and that the model and the rule "
            "give a number at every size (previous is NaN at the first step)."
        )
