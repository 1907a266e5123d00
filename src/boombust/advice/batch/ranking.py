"""The table that ranks many populations by where intervention pays."""

from typing import Any, NamedTuple

import pandas as pd

from boombust import answer
from boombust.aims import aim_of
from boombust.answer.pilots import trial
from boombust.plan.contents import NOT_NEEDED
from boombust.storage.plan import Plan

OUTCOMES = ("meets the goal", "falls short", "pilot", NOT_NEEDED, "no rule", "failed")
_COLUMNS = (
    *("population", "outcome", "reason", "payoff", "cut", "unmanaged_rate", "event_rate"),
    *("event_rate_low", "event_rate_high", "effort", "scaled_effort", "crash_below"),
    *("outbreak_above", "counts", "answer", "plan", "pilot_chance_of_rule"),
    *("pilot_chance", "fluctuation", "catch", "escapement", "gain"),
)


class Failure(NamedTuple):
    """Why a population has no plan."""

    reason: str
    answer: str


def summary_row(name: str, plan: Plan | Failure, folder: str = "") -> dict[str, Any]:
    if isinstance(plan, Failure):
        return {"population": name, "outcome": "failed", **plan._asdict()}
    forecast, alone = plan.forecast, plan.unmanaged.event_rate.estimate
    row = {
        "population": name,
        "outcome": "no rule",
        "reason": plan.refusal and plan.refusal.code,
        "unmanaged_rate": alone,
        "crash_below": plan.goal.crash_below,
        "outbreak_above": plan.goal.outbreak_above,
        "counts": plan.census.counted,
        "answer": answer.headline(plan),
        "plan": f"{folder}/plan.json",
    }
    if plan.pilot:
        pilot, stakes = plan.pilot, plan.pilot.stakes
        effort = pilot.moved.estimate / pilot.censuses
        return row | {
            "outcome": "pilot",
            "answer": f"{answer.rule(plan)} {trial(plan, pilot)}",
            "pilot_chance_of_rule": pilot.chance_of_rule,
            "pilot_chance": stakes and stakes.chance,
            "effort": effort,
            "scaled_effort": effort / max(plan.unmanaged.mean, 1e-300),
        }
    if plan.refusal and plan.refusal.code == NOT_NEEDED:
        return row | {"outcome": NOT_NEEDED, "reason": None}
    if plan.refusal:
        return row
    risk = {
        "outcome": OUTCOMES[0 if plan.options[plan.chosen].meets_goal else 1],
        "event_rate": forecast.event_rate.estimate,
        "event_rate_low": forecast.event_rate.low,
        "event_rate_high": forecast.event_rate.high,
    }
    return row | risk | aim_of(plan.goal).standing(plan)


def rank(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Rules that meet the goal come first; within each outcome, the best payoff or chance."""

    def order(row: dict[str, Any]) -> tuple[int, float]:
        promise = row.get("payoff", row.get("pilot_chance") or row.get("pilot_chance_of_rule", 0))
        return OUTCOMES.index(row["outcome"]), -promise

    rows = sorted(rows, key=order)
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype({"counts": "Int64"})
    table.insert(0, "rank", range(1, len(table) + 1))
    return table


def describe_summary(summary: pd.DataFrame, most: int = 10) -> str:
    """The tally of outcomes, and the populations where intervention pays best."""
    lines = [f"{len(summary):,} populations:"]
    for (outcome, reason), rows in summary.fillna({"reason": ""}).groupby(
        ["outcome", "reason"], sort=False
    ):
        label = f"{outcome}: {reason}" if reason else outcome
        lines.append(f"{len(rows):>7,}  {label}")
    paying = summary[summary["payoff"].notna()].head(most)
    if len(paying):
        lines.append("Where intervention pays best:")
    lines += [f"{row.rank:>7}  {row.population}: {row.gain}" for row in paying.itertuples()]
    return "\n".join(lines)
