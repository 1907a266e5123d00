"""From the options of `advise` to a `Goal`: checked against each other, the aim and the census."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from boombust.aims import AIMS, Aim, aim_named
from boombust.census.census import ANIMALS, CATCH, Census
from boombust.errors import InputError, check_choice, check_number, naming
from boombust.plan.goal import TOTAL, Goal
from boombust.presentation.wording import listing, number
from boombust.rules.partial_control import checked_allow
from boombust.values.arrays import Floats
from boombust.values.knowledge import Knowledge
from boombust.values.options import OPTIONS, THRESHOLDS

_RECENT = 6  # censuses


def make_goal(census: Census, given: Mapping[str, Any], until: Any = None) -> Goal:
    """`given` holds any of the options of `advise`. Each with a field in the goal is kept there.

    until: a percentile is of the counts up to this time, so that later ones do not move it.
    """
    aim, options = _checked(given)
    watch = _watch(census, options["watch"])
    counts = _watched_counts(census, watch, until)
    if _lacks_a_goal(aim, options):
        raise InputError(_suggest_goals(counts), "crash_below")
    low = _crash_level(options["crash_below"], counts)
    high = _outbreak_level(options["outbreak_above"], counts)
    if low is not None and high is not None and low >= high:
        raise InputError(
            f"--crash-below ({number(low)}) is not below --outbreak-above ({number(high)}), so "
            "every count would be an event. Move them apart.",
            "crash_below",
        )
    for name in ("max_move", "max_add", "max_remove"):
        if census.whole_numbers and isinstance(most := options[name], float):
            with naming(name):
                check_number(f"{OPTIONS[name].flag} (the counts are whole numbers)", most, 1)
            options[name] = float(int(most))
    # To give a limit on a kind of action is to say that it can be done.
    limited = [way for way in aim.ways if options[f"max_{way}"]]
    wanted = options["allow"] or [*usual_actions(census), *limited]
    if only := _only_removes(census, options):
        _check_removes(only, options)
        wanted = ["remove"]
    allow = tuple(way for way in aim.ways if way in wanted) or aim.ways
    touched = _touched(census, options) or aim.usual_stages(census, watch)
    options |= {
        "crash_below": low,
        "outbreak_above": high,
        "low_count": None if low or aim.needs_threshold else _crash_level("p10", counts),
        "watch": watch,
        "allow": allow,
        "allow_from_record": not (options["allow"] or only) and allow != aim.ways,
        "scale": None,
        "in_shares": _in_shares(census, options),
        "stages": tuple(name for name in census.columns if name in touched),
        "known_later": _chosen("known_later", options, census.covariates),
        "target_cut": options["target_cut"] or aim.usual_cut,
    }
    return Goal(**{name: options[name] for name in Goal.__struct_fields__})


def _only_removes(census: Census, options: Mapping[str, Any]) -> str:
    """The flag that says so, if one does."""
    if options["treatment"]:
        return "--treatment"
    return "--counts-are catch" if census.counts_are == CATCH else ""


def _check_removes(flag: str, options: Mapping[str, Any]) -> None:
    if options["allow"] and "remove" not in checked_allow(options["allow"]):
        raise InputError(f"With {flag}, no animals are added. Leave --allow out.", "allow")
    for name in ("max_move", "max_add", "max_remove"):
        if options[name] and options["treatment"]:
            limit = OPTIONS[name].flag
            raise InputError(f"A treatment always removes its share. Leave {limit} out.", name)


def _in_shares(census: Census, options: Mapping[str, Any]) -> bool:
    has_scale = options["detection"] or options["treatment"] or census.changes.any()
    return census.counts_are != ANIMALS and not has_scale


def check_goal_options(given: Mapping[str, Any]) -> None:
    """Refuse, before a batch starts, the options of `advise` that would fail for every census."""
    if unknown := given.keys() - OPTIONS.keys():
        raise InputError(f"advise has no option {min(unknown)!r}. Check its spelling.")
    if _lacks_a_goal(*_checked(given)):
        raise InputError(
            "No goal was given. For many populations, use a percentile of each one's counts, "
            "such as --crash-below p10 or --outbreak-above p90; or give --aim.",
            "crash_below",
        )
    Knowledge.among(given).checked()


def usual_actions(census: Census) -> tuple[str, ...]:
    """The kinds of action that the census records; both if it records none.

    One or two recent moves may only be what a rule of both kinds has called for so far.
    """
    changes = census.changes
    recorded = [way for way, sign in (("add", 1), ("remove", -1)) if (sign * changes > 0).any()]
    earlier = any(replicate.changes[:-_RECENT].any() for replicate in census.replicates)
    habit = earlier or changes.any(axis=1).sum() > 2
    return tuple(recorded) if habit else ("add", "remove")


def _checked(given: Mapping[str, Any]) -> tuple[type[Aim], dict[str, Any]]:
    """The aim and every option, checked as far as they can be without a census."""
    options = {name: each.checked(given.get(name, each.default)) for name, each in OPTIONS.items()}
    with naming("aim"):
        aim = aim_named(options["aim"])
    if options["allow"] is not None:
        with naming("allow"):
            ways = checked_allow(options["allow"])
        if not set(ways) & set(aim.ways):
            reason = aim.conflicts.get("allow", f"it can only {aim.ways[0]} animals")
            raise _conflict(aim, "allow", f"--allow {ways[0]}", reason)
    for name, reason in aim.conflicts.items():
        if name != "allow" and options[name] != OPTIONS[name].default:
            raise _conflict(aim, name, OPTIONS[name].flag, reason)
    return aim, options


def _conflict(aim: type[Aim], option: str, given: str, reason: str) -> InputError:
    return InputError(f"--aim {aim.name} conflicts with {given}: {reason}. Leave one out.", option)


def _lacks_a_goal(aim: type[Aim], options: Mapping[str, Any]) -> bool:
    return aim.needs_threshold and not any(options[name] for name in THRESHOLDS)


@naming("watch")
def _watch(census: Census, given: str | None) -> str:
    choices = (TOTAL, *census.columns) if census.patch else census.columns
    if given is None and len(choices) > 1 and not census.patch:
        raise InputError(
            "The census has several count columns, and the goal must be about one. "
            f"Give --watch one of: {', '.join(choices)}."
        )
    watch = choices[0] if given is None else given
    check_choice("--watch", watch, choices)
    return watch


def _watched_counts(census: Census, watch: str, until: Any) -> Floats:
    watched = [census.columns.index(watch)] if watch in census.columns else slice(None)
    counts = census.counts[:, watched].sum(axis=1)
    if until is not None:
        counts = counts[census.times <= (np.datetime64(until) if isinstance(until, str) else until)]
    if len(np.unique(counts := counts[~np.isnan(counts)])) < 2:
        raise InputError(
            "The patches were too seldom all counted at one census to give a total. Leave out "
            "those with many gaps (--where), or watch a single patch (--watch).",
            "watch",
        )
    return counts


def _touched(census: Census, options: Mapping[str, Any]) -> tuple[str, ...]:
    if options["patches"] is not None and not census.patch:
        raise InputError(
            "--patches chooses among linked patches, and this census has none. Name the column "
            "that tells them apart with --patch, or leave --patches out.",
            "patches",
        )
    return _chosen("stages", options, census.columns) + _chosen("patches", options, census.columns)


def _chosen(option: str, options: Mapping[str, Any], choices: tuple[str, ...]) -> tuple[str, ...]:
    """Names are text, though a patch may well be given by its number."""
    flag, names = OPTIONS[option].flag, tuple(map(str, options[option] or ()))
    with naming(option):
        for name in names:
            if not choices:
                raise InputError(f"{flag} is {name!r}, but no covariate was read. Add --covariate.")
            check_choice(flag, name, choices)
    return names


def _crash_level(given: float | str | None, counts: Floats) -> float | None:
    """Where many counts tie at the extreme, as zeros do, those are the events."""
    if not isinstance(given, str):
        return given
    level, distinct = _percentile(given, counts), np.unique(counts)
    return level if level > distinct[0] else float(distinct[1])


def _outbreak_level(given: float | str | None, counts: Floats) -> float | None:
    if not isinstance(given, str):
        return given
    level, distinct = _percentile(given, counts), np.unique(counts)
    return level if level < distinct[-1] else float(distinct[-2])


def _percentile(given: str, counts: Floats) -> float:
    return float(f"{np.percentile(counts, float(given.removeprefix('p'))):.4g}")


def _suggest_goals(counts: Floats) -> str:
    low, high = _crash_level("p10", counts), _outbreak_level("p90", counts)
    others = [f"--aim {name}" for name, aim in AIMS.items() if not aim.needs_threshold]
    return (
        "No goal was given: say what counts as a crash or an outbreak. The counts run from "
        f"{number(counts.min())} to {number(counts.max())}. To prevent about the lowest tenth, "
        f"give --crash-below {low:g}; for the highest tenth, --outbreak-above {high:g}; or both. "
        f"For another kind of goal, give {listing(others, 'or')}."
    )
