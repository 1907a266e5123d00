"""What the manager wants, and what they can do about it."""

import re
from collections.abc import Iterable, Sequence
from itertools import compress
from typing import TYPE_CHECKING, Any

import msgspec
import numpy as np

from boombust.errors import InputError, check_choice, check_flag, check_number, check_whole
from boombust.presentation.wording import listing, number
from boombust.rules.limits import GivenLimit, Limit, as_counted
from boombust.rules.partial_control import checked_allow
from boombust.values.arrays import Bools, Floats
from boombust.values.knowledge import Knowledge

if TYPE_CHECKING:
    from boombust.census.census import Census

Threshold = float | str | None
Names = str | Sequence[str] | None
TOTAL = "total"
_RECENT = 6  # censuses
HARVEST, STEADY = "harvest", "steady"


class Goal(msgspec.Struct, frozen=True, kw_only=True):
    """The options of `advise`, checked, with each threshold as a number."""

    crash_below: float | None
    outbreak_above: float | None
    watch: str
    allow: tuple[str, ...]
    stages: tuple[str, ...]
    target_cut: float
    max_move: float | None
    add_cost: float
    remove_cost: float
    count_error: float | None
    beyond_census: bool
    survival: float | None = None
    detection: float | None = None
    release_survival: float | None = None
    known_later: tuple[str, ...] = ()
    max_add: GivenLimit = None
    max_remove: GivenLimit = None
    closed: bool = False
    constant_environment: bool = False
    aim: str | None = None  # None is fewer counts beyond the thresholds
    keep_chaos: bool = False
    low_count: float | None = None  # under an aim with no threshold, what the risk is told by
    allow_from_record: bool = False  # `allow` was not given, and is all that the census records

    @property
    def low(self) -> float | None:
        """A count below this is an event."""
        return self.crash_below or self.low_count

    @property
    def target(self) -> float:
        """The share of the trouble to be rid of. No harvest is ever large enough."""
        return 1.0 if self.aim == HARVEST else self.target_cut

    @property
    def protects(self) -> bool:
        """Whether the population is wanted, so that a deep cull would go against the goal."""
        return self.aim == STEADY or (self.aim is None and self.crash_below is not None)

    def limits(self, way: str) -> bool:
        """Whether the user has said how many can be moved this way."""
        return bool(self.max_move or (self.max_add if way == "add" else self.max_remove))

    def watched(self, columns: Sequence[str]) -> list[int]:
        """The columns whose sum the thresholds are about."""
        return [columns.index(self.watch)] if self.watch in columns else list(range(len(columns)))

    def size(self, counts: Floats, columns: Sequence[str]) -> Floats:
        """The watched size, from counts whose last axis is the column."""
        return np.asarray(counts[..., self.watched(columns)].sum(axis=-1))

    def as_counted(self, moved: Floats) -> Floats:
        """What moving these real animals is taken to do to the count."""
        return np.asarray(as_counted(moved, self.detection or 1, self.release_survival or 1))

    @property
    def events(self) -> str:
        """`crashes`, `outbreaks` or `crashes and outbreaks`; under an aim, `low counts`."""
        if self.aim:
            return "low counts"
        thresholds = {"crashes": self.crash_below, "outbreaks": self.outbreak_above}
        return listing([name for name, level in thresholds.items() if level is not None])

    @property
    def trouble(self) -> str:
        """What a cut is of."""
        return "the swings" if self.aim == STEADY else self.events

    @property
    def purpose(self) -> str:
        """Completes "to"."""
        aims = {HARVEST: "take the largest lasting harvest", STEADY: "keep the counts steady"}
        return aims.get(self.aim or "", f"prevent {self.events} {self.thresholds}")

    @property
    def thresholds(self) -> str:
        """`below 350`, or `below 350 or above 900`."""
        sides = {"below": self.low, "above": self.outbreak_above}
        return " or ".join(f"{side} {number(at)}" for side, at in sides.items() if at is not None)

    def is_event(self, sizes: Floats) -> Bools:
        low = -np.inf if self.low is None else self.low
        high = np.inf if self.outbreak_above is None else self.outbreak_above
        return (sizes < low) | (sizes > high)


