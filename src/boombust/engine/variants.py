"""Many rules that differ only in their numbers, run without an object for each."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from boombust.rules import Rule
from boombust.values.arrays import Floats


@dataclass(frozen=True, eq=False)
class Variants:
    """`build(*row)` for each row of `values`.

    Only one rule is built, and the engine fills the others' numbers in. So `build` must put its
    arguments into the rule as they are, and not branch on them.
    """

    build: Callable[..., Rule]
    values: Floats  # [variant, number]

    @cached_property
    def marks(self) -> Floats:
        """The first row, with its last bits changed, so that each number can be found again."""
        first = self.values[0]
        return np.asarray(first + np.spacing(first) * np.arange(1, len(first) + 1))

    @cached_property
    def pattern(self) -> Rule:
        return self.build(*self.marks.tolist())

    def __iter__(self) -> Iterator[Rule]:
        return (self.build(*row) for row in self.values.tolist())


def how_many(rule: Rule | Variants | None) -> int:
    return len(rule.values) if isinstance(rule, Variants) else 1
