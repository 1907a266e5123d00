"""A plan for each of many populations, and one table that ranks them."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import pandas as pd

from boombust.advice.batch.ranking import Failure, rank, summary_row
from boombust.advice.goal_setting import check_goal_options
from boombust.census.census import Census
from boombust.engine.executors import as_finished, checked_progress
from boombust.engine.local_pool import local_pool
from boombust.errors import InputError, WorkersStopped
from boombust.kernels.fingerprint import described
from boombust.storage.file import load_plan
from boombust.storage.plan import Plan
from boombust.system.files import PathLike, keep_earlier, user_path, write_atomically, write_csv
from boombust.version import __version__


def advise_each(
    censuses: Mapping[str, Census | InputError],
    out: PathLike,
    *,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Advise on each census. `options` are those of `advise`; thresholds such as "p10" suit all.

    Returns the summary, best payoff first. It is also written to `out`/summary.csv, and each plan
    to a folder of its own as soon as it is made. A plan that is already there, from the same
    counts and options, is not made again. A census that fails is a row with its reason.

    executor: any `concurrent.futures` executor; by default a process for each core.
    progress: called with how many are done, and of how many.
    """
    check_goal_options(options)
    if not isinstance(censuses, Mapping) or not censuses:
        raise InputError("There are no populations. Give a mapping from each name to its census.")
    rows, waiting, report = {}, [], checked_progress(progress)
    for name, census in censuses.items():
        folder = user_path(out) / _folder_name(str(name))
        if not isinstance(census, Census):
            unread = Failure("bad input", str(census))
            _keep(unread, folder, "")
            rows[name] = summary_row(name, unread)
        elif plan := _finished(folder, key := _key(census, options)):
            rows[name] = summary_row(name, plan, folder.name)
        else:
            waiting.append((name, census, folder, key))
    report(len(rows), len(censuses))
    if waiting:
        _retire(user_path(out) / "summary.csv")
    tasks = [(census, options) for _, census, _, _ in waiting]
    try:
        with local_pool(len(tasks)) if executor is None else nullcontext(executor) as pool:
            for position, result in as_finished(_advise, tasks, pool):
                name, _, folder, key = waiting[position]
                _keep(result, folder, key)
                rows[name] = summary_row(name, result, folder.name)
                report(len(rows), len(censuses))
    except WorkersStopped as error:
        raise WorkersStopped(
            f"{error} {len(rows):,} of {len(censuses):,} populations are done. Their plans are "
            f"kept in {out}, and the same command goes on from there."
        ) from error
    summary = rank([rows[name] for name in censuses])
    write_csv(Path(out, "summary.csv"), summary)
    return summary


def _advise(census: Census, options: dict[str, Any]) -> Plan | Failure:
    from boombust.advice.advise import advise

    try:
        return advise(census, **options)
    except InputError as error:
        return Failure("bad input", str(error))
    except MemoryError:
        return Failure("out of memory", "Memory ran out. Lower BOOMBUST_THREADS, and try again.")
    except Exception as error:  # one odd series must not cost the others their plans
        return Failure("fault", f"An unexpected fault, which is worth reporting: {error!r}")


def _folder_name(name: str) -> str:
    """The name itself if it is safe on every file system, whatever the case of its letters."""
    plain = re.sub(r"[^a-z0-9_-]+", "-", name.lower()).strip("-")[:40]
    if plain == name and not re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d|", name):
        return name
    return f"{plain or 'population'}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def _key(census: Census, options: dict[str, Any]) -> str:
    """Everything that a plan depends on."""
    times = [replicate.times.astype(str).tolist() for replicate in census.replicates]
    inputs = [__version__, census.digest, census.columns, times, described(options)]
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()


def _finished(folder: Path, key: str) -> Plan | None:
    try:
        return load_plan(folder) if (folder / "inputs.sha256").read_text() == key else None
    except (OSError, ValueError):
        return None


def _keep(result: Plan | Failure, folder: Path, key: str) -> None:
    _retire(folder / "plan.json")
    _retire(folder / "report.html")
    if isinstance(result, Plan):
        # In this order, a kill at any point leaves no key beside a plan that it does not describe.
        write_atomically(folder / "inputs.sha256", "")
        result.save(folder / "plan.json")
        write_atomically(folder / "inputs.sha256", key)


def _retire(path: Path) -> None:
    """Move an earlier result aside, so that nobody follows it by mistake."""
    if path.is_file():
        outdated = path.with_stem(f"outdated-{path.stem}")
        keep_earlier([outdated])
        try:
            path.replace(outdated)
        except OSError as error:
            raise InputError(f"Cannot move {path}: {error.strerror}. Delete it.") from error
