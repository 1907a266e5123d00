"""Learn alert zones from counts alone (Hilker & Westerhoff 2007).

An event is a count in the unwanted region U. Its precursor at lead m is the state m steps earlier,
and the alert zone Z_m is a union of boxes around the clusters of precursors. A move larger than a
box's width, the critical size, takes the population out of it.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from boombust.analysis.series import Series, as_series, event_limits
from boombust.design.clusters import in_bounding_box, separate
from boombust.errors import BoombustWarning, InputError, check_choice, checked_whole
from boombust.presentation.wording import number
from boombust.rules import AlertZones, Zone
from boombust.rules.base import position
from boombust.values.arrays import Bools, Floats

_DELAYED = ("exponential", "density-dependent")
_MARGIN = 1.25  # the paper's rule of thumb: move slightly more than the critical size


class NoEvents(InputError):
    """The counts hold no event to learn a zone from, or none whose zone allows the action."""


@dataclass(frozen=True, eq=False, repr=False)
class LearntZones:
    """Alert zones, and the evidence for each.

    zones: boxes of counts, each with the action that is safe in it.
    widths: the critical size of each zone, along the stage that is acted on.
    events, visits: for each zone, how many counts in it led to an event, of how many.
    precursors: the states `lead` steps before each event, [event, stage].
    """

    zones: tuple[Zone, ...]
    widths: tuple[float, ...]
    events: tuple[int, ...]
    visits: tuple[int, ...]
    precursors: Floats
    lead: int
    stages: tuple[str, ...]
    stage: int
    _safe: Floats  # the states that led to no event
    _large_next: Bools  # for each precursor, whether the next count may be culled
    _typical: float  # the larger of the mean and the median size; only counts above it are culled

    @property
    def critical_size(self) -> float:
        """The least move that leaves every zone from anywhere in it."""
        return max(self.widths)

    def rule(
        self, size: float | None = None, *, allow: Sequence[str] = ("add", "remove"), **options: Any
    ) -> AlertZones:
        """The rule that acts in these zones. `options` are those of `rules.AlertZones`.

        size: by default a quarter more than the critical size, but no more than half a typical
            count.
        allow: leave out the zones whose action is not listed.

        The two exponential responses act one step after the alert, so need a lead of two or more,
        and remove only where the count that follows is large.
        """
        allow = (allow,) if isinstance(allow, str) else allow
        for action in allow:
            check_choice("allow", action, ("add", "remove"))
        response = options.get("response", "constant")
        zones = self._delayed_zones() if response in _DELAYED else self.zones
        kept = [i for i, zone in enumerate(zones) if zone.action in allow]
        if not kept:
            raise NoEvents(
                f"Every zone calls for the action {zones[0].action!r}. Allow it, "
                "or try another lead."
            )
        if size is None:
            size = self._suggested_size(kept) if response == "constant" else 0.0
            if not size and response != "edge":
                raise InputError("These zones do not suggest a size. Give size=.")
        options = {"stage": self.stage if len(self.stages) > 1 else None} | options
        rule = AlertZones(tuple(zones[i] for i in kept), size, **options)
        lows = [zone.low[self.stage] or 0.0 for zone in rule.zones if zone.action == "remove"]
        if response == "constant" and size >= min(lows, default=math.inf):
            message = f"Removing {number(size)} leaves none of a count of {number(min(lows))}."
            warnings.warn(f"{message} Choose a smaller size.", BoombustWarning, stacklevel=2)
        return rule

    def _suggested_size(self, kept: list[int]) -> float:
        # Noise can widen a zone until a move across it would wipe the population out.
        critical, most = max(self.widths[i] for i in kept), self._typical / 2
        if critical > most:
            message = (
                f"The critical size, {number(critical, 3)}, is too large to move safely, so the "
                f"rule moves {number(most, 3)}, half a typical count. Sweep size before using it."
            )
            warnings.warn(message, BoombustWarning, stacklevel=3)
        return min(_MARGIN * critical, most)

    def _delayed_zones(self) -> tuple[Zone, ...]:
        """For a response that acts a step later, when it is the next count that must be large."""
        if self.lead < 2:
            raise InputError("This response acts a step after the alert. Learn zones with lead=2.")
        sides = (~self._large_next, "add"), (self._large_next, "remove")
        return tuple(
            _zone(cluster, action, None)
            for chosen, action in sides
            if chosen.any()
            for cluster in separate(self.precursors[chosen], self._safe)
        )

    def __repr__(self) -> str:
        lines = [
            f"{zone.action} when {zone._condition(self.stages) or 'always'}: critical size "
            f"{number(width, 3)}; an event followed {events:,} of {visits:,} counts"
            for zone, width, events, visits in zip(
                self.zones, self.widths, self.events, self.visits, strict=True
            )
        ]
        return "\n  ".join([f"Alert zones at lead {self.lead}:", *lines])


def alert_zones(
    census: Any,
    *,
    crash_below: float | None = None,
    outbreak_above: float | None = None,
    watch: str | int | None = None,
    lead: int = 1,
    stage: str | int | None = None,
    open_ended: bool = False,
) -> LearntZones:
    """Find the counts that came `lead` steps before a crash or an outbreak.

    Returns the zones with their critical size. Their `rule()` acts in them.

    census: a `Census`, a `Run`, or counts shaped as a run's, with NaN for a gap. With `watch` or
        `stage`, an array with two axes is [step, stage].
    watch: the stage whose count defines an event; by default the total.
    stage: the stage to act on; by default the watched one.
    open_ended: where no count was seen beyond a zone, let the zone run on for ever.

    Separate clusters of precursors stay separate. A zone removes only if all of it lies above
    both the mean and the median size, so a small population is never culled. A precursor is a size
    after any recorded action, with no gap and no further action before its event.
    """
    low, high = event_limits(crash_below, outbreak_above)
    lead = checked_whole("lead", lead, 1)
    if hasattr(getattr(census, "model", None), "members"):
        raise InputError("This run has patches. Give one of them, as run.before[:, :, patch].")
    series = _with_stages(census, [name for name in (watch, stage) if name is not None])
    stages = series.places
    if len(stages) > 1 and stage is None and watch is None:
        raise InputError(f"Say which stage to act on. Give stage= one of: {', '.join(stages)}.")
    watched = series.watched(watch)
    acted = position((watch or 0) if stage is None else stage, stages, "stage")
    states, following, later = _paths(series, lead)
    sizes = later[:, watched].sum(axis=1)
    crashes, outbreaks = sizes < low, sizes > high
    events = crashes | outbreaks
    if not events.any():
        raise _no_event(crash_below, outbreak_above, lead, sizes)
    counts = states[:, acted]
    typical, safe = max(counts.mean(), np.sort(counts)[len(counts) // 2]), states[~events]
    found = [
        piece
        for kind in (crashes, outbreaks)
        if kind.any()
        for cluster in separate(states[kind], safe)
        for piece in _with_action(cluster, safe, acted, typical, kind is crashes)
    ]
    found.sort(key=lambda piece: piece[0][:, acted].min())
    inside = [in_bounding_box(states, points) for points, _ in found]
    return LearntZones(
        zones=tuple(_zone(*piece, states if open_ended else None) for piece in found),
        widths=tuple(float(np.ptp(points[:, acted])) for points, _ in found),
        events=tuple(int(events[held].sum()) for held in inside),
        visits=tuple(int(held.sum()) for held in inside),
        precursors=states[events],
        lead=lead,
        stages=stages,
        stage=acted,
        _safe=safe,
        _large_next=following[events, acted] > typical,
        _typical=float(typical),
    )


def _with_stages(census: Any, named: list[str | int]) -> Series:
    """Naming a site makes the sites stages. Naming the only column leaves them replicates."""
    series = as_series(census)
    only_column = series.places[0] if len(series.places) == 1 else None
    if only_column in named or not named:
        return series
    return as_series(census, by_place=True)


def _no_event(
    crash_below: float | None, outbreak_above: float | None, lead: int, sizes: Floats
) -> NoEvents:
    if not len(sizes):
        return NoEvents(
            f"No two counts are {lead} step(s) apart with no gap or action between them, so there "
            "is no event to learn from. Give a longer series, or a shorter lead."
        )
    sides = [(crash_below, "crash below"), (outbreak_above, "outbreak above")]
    events = " or ".join(f"{name} {number(at)}" for at, name in sides if at is not None)
    return NoEvents(
        f"There is no {events} with a count {lead} step(s) before it, so there is no alert zone. "
        f"The counts run from {number(sizes.min())} to {number(sizes.max())}: "
        "move the threshold, or give a longer series."
    )


def _paths(series: Series, lead: int) -> tuple[Floats, Floats, Floats]:
    """Each size after its action, the next count, and the count `lead` undisturbed steps later."""
    gaps = np.isnan(series.before.sum(axis=2))
    upsets = (gaps | (series.change != 0).any(axis=2)).cumsum(axis=1)
    clear = (upsets[:, lead - 1 : -1] == upsets[:, :-lead]) & ~gaps[:, :-lead] & ~gaps[:, lead:]
    row, step = np.nonzero(clear)
    return series.after[row, step], series.before[row, step + 1], series.before[row, step + lead]


def _with_action(
    cluster: Floats, safe: Floats, stage: int, typical: float, crash: bool
) -> list[tuple[Floats, str]]:
    large = cluster[:, stage] > typical
    if large.all():
        return [(cluster, "remove")]
    room_above = (safe[:, stage] > cluster[:, stage].max()).sum() > 0.1 * len(safe)
    if room_above or not large.any():
        return [(cluster, "add")]
    # Adding cannot lift a count out of this cluster, and only its large counts may be culled.
    return [(cluster[~large], "add")] * crash + [(cluster[large], "remove")]


def _zone(points: Floats, action: str, seen: Floats | None) -> Zone:
    low, high = points.min(0).tolist(), points.max(0).tolist()
    if seen is not None:
        # A cull's lower edge is never opened: that is what protects a small population.
        opens = (points.min(0) <= seen.min(0)) & (action == "add")
        low = [None if opened else end for end, opened in zip(low, opens, strict=True)]
        high = [None if end >= most else end for end, most in zip(high, seen.max(0), strict=True)]
    return Zone(tuple(low), tuple(high), action)
