"""`boombust advise`: from a census file and a goal to a plan and a report."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from boombust.census.command import census_keywords
from boombust.cli import file_options as flag
from boombust.cli.terminal import progress_bar, show, show_json, tell, tell_of_compiling
from boombust.errors import InputError
from boombust.presentation.shell import join_command
from boombust.system.files import keep_earlier, replacing, user_path, write_atomically

if TYPE_CHECKING:
    from boombust.census.census import Census
    from boombust.storage.plan import Plan

_GOAL = (
    *("crash_below", "outbreak_above", "watch", "allow", "stages", "target_cut", "max_move"),
    *("add_cost", "remove_cost", "count_error", "beyond_census", "seed", "patches", "survival"),
    *("detection", "release_survival", "known_later", "families", "rules"),
    *("max_add", "max_remove", "closed", "constant_environment", "aim", "keep_chaos"),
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
    allow: Annotated[
        list[str] | None,
        _option(
            "add|remove",
            "Allow this action. Repeatable. By default, those that the file records, or else both.",
        ),
    ] = None,
    out: Annotated[Path, _option("DIR", "Where to write plan.json and report.html.")] = Path(
        "boombust-plan"
    ),
    example: flag.Example = None,
    watch: flag.Watch = None,
    stages: Annotated[
        list[str] | None, _option("COLUMN", "Touch only this count column. Repeatable.", "--stage")
    ] = None,
    patches: Annotated[
        list[str] | None, _option("NAME", "Touch only this patch. Repeatable.")
    ] = None,
    aim: Annotated[
        str | None, _option("harvest|steady", "The largest lasting catch, or smaller swings.")
    ] = None,
    keep_chaos: Annotated[
        bool, typer.Option("--keep-chaos", help="Use only a rule that leaves the chaos in place.")
    ] = False,
    target_cut: Annotated[
        float | None, _option("SHARE", "Of the events to prevent (0.9), or of the swings (0.5).")
    ] = None,
    max_move: Annotated[
        float | None, _option("N", "The most that can be moved at a census.")
    ] = None,
    max_add: Annotated[
        str | None, _option("N|N%", "The most that can be added: animals, or a share of the count.")
    ] = None,
    max_remove: Annotated[
        str | None, _option("N|N%", "The most that can be removed, likewise.")
    ] = None,
    add_cost: Annotated[float, _option("COST", "Of adding one animal.")] = 1.0,
    remove_cost: Annotated[float, _option("COST", "Of removing one animal.")] = 1.0,
    count_error: Annotated[
        float | None, _option("SHARE", "The relative error of a count, if known: 0.1 is 10%.")
    ] = None,
    survival: Annotated[
        float | None, _option("SHARE", "Of animals that usually stay, alive, to the next census.")
    ] = None,
    detection: flag.Detection = None,
    release_survival: Annotated[
        float | None, _option("SHARE", "Of added animals that settle.")
    ] = None,
    closed: Annotated[bool, typer.Option("--closed", help="No animals come from outside.")] = False,
    constant_environment: Annotated[
        bool, typer.Option("--constant-environment", help="A cage or incubator, with no weather.")
    ] = False,
    known_later: Annotated[
        list[str] | None, _option("NAME", "A covariate not yet known at its count. Repeatable.")
    ] = None,
    families: Annotated[
        list[str] | None, _option("NAME", "Fit only this model family and the nulls. Repeatable.")
    ] = None,
    rules: Annotated[
        list[str] | None,
        _option("RULE", "Your own, to be compared, such as limiter:high=400. Repeatable."),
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
    effort: flag.Effort = None,
    absent: flag.Absent = None,
    header: flag.Header = None,
    separator: flag.Separator = None,
    encoding: flag.Encoding = None,
    details: Annotated[
        bool, typer.Option("--details", help="Print the whole answer, not only its first screen.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Find a small, simple rule that meets a goal, or say why there is none."""
    given, out = context.params, user_path(out)
    goal = {name: given[name] for name in _GOAL if given[name] not in (None, (), [])}
    if rules:
        from boombust.cli.recipes import written_rule

        goal["rules"] = {text: written_rule(text) for text in rules}
    if each is None:
        if scheduler is not None:
            raise InputError("--scheduler is for many populations. Add --each COLUMN, or drop it.")
        _advise_one(given, goal, out, as_json)
    elif file is None or example is not None or option is not None:
        raise InputError("--each needs a FILE, and goes with neither --example nor --option.")
    else:
        _advise_each(given, goal, out, as_json)


def _match_names(goal: dict[str, Any], census: "Census") -> None:
    """In any case or spacing. Where there are none to choose from, `advise` says what is wrong."""
    goal["watch"] = flag.watched_column(goal.get("watch"), census.columns)
    for keyword, option, names in (
        ("stages", "--stage", census.columns),
        ("patches", "--patches", census.columns if census.patch else ()),
        ("known_later", "--known-later", census.covariates),
    ):
        if keyword in goal and names:
            goal[keyword] = [flag.watched_column(name, names, option) for name in goal[keyword]]


