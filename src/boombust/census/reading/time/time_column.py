"""Guess which column holds the time: by its name, or else by what is in it."""

import re
from dataclasses import replace
from itertools import pairwise

from boombust.census.phrases import quoted, with_value
from boombust.census.reading.options import Options
from boombust.census.reading.table.cells import Kind
from boombust.census.reading.table.numerals import rough_number
from boombust.census.reading.table.rows import filled_down, repeated_share
from boombust.census.reading.table.table import Table
from boombust.census.reading.time.times import WITH_YEAR, is_time, part_of_year, read_times
from boombust.census.reading.vocabulary import TIME_ROLES, fold, role_of
from boombust.errors import Ambiguous, InputError

REPEATING = 0.3  # with more repeats than this, a column is too coarse to be the time
_YEAR_AND_CODE = re.compile(r"(19|20)\d\d[-_/ ]?[^\W\d]")


def guess_time(
    table: Table, free: list[str], splits: tuple[str, ...], options: Options, needed: bool
) -> tuple[str, ...]:
    """`splits` tell series apart. `needed` says that one of the free columns must be the counts."""
    choices = _by_name(table, free)
    if not choices:
        chosen = _by_content(table, [name for name in free if name not in splits], needed)
        if chosen:
            table.note(f"Took {quoted(chosen[0])} for the time. For another, give --time.")
        elif age := next((n for n in free if fold(n) == "age" and is_ordered(table, n)), None):
            raise Ambiguous(
                f"{quoted(age)} may count onwards, as a cohort's age does, or back from the "
                f"present, as a sample's does. For the first, give {with_value('--time', age)}; "
                "for the second, rename it 'age BP'.",
                "time",
                [age],
            )
        elif coded := next((name for name in free if _begins_with_years(table, name)), None):
            raise Ambiguous(
                f"{quoted(coded)} seems to hold times, but {quoted(table.sample(coded)[0])} cannot "
                "be read as one. Write them like 2004-05, 2004-Q2 or 2004-W19. If no census was "
                "missed, give --time row.",
                "time",
                ["row"],
            )
        elif len(table.names) > 1:
            table.note(
                "No column of times was found, so each row is one step. To name one, give --time."
            )
        return chosen
    if twin := next((name for name in table.twins if role_of(name) in TIME_ROLES), None):
        table.find(twin, "--time")  # tables side by side: which time goes with the counts?
    chosen = choices[0] if len(choices) == 1 else _finest_needed(table, choices, splits, options)
    if len(choices) > 1:
        table.note(f"Took {quoted('+'.join(chosen))} for the time. For another, give --time.")
    return chosen


def _begins_with_years(table: Table, name: str) -> bool:
    cells = table.sample(name)
    return len(set(cells)) > len(cells) / 2 > 2 and all(map(_YEAR_AND_CODE.match, cells))


def _by_name(table: Table, free: list[str]) -> list[tuple[str, ...]]:
    """Columns that are named for times and hold them, the likeliest first."""
    named = [name for name in free if role_of(name) in TIME_ROLES]
    timely = [name for name in named if _share_of_times(table, name) > 0.5]
    dates = [name for name in free if table.share(name, Kind.DATE) > 0.5]
    # "Snow days" and "visits per year" are no times: a name of one word comes first.
    timely.sort(key=lambda name: len(name.split()))
    parts = {name: part_of_year(table, name) for name in reversed(timely)}
    first = {
        role: name for name, role in parts.items() if name not in dates or role in ("date", "year")
    }
    if (
        "year" in first
        and len(set(table.sample(first["year"]))) == 1
        and first.get("date") in dates
    ):
        del first["date"]  # they are whole dates, of the one year
    choices: list[tuple[str, ...]] = [(name,) for name in timely if role_of(name) == "year"]
    if "year" in first:
        found = (roles for roles in WITH_YEAR if set(roles) <= set(first))
        choices += [(first["year"], *map(first.__getitem__, roles)) for roles in found]
    choices += [(name,) for name in dates if name in named]
    choices += [(name,) for name in free if name not in named and _holds_years(table, name)]
    choices += [(name,) for name in dates + timely]
    if "year" in first and "date" in first:  # a day and a month are no time by themselves
        choices = [choice for choice in choices if choice != (first["date"],)]
    spoilt: list[tuple[str, ...]] = [(name,) for name in named if role_of(name) in ("year", "date")]
    return list(dict.fromkeys(choices)) if timely or dates else spoilt[:1]


