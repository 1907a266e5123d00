"""A smooth map, of no assumed form, from earlier sizes to the next count.

The map is a Gaussian process with covariance  s exp(-sum_d w_d (x_d - x'_d)^2 / 2),  seen through
independent noise of variance v. The w, s and v maximise the marginal likelihood under weak
log-normal priors, by Newton steps whose curvature is the average information. Inputs and
outputs have about unit spread.
"""

from dataclasses import dataclass

import numpy as np

from boombust.values.arrays import Floats

# The prior mean and standard deviation of log w, log s and log v.
ROUGHNESS, SIGNAL, NOISE = (-1.5, 2.0), (0.5, 1.5), (-2.5, 2.5)
LEAST_NOISE = 1e-4  # keeps the covariance invertible when the counts are exact
# The peak need only be found roughly, since the evidence is flat around it.
_MOST_STEPS, _LONGEST_STEP, _CLOSE_ENOUGH = 12, 3.0, 0.1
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
        apart = _differences(x, x) ** 2
        centre, spread = np.array([ROUGHNESS] * x.shape[1] + [SIGNAL, NOISE]).T

        def survey(logs: Floats) -> tuple[float, Floats, float]:
            """The log posterior density, Newton's step from there, and the gain it promises."""
            likelihood, gradient, information = cls._from_logs(logs).score(apart, y)
            strays = (logs - centre) / spread
            gradient -= strays / spread
            step = np.linalg.solve(information + np.diag(spread**-2.0), gradient)
            return likelihood - float(strays @ strays) / 2, step, float(step @ gradient) / 2

        logs, reach = np.array([-np.log(x.shape[1])] * x.shape[1] + [0.0, -2.0]), _LONGEST_STEP
        height, step, gain = survey(logs)
        for _ in range(_MOST_STEPS):
            if gain < _CLOSE_ENOUGH:
                break
            length = float(np.linalg.norm(step))
            tried = logs + step * min(reach / length, 1)
            if (found := survey(tried))[0] > height:
                logs, (height, step, gain) = tried, found
            else:
                reach = min(reach, length) / 3
        return cls._from_logs(logs, float(height))

    @classmethod
    def _from_logs(cls, logs: Floats, evidence: float = -np.inf) -> "SmoothMap":
        values = np.exp(logs)
        return cls(values[:-2], values[-2], values[-1] + LEAST_NOISE, evidence)

    def score(self, apart: Floats, y: Floats) -> tuple[float, Floats, Floats]:
        """The log marginal likelihood, its gradient in the logs, and the average information."""
        signal = self._falloff(apart)
        inverse, log_determinant = invert(signal + self.noise * np.eye(len(y)))
        weights, trace = inverse @ y, inverse.trace()
        bent, factors, free = apart * signal, -0.5 * self.roughness, self.noise - LEAST_NOISE
        pulls = np.vstack([factors[:, None] * (bent @ weights), signal @ weights, free * weights])
        traces = factors * (bent.reshape(len(bent), -1) @ inverse.ravel())
        traces = np.append(traces, [len(y) - self.noise * trace, free * trace])
        likelihood = -0.5 * (y @ weights + log_determinant)
        return float(likelihood), 0.5 * (pulls @ weights - traces), 0.5 * pulls @ inverse @ pulls.T

    def covariance(self, x: Floats) -> Floats:
        return self._falloff(_differences(x, x) ** 2)

    def precision(self, x: Floats) -> Floats:
        """The inverse covariance of noisy outputs at `x`."""
        return invert(self.covariance(x) + self.noise * np.eye(len(x)))[0]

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


def invert(covariance: Floats) -> tuple[Floats, float]:
    """The inverse and the log determinant, in a third of the time that a general matrix takes."""
    from scipy.linalg.lapack import dtrtri  # slow to import, and reading a plan needs none of it

    root = np.linalg.cholesky(covariance)
    inverse = dtrtri(root.T)[0]
    return inverse @ inverse.T, 2 * float(np.log(root.diagonal()).sum())


def _differences(at: Floats, x: Floats) -> Floats:
    return np.ascontiguousarray(at.T)[:, :, None] - np.ascontiguousarray(x.T)[:, None, :]
