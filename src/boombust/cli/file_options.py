"""The flags that say how to read a census file, for every command that reads one.

A command declares each flag under the name of its keyword, with None as its default (False
for a switch), and then calls `named_census(context.params)`.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from boombust.census.command import census_keywords
from boombust.errors import InputError

if TYPE_CHECKING:
    from boombust.census.census import Census


def _flag(name: str, metavar: str, text: str) -> Any:
    return typer.Option(f"--{name}", metavar=metavar, help=text, show_default=False)


File = Annotated[
    str | None,
    typer.Argument(
        metavar="FILE",
        help="The census: CSV, text, xlsx, xls, ods, rds, rda or Parquet; - for standard input.",
        show_default=False,
    ),
]
Example = Annotated[str | None, _flag("example", "lynx|beetles", "A built-in census, for FILE.")]
Time = Annotated[str | None, _flag("time", "COLUMN", "The column of years, dates or steps.")]
Count = Annotated[
    list[str] | None,
    _flag("count", "COLUMN", "The column of counts, or A+B. Repeat it for stages or species."),
]
Replicate = Annotated[
    str | None, _flag("replicate", "COLUMN", "The column that tells populations apart.")
]
Where = Annotated[
    list[str] | None,
    _flag(
        "where", "COLUMN=VALUE", "Read only the rows that match: =, !=, <, <=, >, >=. Repeatable."
    ),
]
Sheet = Annotated[str | None, _flag("sheet", "NAME", "The sheet or R object, by name or number.")]
Detection = Annotated[float | None, _flag("detection", "SHARE", "Of animals that a count finds.")]
Watch = Annotated[
    str | None, _flag("watch", "COLUMN", "Of several count columns, the one that matters.")
]
Added = Annotated[
    list[str] | None,
    _flag("added", "COLUMN", "Animals added after each count. With several counts, COUNT=COLUMN."),
]
Removed = Annotated[
    list[str] | None, _flag("removed", "COLUMN", "Animals removed after each count, likewise.")
]
CountedAfter = Annotated[
    bool, typer.Option("--counted-after", help="The counts were made after those actions.")
]
Covariate = Annotated[
    list[str] | None, _flag("covariate", "COLUMN", "Weather, food or the like. Repeatable.")
]
Patch = Annotated[str | None, _flag("patch", "COLUMN", "The column that names linked patches.")]
Seasons = Annotated[
    int | None, _flag("seasons", "N", "Censuses a year, where the times do not say; 1 for none.")
]
Wide = Annotated[
    bool, typer.Option("--wide", help="Each column of counts is a site, a replicate or a patch.")
]
Missing = Annotated[
    list[str] | None, _flag("missing", "CODE", "A further code for no count. Repeatable.")
]
Decimal = Annotated[str | None, _flag("decimal", "point|comma", "The decimal mark.")]
Dates = Annotated[str | None, _flag("dates", "dmy|mdy|ymd", "The order of day, month and year.")]
Step = Annotated[
    str | None,
    _flag("step", "LENGTH", "Use this step between censuses: 2, year, month, 2weeks."),
]
Repeats = Annotated[
    str | None, _flag("repeats", "sum|mean|max", "How to combine counts made at one time.")
]
Effort = Annotated[
    str | None, _flag("effort", "COLUMN", "Such as trap nights. Counts are scaled to the usual.")
]
Absent = Annotated[
    str | None, _flag("absent", "zero|gap", "For a survey with no row for this species.")
]
Header = Annotated[int | None, _flag("header", "ROW", "The row of column names; 0 for none.")]
Separator = Annotated[
    str | None, _flag("separator", "MARK", "What parts the columns: a character, tab or space.")
]
Encoding = Annotated[str | None, _flag("encoding", "NAME", "The text's encoding, such as cp1250.")]


def named_census(flags: Mapping[str, Any]) -> "Census":
    """The census of FILE, or of --example."""
    from boombust.census.read import read_census
    from boombust.examples import example

    keywords = census_keywords(flags)
    if flags["example"] is not None:
        if flags["file"] is not None or keywords.keys() - {"detection"}:
            raise InputError(
                "--example is a census in itself. Drop it, or FILE and the file flags."
            )
        return example(flags["example"])
    if flags["file"] is None:
        raise InputError(
            "No census was named. Give a file, - to read standard input, or --example lynx."
        )
    return read_census(flags["file"], **keywords)


def watched_column(
    watch: str | None, columns: tuple[str, ...], flag: str = "--watch"
) -> str | None:
    """The column that --watch means, in any case or spacing, as --count would find it."""
    from boombust.census.reading.table.table import Table

    if watch is None:
        return None
    if watch.casefold() == "total" and "total" not in map(str.casefold, columns):
        return "total"  # of linked patches; whoever watches knows whether there are any
    return Table({name: [] for name in columns}, []).find(watch, flag)
