"""Plain Python functions over lanes, compiled on first use.

A lane is one trajectory. A kernel loops over lanes innermost, so that the compiler steps several
at once. Each family of kernels has one signature, so the engine calls any member through a
pointer: each is compiled and cached once, whatever it is combined with.
"""

from boombust.kernels.kernel import Kernel, growth_kernel, lanes, noise_kernel, rule_kernel
from boombust.kernels.maths import choose, exp, log, power

__all__ = [
    "Kernel",
    "choose",
    "exp",
    "growth_kernel",
    "lanes",
    "log",
    "noise_kernel",
    "power",
    "rule_kernel",
]
