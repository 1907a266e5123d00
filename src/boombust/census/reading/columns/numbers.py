"""A column of numbers: its decimal mark, its codes for a missing value, and what is no count."""

import math
import re
from collections import Counter
from statistics import median

import numpy as np

from boombust.census.phrases import listed, plural, quoted, with_value
from boombust.census.reading.cures import Cure, Question
from boombust.census.reading.options import Options
from boombust.census.reading.table.cells import Kind, is_value, kind
from boombust.census.reading.table.numerals import (
    FOOTNOTES,
    PLUS_OR_MINUS,
    Exact,
    readings,
    rough_number,
)
from boombust.census.reading.table.table import Table
from boombust.census.reading.vocabulary import UNCALCULATED
from boombust.errors import Ambiguous, InputError
from boombust.values.arrays import Floats

POINT, COMMA = 0, 1  # as `readings` orders them
_MARKS = ("point", "comma")
NEGATIVE_CODE = re.compile(r"-(9{2,}(\.9+)?|32767|32768)")
_NINES = re.compile(r"9{2,}(\.9+)?")


def read_numbers(table: Table, name: str, options: Options) -> Floats:
    """The column's values, with NaN where a cell is missing."""
    cells = table.columns[name]
    codes = {code.casefold() for code in options.missing}
    code_numbers = {rough_number(code) for code in options.missing} - {None}
    both: dict[int, tuple[float | None, float | None]] = {}
    absent: Counter[str] = Counter()
    words: dict[str, int] = {}  # with the row where each first comes
    for at, cell in enumerate(cells):
        pair = readings(cell)
        if codes and (cell.casefold() in codes or rough_number(cell) in code_numbers):
            absent[cell] += 1
        elif pair != (None, None):
            both[at] = (pair[POINT],) * 2 if isinstance(cell, Exact) else pair
        elif kind(cell) is Kind.MISSING:
            absent[cell] += 1
        else:
            words.setdefault(cell, at)
    if words:
        raise _not_numbers(table, name, words, len(both))
    mark = _decimal_mark(table, name, both, options)
    values = np.full(len(cells), np.nan)
    values[list(both)] = [pair[mark] for pair in both.values()]
    if unsaved := absent.pop(UNCALCULATED, 0):
        table.note(
            f"In {quoted(name)}, a formula that was never calculated was read as missing, not zero "
            f"({plural(unsaved, 'cell')}). Recalculate the workbook in a spreadsheet, and save it."
        )
    if odd := [cell for cell in absent if cell.upper() not in ("", "NA", "N/A", "NAN")]:
        total = plural(sum(absent[cell] for cell in odd), "cell")
        table.note(f"In {quoted(name)}, {listed(odd, 5)} was read as missing, not zero ({total}).")
    if any(cells[at][-1] in FOOTNOTES for at in both):
        table.note(f"In {quoted(name)}, footnote marks after numbers were passed over.")
    if any(PLUS_OR_MINUS.search(cells[at]) for at in both):
        table.note(f"In {quoted(name)}, what follows ± was ignored. To use it, give --count-error.")
    return values + 0.0


def _not_numbers(table: Table, name: str, words: dict[str, int], numbers: int) -> InputError:
    (cell, at), *others = words.items()
    cause = f"{table.place(at, name)}: {quoted(cell)} is not a number"
    cause += f", nor {'are' if others[1:] else 'is'} {listed(dict(others), 5)}" * bool(others)
    if not numbers:
        return InputError(f"{cause}. Write the numbers alone, or choose another column.")
    flag = "each to --missing" if others else with_value("--missing", cell[:60])
    cure = f"Write the number alone; if there was no count, leave the cell empty or give {flag}."
    return Ambiguous(f"{cause}. {cure}", "missing", words)


def _decimal_mark(
    table: Table, name: str, both: dict[int, tuple[float | None, float | None]], options: Options
) -> int:
    cells = table.columns[name]
    # For each mark, the first cell that can be read with that mark alone.
    needs = [next((at for at, p in both.items() if p[1 - m] is None), None) for m in (POINT, COMMA)]
    if options.decimal:
        mark = _MARKS.index(options.decimal)
        if (at := needs[1 - mark]) is not None:
            raise InputError(
                f"{table.place(at, name)}: {quoted(cells[at])} is not a number with a decimal "
                f"{options.decimal}. Correct the cell, or give --decimal {_MARKS[1 - mark]}."
            )
        return mark
    unsure = [at for at, (a, b) in both.items() if a != b and None not in (a, b)]
    with_point, with_comma = needs
    if with_point is not None and with_comma is not None:
        return _mixed_marks(table, name, both, with_point, with_comma)
    if not unsure:
        return POINT if needs[COMMA] is None else COMMA
    example = cells[unsure[0]]
    if needs != [None, None]:
        settled: int | None = POINT if needs[COMMA] is None else COMMA
    else:
        settled = _mark_from_context(table, name, both, unsure)
    point, comma = both[unsure[0]]
    if settled is None:
        raise Ambiguous(
            f"{table.place(unsure[0], name)}: {quoted(example)} may be {point:.12g} or "
            f"{comma:.12g}. Give --decimal point for the first, or --decimal comma for the second.",
            "decimal",
            _MARKS,
        )
    plain_decimal = settled == POINT and "," not in example
    if not (plain_decimal and (needs[POINT] is not None or table.separator == ",")):
        read, other = (point, comma) if settled == POINT else (comma, point)
        table.note(
            f"In {quoted(name)}, {quoted(example)} was read as {read:.12g}, not {other:.12g}. "
            f"If that is wrong, give --decimal {_MARKS[1 - settled]}."
        )
    return settled


