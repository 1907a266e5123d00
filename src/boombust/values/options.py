"""Each option of `advise`, declared once: its kind, check, help, flag and control.

The command's flags, the app's controls and a plan's own command all come from `OPTIONS`. Every
command imports this as it starts, so it must not import NumPy.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from boombust.errors import InputError, check_flag, check_number, checked_whole, naming


@dataclass
class Keyword:
    """An option that is a word. Each subclass is another kind, with its own check."""

    name: str
    label: str  # of its control in the app; empty if it has none
    help: str
    hint: str = ""  # in the app, where the help would not do
    blank: str = "Not known"  # what an empty control means, if there is no default
    default: Any = None
    metavar: str = "N"
    flag: str = ""  # if it is not spelt as the name is

    typed_as: ClassVar[Any] = str  # on the command line
    control: ClassVar[str] = "text"

    def __post_init__(self) -> None:
        self.flag = self.flag or flag_for(self.name)

    def checked(self, value: Any) -> Any:
        """In the one form that a goal keeps. What depends on the census is checked later."""
        with naming(self.name):
            return None if value is None and self.default is None else self._check(value)

    def _check(self, value: Any) -> Any:
        return str(value)


@dataclass
class Switch(Keyword):
    default: bool = False

    typed_as, control = bool, "switch"

    def _check(self, value: Any) -> bool:
        check_flag(self.name, value)
        return bool(value)


@dataclass
class Whole(Keyword):
    least: int = 0

    typed_as, control = int, "whole"

    def _check(self, value: Any) -> int:
        return checked_whole(self.flag, value, self.least)


class Amount(Keyword):
    typed_as, control = float, "number"

    def _check(self, value: Any) -> float:
        check_number(self.flag, value, 0, above=True)
        return float(value)


@dataclass
class Share(Keyword):
    metavar: str = "SHARE"
    may_be_zero: bool = False

    typed_as, control = float, "percentage"

    def _check(self, value: Any) -> float:
        check_number(f"{self.flag} (a share: 0.9 is 90%)", value, 0, 1, above=not self.may_be_zero)
        return float(value)


class Growth(Amount):
    """A share of the population, which may be above 1."""

    control = "percentage"


class Level(Keyword):
    """A count, or a percentile of the counts such as "p10"."""

    control = "number"

    def _check(self, value: Any) -> float | str:
        text = str(value).strip().lower()
        number, relative = as_number(text.removeprefix("p")), text.startswith("p")
        if not 0 < number < (100 if relative else math.inf):
            raise InputError(
                f"{self.flag} is {value!r}. Give a number above zero, such as 350 or 0.05, "
                "or a percentile of the counts, such as p10."
            )
        return text if relative else number


@dataclass
class Most(Keyword):
    """Real animals, or a share of the count such as "20%"."""

    metavar: str = "N|N%"

    def _check(self, value: Any) -> float | str:
        return checked_limit(self.flag, value)


@dataclass
class Several(Keyword):
    """Names, or the library's own objects. Whatever uses them checks them."""

    metavar: str = "NAME"

    typed_as, control = list[str], "ticks"

    def _check(self, value: Any) -> tuple[Any, ...]:
        return as_several(value)


def checked_limit(name: str, value: Any) -> float | str:
    """In the one form that a rule or a goal keeps: real animals, or a share such as "20%"."""
    if not isinstance(value, str):
        check_number(name, value, 0, above=True)
        return float(value)
    if not 0 < (number := as_number(value.strip().removesuffix("%"))) < math.inf:
        raise InputError(
            f"{name} is {value!r}. Give a number of animals above zero, such as 200, or a "
            "share of the count, such as 20%."
        )
    return f"{number:.12g}%" if "%" in value else number


def flag_for(name: str) -> str:
    return f"--{name.replace('_', '-')}"


