"""An account of what was read, as plain data and as text."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from boombust.census.phrases import plural
from boombust.census.seasons import Calendar

_SHOWN = 12
_NOT_ANIMALS = {
    "index": ["an index, which rises and falls with the population"],
    "catch": ["a catch: animals that were already taken"],
}


def column_summary(name: str, counts: np.ndarray, changes: np.ndarray) -> dict[str, Any]:
    counted = counts[~np.isnan(counts)]
    figures: dict[str, Any] = {"min": np.min, "median": np.median, "max": np.max, "sum": np.sum}
    with np.errstate(over="ignore"):
        return {
            "name": name,
            "counted": len(counted),
            "gaps": len(counts) - len(counted),
            "zeros": int(np.sum(counted == 0)),
            **{key: _finite(of(counted)) if counted.size else None for key, of in figures.items()},
            "added": _finite(changes[changes > 0].sum()),
            "removed": _finite(np.abs(changes[changes < 0]).sum()),
        }


def covariate_summary(name: str, values: np.ndarray) -> dict[str, Any]:
    low, high = _finite(np.nanmin(values)), _finite(np.nanmax(values))
    return {"name": name, "min": low, "max": high, "gaps": int(np.isnan(values).sum())}


def _finite(number: float) -> float | None:
    return float(number) if np.isfinite(number) else None


def replicate_summary(name: str, times: np.ndarray, counts: np.ndarray) -> dict[str, Any]:
    missed = np.isnan(counts).any(axis=1)
    edges = np.flatnonzero(np.diff(missed, prepend=False, append=False)).reshape(-1, 2)
    return {
        "name": name,
        "first": _time(times[0]),
        "last": _time(times[-1]),
        "steps": len(times),
        "gaps": [{"first": _time(times[a]), "last": _time(times[b - 1])} for a, b in edges],
    }


def _time(time: Any) -> Any:
    return str(time) if isinstance(time, np.datetime64) else time.item()


def summary_lines(
    summary: dict[str, Any], interval: str, calendar: Calendar | None
) -> dict[str, list[str]]:
    """A census's summary in words, under headings."""
    source, replicates = summary["source"], summary["replicates"]
    first = min(replicate["first"] for replicate in replicates)
    last = max(replicate["last"] for replicate in replicates)
    span = f"{summary['time']}, {_span(first, last)}, every {interval}"
    return {
        "File": ["standard input" if source == "-" else source] * bool(source),
        "Time": [f"{span} ({plural(summary['steps'], 'step')})"],
        "Seasons": [_seasons_line(calendar)] if calendar else [],
        "Patches" if summary["patch"] else "Counts": list(map(_column_line, summary["columns"])),
        "They are": _NOT_ANIMALS.get(summary["counts_are"], []),
        "Treated": [plural(summary["treatments"], "time")] if summary["treatments"] else [],
        "Covariates": [_covariate_line(covariate) for covariate in summary["covariates"]],
        "Replicates": _few([_replicate_line(each) for each in replicates]) * (len(replicates) > 1),
        "Gaps": _few([line for each in replicates if (line := _gap_line(each, len(replicates)))]),
        "Columns": _role_lines(summary["ledger"]),
        "Rows": _row_lines(summary["ledger"], len(summary["left_out"])),
        "Left out": left_out_lines((each["row"], each["reason"]) for each in summary["left_out"]),
        "Notes": summary["notes"],
    }


def _role_lines(ledger: dict[str, Any] | None) -> list[str]:
    roles: dict[str, list[str]] = {}
    for name, role in ledger["columns"].items() if ledger else ():
        roles.setdefault(role, []).append(name)
    line = "; ".join(f"{role}: {', '.join(_few(names))}" for role, names in roles.items())
    return [line] if line else []


def _row_lines(ledger: dict[str, Any] | None, left_out: int) -> list[str]:
    if not ledger:
        return []
    fates = {"used": ledger["used"], "combined": ledger["combined"], "left out": left_out}
    return [", ".join(f"{rows:,} {fate}" for fate, rows in fates.items() if rows)]


def _number(value: float | None) -> str:
    if value is None:
        return "unknown"
    return f"{value:,.0f}" if 1e5 <= value < 1e15 else f"{value:,.6g}"


def _column_line(column: dict[str, Any]) -> str:
    low, middle, high = (_number(column[key]) for key in ("min", "median", "max"))
    moved = [f"; {_number(column[key])} {key}" for key in ("added", "removed") if column[key]]
    return (
        f"{column['name']}: {plural(column['counted'], 'count')} from {low} to {high} (median "
        f"{middle}), {plural(column['gaps'], 'gap')}, {plural(column['zeros'], 'zero')}"
    ) + "".join(moved)


def _seasons_line(calendar: Calendar) -> str:
    return f"{calendar.seasons} a year, {calendar.name(0)} to {calendar.name(calendar.seasons - 1)}"


def _covariate_line(covariate: dict[str, Any]) -> str:
    low, high = _number(covariate["min"]), _number(covariate["max"])
    return f"{covariate['name']}: from {low} to {high}, {plural(covariate['gaps'], 'gap')}"


def _span(first: Any, last: Any) -> str:
    first, last = (f"{time:.8g}" if isinstance(time, float) else time for time in (first, last))
    return f"{first}" if first == last else f"{first} to {last}"


def _replicate_line(replicate: dict[str, Any]) -> str:
    span = _span(replicate["first"], replicate["last"])
    return f"{replicate['name']}: {span} ({plural(replicate['steps'], 'step')})"


def _gap_line(replicate: dict[str, Any], replicates: int) -> str:
    spans = ", ".join(_few([_span(gap["first"], gap["last"]) for gap in replicate["gaps"]]))
    return f"{replicate['name']}: {spans}" if spans and replicates > 1 else spans


def _few(items: list[str]) -> list[str]:
    extra = len(items) - _SHOWN
    return items if extra < 2 else [*items[:_SHOWN], f"and {extra:,} more"]


def left_out_lines(left_out: Iterable[tuple[int, str]]) -> list[str]:
    runs: dict[str, list[list[int]]] = {}
    for row, reason in left_out:
        own = runs.setdefault(reason, [])
        if own and own[-1][1] == row - 1:
            own[-1][1] = row
        else:
            own.append([row, row])
    return [
        f"{'row' if own == [[own[0][0]] * 2] else 'rows'} "
        f"{', '.join(_few([_span(*run) for run in own]))}: {reason}"
        for reason, own in runs.items()
    ]
