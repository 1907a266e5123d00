"""A safe set from a census: the fitted map, with its residuals as the disturbance.

If future residuals are like the n past ones, the next falls outside a range that holds all but k
of them with chance about (k + 2) / (n + 1). So the guarantee lasts only until such a breach.
"""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from boombust.census.census import Census
from boombust.design.safe_set import SafeSet, safe_set
from boombust.design.sampled_map import checked_region
from boombust.errors import BoombustWarning, InputError, check_number
from boombust.inference.fit import Fit, fit
from boombust.inference.observations import FEWEST_PAIRS, checked_observations
from boombust.presentation.wording import number, percent
from boombust.values.arrays import Floats


def safe_set_from_census(
    census: Census,
    *,
    region: ArrayLike,
    disturbance: float | None = None,
    coverage: float = 1.0,
    relative: bool = True,
    control: float | None = None,
    allow: str | Sequence[str] = ("add", "remove"),
    points: int = 2000,
    seed: int = 0,
) -> SafeSet:
    """Find the sizes from which a counted population can be kept in `region`.

    Returns a `SafeSet`, whose `rests_on` says what must be true for its guarantee to hold.

    disturbance: a bound on the residuals, if one is known; the census must not break it.
        Otherwise it is the range of the central `coverage` of those seen from sizes in the
        region, and the map is centred in it.
    relative: residuals are shares of the expected count, as they usually are in real counts.
        If false they are numbers of animals.

    The map is `fit(census, seed=seed).next_size`, but of only the families in which an action
    acts. The other options are those of `safe_set`.
    """
    ends = checked_region(region)[0]
    check_number("The low end of region", ends[0].item(), 0)
    check_number("coverage", coverage, 0, 1, above=True)
    sizes, following = _pairs(census, ends)
    whole = fit(census, seed=seed)
    fitted = whole.side(rival=False)  # in a rival, any size is as safe as any other
    residuals = _residuals(following, fitted.next_size(sizes), relative)
    centre = 1.0 if relative else 0.0
    if disturbance is not None:
        check_number("disturbance", disturbance, 0)
    if disturbance is None:
        low = float(np.quantile(residuals, (1 - coverage) / 2, method="lower"))
        high = float(np.quantile(residuals, (1 + coverage) / 2, method="higher"))
        if not 0 < high < np.inf and relative:
            raise InputError(
                "Some counts cannot be a share of what was expected, because one of the two is "
                "zero. Give relative=False, or raise the low end of region."
            )
        centre = (low + high) / 2
        disturbance = (high - low) / 2 / (centre if relative else 1)

    elif (least := float(np.abs(residuals - centre).max())) > disturbance * (1 + 1e-9):
        raise InputError(
            f"The census itself breaks the bound: disturbance is {disturbance:g}, but a count is "
            f"{least:.3g} from the fitted map{', as a share of it' * relative}. That includes the "
            f"map's own error. Give at least {1.005 * least:.3g}, or leave disturbance out."
        )

    def expected(size: Floats) -> Floats:
        return fitted.next_size(size) * centre if relative else fitted.next_size(size) + centre

    safe: SafeSet = safe_set(
        expected, region=ends, disturbance=disturbance, control=control, points=points,
        allow=allow, relative=relative,
    )  # fmt: skip
    reach = disturbance * (centre if relative else 1)
    breaches = int((np.abs(residuals - centre) > reach * (1 + 1e-9)).sum())
    for doubt in _doubts(safe, fitted, sizes, whole.rivals_weight):
        warnings.warn(doubt, BoombustWarning, stacklevel=2)
    return replace(safe, rests_on=_assumptions(safe, fitted, sizes, centre, breaches))


def _pairs(census: Census, region: Floats) -> tuple[Floats, Floats]:
    """Each size in the region, after its action, and the next count."""
    observed = checked_observations(census)
    if len(observed.names) > 1:
        raise InputError(
            f"The census has {len(observed.names)} count columns, and a safe set from a census "
            "needs one. Choose it with count=."
        )
    rows = observed.rows_with(1)
    sizes, following = observed.after[rows - 1, 0], observed.counts[rows, 0]
    inside = (sizes >= region[0]) & (sizes <= region[1])
    if inside.sum() < FEWEST_PAIRS:
        raise InputError(
            f"Only {inside.sum()} count(s) in the region are followed by another, too few to "
            f"bound the residuals. Choose a region within {number(sizes.min())} to "
            f"{number(sizes.max())} that holds at least {FEWEST_PAIRS}."
        )
    return sizes[inside], following[inside]


def _residuals(counts: Floats, expected: Floats, relative: bool) -> Floats:
    if not relative:
        return counts - expected
    return np.divide(counts, expected, out=np.where(counts > 0, np.inf, 1.0), where=expected > 0)


def _assumptions(
    safe: SafeSet, fitted: Fit, sizes: Floats, centre: float, breaches: int
) -> tuple[str, ...]:
    if safe.relative:
        low, high = (number(centre * (1 + side * safe.disturbance), 3) for side in (-1, 1))
        bound = f"{low} to {high} times the fitted map's"
    else:
        low, high = (number(centre + side * safe.disturbance, 3) for side in (-1, 1))
        bound = f"the fitted map's plus {low} to {high}"
    family, weight = next(iter(fitted.weights.items()))
    assumptions = [
        f"Each next count is {bound}. That held for {len(sizes) - breaches} of the {len(sizes)} "
        f"steps from the region. It may still fail in about "
        f"{percent(min((breaches + 2) / (len(sizes) + 1), 1))} of steps (a hopeful figure, "
        "since the same counts fitted the map), and a larger change may then be needed.",
        "The size after the action settles the next count, as it did in the census: delays, age "
        "structure and other species add no more than they did then. The best-fitting family is "
        f"'{family}', with {percent(weight)} of the weight.",
        "Counts are exact, and each change is made in full, straight after the count.",
    ]
    if safe.intervals[0, 0] < sizes.min() or safe.intervals[-1, 1] > sizes.max():
        seen = f"{number(sizes.min())} to {number(sizes.max())}"
        assumptions.append(f"The map holds beyond the sizes counted in the region, {seen}.")
    return tuple(assumptions)


def _doubts(safe: SafeSet, fitted: Fit, sizes: Floats, rivals: float) -> Iterator[str]:
    """Assumptions that the census itself speaks against."""
    if rivals > 0.5:
        yield (
            f"Models in which an action does nothing have {percent(rivals)} of the weight, and "
            "this safe set assumes that they are wrong. Use advise, which weighs them."
        )
    overshoot = max(sizes.min() - safe.intervals[0, 0], safe.intervals[-1, 1] - sizes.max())
    if overshoot > 0.1 * np.ptp(sizes):
        yield (
            f"The safe set reaches well beyond the sizes counted ({number(sizes.min())} to "
            f"{number(sizes.max())}), where the map is a guess. Narrow the region to them."
        )
    delayed = sum(
        weight
        for family, weight in fitted.weights.items()
        if weight > 0.01 and fitted.families[family].lag
    )
    if delayed > 0.5:
        yield (
            f"Models in which earlier counts matter too have {percent(delayed)} of the weight, so "
            "a safe set of the last count alone may not hold. Use advise, which allows for delays."
        )