def _mixed_marks(
    table: Table,
    name: str,
    both: dict[int, tuple[float | None, float | None]],
    point: int,
    comma: int,
) -> int:
    """Typed by hand as 12.5 here and 12,5 there: safe only if no mark could part thousands."""
    cells = table.columns[name]
    if any(re.search(r"[.,]\d{3}", cells[at]) for at in both if not isinstance(cells[at], Exact)):
        raise InputError(
            f"{table.place(comma, name)}: {quoted(cells[comma])} has a decimal comma, but "
            f"{quoted(cells[point])} in row {table.rows[point]} does not. Write both one way."
        )
    both.update({at: (b, b) for at, (a, b) in both.items() if a is None})
    table.note(f"In {quoted(name)}, both points and commas were read as decimal marks.")
    return POINT


def _mark_from_context(
    table: Table, name: str, both: dict[int, tuple[float | None, float | None]], unsure: list[int]
) -> int | None:
    """Settle `1,234` or `1.234` by the column's other values, other columns and the separator."""
    cells = table.columns[name]
    written = {COMMA if "," in cells[at] or "\uff0c" in cells[at] else POINT for at in unsure}
    if len(written) > 1:
        return None
    as_decimal = written.pop()
    plain = [a for a, b in both.values() if a is not None and a == b]
    typical = median(abs(both[at][as_decimal] or 0.0) for at in unsure)
    # Beside 987 and 850, 1.234 is hardly one and a bit.
    thousands = bool(plain) and median(plain) >= max(100, 5 * typical)
    elsewhere = _mark_elsewhere(table, name)
    if elsewhere is None and table.separator == ",":
        elsewhere = POINT
    if elsewhere is not None:
        return None if thousands and elsewhere == as_decimal else elsewhere
    if thousands:
        return 1 - as_decimal
    whole_neighbours = any(value >= 30 and value > typical for value in plain)
    usual = as_decimal == POINT and table.separator in (" ", "  ") and not whole_neighbours
    return POINT if usual else None


def _mark_elsewhere(table: Table, name: str) -> int | None:
    marks = set()
    for other in table.names[:30]:
        pairs = [readings(c) for c in table.columns[other][:300] if c and not isinstance(c, Exact)]
        if other != name and pairs.count((None, None)) < len(pairs) / 2:
            marks |= {COMMA if a is None else POINT for a, b in pairs if (a is None) != (b is None)}
    return marks.pop() if len(marks) == 1 else None


def read_counts(table: Table, name: str, options: Options) -> Floats:
    """As `read_numbers`, for what cannot be negative and may hold a sentinel."""
    if name in table.sums:  # a sum with a part missing is no sum
        return np.sum([read_counts(table, term, options) for term in table.terms(name)], axis=0)
    values = read_numbers(table, name, options)
    cells = table.columns[name]
    negative = np.flatnonzero(values < 0).tolist()
    odd = [at for at in negative if not NEGATIVE_CODE.fullmatch(f"{values[at]:.12g}")]
    if len(set(values[odd])) > 1:
        raise Question(
            f"{table.place(odd[0], name)}: {quoted(cells[odd[0]])} is negative, and a count cannot "
            f"be. There are {len(odd):,} such values, down to {values[odd].min():.12g}.",
            [Cure("To leave their rows out, as gaps", "where", f"{name}>=0")],
            "If they mean that none were found, write 0.",
        )
    for at in negative:
        if at in odd[:1]:
            raise Ambiguous(
                f"{table.place(at, name)}: {quoted(cells[at])} is negative, and a count cannot be. "
                "Correct it; if it stands for no count, give "
                f"{with_value('--missing', cells[at])}.",
                "missing",
                [cells[at]],
            )
        table.note(f"In {quoted(name)}, {values[at]:.12g} was read as a code for a missing value.")
        values[at] = math.nan
    check_nines(table, name, values, options)
    return values


def check_nines(table: Table, name: str, values: Floats, options: Options) -> None:
    """A row of nines that tops every other count may be a code for none."""
    counted = values[~np.isnan(values)]
    if not counted.size or not _NINES.fullmatch(code := f"{counted.max():.15g}"):
        return
    top = counted.max()
    others = counted[counted < top]
    times, next_largest = len(counted) - len(others), others.max(initial=0.0)
    # Only a word that marks no cell can have been given to say that there is no code.
    denials = {code.casefold() for code in options.missing} & {"none", "na"}
    confirmed = denials - {cell.casefold() for cell in table.columns[name]}
    if top >= 999 and others.size and top > 3 * next_largest and not confirmed:
        at = int(np.argmax(values == top))
        raise Ambiguous(
            f"{table.place(at, name)}: {code} looks like a code for a missing value, for the next "
            f"largest count is {next_largest:.12g}. If it is, give --missing {code}; if it is a "
            "real count, give --missing none.",
            "missing",
            [code, "none"],
        )
    if top >= 999 or (others.size and top > 2 * next_largest):
        table.note(
            f"In {quoted(name)}, {code} ({plural(times, 'cell')}) was read as a count. If it "
            f"stands for a missing value, give --missing {code}."
        )


def holds_counts(table: Table, name: str) -> bool:
    """Whether the column is one of numbers, even if some or all are badly written."""
    cells = table.sample(name)
    numbers = sum(kind(cell) is Kind.NUMBER for cell in cells)
    nearly = sum(not is_value(cell) and cell.lstrip("~<>c. ")[:1].isdecimal() for cell in cells)
    return bool(cells) and numbers + nearly >= 0.4 * len(cells)
