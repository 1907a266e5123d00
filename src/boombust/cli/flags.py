"""The flags that commands share: those that read a census file, and the options of `advise`."""

from collections.abc import Callable, Mapping, Sequence
from inspect import Parameter, Signature, signature
from typing import TYPE_CHECKING, Annotated, Any

import typer

from boombust.census.command import census_keywords
from boombust.errors import InputError
from boombust.values.options import OPTIONS, Several, flag_for

if TYPE_CHECKING:
    from boombust.census.census import Census

Command = Callable[..., None]


def with_flags(first: Sequence[Parameter], last: Sequence[Parameter]) -> Callable[[Any], Command]:
    """Give a command these flags, before and after its own. Its `**given` receives them."""

    def extend(command: Any) -> Command:
        *own, _given = signature(command).parameters.values()
        command.__signature__ = Signature([*first, *own, *last])  # which is what Typer reads
        return command

    return extend


def advice_flag(name: str) -> Parameter:
    option = OPTIONS[name]
    text = f"{option.help} Repeatable." if isinstance(option, Several) else option.help
    metavar = None if option.typed_as is bool else option.metavar
    shown = typer.Option(option.flag, metavar=metavar, help=text)
    return _parameter(name, option.typed_as, shown, option.default)


def _parameter(name: str, kind: Any, shown: Any, default: Any = None) -> Parameter:
    return Parameter(
        name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind | None, shown]
    )


def _flag(name: str, metavar: str | None, text: str, kind: Any = str) -> Parameter:
    return _parameter(name, kind, typer.Option(flag_for(name), metavar=metavar, help=text))


_FORMATS = "The census: CSV, text, xlsx, xls, ods, rds, rda or Parquet; - for standard input."
FILE_FLAGS = (
    _parameter("file", str, typer.Argument(metavar="FILE", help=_FORMATS)),
    _flag("example", "lynx|beetles", "A built-in census, for FILE."),
    _flag("time", "COLUMN", "The column of years, dates or steps."),
    _flag(
        "count",
        "COLUMN",
        "The column of counts, or A+B. Repeat it for stages or species.",
        list[str],
    ),
    _flag("replicate", "COLUMN", "The column that tells populations apart."),
    _flag(
        "where",
        "COLUMN=VALUE",
        "Read only the rows that match: =, !=, <, <=, >, >=. Repeatable.",
        list[str],
    ),
    _flag("sheet", "NAME", "The sheet or R object, by name or number."),
    _flag(
        "added",
        "COLUMN",
        "Animals added after each count. With several counts, COUNT=COLUMN.",
        list[str],
    ),
    _flag("removed", "COLUMN", "Animals removed after each count, likewise.", list[str]),
    _flag("counted_after", None, "The counts were made after those actions.", bool),
    _flag("covariate", "COLUMN", "Weather, food or the like. Repeatable.", list[str]),
    _flag("patch", "COLUMN", "The column that names linked patches."),
    _flag("seasons", "N", "Censuses a year, where the times do not say; 1 for none.", int),
    _flag("wide", None, "Each column of counts is a site, a replicate or a patch.", bool),
    _flag("missing", "CODE", "A further code for no count. Repeatable.", list[str]),
    _flag("decimal", "point|comma", "The decimal mark."),
    _flag("dates", "dmy|mdy|ymd", "The order of day, month and year."),
    _flag("step", "LENGTH", "Use this step between censuses: 2, year, month, 2weeks."),
    _flag("repeats", "sum|mean|max", "How to combine counts made at one time."),
    _flag("effort", "COLUMN", "Such as trap nights. Counts are scaled to the usual."),
    _flag("absent", "zero|gap", "For a survey with no row for this species."),
    _flag("header", "ROW", "The row of column names; 0 for none.", int),
    _flag("separator", "MARK", "What parts the columns: a character, tab or space."),
    _flag("encoding", "NAME", "The text's encoding, such as cp1250."),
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
