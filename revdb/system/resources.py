"""The memory, cores and disk that this process may use, container limits included."""

import math
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from revdb.errors import RevdbError

_UNITS = {"": 1, **{u: 1000**n for n, u in enumerate("kmgt", 1)}, **{u + "i": 1024**n for n, u in enumerate("kmgt", 1)}}
_OWN_BYTES = 200_000_000  # Python, numba and DuckDB once imported; the rest is the host program's data
_CGROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def parse_size(size: int | str) -> int:
    """Bytes, from a number or from text such as `8GB`, `512M` or `1.5GiB`."""
    match = re.fullmatch(r"\s*([0-9]{1,20}(?:\.[0-9]*)?)\s*([kmgt]i?)?b?\s*", str(size).lower())
    if not match:
        raise RevdbError(f"{size!r} is not a size; write it like 8GB or 500MB")
    return int(float(match[1]) * _UNITS[match[2] or ""])


def format_size(size: float) -> str:
    """Bytes in decimal units."""
    for unit in ("B", "kB", "MB", "GB", "TB"):
        if size < 1000 or unit == "TB":
            break
        size /= 1000
    return f"{size:,.0f} {unit}" if size >= 100 or unit == "B" else f"{size:.1f} {unit}"


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """This process's control groups and their parents, in either version of the layout."""
    with suppress(OSError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = Path(group.lstrip("/"))
                yield from (_CGROUPS / controllers / folder for folder in (own, *own.parents))


def free_memory() -> int:
    """The bytes revdb could hold: its loaded code, and what the machine and its container have left."""
    import psutil

    free = psutil.virtual_memory().available
    for folder in _cgroup_folders("memory"):
        for limit, used in (("max", "current"), ("limit_in_bytes", "usage_in_bytes")):
            with suppress(OSError, ValueError):  # no such file, or "max"
                left = int((folder / f"memory.{limit}").read_text()) - int((folder / f"memory.{used}").read_text())
                stat = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
                cached = sum(int(stat.get(f"total_{k}", stat.get(k, 0))) for k in ("inactive_file", "active_file"))
                free = min(free, left + cached)  # the kernel gives file cache back before it kills
    return int(free + min(psutil.Process().memory_info().rss, _OWN_BYTES))


def core_count() -> int:
    """The cores this process may run on."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for folder in _cgroup_folders("cpu"):
        for files in (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")):
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join((folder / name).read_text() for name in files).split())
                cores = min(cores, math.ceil(quota / period)) if quota > 0 else cores
    return cores


def free_disk(path: Path) -> int:
    """The free bytes on the disk where `path` is or would be."""
    return shutil.disk_usage(next(place for place in (path, *path.parents) if place.exists())).free
