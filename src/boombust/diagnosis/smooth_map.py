"""A smooth map, of no assumed form, from earlier sizes to the next count.

The map is a Gaussian process with covariance  s exp(-sum_d w_d (x_d - x'_d)^2 / 2),  seen through
independent noise of variance v. The w, s and v maximise the marginal likelihood under weak
log-normal priors, by a trust region whose curvature is the average information. Inputs and
outputs have about unit spread.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from boombust.values.arrays import Floats

# The prior mean and standard deviation of log w, log s and log v.
ROUGHNESS, SIGNAL, NOISE = (-1.5, 2.0), (0.5, 1.5), (-2.5, 2.5)
LEAST_NOISE = 1e-4  # keeps the covariance invertible when the counts are exact
# In logs. The peak need only be found roughly, since the evidence is flat around it.
_SEARCH = {"initial_trust_radius": 2.0, "max_trust_radius": 3.0, "gtol": 0.5, "maxiter": 12}
WAVES = 128  # sinusoids in one random map


@dataclass(frozen=True)
class SmoothMap:
    """How rough, how large and how noisy a map is."""

    roughness: Floats  # w, for each input
    signal: float  # s
    noise: float  # v
    evidence: float = -np.inf  # the log posterior density of these three

    @classmethod
    def fit(cls, x: Floats, y: Floats) -> "SmoothMap":
        from scipy.optimize import minimize  # slow to import, and reading a plan needs none of it

        apart = _differences(x, x) ** 2
        centre, spread = np.array([ROUGHNESS] * x.shape[1] + [SIGNAL, NOISE]).T

        @cache  # the optimiser asks for the three parts apart
        def cost(*logs: float) -> tuple[float, Floats, Floats]:
            """Minus the log posterior density, its gradient and its curvature."""
            likelihood, gradient, information = cls._from_logs(np.array(logs)).score(apart, y)
            strays = (np.array(logs) - centre) / spread
            curvature = information + np.diag(spread**-2.0)
            return 0.5 * strays @ strays - likelihood, strays / spread - gradient, curvature

        best = minimize(
            lambda logs: cost(*logs)[0],
            [-np.log(x.shape[1])] * x.shape[1] + [0.0, -2.0],
            method="dogleg",
            jac=lambda logs: cost(*logs)[1],
            hess=lambda logs: cost(*logs)[2],
            options=_SEARCH,
        )
        return cls._from_logs(best.x, -float(best.fun))

    @classmethod
    def _from_logs(cls, logs: Floats, evidence: float = -np.inf) -> "SmoothMap":
        values = np.exp(logs)
        return cls(values[:-2], values[-2], values[-1] + LEAST_NOISE, evidence)

    def score(self, apart: Floats, y: Floats) -> tuple[float, Floats, Floats]:
        """The log marginal likelihood, its gradient in the logs, and the average information."""
        signal = self._falloff(apart)
        total = signal + self.noise * np.eye(len(y))
        inverse = np.linalg.inv(total)
        weights, trace = inverse @ y, inverse.trace()
        bent, factors, free = apart * signal, -0.5 * self.roughness, self.noise - LEAST_NOISE
        pulls = np.vstack([factors[:, None] * (bent @ weights), signal @ weights, free * weights])
        traces = factors * (bent.reshape(len(bent), -1) @ inverse.ravel())
        traces = np.append(traces, [len(y) - self.noise * trace, free * trace])
        likelihood = -0.5 * y @ weights - np.log(np.linalg.cholesky(total).diagonal()).sum()
        return float(likelihood), 0.5 * (pulls @ weights - traces), 0.5 * pulls @ inverse @ pulls.T

    def covariance(self, x: Floats) -> Floats:
        return self._falloff(_differences(x, x) ** 2)

    def precision(self, x: Floats) -> Floats:
        """The inverse covariance of noisy outputs at `x`."""
        total = self.covariance(x) + self.noise * np.eye(len(x))
        return np.asarray(np.linalg.inv(total), dtype=float)

    def errors(self, x: Floats, y: Floats) -> Floats:
        """The error in each y when it is left out and forecast from the rest."""
        precision = self.precision(x)
        return precision @ y / precision.diagonal()

    def slopes(self, at: Floats, x: Floats, weights: Floats) -> Floats:
        """Slopes [input, point of `at`, ...] of the map  covariance(., x) @ weights."""
        apart = _differences(at, x)
        return (-self.roughness[:, None, None] * apart * self._falloff(apart**2)) @ weights

    def draw(self, x: Floats, draws: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Values [point, draw] and slopes [input, point, draw] of maps drawn from the prior."""
        waves = rng.standard_normal((x.shape[1], WAVES)) * np.sqrt(self.roughness)[:, None]
        heights = rng.standard_normal((2 * WAVES, draws)) * np.sqrt(self.signal / WAVES)
        cosines, sines = np.cos(x @ waves), np.sin(x @ waves)
        turning = np.hstack([-sines, cosines]) * np.tile(waves, 2)[:, None]
        return np.hstack([cosines, sines]) @ heights, turning @ heights

    def _falloff(self, apart: Floats) -> Floats:
        distance = (self.roughness @ apart.reshape(len(apart), -1)).reshape(apart.shape[1:])
        return self.signal * np.exp(-0.5 * np.minimum(distance, 100))


def _differences(at: Floats, x: Floats) -> Floats:
    return np.ascontiguousarray(at.T)[:, :, None] - np.ascontiguousarray(x.T)[:, None, :]
