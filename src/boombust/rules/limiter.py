"""Limiters: a floor, a cap, or both (Hilker & Westerhoff 2005)."""

from collections.abc import Sequence
from dataclasses import dataclass

from boombust.errors import InputError, check_number
from boombust.kernels import rule_kernel
from boombust.presentation.wording import percent
from boombust.rules.base import Instruction, Names, Rule
from boombust.rules.region import Input, Region
from boombust.values.arrays import Floats
from boombust.values.covariates import Varying, check_unless_varying

_NO_CAP = 1e300  # finite, so that a noisy threshold stays a number


@rule_kernel
def _limit(
    counts: Floats, previous: Floats, stage: int, step: int,
    p: Floats, table: Floats, draws: Floats, change: Floats,
) -> None:  # fmt: skip
    floor, cap, share, threshold_noise = p[0], p[1], p[2], p[3]
    if not table.size:
        for i in range(change.size):
            count, low, high = counts[stage, i], floor[i], cap[i]
            target = high if count > high else count
            change[i] = share[i] * ((low if target < low else target) - count)
        return
    for i in range(change.size):
        jitter = 1.0 + threshold_noise[i] * draws[i]
        jitter = jitter if jitter > 0.0 else 0.0
        count, low, high = counts[stage, i], floor[i], cap[i]
        low = low * jitter if low > -_NO_CAP else low
        high = high * jitter if high < _NO_CAP else high
        target = low if count < low else (high if count > high else count)
        change[i] = share[i] * (target - count)


@dataclass(frozen=True)
class Limiter(Rule):
    """Top the population up to `low`, and cut it down to `high`.

    share: below 1 the limiter is soft, and moves only this share of the shortfall or excess.
    threshold_noise: each step's thresholds are multiplied by 1 + threshold_noise Z.
    """

    low: float | None = None
    high: float | None = None
    share: float = 1.0
    threshold_noise: float = 0.0

    _kernel = _limit
    _words_convert = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.low is None and self.high is None:
            raise InputError("A limiter needs a threshold. Give low=, high= or both.")
        if self.low is not None:
            check_unless_varying("low", self.low, 0)
        if self.high is not None:
            least = 0 if isinstance(self.low, Varying | None) else self.low
            check_unless_varying("high", self.high, least)
        check_unless_varying("share", self.share, 0, 1)
        check_number("threshold_noise", self.threshold_noise, 0)

    def _parameters(self, stages: tuple[str, ...]) -> Sequence[float]:
        high = _NO_CAP if self.high is None else self.high
        return -_NO_CAP if self.low is None else self.low, high, self.share, self.threshold_noise

    def _table(self, stages: tuple[str, ...]) -> Sequence[float]:
        """Empty when the thresholds are fixed, which lets the kernel take its short way."""
        return (1.0,) if self.threshold_noise else ()

    def _distribution(self) -> str | None:
        return "normal" if self.threshold_noise else None

    def regions(self, stage: int, stages: tuple[str, ...]) -> list[Region]:
        sides = [(None, self.low), (self.high, None)]
        return [{Input(stage): ends} for ends in sides if ends != (None, None)]

    def _instructions(self, names: Names) -> list[Instruction]:
        sides = [(self.low, 1, "below", "shortfall"), (self.high, -1, "above", "excess")]
        return [
            Instruction(
                f"{names.count} is {side} {names.number(threshold)}",
                self._action(names, direction, threshold, difference),
            )
            for threshold, direction, side, difference in sides
            if threshold is not None
        ]

    def _action(self, names: Names, direction: int, threshold: float, difference: str) -> str:
        if self.index:
            each = self._per_point(direction, self.share)
            return names.move(direction, f"{each} for each point of the {difference}")
        if self.share == 1:
            return names.bring(direction, threshold)
        return names.move(direction, f"{percent(self.share)} of the {difference}")
