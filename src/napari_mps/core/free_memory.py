"""How much more memory this process may take: of the machine, its ulimit and its cgroups."""

import sys
from collections.abc import Iterator
from pathlib import Path

import psutil

MEMBERSHIP, CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# For each version of cgroups: its folder, the limit, the use, and the prefix in memory.stat.
V2 = "", "memory.max", "memory.current", ""
V1 = "memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"


def free_memory() -> int:
    """Give the memory that is free, in bytes."""
    return max(min(psutil.virtual_memory().available, *_ulimit_room(), *_cgroup_room(), 2**62), 0)


def _ulimit_room() -> Iterator[int]:
    if sys.platform != "linux":
        return
    process = psutil.Process()
    used = process.memory_info()
    for kind, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
        if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
            yield limit - taken


def _cgroup_room() -> Iterator[int]:
    """Slurm limits a group above the process's own. A container sees its group as the root."""
    try:
        groups = [line.split(":", 2) for line in MEMBERSHIP.read_text().splitlines()]
    except OSError:
        return
    for _, controllers, name in groups:
        if controllers and "memory" not in controllers.split(","):
            continue
        root, limit, use, prefix = V1 if controllers else V2
        own = Path(name.lstrip("/"))
        for group in (own, *own.parents):
            folder = CGROUPS / root / group
            try:
                room = int((folder / limit).read_text()) - int((folder / use).read_text())
            except (OSError, ValueError):  # no such group, or "max"
                continue
            yield room + _file_cache(folder, prefix)


def _file_cache(folder: Path, prefix: str) -> int:
    """It counts as used, but the system gives it back on demand."""
    try:
        counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
    except (OSError, ValueError):
        return 0
    return sum(int(counts.get(f"{prefix}{kind}_file", 0)) for kind in ("active", "inactive"))