def _advise_one(given: dict[str, Any], goal: dict[str, Any], out: Path, as_json: bool) -> None:
    from boombust.examples import default_goal

    census = flag.named_census(given)
    _match_names(goal, census)
    if given["example"]:
        default = default_goal(given["example"])
        goal["watch"] = goal["watch"] or default.get("watch")
        if not goal.keys() & {"crash_below", "outbreak_above", "aim"}:
            goal = default | goal

    from boombust.advice.advise import advise
    from boombust.advice.precompile import compiling_on_two_cores

    with compiling_on_two_cores(tell_of_compiling):
        plan = advise(census, **goal)
    if given["option"] is not None:
        plan = plan.with_option(given["option"])
    paths = _save(plan, out)
    for note in plan.census.notes:
        tell(f"Note: {note}")
    again = _advise_again(plan, paths["sheet"]) if plan.pilot else None
    if as_json:
        show_json(_as_json(plan, again) | {name: str(path) for name, path in paths.items()})
        return
    from boombust.census.phrases import plural
    from boombust.cli.strip import strip

    show("\n\n".join(filter(None, [str(plan), strip(plan), given["details"] and plan.details()])))
    more = f"{plural(len(plan.warnings) - 1, 'more warning')}, " if plan.warnings[1:] else ""
    rest = "" if given["details"] else f", with {more}the options and the evidence"
    show(f"\nPlan:    {paths['plan']}\nReport:  {paths['report']}{rest}")
    if again:
        show(f"Sheet:   {paths['sheet']}, to fill in during the pilot. Then run:\n{again}")


def _advise_again(plan: "Plan", sheet: Path) -> str:
    from boombust.plan.record_sheet import command_for, pilot_sheet

    out = join_command(["--out", str(sheet.parent)])
    return f"{command_for(plan, pilot_sheet(plan), str(sheet))} {out}"


def _as_json(plan: "Plan", again: str | None) -> dict[str, Any]:
    import msgspec

    from boombust.plan import answer

    option = plan.options[plan.chosen]
    names = "first_action", "refusal", "pilot", "forecast", "unmanaged", "outlook", "learnt"
    found = {
        name: getattr(plan, name) for name in (*names, "findings", "warnings", "first_actions")
    }
    found |= {
        name: getattr(option, name) for name in ("why", "side_effects", "dangers", "near_term")
    }
    found["practice"] = plan.practice and plan.practice.forecast
    found["near_term_unmanaged"] = plan.options[0].near_term
    document = {"rule": answer.rule(plan), **msgspec.to_builtins(found)}
    if plan.pilot:
        document["pilot"] |= {"rule": plan.pilot.rule.describe(plan.pilot.columns), "then": again}
    return document


def _save(plan: "Plan", out: Path) -> dict[str, Path]:
    """Write the plan and its report as a pair, keeping those that they replace."""
    from boombust.plan.record_sheet import pilot_sheet

    paths = {"plan": out / "plan.json", "report": out / "report.html"}
    pair = list(paths.values())
    sheet = _place_for_sheet(plan, paths["plan"]) if plan.pilot else None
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
    if sheet:
        paths["sheet"] = write_atomically(sheet, pilot_sheet(plan).text)
    return paths


def _place_for_sheet(plan: "Plan", saved: Path) -> Path:
    """pilot.csv; or pilot-2.csv and so on, rather than replace one that has been written in."""
    from boombust.plan.record_sheet import PILOT_FILE, pilot_sheet
    from boombust.storage.file import load_plan

    blanks = [pilot_sheet(plan).text.encode()]
    with suppress(InputError):  # there is no earlier plan, or it had no pilot
        blanks.append(pilot_sheet(load_plan(saved)).text.encode())
    first = place = saved.with_name(PILOT_FILE)
    number = 1
    while place.exists() and not _holds(place, blanks):
        number += 1
        place = first.with_stem(f"{first.stem}-{number}")
    if place != first:
        tell(f"Note: {first} is not this plan's blank sheet, so it is left as it is.")
    return place


def _holds(path: Path, contents: list[bytes]) -> bool:
    try:
        return path.read_bytes() in contents
    except OSError:  # locked by a spreadsheet, perhaps
        return False


def _advise_each(given: dict[str, Any], goal: dict[str, Any], out: Path, as_json: bool) -> None:
    from boombust.advice.batch.advise_each import advise_each
    from boombust.advice.batch.ranking import describe_summary
    from boombust.census.read import read_each
    from boombust.engine.executors import open_executor

    censuses = read_each(given["file"], each=given["each"], **census_keywords(given))
    if read := [census for census in censuses.values() if not isinstance(census, InputError)]:
        _match_names(goal, read[0])
    with open_executor(given["scheduler"]) as executor, progress_bar("Populations") as progress:
        summary = advise_each(censuses, out, executor=executor, progress=progress, **goal)
    if as_json:
        rows = summary.astype(object).where(summary.notna(), None).to_dict("records")
        show_json({"summary": str(out / "summary.csv"), "populations": rows})
    else:
        show(f"{describe_summary(summary)}\nSummary: {out / 'summary.csv'}")
