"""Guess which column holds the counts, or which columns are sites. Ask if two readings fit."""

from statistics import fmean, pstdev

from boombust.census.phrases import listed, quoted, with_value
from boombust.census.reading.columns.numbers import holds_counts
from boombust.census.reading.columns.totals import drop_summary_columns
from boombust.census.reading.conditions import ALL
from boombust.census.reading.options import Options
from boombust.census.reading.table.numerals import rough_number
from boombust.census.reading.table.rows import numbers_the_repeats, repeated_share
from boombust.census.reading.table.running import RUNNING_CURE
from boombust.census.reading.table.table import Table
from boombust.census.reading.time.time_column import is_ordered
from boombust.census.reading.vocabulary import (
    NOT_COUNTS,
    TIME_ROLES,
    fold,
    hints_at_summary,
    may_be_a_name,
    names_logarithms,
    only_says_count,
    role_of,
)
from boombust.errors import Ambiguous, InputError, SeveralCounts

ROWS = "rows"  # as the --count
TALLY_CURE = f"If each row is one animal, give --count {ROWS} to tally them."


def guess_counts(
    table: Table, names: list[str], time: tuple[str, ...], labels: tuple[str, ...], options: Options
) -> tuple[tuple[str, ...], bool, str]:
    """The columns, whether they are sites, and any doubt. `labels` tell the series apart."""
    if table.count is not None and table.count in names:
        return (table.count,), False, ""
    numeric = [name for name in names if holds_counts(table, name)]
    jars = [n for n in numeric if numbers_the_repeats(table, n, time + labels) or _cycles(table, n)]
    if jars != numeric:
        names, numeric = ([n for n in group if n not in jars] for group in (names, numeric))
    named = [name for name in numeric if name not in table.unnamed]
    usable = named or (numeric if len(table.unnamed) >= len(table.names) - 1 else [])
    likely = [name for name in usable if _may_count(table, name)]
    likely = [name for name in likely if not _is_serial(table, name)] or likely
    sites = [name for name in likely if not hints_at_summary(name)]
    numbered = len(sites) > 1 and all(role_of(name) == "replicate" for name in sites)
    if usable and (options.wide or numbered):
        return _site_columns(table, names, usable, options), True, ""
    called = [name for name in likely if role_of(name) == "count"]
    # An empty or spoilt column of counts must not hand its place to a neighbour.
    called = called or [
        name
        for name in names
        if role_of(name) == "count" and (not likely or len(set(table.sample(name))) != 1)
        if name not in numeric
    ]
    rivals = [name for name in likely if name not in called]
    # Beside a column of means, `n` is the size of the sample; in an experiment, a treatment.
    averaged = any(fold(name).startswith(("mean", "average", "estimate")) for name in rivals)
    spread = any(fold(name) in ("se", "sd", "sem", "stderr") for name in numeric)
    averaged |= spread and [fold(name) for name in called] == ["n"]
    fixed = any(_is_fixed(table, name, labels) for name in called if name in numeric)
    # What hardly varies, beside a column that swings, is how many were looked at.
    swings = max((_variation(table, name) for name in rivals), default=0.0)
    fixed |= any(3 * _variation(table, n) < min(swings, 0.3) for n in called if n in numeric)
    fixed |= any(_is_part(table, part, n) for n in called if n in numeric for part in rivals)
    if rivals and (averaged or fixed or not all(map(only_says_count, called))):
        called += rivals
    choice = called or likely
    if choice and not called:  # what is left by elimination is no surer than what was eliminated
        choice = [n for n in usable if n in likely or (may_be_a_name(n) and not _signed(table, n))]
    if len(choice) != 1:
        repeated = bool(time) and repeated_share(table, time + labels) > 0
        repeated &= options.repeats in (None, "sum")
        raise _no_clear_count(table, choice, numeric, repeated)
    no_rivals = {*table.unnamed, *(name for name in numeric if fold(name) in ("added", "removed"))}
    others = [name for name in numeric if name != choice[0] and name not in no_rivals]
    note = f"Took {quoted(choice[0])} for the counts"
    note += f", not {listed(others, 5)}. For another column, give --count." if others else "."
    if others or not called:
        table.note(note)
    return (choice[0],), False, note if others else ""


def _site_columns(
    table: Table, names: list[str], numeric: list[str], options: Options
) -> tuple[str, ...]:
    """Every column of numbers is a site, unless its numbers show that it is not."""
    sites = numeric
    if options.count != (ALL,):
        whole = {name for name in numeric if all(n.is_integer() for n in _numbers(table, name))}
        counted = len(whole) >= len(numeric) / 2
        sites = [n for n in numeric if not _is_no_site(table, n, counted and n not in whole)]
        others = [name for name in names if name not in sites and name not in table.unnamed]
        if others:
            table.note(f"Did not take {listed(others)} for sites. To name them, give --count.")
        sites = drop_summary_columns(table, sites) if sites else sites
        doubtful = [
            name for name in sites if role_of(name) in NOT_COUNTS and not may_be_a_name(name)
        ]
        if doubtful or not sites:
            raise Ambiguous(
                f"{listed(doubtful or numeric)} may not be sites. If every column of numbers is "
                f"one, give --wide {with_value('--count', ALL)}. Otherwise give a measurement to "
                "--covariate, or give --wide and name each site with --count.",
                "count",
                numeric,
            )
    taken_for = "a patch" if options.patch else "a replicate. Advice pools replicates"
    table.note(f"Took each of {listed(sites)} for {taken_for}.")
    return tuple(sites)


