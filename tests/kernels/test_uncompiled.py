"""NUMBA_DISABLE_JIT=1, the usual way to debug, gives the same results as plain Python."""

import json
import os
import subprocess
import sys

import numpy as np

SCRIPT = """
import json, math
import numpy as np
import boombust as bb
from boombust.kernels.compiler import caller
from boombust.kernels.kernel import GROWTH, Kernel

def own(x, r=2.2):
    return x * math.exp(r * (1 - x**1.5))

def top_up(x):
    return 0.5 - x if x < 0.5 else 0

call = caller(GROWTH)

def wrapper(x, p):
    call(int(p[0, 0]), (x, p[1:]))

def results():
    noisy = bb.models.Ricker(2.2, 1, noise=bb.noise.Lognormal(0.1))
    patches = bb.models.Metapopulation(noisy, migration=0.1)
    yield bb.simulate(own, top_up, steps=8, replicates=2).after
    yield bb.simulate(patches, bb.rules.AdaptiveLimiter(0.5), steps=8, replicates=2).after
    yield bb.sweep(noisy, over={"r": [1, 2]}, steps=8, replicates=2)["mean"]
    yield bb.analysis.lyapunov_exponent(bb.models.Ricker(1.5), steps=50, discard=50)
    tent = lambda x: 3 * np.minimum(x, 1 - x)
    yield bb.safe_set(tent, region=(0, 1), disturbance=0.05, points=100).min_control
    yield bb.models.FoodChain().trajectory([0, 5])
    x = np.full((1, 1), 0.5)
    address = noisy._growth().address
    Kernel(wrapper, GROWTH, cache=False).compiled(x, np.array([[address], [2.2], [1.0]]))
    yield x
"""
PRINT = "print(json.dumps([np.ravel(result).tolist() for result in results()]))"


def test_every_kind_of_kernel_runs_uncompiled():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT + PRINT],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("Warning:") == done.stderr.count("NUMBA_DISABLE_JIT is set") == 1
    here = {"__name__": "script"}
    exec(SCRIPT, here)
    for found, expected in zip(json.loads(done.stdout), here["results"](), strict=True):
        np.testing.assert_allclose(found, np.ravel(expected), rtol=1e-8)
