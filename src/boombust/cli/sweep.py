"""`boombust sweep`: a model and a rule across one or two parameters, as a table and a figure."""

from pathlib import Path
from typing import Annotated, Any

import typer

from boombust.cli import run_options as flag
from boombust.cli.terminal import progress_bar, show, show_json, tell
from boombust.errors import InputError, WorkersStopped, check_choice

Over = Annotated[list[str], typer.Option(help="r=2:4:100 or c=0,0.1,0.4. Give it once or twice.")]
Index = Annotated[
    str | None, typer.Option(help="The column to draw; by default event_rate, or else mean.")
]
Bifurcation = Annotated[
    bool, typer.Option("--bifurcation", help="Keep the sizes of one run, not indices of many.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's cluster.")
]


def sweep(
    context: typer.Context,
    model: flag.Model,
    over: Over,
    rule: flag.Rule = None,
    noise: flag.Noise = None,
    whole_numbers: flag.WholeNumbers = False,
    extinction: flag.Extinction = None,
    patches: flag.Patches = None,
    migration: flag.Migration = None,
    steps: flag.Steps = 1000,
    discard: Annotated[
        int | None, typer.Option(help="First steps to leave out; four fifths with --bifurcation.")
    ] = None,
    start: flag.Start = "0.1",
    replicates: flag.Replicates = 64,
    seed: flag.Seed = 0,
    crash_below: flag.CrashBelow = None,
    outbreak_above: flag.OutbreakAbove = None,
    watch: flag.Watch = None,
    index: Index = None,
    bifurcation: Bifurcation = False,
    on: flag.On = "before",
    scheduler: Scheduler = None,
    out: flag.Out = Path(),
    as_json: flag.Json = False,
) -> None:
    """Vary one or two parameters. Writes sweep.csv and sweep.png."""
    if len(over) > 2:
        raise InputError("--over is given more than twice. For more, use boombust.sweep in Python.")
    if bifurcation and (scheduler or index):
        raise InputError("--bifurcation runs here and draws sizes. Drop --scheduler and --index.")

    import boombust as bb
    from boombust.cli import recipes
    from boombust.presentation import style
    from boombust.system.files import write_csv

    values = recipes.read_over(over)
    population = recipes.build_model(context.params, values)
    case = population, recipes.build_rule(context.params, population, values)
    options = {"over": values, "steps": steps, "start": recipes.literal(start), "seed": seed}
    events = recipes.read_events(context.params)
    with style.styled():
        figure = style.new_figure(7, 4.5)
        figure.suptitle(f"Simulated: {model}, {rule or 'no rule'}", fontsize=9, wrap=True)
        if bifurcation:
            options |= {"discard": discard, "on": on, "watch": events["watch"]}
            diagram = bb.analysis.bifurcation(*case, **options)
            table = diagram.to_frame()
            bb.plot.bifurcation(diagram, ax=figure.subplots())
        else:
            table, index = _indices(case, options, events, context.params)
            bb.plot.sweep(table, index=index, ax=figure.subplots())
    files = write_csv(out / "sweep.csv", table), style.save_figure(figure, out / "sweep.png")
    if as_json:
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
            _keep(getattr(stop, "finished", ()), Path(given["out"]))
            raise
    return table if has_event else table.drop(columns=["event_rate", "event_rate_se"]), index


def _keep(finished: Any, out: Path) -> None:
    from boombust.system.files import write_csv

    if len(finished):
        path = write_csv(out / "sweep-unfinished.csv", finished)
        tell(f"The sweep stopped early. The rows that it had finished are in {path}")
