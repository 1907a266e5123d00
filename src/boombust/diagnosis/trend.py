"""The trend of a census: the slope of its log counts, and whether it dominates them.

    log(count) = the replicate's level + slope x step + red noise,

where the noise has correlation m^k at a distance of k steps. The slope's interval averages over
m, since a slow wander makes a trend far less certain than independent errors would.
"""

import numpy as np

from boombust.diagnosis.embedding import small_count
from boombust.values.arrays import Floats, Ints
from boombust.values.estimate import Estimate, summarise

FEWEST_COUNTS = 5
MEMORIES = np.sin(np.linspace(-1.2, 1.55, 40))  # values of m, closer together towards 1
LEAST_SHARE = 0.5  # of the variance in rank that a dominant trend explains
MOST_MEMORY = 0.9  # a wander slower than this counts as a trend
LEVEL = 0.005
NULL_DRAWS, NULL_COUNTS = 1000, 200


def measure_trend(runs: list[Floats], rng: np.random.Generator) -> tuple[Estimate | None, bool]:
    """Log growth per step, and whether it dominates. A run is one replicate, with NaN in gaps."""
    runs = [run for run in runs if np.isfinite(run).sum() >= 2]
    steps = [np.flatnonzero(np.isfinite(run)) for run in runs]
    counts = [run[np.isfinite(run)] for run in runs]
    if sum(len(run) - 1 for run in counts) + 1 < FEWEST_COUNTS:
        return None, False
    if not any(np.ptp(run) for run in counts):
        return Estimate(0.0, 0.0, 0.0), False
    floor = min(small_count(np.concatenate(counts)) / 2, *(_least(run) for run in counts))
    slopes, memories = _draw_slopes(steps, [np.log(np.maximum(c, floor)) for c in counts], rng)
    memory = float(np.clip(np.quantile(memories, 0.9), 0.5, MOST_MEMORY))
    return summarise(slopes), _dominates(steps, counts, memory, rng)


def red_noise(steps: Ints, memory: float, draws: int, rng: np.random.Generator) -> Floats:
    """Stationary noise [step, draw] with correlation `memory` between neighbouring steps."""
    noise = rng.standard_normal((len(steps), draws))
    for row, kept in enumerate(memory ** np.diff(steps), start=1):
        noise[row] = kept * noise[row - 1] + np.sqrt(1 - kept**2) * noise[row]
    return noise


def _least(counts: Floats) -> float:
    return float(counts[counts > 0].min(initial=np.inf))


def _draw_slopes(
    steps: list[Ints], logs: list[Floats], rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Posterior draws of the slope and of m, by generalised least squares at each m."""
    products, log_weight = np.zeros((len(MEMORIES), 2, 2)), np.zeros(len(MEMORIES))
    for step, log in zip(steps, logs, strict=True):
        kept = np.pad(MEMORIES[:, None] ** np.diff(step), ((0, 0), (1, 0)))
        fresh = np.sqrt(1 - kept**2)
        terms = np.array([np.ones(len(step)), step - step.mean(), log - log.mean()])
        white = (terms - kept[:, None] * np.roll(terms, 1, axis=1)) / fresh[:, None]
        sums = white @ white.transpose(0, 2, 1)
        products += sums[:, 1:, 1:] - sums[:, 1:, :1] * sums[:, :1, 1:] / sums[:, :1, :1]
        log_weight -= np.log(fresh).sum(axis=1) + 0.5 * np.log(sums[:, 0, 0])
    leverage, slope = products[:, 0, 0], products[:, 0, 1] / products[:, 0, 0]
    left = np.maximum(products[:, 1, 1] - slope**2 * leverage, 1e-20)
    freedom = sum(len(step) - 1 for step in steps) - 1
    log_weight -= 0.5 * (np.log(leverage) + freedom * np.log(left))
    weight = np.exp(log_weight - log_weight.max())
    drawn = rng.choice(len(MEMORIES), 4000, p=weight / weight.sum())
    error = np.sqrt(left / freedom / leverage)[drawn] * rng.standard_t(freedom, len(drawn))
    return slope[drawn] + error, MEMORIES[drawn]


def _dominates(
    steps: list[Ints], counts: list[Floats], memory: float, rng: np.random.Generator
) -> bool:
    """Whether the counts rise or fall more steadily than red noise would, judged by their ranks."""
    share = _steadiness([_ranks(run)[:, None] for run in counts])[0]
    if share < LEAST_SHARE:
        return False
    from scipy.stats import rankdata

    # A long census is thinned and only its first replicates are drawn, which errs towards "no".
    thinned = [step[:: 1 + len(step) // NULL_COUNTS] for step in steps[:20]]
    noise = [red_noise(step, memory, NULL_DRAWS, rng) for step in thinned]
    chance = _steadiness([rankdata(run, axis=0) for run in noise])
    return bool(np.mean(chance >= share - 1e-9) < LEVEL)


def _ranks(counts: Floats) -> Floats:
    """SciPy's `rankdata`, ties and all. Its import is slow, so only a likely trend pays for it."""
    ordered = np.sort(counts)
    return (np.searchsorted(ordered, counts) + np.searchsorted(ordered, counts, "right") + 1) / 2


def _steadiness(ranks: list[Floats]) -> Floats:
    """The squared correlation of ranks [count, draw] with their order, within replicates."""
    order = np.concatenate([np.arange(len(run)) - (len(run) - 1) / 2 for run in ranks])
    centred = np.concatenate([run - run.mean(axis=0) for run in ranks])
    return (order @ centred) ** 2 / (order @ order) / (centred**2).sum(axis=0)
