"""Text to rows of cells. The separator is the one that gives a regular table."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from boombust.census.reading import limits
from boombust.census.reading.options import Options
from boombust.census.reading.table.cells import Kind, Row, clean, has_digit, is_value, kind
from boombust.census.reading.table.numerals import rough_number
from boombust.census.reading.vocabulary import means_missing
from boombust.errors import InputError

SPACES, WIDE_SPACES, UNSPLIT = " ", "  ", ""
_CANDIDATES = ("\t", ";", "|", ",", WIDE_SPACES, SPACES)  # the first wins a tie
_FIELDS = {
    SPACES: re.compile(r'"[^"]*"(?![^ \t])|[^ \t]+'),
    WIDE_SPACES: re.compile(r"[^ \t]+(?: [^ \t]+)*"),
}
_COMMENT = re.compile(r'\s*"?(#+|//|%+)')
_SAMPLE = 300


def split_text(text: str, options: Options) -> tuple[list[Row], str]:
    """The rows, and the separator that parted them."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\n")
    limits.check_cells(text.count("\n") + 1, 1)
    lines = text.split("\n")
    comments = _comments(lines)
    declared = re.match(r'"?sep=(.)', lines[0], re.IGNORECASE)
    separator = options.separator or (declared[1] if declared and declared[1] != '"' else None)
    if separator is None:
        live = [line for at, line in enumerate(lines) if at not in comments and line.strip()]
        separator = _choose_separator(live, options)
    if declared:
        comments[0] = ""
    marks = 0 if separator in (*_FIELDS, UNSPLIT) else text.count(separator)
    limits.check_cells(len(lines), marks // len(lines))
    if separator in (*_FIELDS, UNSPLIT):
        rows = []
        for at, line in enumerate(lines):
            rows.append(Row(at + 1, _split(comments.get(at, line), separator), at in comments))
            limits.check_cells(len(lines), len(rows[-1].cells))
        return (_aligned(rows, lines, separator) if separator else rows), separator
    return list(_records(lines, comments, separator)), separator


def _comments(lines: list[str]) -> dict[int, str]:
    """The text of each comment, by its line's index."""
    marked = {at: found for at, line in enumerate(lines) if (found := _COMMENT.match(line))}
    numbered = {at for at, found in marked.items() if lines[at][found.end() :][:1].isdigit()}
    if len(numbered) < sum(map(has_digit, lines[:_SAMPLE])) / 2:
        numbered = set()  # otherwise they are sites called #1, #2 and so on
    return {
        at: lines[at][found.end() :]
        for at, found in marked.items()
        if at not in numbered and not _starts_with_error(lines[at])
    }


def _starts_with_error(line: str) -> bool:
    first = re.split(r"[,;\s|]", line.strip(), maxsplit=1)[0].strip('"')
    return first.isupper() and means_missing(first)


def _split(line: str, separator: str) -> list[str]:
    if separator == UNSPLIT:
        return [clean(_unquoted(line.strip()))]
    if separator in _FIELDS:
        fields = _FIELDS[separator].findall(re.split(r"\s#\s", line, maxsplit=1)[0])
        return [clean(_unquoted(field)) for field in fields[: limits.COLUMNS + 1]]
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        fields = line.split(separator)
    return [clean(field) for field in fields]


def _unquoted(field: str) -> str:
    return field[1:-1] if len(field) > 1 and field[0] == field[-1] == '"' else field


def _choose_separator(lines: list[str], options: Options) -> str:
    sample = [line[:5000] for line in lines[:_SAMPLE] + lines[_SAMPLE:][-_SAMPLE // 3 :]]
    present = [mark for mark in _CANDIDATES if any(_parts(line, mark) for line in sample)]
    split = {mark: [_split(line, mark) for line in sample] for mark in present}
    # Spaces occur within names and notes, so they part columns only where no mark does.
    regular = [mark for mark in present if mark not in _FIELDS and _is_regular(split[mark], mark)]
    scores = {
        mark: _score(rows) for mark, rows in split.items() if not regular or mark not in _FIELDS
    }
    if not scores or (not regular and max(scores.values()) < 0.4):
        return _only_separator(sample)
    best = next(mark for mark in scores if scores[mark] >= max(scores.values()) - 0.05)
    if best in (",", SPACES) and _one_column(sample, best, options):
        return UNSPLIT
    return best


def _is_regular(rows: list[list[str]], mark: str) -> bool:
    """Whether nearly all rows have the header's columns, and no cell is a string of numbers."""
    first = next((at for at, cells in enumerate(rows) if any(map(is_value, cells))), len(rows))
    body = [cells for cells in rows[first:] if any(map(has_digit, cells))]
    if not body:
        return False
    usual = Counter(map(len, body)).most_common(1)[0][0]
    header = rows[first - 1] if first else []
    if sum(map(bool, header)) > 1 and len(header) >= usual:
        fitting = [cells for cells in body if 1 < len(cells) <= len(header)]
    elif mark == "," or (mark == "\t" and not all(body[0][:-1])):
        return False  # a decimal mark, or padding
    else:
        fitting = [cells for cells in body if 1 < len(cells) == usual]
    parted = [cells for cells in fitting if not any(map(_is_several_numbers, cells))]
    return len(parted) >= 0.8 * len(body)


def _is_several_numbers(cell: str) -> bool:
    words = cell.split()
    return len(words) > 1 and not is_value(cell) and all(map(is_value, words[-2:]))


def _parts(line: str, mark: str) -> bool:
    return mark in line.strip(" ") or (mark in _FIELDS and "\t" in line)


def _only_separator(sample: list[str]) -> str:
    """For a file with few numbers or none: a mark that is on nearly every line."""
    common = (m for m in "\t;|," if sum(m in line for line in sample) > 0.6 * len(sample))
    return next(common, UNSPLIT)


def _score(rows: list[list[str]]) -> float:
    """The share of digits that end up in values, with more for even rows and a matching header."""
    numeric = [cells for cells in rows if any(map(has_digit, cells))]
    if not numeric:
        return 0.0
    whole = sum(_share_in_values(cells) for cells in numeric if len(cells) > 1) / len(numeric)
    width, rows_of_width = Counter(map(len, numeric)).most_common(1)[0]
    if width == 1:
        return whole / 2
    headed = any(
        len(cells) == width and sum(kind(cell) is Kind.TEXT for cell in cells) > width / 2
        for cells in rows[:50]
        if not any(map(is_value, cells))
    )
    return whole + 0.2 * rows_of_width / len(numeric) + 0.3 * headed


def _share_in_values(cells: list[str]) -> float:
    digits = [sum(map(str.isdecimal, cell)) for cell in cells]
    return sum(n for n, cell in zip(digits, cells, strict=True) if is_value(cell)) / sum(digits)


def _one_column(sample: list[str], mark: str, options: Options) -> bool:
    """Whether lines such as `12,5` or `1 200` are one number each, and not a time and a count."""
    lines = [clean(line) for line in sample]
    split = [line for line in lines if mark in line and line[0].isdecimal()]
    if any(kind(line) is not Kind.NUMBER for line in split):
        return False
    first = next((at for at, line in enumerate(lines) if line[:1].isdecimal()), 0)
    if mark == "," and first and mark in lines[first - 1]:
        return False
    if mark == "," and options.decimal == "comma":
        return True
    leads = [rough_number(line.split(mark)[0]) or 0.0 for line in lines if line[:1].isdecimal()]
    ordered = all(a < b for a, b in pairwise(leads)) or all(a > b for a, b in pairwise(leads))
    headed = first > 0 and mark not in lines[first - 1]
    return not ordered and (headed or len(split) < len(leads))


def _records(lines: list[str], comments: dict[int, str], separator: str) -> Iterator[Row]:
    live = ("\n" if at in comments else f"{line}\n" for at, line in enumerate(lines))
    reader = csv.reader(live, delimiter=separator, skipinitialspace=True)
    start = 0
    try:
        for fields in reader:
            if start in comments:
                yield Row(start + 1, _split(comments[start], separator), comment=True)
            else:
                _check_quotes(lines, start, reader.line_num, separator)
                yield Row(start + 1, [clean(field) for field in fields])
            start = reader.line_num
    except csv.Error as error:
        raise InputError(
            f"Row {start + 1} has a very long cell, or a quotation mark that is never closed. "
            "Correct that row."
        ) from error


def _check_quotes(lines: list[str], start: int, end: int, separator: str) -> None:
    """A quotation mark left open would swallow the rows after it, as one cell of notes."""
    for line in lines[start + 1 : end]:
        cells = [cell.strip() for cell in line.partition('"')[0].split(separator)]
        before = lines[start].partition('"')[0].count(separator)
        if len(cells) > max(before, 1) and sum(map(is_value, cells[: max(before, 2)])) >= 2:
            raise InputError(
                f"Row {start + 1} opens a quotation mark that takes in the rows of data after it. "
                "Close or delete the mark."
            )


def _aligned(rows: list[Row], lines: list[str], separator: str) -> list[Row]:
    """Where columns are lined up with spaces, put the cells of a short row under their own."""
    data = [row for row in rows if not row.comment and any(map(is_value, row.cells))]
    if not data or any("\t" in lines[row.number - 1] for row in data):
        return rows
    width = max(len(row.cells) for row in data)
    spans = {
        row.number: [found.span() for found in _FIELDS[separator].finditer(lines[row.number - 1])]
        for row in data
    }
    full = [found for found in spans.values() if len(found) == width]
    columns = [(min(s[0] for s in c), max(s[1] for s in c)) for c in zip(*full, strict=True)]
    gutters = [after[0] - before[1] for before, after in pairwise(columns)]
    lined_up = bool(gutters) and min(gutters) >= 1 and max(gutters) >= 2
    limits.check_cells(len(data), width)
    for row in data:
        if len(row.cells) < width:
            bare = _split_at_each_space(lines[row.number - 1])
            placed = _under(columns, spans[row.number], row.cells) if lined_up else None
            row.cells[:] = placed or (bare if len(bare) == width and not lined_up else row.cells)
    return rows


def _split_at_each_space(line: str) -> list[str]:
    """R writes an empty cell as nothing between two single spaces."""
    return [clean(_unquoted(field)) for field in line.split(" ")]


def _under(
    columns: list[tuple[int, int]], spans: list[tuple[int, int]], cells: list[str]
) -> list[str] | None:
    placed, at = [""] * len(columns), 0
    for (start, end), cell in zip(spans, cells, strict=False):
        while at < len(columns) and columns[at][1] <= start:
            at += 1
        straddles = at + 1 < len(columns) and columns[at + 1][0] < end
        if at == len(columns) or columns[at][0] >= end or straddles:
            return None
        placed[at] = cell
        at += 1
    return placed
