"""Patches joined by migration."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from boombust.errors import InputError, check_number, checked_whole
from boombust.models.base import Model
from boombust.presentation.wording import as_call
from boombust.values.arrays import Floats

_MOST_PATCHES = 100_000


@dataclass(frozen=True, eq=False)
class Metapopulation:
    """Patches that exchange animals after each census, before the rule acts.

    model: the model of every patch, or a list with one for each. Those in a list may differ in
        their parameters and noise levels. Each patch has its own weather.
    patches: how many. By default the list or matrix says, or else two.
    migration: the share that leaves each patch, split evenly among the others; or a matrix whose
        entry [i][j] is the share of patch i that moves to patch j (the diagonal is ignored).
    """

    model: Model | Sequence[Model]
    patches: int | None = None
    migration: float | ArrayLike = 0.0

    def __post_init__(self) -> None:
        if self.patches is not None:
            object.__setattr__(self, "patches", checked_whole("patches", self.patches, 1))
            check_number("patches", self.patches, 1, _MOST_PATCHES)
        if not self.members or not all(isinstance(model, Model) for model in self.members):
            raise InputError(
                f"model is {self.model!r}. Give a model, or a list of models. For a function of "
                "your own, give models.Custom(function)."
            )
        if self.patches not in (None, len(self.members)):
            raise InputError(f"patches is {self.patches}. Give as many models, or a single one.")
        if self._by_matrix:
            self._moves()
            # So that a copy with another migration has as many patches.
            object.__setattr__(self, "patches", len(self.members))
        else:
            check_number("migration", self.migration, 0, 1)

    def __str__(self) -> str:
        return as_call(self)

    @property
    def members(self) -> tuple[Model, ...]:
        """The model of each patch."""
        if isinstance(self.model, Sequence):
            return tuple(self.model)
        matrix: Any = self.migration if self._by_matrix else ()
        return (self.model,) * (self.patches or len(matrix) or 2)

    @property
    def _by_matrix(self) -> bool:
        return isinstance(self.migration, list | tuple) or getattr(self.migration, "ndim", 0) > 0

    def _moves(self) -> Floats:
        """The share of each patch that moves to each other patch."""
        size = len(self.members)
        if not self._by_matrix:
            return (1 - np.eye(size)) * np.asarray(self.migration) / max(size - 1, 1)
        try:
            moves = np.array(self.migration, dtype=float).reshape(size, size) * (1 - np.eye(size))
        except (ValueError, TypeError):
            raise InputError(f"migration needs {size} rows of {size} shares. Mend it.") from None
        if not (np.all(moves >= 0) and np.all(moves.sum(axis=1) <= 1 + 1e-12)):
            raise InputError(
                "migration has a negative share, or moves more than all of a patch. "
                "Make each row's shares add up to at most 1."
            )
        return moves
