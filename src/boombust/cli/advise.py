"""`boombust advise`: from a census file and a goal to a plan and a report."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from typer.core import TyperCommand

from boombust.census.command import census_keywords
from boombust.cli.flags import (
    FILE_FLAGS,
    JSON,
    advice_flag,
    flag,
    switch,
    watched_column,
    with_flags,
)
from boombust.cli.return_visit import census_and_plan
from boombust.cli.terminal import progress_bar, show, show_json, tell, tell_of_compiling
from boombust.errors import InputError
from boombust.presentation.shell import join_command
from boombust.system.files import keep_earlier, replacing, user_path, write_atomically
from boombust.values.options import OPTIONS, THRESHOLDS

if TYPE_CHECKING:
    from boombust.census.census import Census
    from boombust.plan.record_sheet import Sheet
    from boombust.storage.plan import Plan


class AdviseCommand(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        """List the aims only now, since importing them would slow the start of every command."""
        from boombust.aims import AIMS

        named = {name: each.summary for name, each in AIMS.items() if name}
        aim: Any = next(each for each in self.params if each.name == "aim")
        aim.metavar = "|".join(named)
        aim.help = f"In place of {AIMS[None].summary}: {'; or '.join(named.values())}."
        super().format_help(ctx, formatter)


@with_flags(
    *map(advice_flag, OPTIONS),
    flag("out", "DIR", "Where to write plan.json and report.html.", Path, Path("boombust-plan")),
    flag("following", "PLAN", "The plan.json that you have followed since, to review it.", Path),
    flag("option", "NUMBER", "Follow this option from the report.", int),
    flag("each", "COLUMN", "Make a plan for each value of a column."),
    flag("scheduler", "ADDRESS", "With --each, use this Dask cluster."),
    *FILE_FLAGS,
    switch("details", "Print the whole answer, not only its first screen."),
    JSON,
)
def advise(**given: Any) -> None:
    """Find a small, simple rule that meets a goal, or say why there is none."""
    out, as_json = user_path(given["out"]), given["json"]
    goal = {name: given[name] for name in OPTIONS if given[name] not in (None, (), [])}
    if "rules" in goal:
        from boombust.cli.recipes import written_rule

        goal["rules"] = {text: written_rule(text) for text in goal["rules"]}
    if given["each"] is None:
        if given["scheduler"] is not None:
            raise InputError("--scheduler is for many populations. Add --each COLUMN, or drop it.")
        _advise_one(given, goal, out, as_json)
    elif given["file"] is None or given["example"] is not None or given["option"] is not None:
        raise InputError("--each needs a FILE, and goes with neither --example nor --option.")
    elif given["following"] is not None:
        raise InputError("--following reviews one plan. Choose its rows with --where, not --each.")
    else:
        _advise_each(given, goal, out, as_json)


def _match_names(goal: dict[str, Any], census: "Census") -> None:
    """In any case or spacing. Where there are none to choose from, `advise` says what is wrong."""
    goal["watch"] = watched_column(goal.get("watch"), census.columns)
    for option, names in (
        ("stages", census.columns),
        ("patches", census.columns if census.patch else ()),
        ("known_later", census.covariates),
    ):
        if option in goal and names:
            goal[option] = [watched_column(x, names, OPTIONS[option].flag) for x in goal[option]]


def _advise_one(given: dict[str, Any], goal: dict[str, Any], out: Path, as_json: bool) -> None:
    from boombust.examples import default_goal

    census, following = census_and_plan(given)
    _match_names(goal, census)
    if given["example"]:
        default = default_goal(given["example"])
        goal["watch"] = goal["watch"] or default.get("watch")
        if not (goal.keys() & {*THRESHOLDS, "aim"} or following):
            goal = default | goal

    from boombust.advice.advise import advise
    from boombust.advice.precompile import compiling_on_two_cores

    with compiling_on_two_cores(tell_of_compiling):
        plan = advise(census, following=following, **goal)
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
    from boombust.answer import command_for

    again = command_for(plan, _sheet(plan), str(sheet), str(sheet.with_name("plan.json")))
    return f"{again} {join_command(['--out', str(sheet.parent)])}"


def _sheet(plan: "Plan") -> "Sheet":
    from boombust.answer import up_to_date
    from boombust.plan.record_sheet import pilot_sheet

    return pilot_sheet(up_to_date(plan))


def _as_json(plan: "Plan", again: str | None) -> dict[str, Any]:
    import msgspec

    from boombust import answer

    plan = answer.up_to_date(plan)  # so that a pilot's times are those of its sheet
    option = plan.options[plan.chosen]
    names = (
        "first_action",
        "refusal",
        "pilot",
        "forecast",
        "unmanaged",
        "outlook",
        "learnt",
        "review",
    )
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
        paths["sheet"] = write_atomically(sheet, _sheet(plan).text)
    return paths


def _place_for_sheet(plan: "Plan", saved: Path) -> Path:
    """pilot.csv; or pilot-2.csv and so on, rather than replace one that has been written in."""
    from boombust.plan.record_sheet import PILOT_FILE
    from boombust.storage.file import load_plan

    blanks = [_sheet(plan).text.encode()]
    with suppress(InputError):  # there is no earlier plan, or it had no pilot
        blanks.append(_sheet(load_plan(saved)).text.encode())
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
