"""An uploaded file as a census, and what its controls can offer, even if it is not yet one."""

from dataclasses import dataclass, field, replace
from io import BytesIO
from typing import Any, NamedTuple

from boombust.census.census import Census
from boombust.census.read import list_columns, only_given, read_census
from boombust.census.reading.options import check_options
from boombust.census.reading.source import load_table
from boombust.errors import InputError

_LAYOUT = ("sheet", "header", "separator", "encoding")
_ROWS_SHOWN, _VALUES_OFFERED = 5, 200
MOST_COLUMNS = 300


class Upload(NamedTuple):
    name: str
    data: bytes

    def opened(self) -> BytesIO:
        stream = BytesIO(self.data)
        stream.name = self.name
        return stream


@dataclass(frozen=True)
class Outline:
    sheets: list[str] = field(default_factory=list)
    values: dict[str, list[str]] = field(default_factory=dict)  # each column's distinct cells
    first_rows: list[tuple[str, ...]] = field(default_factory=list)

    @property
    def columns(self) -> list[str]:
        return list(self.values)


def read_upload(upload: Upload, keywords: dict[str, Any]) -> Census:
    """Named as the command line would name it, if it were run in the file's folder."""
    return replace(read_census(upload.opened(), **keywords), source=upload.name)


def outline_of(upload: Upload, keywords: dict[str, Any]) -> Outline:
    """As much as can be told. Reading the census meets the same faults, and reports them."""
    layout = {name: keywords[name] for name in _LAYOUT if name in keywords}
    found = Outline()
    try:
        found = Outline(list(filter(None, list_columns(BytesIO(upload.data), **layout))))
        table = load_table(BytesIO(upload.data), check_options(only_given(keywords)))
    except InputError:
        return found
    columns = {name: table.columns[name] for name in table.names[:MOST_COLUMNS]}
    return replace(
        found,
        values={
            name: list(dict.fromkeys(filter(None, cells)))[:_VALUES_OFFERED]
            for name, cells in columns.items()
        },
        first_rows=list(zip(*(cells[:_ROWS_SHOWN] for cells in columns.values()), strict=True)),
    )
