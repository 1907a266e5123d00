"""What every rule shares: where and when it acts, its limits, and how it is put into words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from boombust.arrays import Floats
from boombust.errors import InputError, check_flag, check_number, check_whole
from boombust.kernels import Kernel
from boombust.wording import as_call, number


class Instruction(NamedTuple):
    """One line of a rule: "if `condition`, `action`". An empty condition always holds."""

    condition: str
    action: str


@dataclass(frozen=True)
class Names:
    """How a rule's instructions name each stage, and which one it acts on."""

    stages: tuple[str, ...]
    stage: int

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
        verb, link = ("add", "to") if change >= 0 else ("remove", "from")
        place = f" {link} {self.stages[self.stage]}" if len(self.stages) > 1 else ""
        return f"{verb} {amount or number(abs(change))}{place}"

    def bring(self, direction: float, target: float | str) -> str:
        """`remove enough to bring it down to 400`."""
        size = target if isinstance(target, str) else number(target)
        way = "up" if direction > 0 else "down"
        stage = f" {self.stages[self.stage]}" if len(self.stages) > 1 else ""
        return f"{'add' if direction > 0 else 'remove'} enough{stage} to bring it {way} to {size}"


def feasible(change: float, count: float, max_move: float, whole_numbers: bool) -> float:
    """What can really be done of a `change`. The engine and a plan both end with this."""
    most_removed = count if count < max_move else max_move
    if whole_numbers:
        change, max_move, most_removed = np.rint(change), np.floor(max_move), np.floor(most_removed)
    change = max_move if change > max_move else change
    return -most_removed if change < -most_removed else change


@dataclass(frozen=True)
class Rule:
    """Decides, from a census, how many to add or remove. Every rule takes these options.

    stage: the name or position of the stage to act on; by default each stage separately.
    patches: the positions of the patches to manage; by default all.
    start_step: the first step at which it acts.
    count_error: the rule sees the count times exp(count_error Z).
    action_error: the change made is the one decided, times max(1 + action_error Z, 0).
    max_move: the most that can be added to or removed from a stage in one step.
    whole_numbers: round each change.
    """

    stage: str | int | None = field(default=None, kw_only=True)
    patches: tuple[int, ...] | None = field(default=None, kw_only=True)
    start_step: int = field(default=0, kw_only=True)
    count_error: float = field(default=0.0, kw_only=True)
    action_error: float = field(default=0.0, kw_only=True)
    max_move: float | None = field(default=None, kw_only=True)
    whole_numbers: bool = field(default=False, kw_only=True)

    _kernel: ClassVar[Kernel]
    _needs_stage: ClassVar[bool] = False  # its lines make sense for one stage only

    def __post_init__(self) -> None:
        check_flag("whole_numbers", self.whole_numbers)
        check_whole("start_step", self.start_step)
        check_number("count_error", self.count_error, 0)
        check_number("action_error", self.action_error, 0)
        if self.max_move is not None:
            check_number("max_move", self.max_move, 0)
        if self.patches is not None:
            patches = tuple(np.atleast_1d(self.patches).tolist())
            if not patches:
                raise InputError("patches is empty. Name a patch, or leave it out to manage all.")
            for patch in patches:
                check_whole("a position in patches", patch)
            object.__setattr__(self, "patches", patches)

    def describe(self, stages: Sequence[str] = ("count",)) -> str:
        """The rule in one plain sentence, for a population with these `stages`."""
        lines = [
            f"if {condition}, {action}" if condition else f"at every census, {action}"
            for condition, action in self._lines(tuple(stages))
        ]
        sentence = "; ".join(lines) or "do nothing"
        if lines and self.max_move is not None:
            sentence += f"; never move more than {number(self.max_move)} at one census"
        return f"{sentence[0].upper()}{sentence[1:]}."

    def __str__(self) -> str:
        return as_call(self)

    # What a rule defines.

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

    def _remembers(self) -> str | None:
        """What the kernel's `previous` holds: the last size "after" or "before" its action."""
        return None

    def _decision(self, stages: tuple[str, ...]) -> Kernel:
        return self._kernel

    # What the engine and plans call.

    def _stages_managed(self, stages: tuple[str, ...]) -> list[int]:
        if self.stage is not None:
            return [position(self.stage, stages, "stage")]
        if self._needs_stage and len(stages) > 1:
            raise InputError(
                f"{type(self).__name__} must know which stage to act on. "
                f"Give stage= one of: {', '.join(stages)}."
            )
        return list(range(len(stages)))

    def _lines(self, stages: tuple[str, ...]) -> list[Instruction]:
        managed = self._stages_managed(stages)
        return [line for stage in managed for line in self._instructions(Names(stages, stage))]

    def _changes(self, stages: tuple[str, ...], counts: Floats, previous: Floats) -> Floats:
        """The change for each of `counts` [stage, case], by the engine's code, uncompiled."""
        decide, cases = self._decision(stages).python, counts.shape[1]
        rows = np.array(self._parameters(stages), dtype=float).reshape(-1, 1).repeat(cases, axis=1)
        table, draws = np.array(self._table(stages), dtype=float), np.zeros(cases)
        limit = math.inf if self.max_move is None else self.max_move
        changes = np.zeros(counts.shape)
        for stage in self._stages_managed(stages):
            decide(counts, previous, stage, self.start_step, rows, table, draws, changes[stage])
            changes[stage] = [
                feasible(change, count, limit, self.whole_numbers)
                for change, count in zip(changes[stage], counts[stage], strict=True)
            ]
        return changes + 0.0  # no negative zero


def position(choice: str | int, names: Sequence[str], option: str) -> int:
    """Where `choice`, a name or a position, is among `names`."""
    if isinstance(choice, str) and choice in names:
        return list(names).index(choice)
    if isinstance(choice, int | np.integer) and 0 <= choice < len(names):
        return int(choice)
    raise InputError(f"{option} is {choice!r}. Choose from: {', '.join(names)}.")
