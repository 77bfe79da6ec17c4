"""The Linux control groups through which containers and batch systems limit this process."""

from contextlib import suppress
from pathlib import Path

_MEMBERSHIPS = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")


def cgroup_folders() -> list[Path]:
    """List the folder of each group of this process, and those above it, whose limits hold too."""
    folders = []
    with suppress(OSError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controller, name = line.split(":", 2)
            group = Path(controller, name.lstrip("/"))
            folders += [_MOUNT / part for part in (group, *group.parents)]
    return folders
