"""`boombust next`: what a plan says to do at this census."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from boombust.cli.terminal import show, show_json, warn
from boombust.errors import InputError, check_number
from boombust.presentation.shell import join_command
from boombust.values.options import as_number

if TYPE_CHECKING:
    from boombust.storage.plan import Plan

_SEVERAL = "With stages or patches, give NAME=COUNT for each."


def next_action(
    plan_file: Annotated[str, typer.Argument(metavar="PLAN", help="The plan.json from advise.")],
    count: Annotated[list[str], typer.Argument(metavar="COUNT", help=f"This census. {_SEVERAL}")],
    previous: Annotated[
        list[str] | None,
        typer.Option(metavar="N", help=f"The last size, after its action. {_SEVERAL}"),
    ] = None,
    time: Annotated[
        str | None,
        typer.Option(metavar="WHEN", help="Of this census, for a rule that follows the seasons."),
    ] = None,
    covariate: Annotated[
        list[str] | None,
        typer.Option(
            "--covariate", "--covariates", metavar="NAME=VALUE", help="At this census. Repeatable."
        ),
    ] = None,
    effort: Annotated[
        float | None,
        typer.Option(metavar="N", help="Of this census, where the counts are scaled by effort."),
    ] = None,
    pilot: Annotated[
        bool, typer.Option("--pilot", help="Follow the pilot of a plan that has no rule yet.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Say how many to add or remove at this census."""
    from boombust import answer
    from boombust.aims import aim_of
    from boombust.plan.acting import act, doubts
    from boombust.plan.units import units_of
    from boombust.storage.file import load_plan

    plan = load_plan(plan_file)
    census, about = plan.census, _identity(plan)
    if pilot and plan.pilot is None:
        raise InputError(f"This plan has no pilot, so drop --pilot. It says: {answer.rule(plan)}")
    rule = plan.pilot.rule if pilot and plan.pilot else plan.rule
    counts = _counts("COUNT", count, census.columns)
    if effort is not None:
        counts = _scaled(counts, effort, plan)
    earlier = _counts("--previous", previous, census.columns) if previous else None
    covariates = _covariates(covariate or [], census.covariates)
    change = act(rule, census, counts, earlier, time, covariates)
    cautions = doubts(rule, census, counts, earlier, covariates)
    if census.usual_effort and effort is None:
        cautions.append(f"The count is taken to be of {census.effort}. If not, give --effort.")
    for caution in cautions:
        warn(caution)
    dangers = answer.followed(plan).dangers if rule else []
    if as_json:
        found = {"change": change, "warnings": cautions, "plan": about}
        found |= {"following": "pilot" if pilot else "plan", "has_pilot": bool(plan.pilot)}
        show_json(found | {"dangers": dangers})
        return
    if rule is None and plan.refusal:
        show(f"Do nothing. {answer.rule(plan)}")
    else:
        show(units_of(plan).instruction(rule, counts, change))
    if plan.pilot:
        show(_about_pilot(plan, pilot))
    made = f", made on {plan.made}" if plan.made else ""
    show(
        f"Plan for {about['census']}, counted up to {about['last_count']}{made}, to "
        f"{aim_of(plan.goal).purpose}. {answer.dangers(plan, 'Take care:') if rule else ''}".strip()
    )


def _scaled(counts: Any, effort: float, plan: "Plan") -> Any:
    if plan.census.usual_effort is None:
        raise InputError("This plan's counts are not scaled by effort, so drop --effort.")
    check_number("--effort", effort, 0, above=True)
    if isinstance(counts, dict):
        return plan.census.at_usual_effort(counts, effort)
    return plan.census.at_usual_effort({"": counts}, effort)[""]


def _identity(plan: "Plan") -> dict[str, str]:
    """What the plan answers for, so that nobody follows another population's by mistake."""
    from boombust.aims import aim_of
    from boombust.plan.phrases import when

    census, goal = plan.census, plan.goal
    source = join_command(census.arguments) or "data given in Python"
    about = {
        "census": f"{goal.watch} in {source}",
        "last_count": when(census, max(record.times[-1] for record in census.records)),
        "goal": aim_of(goal).label,
    }
    return about | {"made": plan.made} if plan.made else about


def _about_pilot(plan: "Plan", followed: bool) -> str:
    from boombust.answer import stop, up_to_date
    from boombust.plan.phrases import when

    plan = up_to_date(plan)
    assert plan.pilot is not None
    first, last, closing = (when(plan.census, plan.pilot.times[at]) for at in (0, -2, -1))
    if followed:
        return (
            f"The pilot runs from {first} to {last}. Write this count and action on its sheet, "
            f"and advise again after the count of {closing}. {stop(plan)}"
        ).strip()
    return f"A pilot from {first} to {last} is worth trying. To follow it, add --pilot."


def _covariates(words: list[str], known: tuple[str, ...]) -> dict[str, float]:
    names, found = {name.casefold(): name for name in known}, {}
    for word in words:
        label, _, text = word.rpartition("=")
        name = names.get(label.strip().casefold())
        if name is None or name in found:
            cure = f"Give NAME=VALUE, once each, for: {', '.join(known)}"
            raise InputError(
                f"--covariate is {word!r}. {cure if known else 'This plan has none, so drop it'}."
            )
        found[name] = as_number(text)
        if not math.isfinite(found[name]):
            raise InputError(f"--covariate is {word!r}. Give a number, such as {name}=-0.5.")
    return found


def _counts(name: str, words: list[str], columns: tuple[str, ...]) -> Any:
    """A number, or a dict of them: by name, or in the order of the census's columns."""
    if len(columns) > 1 and len(words) == 1:
        words = words[0].split(",")
    parts = [word.rpartition("=") for word in words]
    names = {column.strip().casefold(): column for column in columns}
    given = [names.get(label.strip().casefold()) for label, _, _ in parts]
    if not any(label for label, _, _ in parts):
        given = list(columns)
    if len(words) != len(columns) or set(given) != set(columns):
        each = join_command(f"{column}=N" for column in columns)
        wanted = each if len(columns) > 1 else "one number"
        raise InputError(f"{name} is {' '.join(words)!r}. Give {wanted}.")
    values = [_number(name, text) for _, _, text in parts]
    return dict(zip(given, values, strict=True)) if len(columns) > 1 else values[0]


def _number(name: str, text: str) -> float:
    if 0 <= (value := as_number(text)) < math.inf:
        return value
    raise InputError(
        f"{name} is {text!r}. Give a number of zero or more, with no thousands separator, "
        "such as 1200 or 0.35."
    )
