"""Files that appear whole or not at all: a temporary name, a sync, then a rename."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wigglewave.errors import WigglewaveError, cause_of, describe
from wigglewave.storage.filesystem import make_folder, opened, sync

PARTIAL = ".partial"


def partial_name(path: Path) -> Path:
    return path.with_name(path.name + PARTIAL)


def publish(partial: Path, path: Path) -> None:
    with opened(partial, os.O_RDONLY) as descriptor:
        sync(descriptor)
    partial.replace(path)
    # Not every file system can sync a folder.
    with suppress(OSError), opened(path.parent, os.O_RDONLY) as descriptor:
        sync(descriptor)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary name to write to, and put that file in place if all goes well."""
    if os.path.isdir(path):  # noqa: PTH112 (Path's raises where a parent is closed to us)
        raise WigglewaveError(f"cannot write {path}: it is a folder")
    partial = partial_name(path)
    try:
        make_folder(path.parent)
        yield partial
        publish(partial, path)
    except OSError as error:
        is_ours = str(error.filename) == str(partial)  # a name that would mean nothing to the user
        cause = cause_of(error) if is_ours else describe(error)
        raise WigglewaveError(f"cannot write {path}: {cause}") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", errors="backslashreplace")
