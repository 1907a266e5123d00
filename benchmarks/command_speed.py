"""Advice and whole commands, by the wall clock, as a user meets them. The censuses are simulated.

Where the aim is a ratio to the last release, that is taken from the repository's history.
"""

import json
import os
import shutil
import subprocess
import sys
import time
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import boombust as bb
from benchmarks.advice_accuracy import observe
from benchmarks.advice_worlds import WORLDS, World, ring
from benchmarks.harness import Row, WrongAnswer, best_times, duration

_RELEASE = "18450c1"
_MODEL = bb.models.Ricker(3, 500, noise=bb.noise.Lognormal(0.08))
_ADVISE = "advise census.csv --crash-below 60 --out ."
_HERE = Path(__file__).resolve().parent
_by_the_wall = partial(best_times, clock=time.perf_counter)


def _counts(length: int) -> list[float]:
    return bb.simulate(_MODEL, steps=length, start=300).before[0].tolist()


class _Version:
    """The package in `source`, run in a new folder with a census of 50 counts and no cache."""

    def __init__(self, source: Path, folder: Path) -> None:
        self._source, self._folder = source, folder
        folder.mkdir()
        rows = [f"{1970 + year},{count:.0f}" for year, count in enumerate(_counts(50))]
        (folder / "census.csv").write_text("\n".join(["year,count", *rows]))

    def run(self, words: str) -> str:
        done = self._python("-m", "boombust", *words.split())
        return done.stdout + done.stderr

    def first_run(self) -> float:
        shutil.rmtree(self._folder / "cache", ignore_errors=True)
        started = time.perf_counter()
        said = self.run(_ADVISE)
        if "Compiling" not in said or "Rule:" not in said:
            raise WrongAnswer("The first advise did not say that it compiles, or gave no rule.")
        return time.perf_counter() - started

    def warm(self) -> dict[str, dict]:
        found = json.loads(self._python(str(_HERE / "warm_advice.py")).stdout)
        if not Path(package := found["package"]).is_relative_to(self._source):
            raise WrongAnswer(f"{package} was timed in place of {self._source}.")
        if found["cases"]["50 counts"]["answer"] != "rule":
            raise WrongAnswer("The 50 counts got no rule.")
        return found["cases"]

    def _python(self, *words: str) -> subprocess.CompletedProcess[str]:
        own = {"PYTHONPATH": str(self._source), "NUMBA_CACHE_DIR": str(self._folder / "cache")}
        own["PYTHONDONTWRITEBYTECODE"] = ""  # an installed package has its bytecode
        done = subprocess.run(
            [sys.executable, *words],
            cwd=self._folder,
            env=os.environ | own,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise WrongAnswer(f"python {' '.join(words)}: {done.stderr.strip()[-200:]}")
        return done


def _release(folder: Path) -> _Version | None:
    """None without git, or without the history."""
    archive = folder / "release.zip"
    command = ["git", "archive", f"--output={archive}", _RELEASE, "src"]
    try:
        subprocess.run(command, cwd=_HERE.parent, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    with zipfile.ZipFile(archive) as files:
        files.extractall(folder)
    return _Version(folder / "src", folder / "release")


def _beside(what: str, times: list[float], at_most: float) -> Row:
    """`times` are ours, and then the release's if it was found."""
    if len(times) == 1:
        return Row(what, None, detail=f"{duration(times[0])}; no {_RELEASE} in the git history")
    detail = f"{duration(times[0])} against {duration(times[1])}"
    return Row(what, times[0] / times[1], "x", detail, at_most=round(at_most, 3))


def advice() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        ours = _Version(Path(bb.__file__).parents[1], Path(folder, "ours"))
        versions = list(filter(None, (ours, _release(Path(folder)))))
        # The versions take turns, so that load falls on both.
        turns = [[version.warm() for version in versions] for _ in range(2)]
    for call, what, most in (("advise", "`advise`", 0.4), ("new goal", "A new goal", 0.3)):
        for case in turns[0][0]:
            times = np.min([[found[case][call] for found in turn] for turn in turns], axis=0)
            yield _beside(f"{what} on {case}, over the time of {_RELEASE}", times.tolist(), most)


def commands() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        ours = _Version(Path(bb.__file__).parents[1], Path(folder, "ours"))
        versions = list(filter(None, (ours, _release(Path(folder)))))
        cold = np.min([[version.first_run() for version in versions] for _ in range(2)], axis=0)
        whole = _by_the_wall(*(partial(version.run, _ADVISE) for version in versions), repeats=3)
        quick = [partial(ours.run, words) for words in ("--help", "next plan.json 1200")]
        usage, following = _by_the_wall(*quick, repeats=3)
    yield Row("`--help`", usage.seconds, "s", at_most=0.3)
    yield Row("`next`", following.seconds, "s", at_most=1.5)
    yield Row("The command on 50 counts, with its report", whole[0].seconds, "s")
    yield Row("The first run, with nothing compiled", float(cold[0]), "s")
    yield _beside(f"The first run, over the time of {_RELEASE}", cold.tolist(), 1.0)


def _time_advice(world: World) -> float:
    advise = partial(bb.advise, observe(world, seed=0).census(), **world.goal)
    (timed,) = _by_the_wall(advise, repeats=1)
    if timed.answer.refusal and not timed.answer.pilot:
        raise WrongAnswer(f"{world.name} got neither a rule nor a pilot.")
    return timed.seconds


def field() -> Iterator[Row]:
    for world in WORLDS:
        if world.covariates or world.seasons or world.patches:
            yield Row(f"`advise` on the world {world.name}", _time_advice(world), "s", at_most=15)
    few, many = _time_advice(ring(5)), _time_advice(ring(20))
    yield Row("20 linked patches, against 5", many / few, "x", duration(many), at_most=6)


def census_length() -> Iterator[Row]:
    lengths = (50, 500, 5000)
    calls = [partial(bb.advise, bb.read_census(_counts(n)), crash_below=60) for n in lengths]
    times = [timed.seconds for timed in best_times(*calls, repeats=1)]
    for length, short, long in zip(lengths[1:], times, times[1:], strict=False):
        what = f"`advise` on {length:,} counts, against a tenth as many"
        yield Row(what, long / short, "x", f"{duration(long)} of CPU", at_most=12)


CASES = [advice, commands, field, census_length]
