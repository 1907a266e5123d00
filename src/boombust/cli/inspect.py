"""`boombust inspect`: what was read from a census file, how it fluctuates, and what comes next."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from boombust.cli.flags import FILE_FLAGS, advice_flag, named_census, watched_column, with_flags
from boombust.cli.terminal import show, show_json, tell_of_compiling
from boombust.errors import BoombustWarning, InputError, check_number

if TYPE_CHECKING:
    from boombust.census.census import Census
    from boombust.inference.fit import Fit

_MOST_AHEAD = 100


@with_flags(*FILE_FLAGS, *map(advice_flag, ("watch", "detection", "treatment")))
def inspect(
    *,
    outlook: Annotated[
        int, typer.Option(metavar="N", help="Forecast this many censuses. 0 skips the fitting.")
    ] = 5,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the counts and the outlook: .png, .svg or .pdf."),
    ] = None,
    as_json: bool = typer.Option(False, "--json", help="Print one JSON document."),
    **given: Any,
) -> None:
    """Show what was read from a census file, diagnose its fluctuations, and forecast it."""
    import msgspec

    from boombust.census.census import summarise

    check_number("--outlook", outlook, 0, _MOST_AHEAD)
    if plot is not None:
        from boombust.presentation.style import figure_format

        figure_format(plot)  # a wrong ending is better told before the work than after it
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BoombustWarning)  # the notes say the same
        census = named_census(given)
    watch = watched_column(given["watch"], census.columns)
    if not as_json:
        show(f"{census}\n")

    from boombust.diagnosis.diagnose import diagnose

    diagnosis = diagnose(census, watch=watch)
    if not as_json:
        show(f"{diagnosis}\n")
    fitted, why_not = None, "It was skipped, with --outlook 0."
    if outlook:
        fitted, why_not = _fit(census, given["detection"], given["treatment"])
    if plot is not None:
        _draw(census, fitted, outlook, watch, plot)
    if as_json:
        found = {"diagnosis": msgspec.to_builtins(diagnosis)}
        found["outlook"] = _as_rows(fitted, outlook) if fitted else None
        found |= {"no_outlook": why_not or None, "plot": plot and str(plot)}
        show_json(summarise(census) | found)
        return
    show(_as_text(fitted, outlook, watch) if fitted else f"No outlook. {why_not}")
    if plot is not None:
        show(f"Plot: {plot}")


def _fit(
    census: "Census", detection: float | None, treatment: float | None
) -> tuple["Fit | None", str]:
    """The fit, or why there can be none. A census that is too short is still worth a look."""
    from boombust.inference.fit import fit
    from boombust.kernels.compiler import on_compiling

    try:
        with on_compiling(tell_of_compiling):
            return fit(census, detection=detection, treatment=treatment), ""
    except InputError as error:
        return None, str(error)


def _as_text(fitted: "Fit", steps: int, watch: str | None) -> str:
    from boombust.cli.fan import fan_as_text
    from boombust.plot.forecast import continued

    series = continued(fitted, fitted.outlook(steps), watch)
    fans = "\n\n".join(fan_as_text(each, fitted.census.time_name) for each in series)
    return f"Outlook, if the population is left alone:\n{fans}"


def _as_rows(fitted: "Fit", steps: int) -> Any:
    from boombust.cli.fan import times_as_text

    table = fitted.outlook(steps)
    if table["time"].dtype.kind == "M":
        table["time"] = times_as_text(table["time"].to_numpy())
    return table.to_dict("records")


def _draw(
    census: "Census", fitted: "Fit | None", steps: int, watch: str | None, path: Path
) -> None:
    from boombust import plot
    from boombust.presentation import style

    with style.styled():
        figure = style.new_figure(8, 3.5)
        if fitted:
            plot.outlook(fitted, steps, watch=watch, ax=figure.subplots())
        else:
            place = watch if watch in census.columns else None
            plot.series(census, watch=place, ax=figure.subplots())
    style.save_figure(figure, path)
