"""The cores and memory that this process may use, within any limits of a container or a job."""

import math
import os
import re
import resource
from contextlib import suppress
from pathlib import Path

from wigglewave.errors import InputError

# Resident bytes besides the arrays: Python and its libraries, and what the one process that
# compiles the kernels and draws the pictures takes on top.
PYTHON_BYTES = 200e6
_ROOT_BYTES = 100e6
_MEMBERSHIPS = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")


def _cgroup_folders() -> list[Path]:
    """List the folder of each Linux control group of this process, and of those above it."""
    folders = []
    with suppress(OSError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controller, name = line.split(":", 2)
            group = Path(controller, name.lstrip("/"))
            folders += [_MOUNT / part for part in (group, *group.parents)]
    return folders


def allowed_cores() -> set[int]:
    """Give the cores that the scheduler may run this process on."""
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


def usable_cores() -> int:
    """Count the least of the allowed cores, any cgroup's CPU quota, and SLURM's allocation."""
    limits = [len(allowed_cores())]
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        with suppress(KeyError, ValueError):
            limits.append(int(os.environ[name]))
    for folder in _cgroup_folders():
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # cgroup v2, v1
            with suppress(OSError, ValueError):  # without a quota, v2 says "max" and v1 says -1
                quota, period = " ".join((folder / name).read_text() for name in files).split()
                limits.append(math.ceil(int(quota) / int(period)))
    return min(limit for limit in limits if limit > 0)


def size_text(size: float) -> str:
    return f"{size / 1e9:.3g} GB" if size >= 1e9 else f"{size / 1e6:.3g} MB"


def memory_at_hand() -> float:
    """Bytes on this node: the least of free memory and the job's limits."""
    limits = [float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))]
    with suppress(OSError):
        free = re.findall(r"MemAvailable:\s*(\d+)", Path("/proc/meminfo").read_text())
        limits += [1024 * float(kilobytes) for kilobytes in free]
    for folder in _cgroup_folders():
        for file in (folder / "memory.max", folder / "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                limits.append(float(file.read_text()))
    return min(limits)


def require_memory(needed: float, processes: int = 1) -> None:
    """Refuse `needed` bytes of arrays on this node, unless they fit beside their processes."""
    at_hand, address_space = memory_at_hand(), resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_space != resource.RLIM_INFINITY:
        at_hand = min(at_hand, address_space * processes)
    python = processes * PYTHON_BYTES + _ROOT_BYTES
    if needed + python > at_hand:
        remedy = "lower grid.nr or grid.nz" if python < at_hand else "use fewer ranks on a node"
        raise InputError(
            f"this grid needs about {size_text(needed + python)} of memory on a node, "
            f"{size_text(python)} of it for Python, and {size_text(at_hand)} is at hand: "
            + ("" if python >= at_hand and processes == 1 else f"{remedy}, or ")
            + "ask for more memory"
        )
