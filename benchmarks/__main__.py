"""Time boombust beside its peers, and print a Markdown table. Exits 1 if a target is missed."""

import argparse
import math
import platform
import sys
import warnings
from collections.abc import Callable, Iterable
from importlib import import_module, metadata
from pathlib import Path

import psutil

import boombust as bb
from benchmarks.harness import Row, WrongAnswer
from boombust.engine.resources import thread_count

_PACKAGES = ("boombust", "numpy", "numba", "jax", "pynamicalsys")


def find_cases() -> dict[str, Callable[[], Iterable[Row]]]:
    paths = sorted(Path(__file__).parent.glob("*_speed.py"))
    modules = [import_module(f"benchmarks.{path.stem}") for path in paths]
    return {case.__name__: case for module in modules for case in module.CASES}


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    versions = [
        f"{name} {found.version}"
        for name in _PACKAGES
        for found in [*metadata.distributions(name=name)][:1]
    ]
    return (
        f"{names[0] if names else platform.processor()} ({platform.machine()}), "
        f"{thread_count()} core(s), {psutil.virtual_memory().total / 2**30:.0f} GB, "
        f"{platform.system()}. Python {platform.python_version()}, {', '.join(versions)}."
    )


def as_markdown(case: str, row: Row) -> str:
    bounds = (("at least", row.at_least), ("at most", row.at_most))
    target = " and ".join(f"{words} {bound:g}" for words, bound in bounds if math.isfinite(bound))
    result = "skipped"
    if row.value is not None:
        digits = f"{row.value:.3g}" if abs(row.value) < 999 else f"{row.value:,.0f}"
        result = f"{digits} {row.unit}".strip()
        target += (": **missed**" if row.missed else ": met") * bool(target)
    return f"| {' | '.join([case, row.what, result, target, row.detail])} |"


def main() -> int:
    cases = find_cases()
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"by default all: {', '.join(cases)}")
    chosen = parser.parse_args().cases or list(cases)
    if unknown := [name for name in chosen if name not in cases]:
        parser.error(f"there is no case {unknown[0]!r}. Choose from: {', '.join(cases)}.")
    warnings.simplefilter("ignore", bb.BoombustWarning)
    print(f"{machine()}\n\n| Case | Measure | Result | Target | From |\n|---|---|---|---|---|")
    failed = False
    for name in chosen:
        try:
            for position, row in enumerate(cases[name]()):
                print(as_markdown("" if position else f"`{name}`", row), flush=True)
                failed |= row.missed
        except WrongAnswer as error:
            print(f"| `{name}` | **wrong answer** | | | {error} |", flush=True)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