# The app draws these one by one in goal.html, since what they offer depends on the census.
_WANTED = (
    Keyword("aim", "Aim", "What is wanted."),
    Level(
        "crash_below",
        "Crash threshold",
        "Prevent counts below this. A count, or a percentile such as p10.",
    ),
    Level("outbreak_above", "Outbreak threshold", "Prevent counts above this, likewise."),
    Keyword(
        "watch",
        "Count that matters",
        "Of several count columns, the one that matters.",
        metavar="COLUMN",
    ),
    Several(
        "allow",
        "Allowed actions",
        "Allow this action. By default, those that the file records, or else both.",
        metavar="add|remove",
    ),
    Several(
        "stages",
        "Where you can act",
        "Touch only this count column.",
        metavar="COLUMN",
        flag="--stage",
    ),
    Several("patches", "", "Touch only this patch."),
    Several("known_later", "Known only later", "A covariate not yet known at its count."),
    Several("families", "", "Fit only this model family and the nulls."),
    Several(
        "rules", "", "Your own, to compare, such as limiter:high=400.", default=(), metavar="RULE"
    ),
)
# Each of these groups is a part of the app's page, which has a control for whatever it holds.
LIMITS = (
    Most("max_add", "Most added", "Add at most this many at a census, or a share such as 20%."),
    Most("max_remove", "Most removed", "Remove at most this many, or a share of the count."),
    Share(
        "treatment",
        "Killed by one treatment",
        "The share that one treatment, such as a spray, removes. The rule then says when to treat.",
        hint="If you spray or treat, the share that it kills. The rule then says when to treat.",
        blank="No treatment",
    ),
)
KNOWN = (
    Share(
        "survival",
        "Survival",
        "The share of animals that usually stay alive and in place until the next census.",
        may_be_zero=True,
    ),
    Share("detection", "Detection", "The share of animals that a count finds."),
    Share("release_survival", "Survival of releases", "The share of added animals that settle."),
    Whole(
        "delay",
        "Age when first counted",
        "Censuses from an animal's birth until it is first counted: 1 if at the next.",
        least=1,
    ),
    Growth(
        "max_growth",
        "Fastest growth",
        "The most that the population grows in one step, when rare: 0.12 is 12%.",
        hint="The most that the population can grow from one count to the next, when it is rare.",
        metavar="SHARE",
    ),
    Switch("closed", "Closed population", "No animals come from outside."),
    Switch("constant_environment", "Constant conditions", "A cage or incubator, with no weather."),
)
SETTINGS = (
    Share(
        "target_cut",
        "Share to prevent",
        "Of the events to prevent (0.9), or of the swings (0.5).",
        hint="Usually 90% of the events, or 50% of the swings.",
        blank="Usual",
    ),
    Amount("max_move", "Most at one census", "The most that can be moved at a census."),
    Amount("add_cost", "Cost of adding one", "Of adding one animal, in any unit.", default=1.0),
    Amount("remove_cost", "Cost of removing one", "Of removing one, likewise.", default=1.0),
    Share(
        "count_error",
        "Counting error",
        "The relative error of a count, if known: 0.1 is 10%.",
        hint="How far off is a usual count?",
        may_be_zero=True,
    ),
    Whole("seed", "Random seed", "The same seed gives the same plan.", default=0),
    Switch("keep_chaos", "Keep the chaos", "Use only a rule under which the counts stay chaotic."),
    Switch("beyond_census", "Beyond the census", "Allow sizes never seen, and a much lower mean."),
)
OPTIONS = {option.name: option for option in (*_WANTED, *LIMITS, *KNOWN, *SETTINGS)}
THRESHOLDS = ("crash_below", "outbreak_above")


def as_flags(values: Mapping[str, Any]) -> list[str]:
    """The words of a command that give these options. Defaults and other keys are passed over."""
    words = []
    for name, option in OPTIONS.items():
        if (value := values.get(name)) is None or value == option.default:
            continue
        if isinstance(option, Switch):
            words.append(option.flag)
            continue
        for each in as_several(value):
            words += [option.flag, each if isinstance(each, str) else str(each).removesuffix(".0")]
    return words


def as_number(text: str) -> float:
    """NaN if it is not one."""
    try:
        return float(text)
    except ValueError:
        return math.nan


def as_several(value: Any) -> tuple[Any, ...]:
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return tuple(value) if several else (value,)