def make_goal(
    census: "Census",
    crash_below: Threshold,
    outbreak_above: Threshold,
    watch: str | None,
    allow: str | Sequence[str] | None,
    *,
    stages: Names,
    patches: Names,
    known_later: Names,
    known: Knowledge,
    **options: Any,
) -> Goal:
    watch = TOTAL if watch is None and census.patch else watch
    if watch is None and len(census.columns) > 1:
        raise InputError(
            "The census has several count columns, and the goal must be about one. "
            f"Give --watch one of: {', '.join(census.columns)}."
        )
    watch = census.columns[0] if watch is None else str(watch)
    check_choice("--watch", watch, (*census.columns, TOTAL) if census.patch else census.columns)
    counts = _watched_counts(census, watch)
    checked = _checked_options(crash_below, outbreak_above, allow, **options)
    aim = checked["aim"]
    if crash_below is None and outbreak_above is None and not aim:
        raise InputError(_suggest_goals(counts))
    low = _threshold("--crash-below", crash_below, counts)
    high = _threshold("--outbreak-above", outbreak_above, counts)
    if low is not None and high is not None and low >= high:
        raise InputError(
            f"--crash-below ({number(low)}) is not below --outbreak-above ({number(high)}), so "
            "every count would be an event. Move them apart."
        )
    if patches is not None and not census.patch:
        raise InputError(
            "--patches chooses among linked patches, and this census has none. Name the column "
            "that tells them apart with --patch, or leave --patches out."
        )
    touched = _chosen("--stage", stages, census.columns)
    touched += _chosen("--patches", patches, census.columns)
    for name in ("max_move", "max_add", "max_remove"):
        if census.whole_numbers and isinstance(most := checked[name], float):
            check_number(f"--{name.replace('_', '-')} (the counts are whole numbers)", most, 1)
            checked[name] = float(int(most))
    usual = usual_actions(census)
    if allow is None:  # to give a limit on a kind of action is to say that it can be done
        limited = [way for way in ("add", "remove") if checked[f"max_{way}"]]
        usual = checked_allow([*usual, *limited])
    if aim == HARVEST:
        allow = "remove"
        if not (touched or census.patch):  # a young animal is not the same catch as an adult
            taken = np.concatenate([each.changes for each in census.replicates]).min(axis=0) < 0
            touched = tuple(compress(census.columns, taken)) or (watch,)
    return Goal(
        low_count=_threshold("", "p10", counts) if aim and low is None else None,
        crash_below=low,
        outbreak_above=high,
        watch=watch,
        allow=usual if allow is None else checked_allow(allow),
        allow_from_record=allow is None and len(usual) == 1,
        stages=tuple(name for name in census.columns if name in touched or not touched),
        known_later=_chosen("--known-later", known_later, census.covariates),
        **known._asdict(),
        **checked,
    )


def usual_actions(census: "Census") -> tuple[str, ...]:
    """The kinds of action that the census records; both if it records none.

    One or two recent moves may only be what a rule of both kinds has called for so far.
    """
    changes = np.concatenate([replicate.changes for replicate in census.replicates])
    recorded = [way for way, sign in (("add", 1), ("remove", -1)) if (sign * changes > 0).any()]
    earlier = any(replicate.changes[:-_RECENT].any() for replicate in census.replicates)
    habit = earlier or changes.any(axis=1).sum() > 2
    return tuple(recorded) if habit else ("add", "remove")


def _watched_counts(census: "Census", watch: str) -> Floats:
    watched = [census.columns.index(watch)] if watch in census.columns else slice(None)
    counts = census.counts[:, watched].sum(axis=1)
    if len(np.unique(counts := counts[~np.isnan(counts)])) < 2:
        raise InputError(
            "The patches were too seldom all counted at one census to give a total. Leave out "
            "those with many gaps (--where), or watch a single patch (--watch)."
        )
    return counts


def _chosen(flag: str, given: Names, choices: tuple[str, ...]) -> tuple[str, ...]:
    """Names are text, though a patch may well be given by its number."""
    if given is None:
        return ()
    several = isinstance(given, Iterable) and not isinstance(given, str)
    names = tuple(map(str, given if several else [given]))
    for name in names:
        if not choices:
            raise InputError(f"{flag} is {name!r}, but no covariate was read. Add --covariate.")
        check_choice(flag, name, choices)
    return names


def usual_cut(aim: str | None) -> float:
    """Chance alone keeps some swings, so half of them is an ambitious cut."""
    return 0.5 if aim == STEADY else 0.9


