"""What every rule shares: where and when it acts, its limits, and how it is put into words."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from boombust.errors import InputError, check_flag, check_number, checked_whole
from boombust.kernels import Kernel
from boombust.presentation.display import as_html
from boombust.presentation.wording import as_call, number
from boombust.rules.limits import (
    GivenLimit,
    Limit,
    animals_moved,
    as_counted,
    count_per_animal,
    within_limits,
)
from boombust.rules.region import OPEN, Input, Region
from boombust.rules.when import When
from boombust.values.arrays import Floats
from boombust.values.covariates import STEP, Varying, for_each_case, varying_among
from boombust.values.options import checked_limit


class Addition(str):
    """The words of an action that only adds. `Names.move` makes them."""


class Removal(str):
    """The words of an action that only removes."""


class Negation(str):
    """The words of a condition whose "not" would seem to cover anything put after it."""


class Instruction(NamedTuple):
    """One line of a rule: "if `condition`, `action`". An empty condition always holds."""

    condition: str
    action: str

    @property
    def way(self) -> str:
        """Whether it is to "add" or to "remove". Empty where it may do either."""
        return {Addition: "add", Removal: "remove"}.get(type(self.action), "")


@dataclass(frozen=True)
class Names:
    """How a rule's instructions name each stage and write a number, and which stage it acts on."""

    stages: tuple[str, ...]
    stage: int
    number: Callable[[float], str] = number

    @property
    def counts(self) -> list[str]:
        if len(self.stages) == 1:
            return ["the count"]
        return [f"the {stage} count" for stage in self.stages]

    @property
    def count(self) -> str:
        return self.counts[self.stage]

    def move(self, change: float, amount: str = "") -> str:
        """`add 3 to A` or `remove 3`, with `amount` in place of the number if it is given."""
        kind, verb, link = (Addition, "add", "to") if change >= 0 else (Removal, "remove", "from")
        place = f" {link} {self.stages[self.stage]}" if len(self.stages) > 1 else ""
        return kind(f"{verb} {amount or self.number(abs(change))}{place}")

    def bring(self, direction: float, target: float | str) -> str:
        """`remove enough to bring it down to 400`."""
        size = target if isinstance(target, str) else self.number(target)
        way = "up" if direction > 0 else "down"
        return extended(self.move(direction, "enough"), f" to bring it {way} to {size}")


def extended(action: str, words: str) -> str:
    """The action with more words after it. It stays an `Addition` or a `Removal`."""
    return type(action)(action + words)


