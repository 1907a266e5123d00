"""Find the table among a sheet's titles, comments, header rows and notes."""

import re
from collections import Counter
from itertools import pairwise, zip_longest

from boombust.census.reading import limits
from boombust.census.reading.formats.delimited import SPACES
from boombust.census.reading.options import Options
from boombust.census.reading.table.cells import Kind, Row, has_digit, is_value, kind, loose_key
from boombust.census.reading.table.table import EMPTY, Table
from boombust.census.reading.table.wide import time_headings
from boombust.census.reading.table.widths import (
    check_separators,
    check_widths,
    has_row_names,
    spaced_names,
)
from boombust.census.reading.vocabulary import LABEL_ROLES, TIME_ROLES, is_summary, role_of
from boombust.errors import Ambiguous, InputError

_SAMPLE = 2000
_SITE = re.compile(r"[^\W\d_]+([ _]?(name|id|code|no))?", re.IGNORECASE)
_UNIT = re.compile(r"[(\[].*[)\]]|units?:?|y{2,4}|[dmy]{1,4}([-/.][dmy]{1,4})+|#|%", re.IGNORECASE)


def find_table(rows: list[Row], separator: str | None, options: Options) -> Table:
    limits.check_cells(len(rows), max((len(row.cells) for row in rows), default=0))
    left_out = {r.number: "a comment" if r.comment else EMPTY for r in rows if not _live(r)}
    live = [row for row in rows if _live(row)]
    if not live:
        raise InputError("The file holds no table. Check that it was saved with its data.")
    shape = _Shape(live, options)
    header = _header(rows, live, shape, options)
    above = [row for row in live if header and row.number < header.number]
    body = [row for row in live if not header or row.number > header.number]
    start = next((at for at, row in enumerate(body) if shape.starts_data(row, header)), None)
    if start is None:
        raise InputError(
            "The file has no rows of numbers. Check that it was saved with its data; if it was, "
            "give --separator or --header.",
            "separator",
        )
    check_separators(body)
    between, body = body[:start], body[start:]
    left_out |= {row.number: "above the table" for row in above + between}
    names = []
    if header:
        left_out.pop(header.number, None)
        left_out |= {row.number: "a second header row" for row in between}
        names = _names(header, [r for r in above[-1:] if r.number == header.number - 1] + between)
    reasons = _strays(body, header, shape)
    body = [row for row in body if row.number not in reasons]
    notes = _cautions(between, reasons, body)
    if header and separator and has_row_names(names, body):
        names = ["", *names]
        notes.append("The header is one name short, so the first column was read as row names.")
    if header and separator == SPACES:
        names = spaced_names(names, body, header)
        left_out |= {} if names else {header.number: "above the table"}
    if separator:
        check_widths(names, body, separator)
    table = _tabulate(names, body)
    table.separator, table.notes, table.left_out = separator, notes, left_out | reasons
    return table


def _tabulate(names: list[str], body: list[Row]) -> Table:
    columns = [list(cells) for cells in zip_longest(*(row.cells for row in body), fillvalue="")]
    columns += [[""] * len(body) for _ in names[len(columns) :]]
    names = names + [""] * (len(columns) - len(names))
    return Table.named(names, columns, [row.number for row in body])


def _cautions(between: list[Row], reasons: dict[int, str], body: list[Row]) -> list[str]:
    """Rows that were left out, but may change what the counts mean."""
    notes = []
    if any(re.search(r"(?i)000|thousand|million", " ".join(row.cells)) for row in between):
        notes.append("A second header row seems to give a scale. Counts were read as they stand.")
    if any(why == "a note" and body and row < body[-1].number for row, why in reasons.items()):
        notes.append("There are notes among the counts. The rows around them were read as one.")
    return notes


def _live(row: Row) -> bool:
    return not row.comment and any(row.cells)


