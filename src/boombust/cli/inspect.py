"""`boombust inspect`: what was read from a census file, and what kind of fluctuation it shows."""

import warnings

import typer

from boombust.cli import file_options as flag
from boombust.cli.terminal import show, show_json
from boombust.errors import BoombustWarning


def inspect(
    context: typer.Context,
    file: flag.File = None,
    example: flag.Example = None,
    time: flag.Time = None,
    count: flag.Count = None,
    replicate: flag.Replicate = None,
    where: flag.Where = None,
    sheet: flag.Sheet = None,
    watch: flag.Watch = None,
    added: flag.Added = None,
    removed: flag.Removed = None,
    counted_after: flag.CountedAfter = False,
    covariate: flag.Covariate = None,
    patch: flag.Patch = None,
    seasons: flag.Seasons = None,
    wide: flag.Wide = False,
    missing: flag.Missing = None,
    decimal: flag.Decimal = None,
    dates: flag.Dates = None,
    step: flag.Step = None,
    repeats: flag.Repeats = None,
    header: flag.Header = None,
    separator: flag.Separator = None,
    encoding: flag.Encoding = None,
    as_json: bool = typer.Option(False, "--json", help="Print one JSON document."),
) -> None:
    """Show what was read from a census file, and diagnose its fluctuations."""
    import msgspec

    from boombust.census.summary import summarise

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BoombustWarning)  # the notes say the same
        census = flag.named_census(context.params)
    watch = flag.watched_column(watch, census.columns)
    if not as_json:
        show(f"{census}\n")

    from boombust.diagnosis.diagnose import diagnose

    diagnosis = diagnose(census, watch=watch)
    if as_json:
        show_json(summarise(census) | {"diagnosis": msgspec.to_builtins(diagnosis)})
    else:
        show(str(diagnosis))
