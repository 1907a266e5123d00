"""What a plan keeps so that its report can be drawn again without the census or the models."""

import msgspec


class Check(msgspec.Struct, frozen=True):
    """A figure from the census, beside its 90% range in simulated censuses of the same length."""

    name: str
    observed: float
    low: float
    high: float
    passed: bool


class Record(msgspec.Struct, frozen=True):
    """One replicate of the census. Dates are ISO text, and a gap is None."""

    name: str
    times: list[float | str]
    counts: list[list[float | None]]  # [column][step]
    changes: list[list[float]]  # likewise; empty if nothing was ever moved


class CensusSummary(msgspec.Struct, frozen=True, kw_only=True):
    """The census that a plan was built on. `lowest` and `highest` have a count for each column."""

    columns: tuple[str, ...]
    time_name: str
    step: float
    unit: str
    interval: str
    whole_numbers: bool
    counted: int
    events: int
    lowest: tuple[float, ...]
    highest: tuple[float, ...]
    digest: str
    arguments: tuple[str, ...]  # the file and the flags that read it; empty for data in memory
    notes: tuple[str, ...]
    records: list[Record]


class Band(msgspec.Struct, frozen=True):
    """The next watched count against this one: the 5%, 50% and 95% points at each size."""

    sizes: list[float]
    low: list[float]
    middle: list[float]
    high: list[float]


class Future(msgspec.Struct, frozen=True):
    """One simulated future of the watched count, and the change made at each census."""

    counts: list[float]
    changes: list[float]


class Comparison(msgspec.Struct, frozen=True, kw_only=True):
    """How one kind of rule fared. The figures are of its best rule, or None if not tried."""

    kind: str
    verdict: str
    rule: str | None = None
    event_rate: float | None = None
    cut: float | None = None
    effort: float | None = None
    cost: float | None = None
    frontier: list[tuple[float, float]] = []  # (effort, event rate), cheapest first
