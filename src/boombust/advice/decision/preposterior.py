"""What a pilot would show: a preposterior analysis.

Possible populations are drawn from the fit, rivals included, and each is run through the pilot.
Every family then scores each simulated pilot with the filter, over its own posterior draws:

    new weight of family f  ~  weight of f  x  mean over its draws of  L(the pilot's counts)
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from boombust.engine.resources import thread_count
from boombust.engine.runner import Run, run_each
from boombust.inference.fit import Fit
from boombust.inference.fitted_family import Member
from boombust.inference.futures import as_counted, from_today
from boombust.inference.kalman import Stretches
from boombust.inference.likelihood import series_of
from boombust.inference.present import recent
from boombust.rules import Rule
from boombust.system.threads import side_by_side
from boombust.values.arrays import Floats, Ints

_DRAWS, _FEWEST = 64, 4  # on each side, shared out by weight; and for any one family
_HISTORY = 5  # real censuses that the filter needs to find its feet, beyond any lag


class Pilots(NamedTuple):
    """Simulated pilots. Step 0 is the pilot's first census, and the last has no action."""

    sizes: Floats  # [rule, run, step, column], true
    counts: Floats
    changes: Floats
    inputs: Floats  # [rule, run, step, driver]


def coming_visits(fit: Fit, years: int = 1) -> Ints:
    """For each, how many steps lie between it and the last count: those missed, and any break."""
    last, drivers = fit.last_row(), fit.drivers
    between = fit.uncounted(last) + np.arange(years * drivers.period)
    seasons = drivers.seasons_from(fit.observations.rows[last], between[-1] + 2)
    return np.asarray(between[drivers.visited[seasons[between + 1]]])


def simulate_pilots(
    fit: Fit, members: list[Member], rules: Sequence[Rule | None], censuses: int, seed: int
) -> Pilots:
    """Each rule on the same populations, in the same weather."""
    last, random = fit.last_row(), np.random.default_rng(seed)
    skipped = int(coming_visits(fit)[0])
    later = [rule and replace(rule, start_step=1 + skipped) for rule in rules]
    starts = fit.remember(
        ("pilots", seed, censuses, *map(id, members)),
        lambda: [
            from_today(
                each, fit.drivers, last, skipped + censuses + 1, random, record=True, kept={}
            )
            for each in members
        ],
    )
    runs = [
        Run([(each.model, x) for x in later], start)
        for each, start in zip(members, starts, strict=True)
    ]
    parts = []
    for member, (_, settings), outcome in zip(members, runs, run_each(runs), strict=True):
        sizes, _, changes = outcome.record[:, :, :, 1 + skipped :, 0]
        changes[:, :, -1] = 0
        inputs = np.zeros((*sizes.shape[:3], len(fit.drivers.terms)))
        for k, name in enumerate(fit.drivers.names):
            inputs[..., k] = settings.covariates[name][..., skipped:-1]
        counts = [as_counted(member, each, np.random.default_rng(settings.seed)) for each in sizes]
        parts.append(Pilots(sizes, np.array(counts), changes, inputs))
    return Pilots._make(np.concatenate(each, axis=1) for each in zip(*parts, strict=True))


def rivals_after(fit: Fit, pilots: Pilots, lengths: list[int]) -> Floats:
    """[rule, run, length]: the rivals' weight once the count after that many censuses is in."""
    sides = {rival: fit.side(rival=rival).ensemble_weights for rival in (True, False)}
    shares = sides[True] | sides[False]
    draws = {name: _FEWEST * math.ceil(share * _DRAWS / _FEWEST) for name, share in shares.items()}
    flat = Pilots._make(np.concatenate(each) for each in pilots)
    lags = {name: fit.fitted[name].family.lag for name in draws}
    series = {lag: _as_series(fit, flat, lengths, _HISTORY + lag) for lag in set(lags.values())}

    def log_weight(name: str) -> Floats:
        scores = fit.fitted[name].filter(series[lags[name]], np.arange(draws[name])).scores
        scores = np.nan_to_num(scores, nan=-1e12, neginf=-1e12, posinf=-1e12)
        so_far = scores.reshape(*pilots.sizes.shape[:2], len(lengths), -1).cumsum(axis=2)
        side = fit.rivals_weight if name in sides[True] else 1 - fit.rivals_weight
        prior = max(side * shares[name], 1e-300) / draws[name]
        return np.asarray(np.log(prior) + logsumexp(so_far, axis=3))

    logs = np.array(side_by_side(log_weight, list(draws), thread_count()))
    is_rival = [fit.fitted[name].family.rival for name in draws]
    return np.asarray(np.exp(logsumexp(logs[is_rival], axis=0) - logsumexp(logs, axis=0)))


def _as_series(fit: Fit, pilots: Pilots, lengths: list[int], history: int) -> Stretches:
    """Each run after the real census's last rows, with a bin for each part of its length."""
    last = fit.last_row()
    real = series_of(recent(fit.observations, last, history), bins=-1)
    runs, steps, columns = pilots.sizes.shape
    gap = int(coming_visits(fit)[0])

    def joined(past: np.ndarray, missed: float, future: np.ndarray) -> np.ndarray:
        head = np.concatenate([past, np.full((gap, *past.shape[1:]), missed, past.dtype)])
        both = np.concatenate([np.broadcast_to(head, (runs, *head.shape)), future], axis=1)
        return np.ascontiguousarray(both.reshape(runs * both.shape[1], *past.shape[1:]))

    bins = np.arange(runs)[:, None] * len(lengths) + np.searchsorted(lengths, np.arange(steps))
    return Stretches(
        counts=joined(real.counts, np.nan, pilots.counts),
        changes=joined(real.changes, 0, pilots.changes),
        inputs=joined(real.inputs, 0, pilots.inputs),
        history=np.tile(np.arange(len(real.counts) + gap + steps), runs),
        years=np.full(runs * (len(real.counts) + gap + steps), -1),
        unpredictable=joined(real.unpredictable, 0, np.zeros((runs, steps), dtype=np.int64)),
        bins=joined(real.bins, -1, np.repeat(bins[..., None], columns, axis=2)),
    )
