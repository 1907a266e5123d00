"""The flags that commands share: those that read a census file, and the options of `advise`."""

from collections.abc import Callable, Mapping
from inspect import Parameter, Signature, signature
from typing import TYPE_CHECKING, Annotated, Any

import typer

from boombust.census.command import census_keywords
from boombust.errors import InputError
from boombust.values.options import OPTIONS, flag_for

if TYPE_CHECKING:
    from boombust.census.census import Census

Command = Callable[..., None]


def with_flags(*flags: Parameter) -> Callable[[Any], Command]:
    """Give a command these flags, ahead of its own. Its `**given` receives them."""

    def extend(command: Any) -> Command:
        *own, _given = signature(command).parameters.values()
        command.__signature__ = Signature([*flags, *own])  # which is what Typer reads
        return command

    return extend


def flag(
    name: str, metavar: str | None, text: str, kind: Any = str, default: Any = None, spelt: str = ""
) -> Parameter:
    text = f"{text} Repeatable." if kind == list[str] else text
    shown = typer.Option(spelt or flag_for(name), metavar=metavar, help=text)
    return parameter(name, Annotated[kind | None, shown], default)


def switch(name: str, text: str) -> Parameter:
    return flag(name, None, text, bool, False)


def advice_flag(name: str) -> Parameter:
    option = OPTIONS[name]
    return flag(name, option.metavar, option.help, option.typed_as, option.default, option.flag)


def parameter(name: str, annotation: Any, default: Any = Parameter.empty) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


JSON = switch("json", "Print one JSON document.")
_FORMATS = "The census: CSV, text, xlsx, xls, ods, rds, rda or Parquet; - for standard input."
FILE_FLAGS = (
    parameter("file", Annotated[str | None, typer.Argument(metavar="FILE", help=_FORMATS)], None),
    flag("example", "lynx|beetles", "A built-in census, for FILE."),
    flag("time", "COLUMN", "The column of years, dates or steps."),
    flag("count", "COLUMN", "The counts, or A+B. One for each stage or species.", list[str]),
    flag("replicate", "COLUMN", "The column that tells populations apart."),
    flag("where", "COLUMN=VALUE", "Read only the rows that match: =, !=, <, <=, >, >=.", list[str]),
    flag("sheet", "NAME", "The sheet or R object, by name or number."),
    flag(
        "added",
        "COLUMN",
        "Animals added after each count. With several counts, COUNT=COLUMN.",
        list[str],
    ),
    flag("removed", "COLUMN", "Animals removed after each count, likewise.", list[str]),
    switch("counted_after", "The counts were made after those actions."),
    flag("counts_are", "animals|index|catch", "An index rises and falls with the population."),
    flag("treated", "COLUMN", "Marks the censuses at which a treatment was applied."),
    flag("covariate", "COLUMN", "Weather, food or the like.", list[str]),
    flag("patch", "COLUMN", "The column that names linked patches."),
    flag("seasons", "N", "Censuses a year, where the times do not say; 1 for none.", int),
    switch("wide", "Each column of counts is a site, a replicate or a patch."),
    flag("missing", "CODE", "A further code for no count.", list[str]),
    flag("decimal", "point|comma", "The decimal mark."),
    flag("dates", "dmy|mdy|ymd", "The order of day, month and year."),
    flag("step", "LENGTH", "Use this step between censuses: 2, year, month, 2weeks."),
    flag("repeats", "sum|mean|max", "How to combine counts made at one time."),
    flag("effort", "COLUMN", "Such as trap nights. Counts are scaled to the usual."),
    flag("absent", "zero|gap", "For a survey with no row for this species."),
    flag("header", "ROW", "The row of column names; 0 for none.", int),
    flag("separator", "MARK", "What parts the columns: a character, tab or space."),
    flag("encoding", "NAME", "The text's encoding, such as cp1250."),
)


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
