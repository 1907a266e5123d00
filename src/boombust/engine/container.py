"""The limits that a container or a cluster's job puts on this process: Linux's control groups.

A limit on any group above ours binds too. Where there is no limit, each is infinite.
"""

import math
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_ROOT = Path("/")
# In versions 2 and 1: the limit, the use, and the line of memory.stat that can be given back.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def core_limit() -> float:
    """How many cores' worth of time we may use."""
    limits = [math.inf]
    for group in _groups("cpu"):
        old = _read(group / "cpu.cfs_quota_us").split() + _read(group / "cpu.cfs_period_us").split()
        words = _read(group / "cpu.max").split() or old
        if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):
            limits.append(int(words[0]) / int(words[1]))
    return min(limits)


def memory_left() -> float:
    """Bytes that we may still use. Cached files count as free, since they are dropped first."""
    left = [math.inf]
    for group in _groups("memory"):
        for limit_file, use_file, cached_line in _MEMORY_FILES:
            limit = _read(group / limit_file).strip()
            if limit.isdecimal():
                words = _read(group / "memory.stat").split()
                cached = dict(zip(words[::2], words[1::2], strict=False)).get(cached_line, 0)
                used = int(_read(group / use_file) or 0) - int(cached)
                left.append(max(int(limit) - max(used, 0), 0))
    return min(left)


def _groups(controller: str) -> Iterator[Path]:
    """The folder of our group for `controller`, and those of the groups above it."""
    ours: dict[str, PurePosixPath] = {}
    for line in _read(_ROOT / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        ours |= dict.fromkeys(controllers.split(","), PurePosixPath(path))
    for line in _read(_ROOT / "proc/self/mountinfo").splitlines():
        fields = line.split()
        top, mount, kind, options = fields[3], fields[4], fields[-3], fields[-1].split(",")
        if kind == "cgroup2" or (kind == "cgroup" and controller in options):
            group = ours.get("" if kind == "cgroup2" else controller, PurePosixPath(top))
            below = group.relative_to(top) if group.is_relative_to(top) else PurePosixPath()
            yield from (_ROOT / mount.lstrip("/") / path for path in (below, *below.parents))


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:  # another system, or a group that does not set this
        return ""
