"""Paths as users type them."""

import os
from pathlib import Path
from typing import Any

from wigglewave.errors import InputError, shown


def is_path(value: object) -> bool:
    return isinstance(value, (str, bytes, os.PathLike))


def user_path(path: Any, argument: str = "path") -> Path:
    """Expand a leading `~`, which the shell leaves alone in `--output=~/run` and in quotes.

    Raises InputError, naming the `argument`, for anything that cannot be a path.
    """
    if not is_path(path) or "\0" in (text := os.fsdecode(path)):
        raise InputError(f"{argument} must name a file or a folder, not be {shown(path)}")
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path's raises on an unknown `~name`)
