"""Whole commands, by the wall clock, as a user meets them. The censuses are simulated."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import boombust as bb
from benchmarks.harness import Row, WrongAnswer, best_times, duration

_MODEL = bb.models.Ricker(3, 500, noise=bb.noise.Lognormal(0.08))


def _counts(length: int) -> list[float]:
    return bb.simulate(_MODEL, steps=length, start=300).before[0].tolist()


def _run(folder: str, words: str, **environment: str) -> str:
    command = [sys.executable, "-m", "boombust", *words.split()]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    if done.returncode:
        raise WrongAnswer(f"boombust {words}: {done.stderr.strip()[-200:]}")
    return done.stdout + done.stderr


def commands() -> Iterator[Row]:
    advise = "advise census.csv --crash-below 60 --out ."
    with TemporaryDirectory() as folder:
        rows = [f"{1970 + year},{count:.0f}" for year, count in enumerate(_counts(50))]
        Path(folder, "census.csv").write_text("\n".join(["year,count", *rows]))
        run = partial(_run, folder, NUMBA_CACHE_DIR=str(Path(folder, "cache")))
        started = time.perf_counter()
        first = run(advise)
        cold = time.perf_counter() - started
        if "Compiling" not in first or "Rule:" not in first:
            raise WrongAnswer("The first advise did not say that it compiles, or gave no rule.")
        calls = [partial(run, words) for words in (advise, "next plan.json 1200", "--help")]
        warm, following, usage = best_times(*calls, repeats=3, clock=time.perf_counter)
    yield Row("`--help`", usage.seconds, "s", at_most=0.3)
    yield Row("`next`", following.seconds, "s", at_most=1.5)
    yield Row("`advise` on 50 counts, with its report", warm.seconds, "s", at_most=6)
    yield Row("The same, with nothing yet compiled", cold, "s", at_most=40)


def census_length() -> Iterator[Row]:
    lengths = (50, 500, 5000)
    calls = [partial(bb.advise, bb.read_census(_counts(n)), crash_below=60) for n in lengths]
    times = [timed.seconds for timed in best_times(*calls, repeats=1)]
    for length, short, long in zip(lengths[1:], times, times[1:], strict=False):
        what = f"`advise` on {length:,} counts, against a tenth as many"
        yield Row(what, long / short, "x", f"{duration(long)} of CPU", at_most=12)


CASES = [commands, census_length]
