"""What a manager knows beyond the counts."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from boombust.errors import InputError
from boombust.presentation.wording import percent
from boombust.values.options import OPTIONS

_SLACK = 0.8  # for counting error and a poor year
_MOST_FALLS = 1 / 3
_FAR_BEYOND, _MOST_LEAPS = 2.0, 0.2


class Knowledge(NamedTuple):
    """A number is None where it is unknown."""

    count_error: float | None = None
    survival: float | None = None
    detection: float | None = None
    release_survival: float | None = None
    closed: bool = False
    constant_environment: bool = False
    delay: int | None = None
    max_growth: float | None = None
    treatment: float | None = None

    @classmethod
    def among(cls, options: Mapping[str, Any]) -> "Knowledge":
        """From the keywords of `advise`."""
        return cls(**{name: options[name] for name in options.keys() & cls._fields})

    def checked(self) -> "Knowledge":
        found = {name: OPTIONS[name].checked(value) for name, value in self._asdict().items()}
        if self.survival == 1:
            raise InputError(
                "--survival is 1, so no animal would ever die. Give a share below 1.", "survival"
            )
        if self.treatment and self.detection:
            raise InputError(
                "A treatment removes a share, however many animals a count finds. Leave "
                "--detection out.",
                "detection",
            )
        return Knowledge(**found)

    def check_growth(self, sizes: np.ndarray, following: np.ndarray) -> None:
        """Refuse a fastest growth that the real steps pass by far more than any miscount could."""
        if not self.max_growth or not (living := sizes > 0).any():
            return
        ratios, most = following[living] / sizes[living], _FAR_BEYOND * (1 + self.max_growth)
        if (leaps := int(np.sum(ratios > most))) > _MOST_LEAPS * len(ratios):
            raise InputError(
                f"The counts contradict --max-growth {self.max_growth:g}: {leaps} of {len(ratios)} "
                f"times, the next count was over {most:.1f} times the size before. Give the "
                "fastest growth from one census to the next (2 is a tripling), or leave it out.",
                "max_growth",
            )

    def check_survival(self, sizes: np.ndarray, following: np.ndarray) -> None:
        """Refuse a survival that too many of the real steps fall short of."""
        if not self.survival or not (living := sizes > 0).any():
            return
        ratios = following[living] / sizes[living]
        falls = int(np.sum(ratios < _SLACK * self.survival))
        if falls > _MOST_FALLS * len(ratios):
            most = np.quantile(ratios, _MOST_FALLS) / _SLACK
            raise InputError(
                f"The counts contradict --survival {self.survival:g}: {falls} of {len(ratios)} "
                f"times, the next count was under {percent(_SLACK * self.survival)} of the size "
                f"before. Give the share that lasts from one census to the next (at most about "
                f"{np.floor(20 * most) / 20:g} here), or leave it out.",
                "survival",
            )