def _share_of_times(table: Table, name: str) -> float:
    cells = table.sample(name)
    return sum(map(is_time, cells)) / max(len(cells), 1)


def _finest_needed(
    table: Table, choices: list[tuple[str, ...]], splits: tuple[str, ...], options: Options
) -> tuple[str, ...]:
    """The first choice that tells the censuses apart and can be read."""
    in_parts = any(len(choice) > 1 for choice in choices)
    trial = filled_down(table, (*splits, choices[0][0]) if in_parts else splits)
    shares = {choice: repeated_share(trial, choice + splits) for choice in choices[:12]}
    fewest = min(shares.values())
    # A serial number has no repeats, but must not hide two counts that share a date.
    dated = [c for c in shares if len(c) > 1 or table.share(c[0], Kind.DATE) > 0.5]
    finer = min((shares[choice] for choice in dated), default=1.0)
    good = [c for c, share in shares.items() if share <= min(max(fewest, REPEATING), finer)]
    good = [c for c in dated if shares[c] <= finer < 0.9] + good if fewest < finer else good
    timed = trial.take([at for at, cell in enumerate(trial.columns[good[0][0]]) if is_time(cell)])
    for choice in good if len(good) > 1 else ():
        try:
            read_times(timed, choice, options)
        except InputError as error:
            if isinstance(error, Ambiguous) or len(choice) > 1:
                continue
        if choice == good[0] or _rises_in_file(trial, choice, splits):
            return choice
    return good[0]


def _rises_in_file(table: Table, choice: tuple[str, ...], splits: tuple[str, ...]) -> bool:
    """Whether a second choice can be trusted: weeks that start again each year cannot."""
    if len(choice) > 1:
        return True
    latest: dict[tuple[str, ...], float] = {}
    for cell, *series in zip(*(table.columns[name] for name in choice + splits), strict=True):
        number = rough_number(cell)
        if number is not None:
            if number < latest.get(tuple(series), number):
                return False
            latest[tuple(series)] = number
    return role_of(choice[0]) != "step"  # "visit 1, 2, 3" would hide uneven dates


def _numbers(table: Table, name: str) -> list[float]:
    return [number for number in map(rough_number, table.columns[name]) if number is not None]


def _holds_years(table: Table, name: str) -> bool:
    if role_of(name) is not None or table.share(name, Kind.NUMBER) < 0.8:
        return False
    years = sorted(set(_numbers(table, name)))
    near = sum(1500 <= year <= 2200 for year in years) > 0.8 * len(years)
    steps = [b - a for a, b in pairwise(years)]
    even = len(steps) > 1 and (len(set(steps)) == 1 or steps.count(1) >= len(steps) / 2)
    return near and (even or (is_ordered(table, name) and name == table.names[0]))


def is_ordered(table: Table, name: str) -> bool:
    numbers = _numbers(table, name)
    steps = [b - a for a, b in pairwise(numbers)]
    rising = all(step > 0 for step in steps) or all(step < 0 for step in steps)
    return len(numbers) > max(1, 0.8 * len(table)) and rising


def _by_content(table: Table, free: list[str], needed: bool) -> tuple[str, ...]:
    numeric = [name for name in free if table.share(name, Kind.NUMBER) > 0.8]
    if needed and table.count is None and len(numeric) == 1 == len(free):
        return ()
    for name in numeric:
        if _holds_years(table, name):
            return (name,)
    for name in free[:2]:
        leading = name == table.names[0] or name == next(iter(numeric), None)
        if role_of(name) is None and leading and _runs_like_time(table, name):
            return (name,)
    return ()


def _runs_like_time(table: Table, name: str) -> bool:
    """Rising or falling throughout, or keeping mostly to one step, as `t1, t2, t3` may too."""
    if _share_of_times(table, name) < 0.8:
        return False
    timed = table.take([at for at, cell in enumerate(table.columns[name]) if is_time(cell)])
    try:
        values = read_times(replace(timed, notes=[]), (name,), Options()).values.tolist()
    except InputError:
        return False
    steps = [round(b - a, 6) for a, b in pairwise(values)]
    if len(steps) < 2:
        return len(steps) == 1 and steps[0] > 0
    one_way = all(step > 0 for step in steps) or all(step < 0 for step in steps)
    usual = sorted(steps)[len(steps) // 2]
    apart = {round(b - a, 6) for a, b in pairwise(sorted(set(values)))}
    shuffled = len(apart) == 1 and len(set(values)) == len(values) > 4
    return one_way or shuffled or (usual != 0 and steps.count(usual) >= 0.6 * len(steps))
