"""The flour beetle: larvae, pupae and adults that eat one another's young."""

from dataclasses import dataclass
from typing import ClassVar

from boombust.kernels import exp, growth_kernel
from boombust.models.base import Model, Parameter
from boombust.noise import Demographic
from boombust.values.arrays import Floats


@growth_kernel
def _lpa(x: Floats, p: Floats) -> None:
    b, c_el, c_ea, mu_l, c_pa, mu_a = p[0], p[1], p[2], p[3], p[4], p[5]
    for i in range(x.shape[1]):
        larvae, pupae, adults = x[0, i], x[1, i], x[2, i]
        x[0, i] = b[i] * adults * exp(-c_el[i] * larvae - c_ea[i] * adults)
        x[1, i] = larvae * (1.0 - mu_l[i])
        x[2, i] = pupae * exp(-c_pa[i] * adults) + adults * (1.0 - mu_a[i])


@dataclass(frozen=True)
class LPA(Model):
    """Tribolium in two-week steps. The defaults are chaotic (Desharnais et al. 2001).

    L' = b A exp(-c_el L - c_ea A)
    P' = L (1 - mu_l)
    A' = P exp(-c_pa A) + A (1 - mu_a)

    `LPA(noise=LPA.LABORATORY_NOISE)` adds the noise estimated in that study.
    """

    b: Parameter = 10.45
    c_el: Parameter = 0.01731
    c_ea: Parameter = 0.0131
    mu_l: Parameter = 0.2
    c_pa: Parameter = 0.35
    mu_a: Parameter = 0.96

    LABORATORY_NOISE: ClassVar[Demographic] = Demographic((2.332**0.5, 0.2374**0.5, 0.0))

    _kernel = _lpa
    _shares = ("mu_l", "mu_a")

    @property
    def stages(self) -> tuple[str, ...]:
        return ("L", "P", "A")