def _checked_options(
    crash_below: Threshold = None,
    outbreak_above: Threshold = None,
    allow: Names = None,
    *,
    aim: str | None = None,
    keep_chaos: bool = False,
    target_cut: float | None = None,
    max_move: float | None = None,
    add_cost: float = 1.0,
    remove_cost: float = 1.0,
    beyond_census: bool = False,
    max_add: GivenLimit = None,
    max_remove: GivenLimit = None,
    **_: Any,
) -> dict[str, Any]:
    """Those that need no census."""
    if aim is not None:
        check_choice("--aim", aim, (HARVEST, STEADY))
    check_flag("keep_chaos", keep_chaos)
    ways = checked_allow(("add", "remove") if allow is None else allow)
    conflicts = [
        (HARVEST, "remove" not in ways, "--allow add", "a harvest removes animals"),
        (HARVEST, max_add is not None, "--max-add", "a harvest adds no animals"),
        (HARVEST, outbreak_above is not None, "--outbreak-above", "a harvest wants high counts"),
        (STEADY, keep_chaos, "--keep-chaos", "one ends the swings and the other keeps them"),
        (STEADY, crash_below is not None, "--crash-below", "they are two different aims"),
        (STEADY, outbreak_above is not None, "--outbreak-above", "they are two different aims"),
    ]
    for one, given, other, reason in conflicts:
        if one == aim and given:
            raise InputError(f"--aim {aim} conflicts with {other}: {reason}. Leave one out.")
    target_cut = usual_cut(aim) if target_cut is None else target_cut
    check_number("--target-cut (a share: 0.9 is 90%)", target_cut, 0, 1, above=True)
    check_number("--add-cost", add_cost, 0, above=True)
    check_number("--remove-cost", remove_cost, 0, above=True)
    if max_move is not None:
        check_number("--max-move", max_move, 0, above=True)
    return {
        "aim": aim,
        "keep_chaos": bool(keep_chaos),
        "target_cut": float(target_cut),
        "max_move": None if max_move is None else float(max_move),
        "max_add": Limit.read(max_add, "--max-add").written,
        "max_remove": Limit.read(max_remove, "--max-remove").written,
        "add_cost": float(add_cost),
        "remove_cost": float(remove_cost),
        "beyond_census": bool(beyond_census),
    }


def check_goal_options(options: dict[str, Any]) -> None:
    """Refuse, before a batch starts, the options of `advise` that would fail for every census."""
    if unknown := options.keys() - {
        *set(Goal.__struct_fields__) - {"allow_from_record", "low_count"},
        "seed",
        "patches",
        "families",
        "rules",
    }:
        raise InputError(f"advise has no option {min(unknown)!r}. Check its spelling.")
    thresholds = {"--crash-below": "crash_below", "--outbreak-above": "outbreak_above"}
    given = {
        flag: options[name] for flag, name in thresholds.items() if options.get(name) is not None
    }
    if not given and not options.get("aim"):
        raise InputError(
            "No goal was given. For many populations, use a percentile of each one's counts, "
            "such as --crash-below p10 or --outbreak-above p90; or give --aim."
        )
    for flag, threshold in given.items():
        _read_threshold(flag, threshold)
    check_whole("seed", options.get("seed", 0))
    Knowledge.among(options).checked()
    _checked_options(**options)


def _read_threshold(flag: str, given: float | str) -> tuple[float, bool]:
    """The number given, and whether it is a percentile such as `p10`."""
    found = re.fullmatch(r"\s*([pP]?)(\d*\.?\d+(?:[eE][-+]?\d+)?)\s*", str(given))
    if not found or not 0 < float(found[2]) < (100 if found[1] else np.inf):
        raise InputError(
            f"{flag} is {given!r}. Give a number above zero, such as 350 or 0.05, "
            "or a percentile of the counts, such as p10."
        )
    return float(found[2]), bool(found[1])


def _threshold(flag: str, given: Threshold, counts: Floats) -> float | None:
    if given is None:
        return None
    value, relative = _read_threshold(flag, given)
    if not relative:
        return value
    level = _percentile(counts, value)
    # Where many counts tie at the extreme, as zeros do, those are the events.
    distinct = np.unique(counts)
    if "outbreak" in flag:
        return level if level < distinct[-1] else float(distinct[-2])
    return level if level > distinct[0] else float(distinct[1])


def _percentile(counts: Floats, percent: float) -> float:
    return float(f"{np.percentile(counts, percent):.4g}")


def _suggest_goals(counts: Floats) -> str:
    low, high = (
        _threshold("--crash-below", "p10", counts),
        _threshold("--outbreak-above", "p90", counts),
    )
    return (
        "No goal was given: say what counts as a crash or an outbreak. The counts run from "
        f"{number(counts.min())} to {number(counts.max())}. To prevent about the lowest tenth, "
        f"give --crash-below {low:g}; for the highest tenth, --outbreak-above {high:g}; or both. "
        "For another kind of goal, give --aim harvest or --aim steady."
    )
