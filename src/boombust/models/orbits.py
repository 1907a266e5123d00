"""What a flow shares with its integrator and its return map, which do not import it."""

from dataclasses import dataclass
from typing import Protocol

from numpy.typing import ArrayLike

from boombust.values.arrays import Bools, Floats

RATES = "void(float64[::1], float64[::1], float64[::1])"  # state, parameters, rates


@dataclass(frozen=True, eq=False)
class Minima:
    """Successive minima of the watched species. After a replicate's last one come NaNs."""

    sizes: Floats  # [replicate, minimum], of the watched species
    times: Floats  # [replicate, minimum]
    states: Floats  # [replicate, minimum, species]
    ended: Floats  # [replicate]: the time at which the search stopped
    extinct: Bools  # [replicate]: whether the watched species died out


class Orbits(Protocol):
    """What a return map asks of a `Flow`."""

    species: tuple[str, ...]
    start: Floats
    watch: str
    extinct_below: float
    _watched: int
    _at: str

    def minima(self, count: int, *, start: ArrayLike | None = None) -> Minima: ...

    def _minima(self, states: Floats, count: int, dead_time: float = 0.0) -> Minima: ...
