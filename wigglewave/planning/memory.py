"""Refusing work that will not fit in memory, before anything is allocated."""

import os
import re
import resource
from contextlib import suppress
from pathlib import Path

from wigglewave.errors import InputError


def size_text(size: float) -> str:
    return f"{size / 1e9:.3g} GB" if size >= 1e9 else f"{size / 1e6:.3g} MB"


def memory_at_hand() -> float:
    """Bytes on this node: the least of free memory and the job's limits."""
    limits = [float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))]
    with suppress(OSError):
        free = re.findall(r"MemAvailable:\s*(\d+)", Path("/proc/meminfo").read_text())
        limits += [1024 * float(kilobytes) for kilobytes in free]
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, name = line.split(":", 2)
            group = Path("/sys/fs/cgroup", controller, name.lstrip("/"))
            for folder in (group, *group.parents):
                for file in (folder / "memory.max", folder / "memory.limit_in_bytes"):
                    with suppress(OSError, ValueError):
                        limits.append(float(file.read_text()))
    return min(limits)


def require_memory(needed: float, processes: int = 1) -> None:
    """`needed` bytes on this node, shared between some processes."""
    at_hand, address_space = memory_at_hand(), resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_space != resource.RLIM_INFINITY:
        at_hand = min(at_hand, address_space * processes)
    if needed > at_hand:
        raise InputError(
            f"this grid needs about {size_text(needed)} of memory on a node, and "
            f"{size_text(at_hand)} is at hand: lower grid.nr or grid.nz"
        )
