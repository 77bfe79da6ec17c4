"""How many cores this process may keep busy."""

import math
import os
from contextlib import suppress

from wigglewave.planning.cgroups import cgroup_folders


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
    for folder in cgroup_folders():
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # cgroup v2, v1
            with suppress(OSError, ValueError):  # without a quota, v2 says "max" and v1 says -1
                quota, period = " ".join((folder / name).read_text() for name in files).split()
                limits.append(math.ceil(int(quota) / int(period)))
    return min(limit for limit in limits if limit > 0)
