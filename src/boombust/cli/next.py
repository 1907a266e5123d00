"""`boombust next`: what a plan says to do at this census."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from boombust.cli.terminal import show, show_json, warn
from boombust.errors import InputError
from boombust.shell import join_command

if TYPE_CHECKING:
    from boombust.plan.plan import Plan

_SEVERAL = "With several columns, give NAME=COUNT for each."


def next_action(
    plan_file: Annotated[str, typer.Argument(metavar="PLAN", help="The plan.json from advise.")],
    count: Annotated[list[str], typer.Argument(metavar="COUNT", help=f"This census. {_SEVERAL}")],
    previous: Annotated[
        list[str] | None,
        typer.Option(metavar="N", help=f"The last size, after its action. {_SEVERAL}"),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Say how many to add or remove at this census."""
    from boombust.plan.file import load_plan

    plan = load_plan(plan_file)
    counts = _counts("COUNT", count, plan.census.columns)
    earlier = _counts("--previous", previous, plan.census.columns) if previous else None
    change, cautions = plan.action(counts, earlier), plan.cautions(counts, earlier)
    for caution in cautions:
        warn(caution)
    if as_json:
        show_json({"change": change, "warnings": cautions, "plan": _identity(plan)})
    else:
        show(_instruction(plan, counts, change))
        about = "Plan for {census}, counted up to {last_count}, to prevent {goal}."
        show(about.format(**_identity(plan)))


def _identity(plan: "Plan") -> dict[str, str]:
    """What the plan answers for, so that nobody follows another population's by mistake."""
    census, goal = plan.census, plan.goal
    source = join_command(census.arguments) or "data given in Python"
    last = max(record.times[-1] for record in census.records)
    return {
        "census": f"{goal.watch} in {source}",
        "last_count": last if isinstance(last, str) else f"{census.time_name} {last:.8g}",
        "goal": f"{goal.events} {goal.thresholds}",
    }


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
        wanted = " ".join(f"{column}=N" for column in columns) if len(columns) > 1 else "one number"
        raise InputError(f"{name} is {' '.join(words)!r}. Give {wanted}.")
    values = [_number(name, text) for _, _, text in parts]
    return dict(zip(given, values, strict=True)) if len(columns) > 1 else values[0]


def _number(name: str, text: str) -> float:
    try:
        if 0 <= (value := float(text)) < float("inf"):
            return value
    except ValueError:
        pass
    raise InputError(
        f"{name} is {text!r}. Give a number of zero or more, with no thousands separator, "
        "such as 1200 or 0.35."
    )


def _instruction(plan: "Plan", counts: Any, change: Any) -> str:
    from boombust.plan.answer import rule
    from boombust.rules.base import Names
    from boombust.wording import number

    columns = plan.census.columns
    if len(columns) == 1:
        counts, change = {columns[0]: counts}, {columns[0]: change}
    moves = [
        f"{Names(columns, stage).move(change[name])}, leaving {number(counts[name] + change[name])}"
        for stage, name in enumerate(columns)
        if change[name]
    ]
    if not moves:
        return f"Do nothing. {rule(plan)}" if plan.refusal else "Do nothing at this census."
    text = "; ".join(moves)
    return f"{text[0].upper()}{text[1:]}."
