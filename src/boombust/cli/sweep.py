"""`boombust sweep`: a model and a rule across one or two parameters, as a table and a figure."""

from typing import Annotated, Any

import typer

from boombust.cli.flags import JSON, flag, parameter, switch, with_flags
from boombust.cli.run_options import MODEL, ON, OUT, run_flags
from boombust.cli.terminal import progress_bar, show, show_json, tell
from boombust.errors import InputError, WorkersStopped, check_choice
from boombust.system.files import write_csv

_OVER = typer.Option(help="r=2:4:100 or c=0,0.1,0.4. Give it once or twice.")
_DISCARD = flag("discard", None, "First steps to leave out; four fifths with --bifurcation.", int)


@with_flags(
    MODEL,
    parameter("over", Annotated[list[str], _OVER]),
    *run_flags(steps=1000, discard=_DISCARD, replicates=64),
    flag("index", None, "The column to draw; by default event_rate, or else mean."),
    switch("bifurcation", "Keep the sizes of one run, not indices of many."),
    ON,
    flag("scheduler", "ADDRESS", "Run on this Dask scheduler's cluster."),
    OUT,
    JSON,
)
def sweep(**given: Any) -> None:
    """Vary one or two parameters. Writes sweep.csv and sweep.png."""
    seed, out, start = given["seed"], given["out"], given["start"]
    if len(given["over"]) > 2:
        raise InputError("--over is given more than twice. For more, use boombust.sweep in Python.")
    if given["bifurcation"] and (given["scheduler"] or given["index"]):
        raise InputError("--bifurcation runs here and draws sizes. Drop --scheduler and --index.")

    import boombust as bb
    from boombust.cli import recipes
    from boombust.presentation import style

    values = recipes.read_over(given["over"])
    population = recipes.build_model(given, values)
    case = population, recipes.build_rule(given, population, values)
    options = {
        "over": values,
        "steps": given["steps"],
        "start": recipes.literal(start),
        "seed": seed,
    }
    events = recipes.read_events(given)
    with style.styled():
        figure = style.new_figure(7, 4.5)
        title = f"Simulated: {given['model']}, {given['rule'] or 'no rule'}"
        figure.suptitle(title, fontsize=9, wrap=True)
        if given["bifurcation"]:
            options |= {"discard": given["discard"], "on": given["on"], "watch": events["watch"]}
            diagram = bb.analysis.bifurcation(*case, **options)
            table = diagram.to_frame()
            bb.plot.bifurcation(diagram, ax=figure.subplots())
        else:
            table, index = _indices(case, options, events, given)
            bb.plot.sweep(table, index=index, ax=figure.subplots())
    files = write_csv(out / "sweep.csv", table), style.save_figure(figure, out / "sweep.png")
    if given["json"]:
        show_json({"rows": len(table), "seed": seed, "files": [str(path) for path in files]})
    else:
        show(f"Wrote {len(table):,} row{'s' * (len(table) > 1)} to {files[0]}, and drew {files[1]}")


def _indices(
    case: Any, options: dict[str, Any], events: dict[str, Any], given: dict[str, Any]
) -> tuple[Any, str]:
    """The sweep's table, and the column to draw."""
    import boombust as bb
    from boombust.engine.executors import open_executor

    check_choice("--on", given["on"], ("before", "after"))
    has_event = events["crash_below"] is not None or events["outbreak_above"] is not None
    mean = "mean_after" if given["on"] == "after" else "mean"
    index = given["index"] or ("event_rate" if has_event else mean)
    if index.startswith(("event", "crash", "outbreak")) and not has_event:
        raise InputError(f"--index {index} needs an event. Give --crash-below or --outbreak-above.")
    # One step shows the columns, so that a mistyped one is caught before a long sweep.
    columns = bb.compare(case[0], [None], 1, options["start"], 1, detailed=True, **events).columns
    check_choice("--index", index, tuple(columns[1:]))
    options |= events | {"replicates": given["replicates"], "discard": given["discard"] or 0}
    with open_executor(given["scheduler"]) as executor, progress_bar("Sweeping") as move:
        try:
            table = bb.sweep(*case, executor=executor, progress=move, **options)
        except (WorkersStopped, KeyboardInterrupt) as stop:
            if len(finished := getattr(stop, "finished", ())):
                path = write_csv(given["out"] / "sweep-unfinished.csv", finished)
                tell(f"The sweep stopped early. The rows that it had finished are in {path}")
            raise
    return table if has_event else table.drop(columns=["event_rate", "event_rate_se"]), index