class _Shape:
    """Which columns hold numbers or dates, and how a row sits against them."""

    def __init__(self, rows: list[Row], options: Options) -> None:
        values: Counter[int] = Counter()
        texts: Counter[int] = Counter()
        for row in rows[:100] + rows[100 :: len(rows) // 200 + 1]:
            values.update(at for at, cell in enumerate(row.cells) if is_value(cell))
            texts.update(at for at, cell in enumerate(row.cells) if kind(cell) is Kind.TEXT)
        most = max(values.values(), default=0)
        self.columns = [at for at, n in values.items() if n >= most / 4 and n >= texts[at] / 4]
        self.asked = {loose_key(name) for name in options.names}

    def tally(self, row: Row) -> tuple[int, int]:
        """How many values, and how many texts, the row has in the columns of values."""
        kinds = [kind(row.cells[at]) for at in self.columns if at < len(row.cells)]
        return kinds.count(Kind.NUMBER) + kinds.count(Kind.DATE), kinds.count(Kind.TEXT)

    def is_data(self, row: Row) -> bool:
        values, texts = self.tally(row)
        return not texts and values >= max(1, min(2, len(self.columns)))

    def known(self, row: Row) -> int:
        """How many of the row's cells are words that head columns."""
        return sum(
            loose_key(cell) in self.asked or (len(cell.split()) <= 3 and bool(role_of(cell)))
            for cell in set(row.cells)
            if kind(cell) is Kind.TEXT and len(cell) < 200 and not _UNIT.fullmatch(cell)
        )

    def may_head(self, row: Row) -> bool:
        values, texts = self.tally(row)
        if values:
            # Headings can be numbers too: years across the page, or sites called 1, 2 and 3.
            labels = [c for at, c in enumerate(row.cells) if at in self.columns and not is_value(c)]
            timed = any(role_of(cell) in TIME_ROLES and not has_digit(cell) for cell in labels)
            named = any(
                _SITE.fullmatch(cell) and role_of(cell) in LABEL_ROLES for cell in row.cells
            )
            return timed or bool(time_headings(row.cells, headings=named))
        lone = row.cells[0] and not any(row.cells[1:]) and max(self.columns, default=0) > 0
        return bool(texts or self.known(row)) and not lone

    def merit(self, row: Row) -> float:
        names = {cell for cell in row.cells if cell and not _UNIT.fullmatch(cell)}
        over_values = {row.cells[at] for at in self.columns if at < len(row.cells)} & names
        prose = len(row.cells) > 2 + max(self.columns, default=0) and len(names) > 4
        asked = len(self.asked & {loose_key(name) for name in names})
        return len(over_values) + min(self.known(row), 3) * (0.2 if prose else 0.6) + asked

    def starts_data(self, row: Row, header: Row | None) -> bool:
        if any(map(is_value, row.cells)):
            # Above a table with no header, "Exported, 2024-05-01" is not yet data.
            return bool(header) or any(map(is_value, row.cells[:1])) or not self.tally(row)[1]
        filled = [cell for cell in row.cells if cell and not _UNIT.fullmatch(cell)]
        if len(row.cells) == 1 and all(kind(cell) is Kind.MISSING for cell in row.cells):
            return True
        return bool(header) and any(map(has_digit, filled)) and self._is_labelled(row)

    def _is_labelled(self, row: Row) -> bool:
        """Whether a row without values may still be data, such as `week 1, about 40`."""
        return len(self.columns) < 2 and not any(re.search(r"1[, ]?000", c) for c in row.cells)


def _header(rows: list[Row], live: list[Row], shape: _Shape, options: Options) -> Row | None:
    if options.header is not None:
        named = next((r for r in rows if r.number == options.header and any(r.cells)), None)
        if options.header and named is None:
            raise InputError(
                f"--header is {options.header}, but that row is empty. Give the number of the row "
                "of column names, or 0 if there is none.",
                "header",
            )
        return named
    candidates: list[Row] = []
    data: list[Row] = []
    for row, following in pairwise([*live[:_SAMPLE], None]):
        assert row is not None
        late = bool(data) and (following is None or not shape.known(row))
        # Under a header, counts that happen to run like years are not a second one.
        beaten = shape.is_data(row) and any(
            shape.merit(c) >= shape.merit(row) for c in candidates[-3:]
        )
        if not late and not beaten and shape.may_head(row):
            candidates.append(row)
        elif shape.is_data(row):
            data.append(row)
            if len(data) == 3:
                break
    commented = _commented_header(rows, data[0]) if data else None
    if commented and (shape.known(commented) or not candidates):
        candidates.append(commented)
    if not candidates:
        return None
    best = max(candidates, key=lambda row: (shape.merit(row), row.number))
    return next(row for row in candidates if row.cells == best.cells)


def _commented_header(rows: list[Row], first: Row) -> Row | None:
    """NumPy and gnuplot write the header as the last comment."""
    above = [row for row in rows[: rows.index(first)] if any(row.cells)]
    if not above or not above[-1].comment or len(above[-1].cells) != len(first.cells):
        return None
    cells = above[-1].cells
    if any(map(is_value, cells)) or not any(role_of(cell) for cell in cells):
        return None
    return above[-1]


def _names(header: Row, others: list[Row]) -> list[str]:
    """The header's names. A neighbouring row fills in those that are blank or shared."""
    names = list(header.cells)
    for other in others[:3]:
        shared, group = Counter(names), ""
        if not any(other.cells[1:]):
            continue
        for at, cell in enumerate(other.cells[: len(names)] + [""] * len(names)):
            group = cell or group
            if at >= len(names):
                break
            if not names[at]:
                names[at] = cell
            elif shared[names[at]] > 1:
                names[at] = f"{group} {names[at]}".strip()
    return names


def _strays(body: list[Row], header: Row | None, shape: _Shape) -> dict[int, str]:
    """Rows among or below the data that hold no values."""
    reasons = {}
    heading = [cell.casefold() for cell in header.cells if cell] if header else None
    last = next((r.number for r in reversed(body) if any(map(is_value, r.cells))), 0)
    last_clean = next((row.number for row in reversed(body) if shape.is_data(row)), 0)
    for row in body:
        if heading == [cell.casefold() for cell in row.cells if cell]:
            reasons[row.number] = "the header again"
        elif not any(map(is_value, row.cells)):
            begins_alike = heading and [row.cells[0].casefold()] == heading[:1]
            is_header = (begins_alike or shape.known(row) > 1) and shape.tally(row)[1] > 1
            if row.number < last_clean and is_header:
                raise Ambiguous(
                    f"Row {row.number} starts a second table. Give --header {row.number} to read "
                    "that one, or save each table in a file of its own.",
                    "header",
                    [str(row.number)],
                )
            if _is_note(row, shape, below=row.number > last):
                reasons[row.number] = "a note"
    return reasons


def _is_note(row: Row, shape: _Shape, below: bool) -> bool:
    texts = [cell for cell in row.cells if kind(cell) is Kind.TEXT]
    if not texts:
        return False
    if len(shape.columns) > 1:
        return len(texts) == 1 or not all(map(has_digit, texts))
    # With a lone column of values, a word in it may stand for a count.
    return below and (is_summary(texts[0]) or not re.search(r"\d", texts[0]) or len(texts[0]) > 15)
