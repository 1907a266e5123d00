"""A table of text with named columns, which remembers where in the file each cell came from."""

import difflib
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Self

from boombust.census.phrases import listed, quoted
from boombust.census.reading.table.cells import Kind, kind, label_key, loose_key, recalls
from boombust.errors import Ambiguous, InputError

EMPTY = "empty"
ROW = "row"  # where times ran across the page, the column that says which row of the file it was
_SAMPLE = 400  # cells


class Asked(str):
    """A note whose answer would change the advice, so that a plan repeats it."""


@dataclass
class Table:
    columns: dict[str, list[str]]
    rows: list[int]  # each row's number in the file
    separator: str | None = None  # None for a workbook or a frame
    unnamed: frozenset[str] = frozenset()  # columns known only by their position
    twins: frozenset[str] = frozenset()  # names that the file gives to several columns
    count: str | None = None  # the column of counts, when the layout leaves no doubt
    headings: list[str] | None = None  # where times ran across the page: each row's own column
    turned: bool = False  # the file's columns are this table's rows
    positions: dict[str, str] = field(default_factory=dict)  # "2" gives the second column's name
    sums: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the terms of each `a+b` found
    surveys: "Table | None" = None  # once one species is chosen: the same rows for every species
    notes: list[str] = field(default_factory=list)
    left_out: dict[int, str] = field(default_factory=dict)

    @classmethod
    def named(cls, names: list[str], columns: list[list[str]], rows: list[int]) -> Self:
        """Number the columns that have no name, or that share one. Drop those with nothing."""
        twins = frozenset(name for name, times in Counter(names).items() if name and times > 1)
        kept, unnamed, positions = {}, set(), {}
        for position, (name, cells) in enumerate(zip(names, columns, strict=True), 1):
            if not name and not any(cells):
                continue
            unique = f"{name} (column {position})" if name in twins else name
            unique = unique or f"column {position}"
            while unique in kept:
                unique += "'"
            kept[unique], positions[str(position)] = cells, unique
            if not name:
                unnamed.add(unique)
        return cls(kept, rows, unnamed=frozenset(unnamed), twins=twins, positions=positions)

    @property
    def names(self) -> list[str]:
        return list(self.columns)

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, at: int, column: str) -> str:
        """Where a cell is, to begin a message."""
        if self.turned:
            return f"Column {self.rows[at]}, row {quoted(column)}"
        heading = self.headings[at] if self.headings else column
        return f"Row {self.rows[at]}, " + (
            heading if heading in self.unnamed else f"column {quoted(heading)}"
        )

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def take(self, kept: list[int]) -> Self:
        """A table of these rows, with its own account of what happens to them."""
        return replace(
            self,
            columns={name: [cells[at] for at in kept] for name, cells in self.columns.items()},
            rows=[self.rows[at] for at in kept],
            headings=self.headings and [self.headings[at] for at in kept],
            notes=list(self.notes),
            left_out=dict(self.left_out),
        )

    def copy(self) -> Self:
        return self.take(list(range(len(self))))

    def without(self, reasons: dict[int, str]) -> Self:
        if not reasons:
            return self
        table = self.take([at for at in range(len(self)) if at not in reasons])
        if self.turned:
            table.note(f"Left out {len(reasons)} of the columns: {next(iter(reasons.values()))}.")
        else:
            table.left_out |= {self.rows[at]: reason for at, reason in reasons.items()}
        return table

    def match(self, asked: str) -> str | None:
        """The column of this name, in any case or spacing, or else of this number."""
        if asked in self.columns:
            return asked
        found = [name for name in self.columns if label_key(name) == label_key(asked)]
        found = found or [name for name in self.columns if recalls(asked, name)]
        if len(found) == 1:
            return found[0]
        name = self.positions.get(asked, f"column {asked}")
        return name if name in self.columns else None

    def find(self, asked: str, flag: str) -> str:
        if (name := self.match(asked)) is not None:
            if self.positions.get(asked) == name != asked and name not in self.unnamed:
                self.note(f"Column {asked}, counting from 1, is {quoted(name)}.")
            return name
        option = flag.removeprefix("--")
        for twin in self.twins:
            if loose_key(twin) == loose_key(asked):
                same = [name for name in self.columns if name.startswith(f"{twin} (column ")]
                raise Ambiguous(
                    f"Several columns are called {quoted(twin)}. "
                    f"Give {flag} one of {listed(same)}.",
                    option,
                    same,
                )
        close = difflib.get_close_matches(asked[:80], [name[:80] for name in self.names[:500]], 1)
        hint = f" Did you mean {quoted(close[0])}?" if close else ""
        raise Ambiguous(
            f"There is no column {quoted(asked)}.{hint} "
            f"Give {flag} one of {listed(self.names, 40)}.",
            option,
            () if option == "where" else self.names,
        )

    def find_sum(self, asked: str, flag: str) -> str:
        """As `find`, where `a+b` stands for the sum of two columns."""
        parts = [part.strip() for part in asked.split("+")]
        if self.match(asked) or len(parts) == 1 or not all(parts):
            return self.find(asked, flag)
        terms = tuple(self.find(part, flag) for part in parts)
        if len(set(terms)) < len(terms):
            raise InputError(f"{flag} is {quoted(asked)}, which has a column twice. Give it once.")
        self.sums["+".join(terms)] = terms
        return "+".join(terms)

    def terms(self, *names: str) -> tuple[str, ...]:
        """The columns that these names, or sums, stand for."""
        return tuple(term for name in names for term in self.sums.get(name, (name,)))

    def sample(self, name: str) -> list[str]:
        """Cells from all down the column, leaving out those that are missing."""
        cells = [cell for cell in self.columns[name] if cell]
        return [c for c in cells[:: len(cells) // _SAMPLE + 1] if kind(c) is not Kind.MISSING]

    def share(self, name: str, *kinds: Kind) -> float:
        cells = self.sample(name)
        return sum(kind(cell) in kinds for cell in cells) / max(len(cells), 1)
