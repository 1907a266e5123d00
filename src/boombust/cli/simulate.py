"""`boombust simulate`: one model under one rule, as a table and a figure."""

from pathlib import Path

import typer

from boombust.cli import run_options as flag
from boombust.cli.terminal import show, show_json
from boombust.errors import InputError


def simulate(
    context: typer.Context,
    model: flag.Model,
    rule: flag.Rule = None,
    noise: flag.Noise = None,
    whole_numbers: flag.WholeNumbers = False,
    extinction: flag.Extinction = None,
    patches: flag.Patches = None,
    migration: flag.Migration = None,
    steps: flag.Steps = 200,
    discard: flag.Discard = 0,
    start: flag.Start = "0.1",
    replicates: flag.Replicates = 1,
    seed: flag.Seed = 0,
    crash_below: flag.CrashBelow = None,
    outbreak_above: flag.OutbreakAbove = None,
    watch: flag.Watch = None,
    on: flag.On = "before",
    out: flag.Out = Path(),
    as_json: flag.Json = False,
) -> None:
    """Run a model under a rule. Writes run.csv, and run.png of the first replicate."""
    if steps - discard < 2:
        raise InputError("A run needs two or more steps. Raise --steps, or lower --discard.")

    import boombust as bb
    from boombust.cli import recipes
    from boombust.engine.resources import check_memory
    from boombust.presentation import style
    from boombust.system.files import write_csv

    population = recipes.build_model(context.params, {})
    control = recipes.build_rule(context.params, population, {})
    # A row of text takes far more room than the numbers in it.
    check_memory(400 * replicates * (steps - discard), "Ask for fewer steps or replicates.")
    first = recipes.literal(start)
    run = bb.simulate(population, control, steps, first, replicates, seed, discard=discard)
    events = recipes.read_events(context.params)
    if isinstance(control, bb.rules.Limiter):  # for the warning, if it moves the mean the wrong way
        enough = max(steps, 10_000 // replicates)
        bb.compare(
            population, [control], enough, first, replicates, seed=seed, discard=discard, **events
        )
    means = bb.analysis.indices(run, **events).drop(columns="replicate").mean().to_dict()
    with style.styled():
        figure = style.new_figure(8, 3.5)
        figure.suptitle(f"Simulated: {population}, {control or 'no rule'}", fontsize=8, wrap=True)
        bb.plot.series(run, on=on, ax=figure.subplots(), **events)
    files = write_csv(out / "run.csv", run.to_frame()), style.save_figure(figure, out / "run.png")
    if as_json:
        made = {"model": str(population), "rule": control and str(control), "seed": seed}
        show_json(made | means | {"files": [str(path) for path in files]})
    else:
        show(repr(run))
        for name in ("event_rate", "extinction_frequency", "fluctuation"):
            if name in means:
                show(f"{name.replace('_', ' ').capitalize()} at the census: {means[name]:.4g}")
        show(f"Wrote {files[0]} and {files[1]}")
