"""Several rules that act at the same census."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any, Self

import numpy as np

from boombust.errors import InputError
from boombust.presentation.wording import as_call, number
from boombust.rules.base import Instruction, Rule, extended, for_each_count
from boombust.rules.custom import Custom
from boombust.rules.limits import feasible_as_counted
from boombust.values.arrays import Floats

# These describe the one census and the one action that the members share. With their defaults:
_SHARED = {
    "count_error": 0.0, "action_error": 0.0, "detection": 1.0, "release_survival": 1.0,
    "max_add": None, "max_remove": None, "linked": False, "index": False,
}  # fmt: skip


def checked_rule(rule: Any) -> Rule:
    """A rule as it stands, a function as a `Custom` rule, and a list as rules `Together`."""
    if isinstance(rule, Rule) and type(rule) is not Rule:
        return rule
    if isinstance(rule, list | tuple):
        return Together(tuple(rule))
    if callable(rule) and not isinstance(rule, type):
        return Custom(rule)
    raise InputError(f"rule is {rule!r}. Give one such as rules.Limiter(high=2), or a function.")


@dataclass(frozen=True)
class Together(Rule):
    """`rules` that decide in order, each on the counts as the earlier ones would leave them.

    Each keeps its own stage, patches, when, start_step, max_move and whole_numbers. Only the net
    change to each stage is carried out, and the options given here apply to that.
    """

    rules: tuple[Rule, ...]

    def __post_init__(self) -> None:
        if not isinstance(self.rules, list | tuple) or not self.rules:
            raise InputError(f"rules is {self.rules!r}. Give a list of one or more rules.")
        if any(rule is None for rule in self.rules):
            raise InputError(
                "The list of rules holds None, but its rules act together. Leave None out, or use "
                "compare() to set rules side by side."
            )
        object.__setattr__(self, "rules", tuple(map(checked_rule, self.rules)))
        for option, default in _SHARED.items():  # the index last, as a detection may need it
            self._take_over(option, default)
        super().__post_init__()
        if {"before", "after"} <= {rule.remembers() for rule in self.members()}:
            raise InputError(
                "Some of the rules remember the previous size before its action, and some after. "
                "Give them all previous='after'."
            )

    def __str__(self) -> str:
        options = as_call(self).removeprefix(f"Together(rules={as_call(self.rules)}")
        return f"Together([{', '.join(map(str, self.rules))}]{options}"

    def _take_over(self, option: str, default: float | None) -> None:
        """Make an option that all the members agree on our own."""
        values = {getattr(rule, option) for rule in self.rules}
        if values == {default}:
            return
        if len(values) > 1 or getattr(self, option) not in (default, *values):
            raise InputError(
                f"The rules differ in {option}, but they share one census and one action. "
                f"Give it once, as rules.Together([...], {option}=...)."
            )
        object.__setattr__(self, option, values.pop())
        cleared: dict[str, Any] = {option: default}
        object.__setattr__(self, "rules", tuple(replace(rule, **cleared) for rule in self.rules))

    def members(self) -> tuple[Rule, ...]:
        return self._flattened

    @cached_property
    def _flattened(self) -> tuple[Rule, ...]:
        for rule in self.rules:
            if isinstance(rule, Together) and (rule.max_move is not None or rule.whole_numbers):
                raise InputError(
                    "A list of rules inside another cannot have its own max_move or "
                    "whole_numbers. Give them to its rules, or to the outer list."
                )
        return tuple(self._narrowed(member) for rule in self.rules for member in rule.members())

    def _narrowed(self, member: Rule) -> Rule:
        """`member`, acting only where and when the whole does."""
        changes: dict[str, Any] = {}
        if self.when:
            changes["when"] = (*member.when, *self.when)
        if self.start_step > member.start_step:
            changes["start_step"] = self.start_step
        if self.stage is not None and member.stage is None:
            changes["stage"] = self.stage
        if self.patches is not None:
            changes["patches"] = [p for p in member.patches or self.patches if p in self.patches]
            if not changes["patches"]:
                raise InputError(
                    f"{member} manages none of the patches {self.patches}. Leave it out."
                )
        return replace(member, **changes) if changes else member

    def _with_numbers(self, /, **changes: Any) -> Self:
        """A member's are named by its position, as "0.high"."""
        members = []
        for position, rule in enumerate(self.rules):
            names = [name for name in changes if name.startswith(f"{position}.")]
            own = {name.partition(".")[2]: changes.pop(name) for name in names}
            members.append(rule._with_numbers(**own) if own else rule)
        return replace(self, rules=tuple(members), **changes)

    def _given(self, covariates: Collection[str]) -> Self:
        return replace(self, rules=tuple(rule._given(covariates) for rule in self.rules))

    def remembers(self) -> str | None:
        return next(filter(None, (rule.remembers() for rule in self.members())), None)

    def _inputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for rule in self.members() for name in rule._inputs()))

    def stages_managed(self, stages: tuple[str, ...]) -> list[int]:
        return sorted({stage for rule in self.members() for stage in rule.stages_managed(stages)})

    def _wanted(
        self,
        stages: tuple[str, ...],
        counts: Floats,
        previous: Floats,
        known: Mapping[str, Floats],
        draws: Floats | None = None,
    ) -> Floats:
        left, net = counts, np.zeros(counts.shape)
        for position, rule in enumerate(self.members()):
            own = None if draws is None else draws[position:]
            wanted = rule._wanted(stages, left, previous, known, own)
            limits = rule._most_moved, rule.whole_numbers, self.detection, self.release_survival
            allowed = for_each_count(feasible_as_counted, wanted, left, *limits)
            left, net = np.maximum(left + allowed, 0.0), net + allowed
        return net

    def describe_lines(
        self, stages: tuple[str, ...], write: Callable[[float], str] = number
    ) -> list[Instruction]:
        lines = []
        for rule in self.members():
            limit = "" if rule.max_move is None else f" (moving at most {write(rule.max_move)})"
            for condition, action in rule.describe_lines(stages, write):
                lines.append(Instruction(condition, extended(action, limit)))
        return lines

    def describe_limits(self, stages: tuple[str, ...]) -> list[str]:
        clauses = super().describe_limits(stages)
        if self._ceilings(stages) and len({rule.stage for rule in self.members()}) > 1:
            clauses[-1] += " for any one count"  # the limit is for each stage or patch
        if any(_builds_on(*pair) for pair in combinations(self.members(), 2)):
            clauses.insert(
                0, "take these in order, each from the counts that the earlier ones leave"
            )
        return clauses


def _builds_on(earlier: Rule, later: Rule) -> bool:
    """Whether `later` might see a count that `earlier` has changed."""
    if any(first._excludes(second) for first in earlier.when for second in later.when):
        return False
    comparable = earlier.stage is not None and type(earlier.stage) is type(later.stage)
    return not comparable or earlier.stage == later.stage or later.reads_other_stages()
