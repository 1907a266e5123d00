"""`boombust advise`: from a census file and a goal to a plan and a report."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from boombust.cli import file_options as flag
from boombust.cli.terminal import progress_bar, show, show_json, tell
from boombust.errors import InputError
from boombust.files import keep_earlier, replacing, user_path

if TYPE_CHECKING:
    from boombust.plan.plan import Plan

_GOAL = (
    *("crash_below", "outbreak_above", "watch", "allow", "stages", "target_cut", "max_move"),
    *("add_cost", "remove_cost", "count_error", "beyond_census", "seed"),
)
_RELATIVE = "A count, or a percentile such as p10."


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def advise(
    context: typer.Context,
    file: flag.File = None,
    crash_below: Annotated[
        str | None, _option("N", f"Prevent counts below this. {_RELATIVE}")
    ] = None,
    outbreak_above: Annotated[
        str | None, _option("N", "Prevent counts above this, likewise.")
    ] = None,
    allow: Annotated[list[str] | None, _option("add|remove", "Allow only this action.")] = None,
    out: Annotated[Path, _option("DIR", "Where to write plan.json and report.html.")] = Path(
        "boombust-plan"
    ),
    example: flag.Example = None,
    watch: flag.Watch = None,
    stages: Annotated[
        list[str] | None, _option("COLUMN", "Touch only this count column. Repeatable.", "--stage")
    ] = None,
    target_cut: Annotated[float, _option("SHARE", "The share of events to prevent.")] = 0.9,
    max_move: Annotated[
        float | None, _option("N", "The most that can be moved at a census.")
    ] = None,
    add_cost: Annotated[float, _option("COST", "Of adding one animal.")] = 1.0,
    remove_cost: Annotated[float, _option("COST", "Of removing one animal.")] = 1.0,
    count_error: Annotated[
        float | None, _option("SHARE", "The relative error of a count, if known: 0.1 is 10%.")
    ] = None,
    beyond_census: Annotated[
        bool, typer.Option("--beyond-census", help="Allow sizes never seen, and a much lower mean.")
    ] = False,
    option: Annotated[int | None, _option("NUMBER", "Follow this option from the report.")] = None,
    seed: Annotated[int, _option("N", "The same seed gives the same plan.")] = 0,
    each: Annotated[
        str | None, _option("COLUMN", "Make a plan for each value of a column.")
    ] = None,
    scheduler: Annotated[
        str | None, _option("ADDRESS", "With --each, use this Dask cluster.")
    ] = None,
    time: flag.Time = None,
    count: flag.Count = None,
    replicate: flag.Replicate = None,
    where: flag.Where = None,
    sheet: flag.Sheet = None,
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
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Find the cheapest rule that meets a goal, or say why there is none."""
    given, out = context.params, user_path(out)
    goal = {name: given[name] for name in _GOAL if given[name] not in (None, (), [])}
    if each is None:
        if scheduler is not None:
            raise InputError("--scheduler is for many populations. Add --each COLUMN, or drop it.")
        _advise_one(given, goal, out, as_json)
    elif file is None or example is not None or option is not None:
        raise InputError("--each needs a FILE, and goes with neither --example nor --option.")
    else:
        _advise_each(given, goal, out, as_json)


def _match_columns(goal: dict[str, Any], columns: tuple[str, ...]) -> None:
    goal["watch"] = flag.watched_column(goal.get("watch"), columns)
    goal["stages"] = [flag.watched_column(s, columns, "--stage") for s in goal.get("stages", ())]


def _advise_one(given: dict[str, Any], goal: dict[str, Any], out: Path, as_json: bool) -> None:
    from boombust.examples import default_goal

    census = flag.named_census(given)
    _match_columns(goal, census.columns)
    if given["example"]:
        default = default_goal(given["example"])
        goal["watch"] = goal["watch"] or default.get("watch")
        if not goal.keys() & {"crash_below", "outbreak_above"}:
            goal = default | goal

    import msgspec

    from boombust.advice.advise import advise
    from boombust.kernels.compiler import on_compiling
    from boombust.plan import answer

    with on_compiling(lambda: tell("Compiling. This happens once, and takes under a minute.")):
        plan = advise(census, **goal)
    if given["option"] is not None:
        plan = plan.with_option(given["option"])
    paths = _save(plan, out)
    for note in plan.census.notes:
        tell(f"Note: {note}")
    if as_json:
        found = {
            name: getattr(plan, name) for name in ("refusal", "forecast", "unmanaged", "warnings")
        }
        found |= {"side_effects": plan.options[plan.chosen].side_effects}
        show_json(
            {"rule": answer.rule(plan), **msgspec.to_builtins(found)}
            | {k: str(v) for k, v in paths.items()}
        )
    else:
        show(f"{plan}\nPlan:    {paths['plan']}\nReport:  {paths['report']}")


def _save(plan: "Plan", out: Path) -> dict[str, Path]:
    """Write the plan and its report as a pair, keeping those that they replace."""
    paths = {"plan": out / "plan.json", "report": out / "report.html"}
    pair = list(paths.values())
    with replacing(pair) as drafts:
        plan.save(drafts[0])
        plan.write_report(drafts[1])
        changed = any(
            path.is_file() and path.read_bytes() != draft.read_bytes()
            for path, draft in zip(pair, drafts, strict=True)
        )
        if changed and (earlier := keep_earlier(pair)):
            tell(f"Note: The plan and report that were in {out} are kept in {earlier}")
            paths["earlier"] = earlier
    return paths


def _advise_each(given: dict[str, Any], goal: dict[str, Any], out: Path, as_json: bool) -> None:
    from boombust.advice.batch.advise_each import advise_each
    from boombust.advice.batch.ranking import describe_summary
    from boombust.census.read import read_each
    from boombust.engine.executors import open_executor

    censuses = read_each(given["file"], each=given["each"], **flag.census_keywords(given))
    if columns := next((c.columns for c in censuses.values() if hasattr(c, "columns")), None):
        _match_columns(goal, columns)
    if earlier := keep_earlier([out / "summary.csv"]):
        tell(f"Note: The summary that was in {out} is kept in {earlier}")
    with open_executor(given["scheduler"]) as executor, progress_bar("Populations") as progress:
        summary = advise_each(censuses, out, executor=executor, progress=progress, **goal)
    if as_json:
        rows = summary.astype(object).where(summary.notna(), None).to_dict("records")
        show_json({"summary": str(out / "summary.csv"), "populations": rows})
    else:
        show(f"{describe_summary(summary)}\nSummary: {out / 'summary.csv'}")