@dataclass(frozen=True)
class Rule:
    """Decides, from a census, how many to add or remove. Every rule takes these options.

    stage: the name or position of the stage to act on; by default each stage separately.
    patches: the positions of the patches to manage; by default all.
    start_step: the first step at which it acts.
    count_error: the rule sees the count times exp(count_error Z).
    action_error: the change made is the one decided, times max(1 + action_error Z, 0).
    max_move: the most that can be added to or removed from a stage in one step.
    max_add, max_remove: the same for one way only; a number, or a share of the count, as "20%".
    whole_numbers: round each change.
    when: a `When`, or several. It acts only while all of them hold.
    detection: the share of animals that a count finds.
    release_survival: the share of added animals that settle.
    linked: its stages are patches, as in a plan for linked patches. On a `Metapopulation`, it
        then takes `stage`, and any other count that it reads, to be a patch.
    index: the counts are an index. `detection` is then the index for each unit that is moved, and
        may be above 1, and a limit such as "20%" is a share of the stock.

    Sizes, thresholds and a rule's own amounts are as counted. The change that is made, its
    limits and its `whole_numbers` are in real animals. A rule's own thresholds, shares and
    amounts may each be a `Varying`, but not the ends of its zones, boxes, lines or intervals.
    """

    stage: str | int | None = field(default=None, kw_only=True)
    patches: tuple[int, ...] | None = field(default=None, kw_only=True)
    start_step: int = field(default=0, kw_only=True)
    count_error: float = field(default=0.0, kw_only=True)
    action_error: float = field(default=0.0, kw_only=True)
    max_move: float | None = field(default=None, kw_only=True)
    whole_numbers: bool = field(default=False, kw_only=True)
    when: tuple[When, ...] = field(default=(), kw_only=True)
    detection: float = field(default=1.0, kw_only=True)
    release_survival: float = field(default=1.0, kw_only=True)
    max_add: GivenLimit = field(default=None, kw_only=True)
    max_remove: GivenLimit = field(default=None, kw_only=True)
    linked: bool = field(default=False, kw_only=True)
    index: bool = field(default=False, kw_only=True)

    _kernel: ClassVar[Kernel]
    _needs_stage: ClassVar[bool] = False  # its lines make sense for one stage only
    _words_convert: ClassVar[bool] = False  # under `index`, its lines are in the records' units

    def __post_init__(self) -> None:
        check_flag("whole_numbers", self.whole_numbers)
        check_flag("linked", self.linked)
        object.__setattr__(self, "start_step", checked_whole("start_step", self.start_step))
        if isinstance(self.stage, float):
            object.__setattr__(self, "stage", checked_whole("stage", self.stage))
        check_number("count_error", self.count_error, 0)
        check_number("action_error", self.action_error, 0)
        check_flag("index", self.index)
        check_number("detection", self.detection, 0, math.inf if self.index else 1, above=True)
        check_number("release_survival", self.release_survival, 0, 1, above=True)
        when = tuple(self.when) if isinstance(self.when, list | tuple) else (self.when,)
        if not all(isinstance(condition, When) for condition in when):
            raise InputError(f"when is {self.when!r}. Give a rules.When, or a list of them.")
        object.__setattr__(self, "when", when)
        if self.max_move is not None:
            check_number("max_move", self.max_move, 0)
        for name in ("max_add", "max_remove"):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, checked_limit(name, given))
        if self.patches is not None:
            patches = tuple(np.atleast_1d(self.patches).tolist())
            if not patches:
                raise InputError("patches is empty. Name a patch, or leave it out to manage all.")
            patches = tuple(checked_whole("a position in patches", patch) for patch in patches)
            object.__setattr__(self, "patches", patches)

    def describe(self, stages: Sequence[str] = ("count",)) -> str:
        """The rule in one plain sentence, for a population with these `stages`."""
        lines = [
            f"if {condition}, {action}" if condition else f"at every census, {action}"
            for condition, action in self.describe_lines(tuple(stages))
        ]
        closing = self.describe_limits(tuple(stages))
        sentence = "; ".join([*lines, *closing]) if lines else "do nothing"
        return f"{sentence[0].upper()}{sentence[1:]}."

    def __str__(self) -> str:
        return as_call(self)

    def _repr_html_(self) -> str:
        try:
            return as_html([("Rule", self.describe()), ("In code", str(self))])
        except InputError:  # it is about several stages, whose names only a model has
            return as_html([("Rule", str(self))])

    # What plans, reports and advice may ask of any rule. `stages` names the census's columns.

    def members(self) -> tuple["Rule", ...]:
        """The rules whose kernels decide, in order."""
        return (self,)

    def needs(self) -> tuple[str, ...]:
        """The covariates, and "step", that its conditions, inputs and varying numbers name."""
        names = []
        for rule in self.members():
            names += [condition.name for condition in rule.when]
            names += [name for source in rule._varying().values() for name in source._needs()]
        return tuple(dict.fromkeys([*names, *self._inputs()]))

    def remembers(self) -> str | None:
        """Whether it reads the previous size, "after" or "before" its action. None if not."""
        return None

    def reads_other_stages(self) -> bool:
        """Whether what it does to one stage can depend on the count of another."""
        return self._needs_stage

    def stages_managed(self, stages: tuple[str, ...]) -> list[int]:
        """The positions of the stages that it acts on."""
        if self.stage is not None:
            return [position(self.stage, stages, "stage")]
        if self._needs_stage and len(stages) > 1:
            raise InputError(
                f"{type(self).__name__} must know which stage to act on. "
                f"Give stage= one of: {', '.join(stages)}."
            )
        return list(range(len(stages)))

    def changes(
        self,
        stages: tuple[str, ...],
        counts: Floats,
        previous: Floats,
        covariates: Mapping[str, Any] | None = None,
        *,
        compiled: bool = False,
    ) -> Floats:
        """The animals to move at each of `counts` [stage, case], by the engine's own code.

        covariates: a number, or one for each case, for each of `needs()`. Without a "step", it
            is the first at which every member acts.
        compiled: slower to start, and quicker where thousands of rules are asked.
        """
        cases = counts.shape[1]
        known = {name: for_each_case(name, covariates, cases, "The rule") for name in self.needs()}
        first = {STEP: max(rule.start_step for rule in self.members())}
        known[STEP] = for_each_case(STEP, {**first, **(covariates or {})}, cases, "The rule")
        draws = np.zeros((len(self.members()), cases)) if compiled else None
        if compiled:
            counts, previous = (np.array(x, dtype=float, order="C") for x in (counts, previous))
        return self._in_animals(self._wanted(stages, counts, previous, known, draws), counts)

    def regions(self, stage: int, stages: tuple[str, ...]) -> list[Region]:
        """For the report: the ranges of its inputs in which it acts on `stage`, one for each line.

        The stage's own count, what it remembers and its covariates need no mention unless they
        have ends. By default there are none, and a card gives examples across the census's range.
        """
        others = range(len(stages)) if self.reads_other_stages() else ()
        return [{Input(other): OPEN for other in others}]

    def describe_lines(
        self, stages: tuple[str, ...], write: Callable[[float], str] = number
    ) -> list[Instruction]:
        """Each line in words, as a field card shows it. `write` words the rule's own numbers."""
        names = [Names(stages, stage, write) for stage in self.stages_managed(stages)]
        if self._varying():
            lines = [Instruction("", f"change {each.count} as {self} says") for each in names]
        else:
            lines = [line for each in names for line in self._instructions(each)]
        return [Instruction(self._with_when(condition), action) for condition, action in lines]

    def describe_limits(self, stages: tuple[str, ...]) -> list[str]:
        """What holds for all of `describe_lines`."""
        conversion = self.describe_conversion(stages)
        if not conversion or all(each.index and each._words_convert for each in self.members()):
            return self._ceilings(stages)
        return [conversion, *self._ceilings(stages)]

    def describe_conversion(self, stages: tuple[str, ...]) -> str:
        """How to turn a change in the count into real animals. Empty when they are the same."""
        released, removed = 1 / (self.detection * self.release_survival), 1 / self.detection
        if released == 1:
            return ""
        ways = {line.way for line in self.describe_lines(stages)}
        if self.index:
            each = number(released if ways == {"add"} else removed, 2)
            return f"each point of the index stands for {each}, in the units of your records"
        release = f"release {number(released, 3)} animals for each one that the count must rise"
        if ways == {"remove"}:
            words = f"remove {number(removed, 3)} animals for each one that the count must fall"
            return f"counts are as counted: {words}" if removed != 1 else ""
        if ways == {"add"} or removed == 1:
            words = release
        elif removed == released:
            words = f"move {number(removed, 3)} animals for each one that the count must change"
        else:
            words = f"{release}, and remove {number(removed, 3)} for each one that it must fall"
        return f"counts are as counted: {words}"

    # What a new rule defines, with `remembers` and `regions` where it needs them.

    def _parameters(self, stages: tuple[str, ...]) -> Sequence[float]:
        """The rows of the kernel's `p`. Rules that differ only in these share a block of lanes."""
        raise NotImplementedError

    def _instructions(self, names: Names) -> list[Instruction]:
        raise NotImplementedError

    def _table(self, stages: tuple[str, ...]) -> Sequence[float]:
        """Numbers that are too many to repeat in each lane."""
        return ()

    def _distribution(self) -> str | None:
        """The distribution of the kernel's `draws`, "normal" or "uniform", if it uses them."""
        return None

    def _inputs(self) -> tuple[str, ...]:
        """Covariates, or "step", whose values the kernel finds in rows after the parameters."""
        return ()

    def _decision(self, stages: tuple[str, ...]) -> Kernel:
        return self._kernel

    # What only the engine and other rules call.

    def _varying(self) -> dict[str, Varying]:
        return varying_among(vars(self))

    def _rows(self, stages: tuple[str, ...]) -> list[float | Varying]:
        """The kernel's whole `p`: the parameters, then the inputs."""
        return [*self._parameters(stages), *map(Varying, self._inputs())]

    def _in_a_census(self, conversion: Mapping[str, Any]) -> Self:
        """With what is known of turning counts into animals, where it does not say so itself."""
        if self.detection != 1:
            conversion = {"release_survival": conversion["release_survival"]}
        if self.release_survival != 1:
            conversion = {k: v for k, v in conversion.items() if k != "release_survival"}
        return replace(self, **conversion)

    def _with_numbers(self, /, **changes: Any) -> Self:
        return replace(self, **changes)

    def _given(self, covariates: Collection[str]) -> Self:
        """The rule as it runs when covariates of these names are on hand."""
        return self

    @property
    def _most_moved(self) -> float:
        return math.inf if self.max_move is None else self.max_move

    @property
    def _limits(self) -> tuple[Limit, Limit]:
        scale = self.detection if self.index else 1.0
        return Limit.read(self.max_add, scale), Limit.read(self.max_remove, scale)

    def _ceilings(self, stages: tuple[str, ...]) -> list[str]:
        """The most that may be moved, in words."""
        clauses = []
        if self.max_move is not None:
            clauses.append(f"never move more than {number(self.max_move)} at one census")
        for way, given in (("add", self.max_add), ("remove", self.max_remove)):
            if given and any(line.way in (way, "") for line in self.describe_lines(stages)):
                of = "stock" if self.index else "count"
                most = f"{given} of the {of}" if isinstance(given, str) else number(given)
                clauses.append(f"never {way} more than {most} at one census")
        return clauses

    def _per_point(self, direction: float, share: float) -> str:
        """Under `index`: what is moved, in the records' units, for a share of one point."""
        return number(share / count_per_animal(direction, self.detection, self.release_survival), 3)

    def _with_when(self, condition: str) -> str:
        others = [each._words() for each in self.when]
        parts = [*others, condition] if isinstance(condition, Negation) else [condition, *others]
        return " and ".join(part for part in parts if part)

    def _in_animals(self, wanted: Floats, counts: Floats, signed: bool = False) -> Floats:
        """A `signed` value is not a population, so any amount can be taken from it."""
        limits = self._most_moved, self.whole_numbers, self.detection, self.release_survival
        moved = for_each_count(animals_moved, wanted, counts + (np.inf if signed else 0), *limits)
        if self.max_add or self.max_remove:
            most = [limit.animals + limit.share * counts for limit in self._limits]
            moved = np.vectorize(within_limits, otypes=[float])(moved, *most, self.whole_numbers)
        return moved + 0.0  # no negative zero

    def _as_counted(self, moved: Floats) -> Floats:
        """What moving these animals is taken to do to the count."""
        return np.asarray(as_counted(moved, self.detection, self.release_survival))

    def _wanted(
        self,
        stages: tuple[str, ...],
        counts: Floats,
        previous: Floats,
        known: Mapping[str, Floats],
        draws: Floats | None = None,
    ) -> Floats:
        """The change in the count that it asks for [stage, case], before its own limits.

        known: the step and each covariate, [case].
        draws: [member, case]. A simulation gives them, and then the kernels run compiled.
        """
        acts = known[STEP] >= self.start_step
        for condition in self.when:
            acts &= condition._holds(known[condition.name])
        parameters = self._rows(stages)
        rows = np.empty((len(parameters), len(acts)))
        for row, value in zip(rows, parameters, strict=True):
            row[:] = value._values(known) if isinstance(value, Varying) else value
        kernel, table = self._decision(stages), np.array(self._table(stages), dtype=float)
        decide = kernel.python if draws is None else kernel.compiled
        draw = np.zeros(len(acts)) if draws is None else draws[0]
        wanted = np.zeros(counts.shape)
        for step in np.unique(known[STEP][acts]):
            now = acts & (known[STEP] == step)
            seen, last, p = (values.compress(now, axis=1) for values in (counts, previous, rows))
            for stage in self.stages_managed(stages):
                change = np.zeros(now.sum())
                decide(seen, last, stage, int(step), p, table, draw[now], change)
                wanted[stage, now] = change
        return wanted


def for_each_count(limit: Any, changes: Floats, counts: Floats, *options: Any) -> Floats:
    """One of the engine's limits, applied to arrays."""
    limited, acted = np.array(changes, dtype=float), changes != 0
    pairs = zip(changes[acted].tolist(), counts[acted].tolist(), strict=True)
    limited[acted] = [limit(change, count, *options) for change, count in pairs]
    return limited


def position(choice: str | int, names: Sequence[str], option: str) -> int:
    """Where `choice`, a name or a position, is among `names`."""
    if isinstance(choice, str) and choice in names:
        return list(names).index(choice)
    if isinstance(choice, int | float | np.integer) and choice in range(len(names)):
        return int(choice)
    raise InputError(f"{option} is {choice!r}. Choose from: {', '.join(names)}.")
