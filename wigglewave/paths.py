"""Paths as users type them."""

import os
from pathlib import Path


def user_path(path: str | os.PathLike[str]) -> Path:
    """Expand a leading `~`, which the shell leaves alone in `--output=~/run` and in quotes."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's raises on an unknown `~name`)
