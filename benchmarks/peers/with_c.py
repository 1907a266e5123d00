"""A C loop for this one job, with the C library's vector maths."""

import ctypes
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.peers import REPLICATES, Missing, weather

_SOURCE = Path(__file__).with_name("capped_ricker.c")


def load() -> Callable[..., np.ndarray]:
    with tempfile.TemporaryDirectory() as folder:
        built, library = Path(folder, "loop.o"), Path(folder, "loop.so")
        # Linked apart: with -ffast-math, loading it could change this process's arithmetic.
        commands = (
            ["gcc", "-O3", "-march=native", "-ffast-math", "-fPIC", "-c", _SOURCE, "-o", built],
            ["gcc", "-shared", built, "-o", library, "-lmvec", "-lm"],
        )
        try:
            for command in commands:
                subprocess.run(command, check=True, capture_output=True)
            loop = ctypes.CDLL(str(library)).capped_ricker
        except (OSError, subprocess.CalledProcessError):
            raise Missing("needs gcc and glibc's libmvec") from None
        if b"_ZGV" not in built.read_bytes():  # the prefix of every vector function
            raise Missing("gcc did not use vector maths")
    array, number = np.ctypeslib.ndpointer(float, flags="C"), ctypes.c_double
    loop.argtypes = [ctypes.c_long, array, ctypes.c_long, array, number, number, number, array]
    loop.restype = None

    def capped_ricker(caps, r, sd, start, crash_below, steps):
        sums = np.empty((3, len(caps), REPLICATES))
        loop(len(caps), caps, steps, weather(sd, steps), r, start, crash_below, sums)
        return sums.mean(axis=2) / steps

    return capped_ricker
