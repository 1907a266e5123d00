"""`boombust simulate`: one model under one rule, as a table and a figure."""

from typing import Any

from boombust.cli.flags import JSON, flag, with_flags
from boombust.cli.run_options import MODEL, ON, OUT, run_flags
from boombust.cli.terminal import show, show_json
from boombust.errors import InputError
from boombust.system.files import write_csv

_DISCARD = flag("discard", None, "Leave out this many of the first steps.", int, 0)


@with_flags(MODEL, *run_flags(steps=200, discard=_DISCARD, replicates=1), ON, OUT, JSON)
def simulate(**given: Any) -> None:
    """Run a model under a rule. Writes run.csv, and run.png of the first replicate."""
    steps, discard, replicates = given["steps"], given["discard"], given["replicates"]
    seed, out = given["seed"], given["out"]
    if steps - discard < 2:
        raise InputError("A run needs two or more steps. Raise --steps, or lower --discard.")

    import boombust as bb
    from boombust.cli import recipes
    from boombust.engine.resources import check_memory
    from boombust.presentation import style

    population = recipes.build_model(given, {})
    control = recipes.build_rule(given, population, {})
    # A row of text takes far more room than the numbers in it.
    check_memory(400 * replicates * (steps - discard), "Ask for fewer steps or replicates.")
    first = recipes.literal(given["start"])
    run = bb.simulate(population, control, steps, first, replicates, seed, discard=discard)
    events = recipes.read_events(given)
    if isinstance(control, bb.rules.Limiter):  # for the warning, if it moves the mean the wrong way
        enough = max(steps, 10_000 // replicates)
        bb.compare(
            population, [control], enough, first, replicates, seed=seed, discard=discard, **events
        )
    means = bb.analysis.indices(run, **events).drop(columns="replicate").mean().to_dict()
    with style.styled():
        figure = style.new_figure(8, 3.5)
        figure.suptitle(f"Simulated: {population}, {control or 'no rule'}", fontsize=8, wrap=True)
        bb.plot.series(run, on=given["on"], ax=figure.subplots(), **events)
    files = write_csv(out / "run.csv", run.to_frame()), style.save_figure(figure, out / "run.png")
    if given["json"]:
        made = {"model": str(population), "rule": control and str(control), "seed": seed}
        show_json(made | means | {"files": [str(path) for path in files]})
    else:
        show(repr(run))
        for name in ("event_rate", "extinction_frequency", "fluctuation"):
            if name in means:
                show(f"{name.replace('_', ' ').capitalize()} at the census: {means[name]:.4g}")
        show(f"Wrote {files[0]} and {files[1]}")
