"""Several rules that act at the same census."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from boombust.errors import InputError
from boombust.rules.base import Instruction, Rule
from boombust.rules.custom import Custom
from boombust.wording import as_call, number

# These describe the one census and the one action that the members share. With their defaults:
_SHARED = {"count_error": 0.0, "action_error": 0.0, "detection": 1.0, "release_survival": 1.0}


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
        object.__setattr__(self, "rules", tuple(map(checked_rule, self.rules)))
        for option, default in _SHARED.items():
            self._take_over(option, default)
        super().__post_init__()
        if {"before", "after"} <= {rule._remembers() for rule in self._members()}:
            raise InputError(
                "Some of the rules remember the previous size before its action, and some after. "
                "Give them all previous='after'."
            )

    def __str__(self) -> str:
        options = as_call(self).removeprefix(f"Together(rules={as_call(self.rules)}")
        return f"Together([{', '.join(map(str, self.rules))}]{options}"

    def _take_over(self, option: str, default: float) -> None:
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

    def _members(self) -> tuple[Rule, ...]:
        return self._flattened

    @cached_property
    def _flattened(self) -> tuple[Rule, ...]:
        for rule in self.rules:
            if isinstance(rule, Together) and (rule.max_move is not None or rule.whole_numbers):
                raise InputError(
                    "A list of rules inside another cannot have its own max_move or "
                    "whole_numbers. Give them to its rules, or to the outer list."
                )
        return tuple(self._narrowed(member) for rule in self.rules for member in rule._members())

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

    def _remembers(self) -> str | None:
        return next(filter(None, (rule._remembers() for rule in self._members())), None)

    def _inputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for rule in self._members() for name in rule._inputs()))

    def _parameters(self, stages: tuple[str, ...]) -> Sequence[float]:
        return [value for rule in self._members() for value in rule._parameters(stages)]

    def _stages_managed(self, stages: tuple[str, ...]) -> list[int]:
        return sorted({stage for rule in self._members() for stage in rule._stages_managed(stages)})

    def _lines(self, stages: tuple[str, ...]) -> list[Instruction]:
        lines = []
        for rule in self._members():
            limit = "" if rule.max_move is None else f" (moving at most {number(rule.max_move)})"
            lines += [Instruction(when, action + limit) for when, action in rule._lines(stages)]
        return lines