def _is_no_site(table: Table, name: str, fractional: bool) -> bool:
    """`fractional` says that it has fractions, where the other columns are whole numbers."""
    role, words = role_of(name), fold(name).split()
    if role in ("added", "removed"):  # of one site, by its name
        return len(words) == 1 or any(
            fold(other).split() in (words[1:], words[:-1]) for other in table.names
        )
    if role in (*TIME_ROLES, "id"):
        return is_ordered(table, name) or (role != "id" and len(words) == 1)
    measured = role == "covariate" and (fractional or any(mark in name for mark in "([%"))
    return _signed(table, name) or (measured and not may_be_a_name(name)) or _is_serial(table, name)


def _may_count(table: Table, name: str) -> bool:
    if fold(name) in ("census", "winter"):  # not the time, or it would have been taken for it
        return not is_ordered(table, name)
    if role_of(name) in NOT_COUNTS:
        return False
    if role_of(name) == "count":
        return True
    constant = role_of(name) == "replicate" and len(set(_numbers(table, name))) == 1
    return not (_signed(table, name) or constant or _is_serial(table, name))


def _numbers(table: Table, name: str) -> list[float]:
    return [rough_number(cell) or 0.0 for cell in table.sample(name)]


def _variation(table: Table, name: str) -> float:
    numbers = _numbers(table, name)
    return pstdev(numbers) / (abs(fmean(numbers)) or 1)


def _signed(table: Table, name: str) -> bool:
    """Whether it often runs below zero, other than by one code for a missing value."""
    numbers = _numbers(table, name)
    below = [number for number in numbers if -90 < number < 0]
    return len(below) > max(1, len(numbers) / 5) and len(set(below)) > 1


def _is_fixed(table: Table, name: str, labels: tuple[str, ...]) -> bool:
    """Whether it never changes within a series."""
    rows = list(zip(*(table.columns[column] for column in (name, *labels)), strict=True))
    return len(set(rows)) == len({row[1:] for row in rows}) < len(table) / 2


def _is_part(table: Table, name: str, whole: str) -> bool:
    """Whether it is a good share of a far steadier column, as nests in use are of all checked."""
    pairs = zip(*(map(rough_number, table.columns[each]) for each in (name, whole)), strict=True)
    shares = [part / size for part, size in pairs if part is not None and size] or [0.0]
    steadier = 2 * _variation(table, whole) < _variation(table, name)
    return steadier and max(shares) < 1.1 and 0.2 < fmean(shares) < 0.9


def _cycles(table: Table, name: str) -> bool:
    """Whether it goes 1, 2, 3, 1, 2, 3."""
    numbers = [rough_number(cell) for cell in table.columns[name]]
    period = len(set(numbers))
    counting = all(number == at % period + 1 for at, number in enumerate(numbers))
    return counting and 1 < period <= len(numbers) / 3


def _is_serial(table: Table, name: str) -> bool:
    """Whether the column merely numbers the rows."""
    numbers = [rough_number(cell) for cell in table.columns[name]]
    if len(numbers) < 4 or len(table.names) == 1 or not is_ordered(table, name):
        return False
    return abs((numbers[-1] or 0) - (numbers[0] or 0)) == len(numbers) - 1


def _no_clear_count(
    table: Table, several: list[str], numeric: list[str], repeated: bool
) -> InputError:
    if logs := [name for name in numeric if names_logarithms(name) and not several]:
        return InputError(
            f"No column holds counts: {listed(logs)} seems to hold logarithms. Add a column of "
            "the counts themselves, such as =EXP(B2) for natural logarithms or =10^B2 for log10."
        )
    if several:
        message = (
            f"Several columns could be the counts: {listed(several)}. Name one with --count, or "
            "repeat --count for stages or species; if each column is a site, give --wide."
        )
    else:
        found = f"Of those with numbers, {listed(numeric)} seem to be something else. "
        message = (
            f"No column looks like counts. {found if numeric else ''}Name it with --count: the "
            f"columns are {listed(table.names)}."
        )
    choices = list(several or numeric)
    if repeated and "count" not in map(role_of, several):
        message += f" {TALLY_CURE}"
        choices.append(ROWS)
    elif table.unnamed.issuperset(table.names) and len(numeric) == len(table.names):
        message += f" {RUNNING_CURE}"
    return (SeveralCounts if several else Ambiguous)(message, "count", choices)
