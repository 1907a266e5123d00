"""A food chain of a resource R, a consumer C and a predator P that hunts cooperatively.

    psi(P) = x_p ((1 - sigma) P + sigma P^2)
    dR/dt  = R (1 - R/K) - x_c y_c C R / (R + R0)
    dC/dt  = x_c C (y_c R / (R + R0) - 1) - psi(P) y_p C / (C + C0)
    dP/dt  = psi(P) y_p C / (C + C0) - x_p P

McCann & Yodzis (1995), with the cooperation of Duarte et al. (2009).
"""

from functools import partial

from numpy.typing import ArrayLike

from boombust.errors import check_number
from boombust.kernels import Kernel
from boombust.models.flow import Flow
from boombust.models.orbits import RATES
from boombust.values.arrays import Floats


@partial(Kernel, signature=RATES)
def _food_chain(x: Floats, p: Floats, out: Floats) -> None:
    R, C, P = x[0], x[1], x[2]
    K, sigma, x_c, y_c, x_p, y_p, R0, C0 = p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7]
    grazing = x_c * y_c * C * R / (R + R0)
    hunting = x_p * P * (1.0 - sigma + sigma * P) * y_p * C / (C + C0)
    out[0] = R * (1.0 - R / K) - grazing
    out[1] = grazing - x_c * C - hunting
    out[2] = hunting - x_p * P


class FoodChain(Flow):
    """Three species whose predator, P, is watched.

    K: the resource's carrying capacity.
    sigma: the share of predators that cooperate. At K = 0.99 they persist chaotically up to
        about 0.0417, and beyond that collapse after a chaotic transient.
    x_c, x_p: the metabolic rates of consumer and predator; y_c, y_p: their ingestion rates.
    R0, C0: the sizes of resource and consumer at which feeding is half its most.
    """

    def __init__(
        self,
        K: float = 0.99,
        sigma: float = 0.07,
        *,
        x_c: float = 0.4,
        y_c: float = 2.009,
        x_p: float = 0.08,
        y_p: float = 2.876,
        R0: float = 0.16129,
        C0: float = 0.5,
        start: ArrayLike = (0.55, 0.35, 0.8),
    ) -> None:
        values = dict(K=K, sigma=sigma, x_c=x_c, y_c=y_c, x_p=x_p, y_p=y_p, R0=R0, C0=C0)  # noqa: C408
        self._set_up(("R", "C", "P"), values, start, "P", None)

    def _check_values(self) -> None:
        for name, value in self._values.items():
            if name == "sigma":
                check_number(name, value, 0, 1)
            else:
                check_number(name, value, 0, above=True)

    def _rates(self) -> Kernel:
        return _food_chain
