"""Series that only sum up the others. Their numbers show it; a name is no more than a hint."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from boombust.census.phrases import listed, quoted, with_value
from boombust.census.reading.conditions import ALL
from boombust.census.reading.options import Options
from boombust.census.reading.table.cells import label_key
from boombust.census.reading.table.numerals import readings
from boombust.census.reading.table.rows import SUMMARY
from boombust.census.reading.table.table import Table
from boombust.census.reading.vocabulary import hints_at_summary, hints_at_total, is_only_summary
from boombust.errors import Ambiguous
from boombust.values.arrays import Bools, Floats

_MOST_SEARCHED = 100  # among more series, only the largest and the hinted are tried
_MOST_TIMES = 200
_AGREEING = 0.8  # a total that was added up by hand has its slips
_BY_CHANCE = 1e-4  # a series that no name marks as a total must match more closely than this


def drop_summary_columns(table: Table, names: list[str]) -> list[str]:
    """The columns that are not totals or means of others among them."""
    cells = list(zip(*(table.columns[name][:_MOST_TIMES] for name in names), strict=True))
    found, doubtful = _find_summaries(names, cells)
    if doubtful:
        raise Ambiguous(
            f"{_doubt(doubtful[0])} If it is a site, give {with_value('--count', ALL)}; if not, "
            "name each site with --count.",
            "count",
            names,
        )
    if found:
        table.note(f"Left out {listed(found)}, whose numbers only sum up other columns.")
    return [name for name in names if name not in found]


def drop_summary_rows(
    table: Table, label: str, keys: tuple[str, ...], count: str, options: Options
) -> Table:
    """Leave out each value of `label` whose counts sum up the others that share its `keys`."""
    names = list(dict.fromkeys(table.columns[label]))
    chosen = {
        label_key(value)
        for condition in options.where
        if condition.sign == "=" and table.match(condition.column) == label
        for value in condition.values
    }
    if len(names) < 2:
        return table
    times: dict[tuple[str | int, ...], dict[str, str]] = {}
    seen: Counter[tuple[str, ...]] = Counter()  # rows that the keys do not tell apart go by order
    for name, cell, *key in zip(*(table.columns[c] for c in (label, count, *keys)), strict=True):
        seen[name, *key] += 1
        times.setdefault((seen[name, *key], *key), {})[name] = cell
    fullest = sorted(times.values(), key=len, reverse=True)[:_MOST_TIMES]
    found, doubtful = _find_summaries(names, [[row.get(n, "") for n in names] for row in fullest])
    if doubtful and not chosen:
        ways = [f"{label}!={doubtful[0]}", f"{label}={ALL}"]
        raise Ambiguous(
            f"{_doubt(doubtful[0])} Give {with_value('--where', ways[0])} to leave it out, or "
            f"{with_value('--where', ways[1])} to keep it.",
            "where",
            ways,
        )
    for name in found:
        verdict = "was kept, as asked" if label_key(name) in chosen else "was left out"
        table.note(f"In {quoted(label)}, {quoted(name)} only sums up the others, and {verdict}.")
    dropped = {name for name in found if label_key(name) not in chosen}
    cells = table.columns[label]
    return table.without({at: SUMMARY for at, cell in enumerate(cells) if cell in dropped})


def _doubt(name: str) -> str:
    return f"{quoted(name)} may be a total: it outnumbers all the others, but is not their sum."


def _find_summaries(
    names: list[str], cells: Sequence[Sequence[str]]
) -> tuple[list[str], list[str]]:
    """Those that are summaries, and those that may be. `cells` is [time][series]."""
    hinted = np.array([hints_at_summary(name) for name in names])
    both = np.array([[readings(cell) for cell in row] for row in cells], dtype=float)
    found = np.zeros(len(names), dtype=bool)
    with np.errstate(all="ignore"):
        # The decimal mark is not settled yet, so a sum with either will do.
        for values in both.transpose(2, 0, 1):
            values[values < 0] = np.nan
            sizes = np.nansum(values, axis=0)
            for at in np.argsort(sizes):  # subtotals before their grand total
                tried = hinted[at] or len(names) <= _MOST_SEARCHED or at == sizes.argmax()
                if tried and sizes[at] and not found[at]:
                    found[at] = any(
                        _sums_up(values[:, at], values[:, parts], hinted[at])
                        for parts in _possible_parts(at, found, hinted)
                    )
        values = np.nan_to_num(np.fmax(both[..., 0], both[..., 1]))
        rest = values[:, ~found].sum(axis=1)
    doubtful = [
        name
        for at, name in enumerate(names)
        if hints_at_total(name) and not found[at] and values[:, at].any()
        if (~found).sum() > 2 or is_only_summary(name)  # one of two is often the larger
        if np.mean((2 * values[:, at] >= rest)[values[:, at] > 0]) >= _AGREEING
    ]
    return [name for name, is_found in zip(names, found, strict=True) if is_found], doubtful


def _possible_parts(at: int, found: Bools, hinted: Bools) -> Iterator[list[int]]:
    """All the other series, with and without those that may be summaries; then runs beside it."""
    others = [other for other in range(len(found)) if other != at and not found[other]]
    yield others
    yield [other for other in others if not hinted[other]]
    before, after = [o for o in others if o < at][::-1], [o for o in others if o > at]
    for side in (before, after):
        for length in range(2, min(len(side), _MOST_SEARCHED // 4) + 1):
            yield side[:length]


def _sums_up(whole: Floats, parts: Floats, hinted: bool) -> bool:
    known = ~np.isnan(whole) & ~np.isnan(parts).all(axis=1)
    whole, parts = whole[known], parts[known]
    if not whole.any():
        return False
    whole_numbers = np.all(np.nan_to_num(parts) % 1 == 0)
    total = np.nansum(parts, axis=1)
    rounding = np.minimum(0.002 * whole, parts.shape[1] / 2 if whole_numbers else np.inf)
    if hinted:
        if _agree(whole, total, rounding):
            return True
        if len(set(whole)) < 3 or parts.shape[1] < 2:
            return False
        return any(_agree(whole, figure, _last_digit(whole)) for figure in _figures(parts))
    # With no hint, small or proportional series must not pass by chance.
    varied = len(set(whole)) >= 4 and np.sum(np.nansum(parts, axis=0) > 0) >= 2
    if not varied:
        return False
    mean = (
        whole_numbers
        and np.any(whole % 1)
        and _agree(whole, _figures(parts)[0], _last_digit(whole))
    )
    matching = np.abs(whole - total) <= rounding
    if not mean and not (_agree(whole, total, rounding) and _chance(parts[matching]) < _BY_CHANCE):
        return False
    shares = np.nan_to_num(parts[total > 0]) / total[total > 0, None]
    return bool(np.ptp(shares, axis=0).max() > 0.01)


def _chance(parts: Floats) -> float:
    """The chance that a site of the same size would equal their sum at all of these times, if
    counts vary as Poisson counts do. A time with one part above zero shows no adding up."""
    added = np.nan_to_num(parts[np.sum(parts > 0, axis=1) >= 2])
    in_last_digits = added.sum(axis=1) / (2 * _last_digit(added))
    return float(np.prod(1 / np.sqrt(4 * np.pi * in_last_digits)))


def _figures(parts: Floats) -> list[Floats]:
    """At each time: the mean, median, least, most, standard deviations and standard error."""
    size = np.sum(~np.isnan(parts), axis=1)
    spread = np.nanstd(parts, axis=1) * np.sqrt(size / (size - 1))
    usual = [f(parts, axis=1) for f in (np.nanmean, np.nanmedian, np.nanmin, np.nanmax, np.nanstd)]
    return [*usual, spread, spread / np.sqrt(size)]


def _last_digit(values: Floats) -> float:
    """How far rounding may have moved these numbers."""
    places = next((n for n in range(6) if np.allclose(values, values.round(n), 0, 1e-9)), 6)
    return 0.501 * 10.0**-places


def _agree(written: Floats, worked: Floats, tolerance: Floats | float) -> bool:
    telling = (written > 0) | (worked > 0)
    return bool(np.mean((np.abs(written - worked) <= tolerance)[telling]) >= _AGREEING)
