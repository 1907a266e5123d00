"""NumPy across all rules and replicates at once, in place, with no array made inside the loop."""

import numpy as np

from benchmarks.peers import REPLICATES, weather


def _lanes(values: np.ndarray) -> np.ndarray:
    return np.repeat(values[:, None], REPLICATES, axis=1)


def _add_noise(x: np.ndarray, noise: np.ndarray, zeros: np.ndarray) -> None:
    np.sqrt(x, out=x)
    x += noise
    np.maximum(x, zeros, out=x)  # faster with an array than with a number
    x *= x


def _ricker(x: np.ndarray, r: float, spare: np.ndarray) -> None:
    np.subtract(1, x, out=spare)
    spare *= r
    x *= np.exp(spare, out=spare)


def capped_ricker(
    caps: np.ndarray, r: float, sd: float, start: float, crash_below: float, steps: int
) -> np.ndarray:
    cap = _lanes(caps)
    x, flags, events = np.full_like(cap, start), np.empty_like(cap, bool), np.zeros_like(cap, "u2")
    before, after, spare, zeros = np.zeros((4, *cap.shape))
    for noise in weather(sd, steps):
        events += np.less(x, crash_below, out=flags)
        before += x
        after += np.minimum(x, cap, out=x)
        _ricker(x, r, spare)
        _add_noise(x, noise, zeros)
    return np.mean([events, before, before - after], axis=2) / steps


def beetles_in_box(
    additions: np.ndarray, start: tuple[float, ...], outbreak_above: float, steps: int
) -> np.ndarray:
    """Adults are added when L <= 150 and A <= 3. The total is watched."""
    added = _lanes(additions)
    larvae, pupae, adults = (np.full_like(added, size) for size in start)
    totals, spare, other, zeros = np.zeros((4, *added.shape))
    flags, few_adults = np.empty((2, *added.shape), bool)
    events, actions = np.zeros((2, *added.shape), "u2")
    for noise in weather(np.sqrt([[2.332], [0.2374]]), steps, 2):  # adults have none
        np.add(larvae, pupae, out=spare)
        spare += adults
        totals += spare
        events += np.greater(spare, outbreak_above, out=flags)
        np.less_equal(larvae, 150, out=flags)
        flags &= np.less_equal(adults, 3, out=few_adults)
        actions += flags
        adults += np.multiply(added, flags, out=spare)
        np.multiply(larvae, -0.01731, out=spare)
        spare -= np.multiply(adults, 0.0131, out=other)
        np.exp(spare, out=spare)
        spare *= adults
        spare *= 10.45
        pupae *= np.exp(np.multiply(adults, -0.35, out=other), out=other)
        adults *= 0.04
        adults += pupae
        np.multiply(larvae, 0.8, out=pupae)
        larvae, spare = spare, larvae
        _add_noise(larvae, noise[0], zeros)
        _add_noise(pupae, noise[1], zeros)
    return np.mean([events, totals, actions * added], axis=2) / steps


def two_patches(
    limits: np.ndarray, r: float, sd: float, migration: float, start: tuple[float, float],
    crash_below: float, steps: int,
) -> np.ndarray:  # fmt: skip
    """The adaptive limiter in both patches. The total is watched."""
    c = _lanes(limits)
    patches, floors = [np.full_like(c, size) for size in start], np.zeros((2, *c.shape))
    before, after, spare, zeros = np.zeros((4, *c.shape))
    flags, events = np.empty_like(c, bool), np.zeros_like(c, "u2")
    for noises in weather(sd, steps, 2):
        before += np.add(*patches, out=spare)
        events += np.less(spare, crash_below, out=flags)
        np.subtract(*patches, out=spare)
        spare *= migration
        patches[0] -= spare
        patches[1] += spare
        for x, floor, noise in zip(patches, floors, noises, strict=True):
            after += np.maximum(x, floor, out=x)
            np.multiply(x, c, out=floor)
            _ricker(x, r, spare)
            _add_noise(x, noise, zeros)
    return np.mean([events, before, after - before], axis=2) / steps
