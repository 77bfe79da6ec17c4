"""No command replaces a file that it did not write, unless it is told to."""

import json
import os
import struct
import zlib
from collections.abc import Callable, Collection, Mapping
from pathlib import Path

from wigglewave.errors import InputError
from wigglewave.storage import atomic

#: Tells whether an existing file is a command's own earlier output.
IsOwn = Callable[[Path], bool]

_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_PNG_HEADER_END = 33
_HEAD_BYTES = 4096
_RESOLUTION = b"pHYs" + struct.pack(">II", 4331, 4331)  # the project's 110 dots an inch, per metre


def claim(outputs: Mapping[Path, IsOwn], command: str, overwrite: bool) -> None:
    """Refuse, before any work, if writing the outputs would destroy someone else's file."""
    for path, is_own in outputs.items():
        if os.path.isdir(path):  # noqa: PTH112 (Path's raises where a parent is closed to us)
            raise InputError(f"{path} is a folder, and `{command}` writes a file of that name")
        if not (overwrite or may_replace(path, is_own)):
            raise InputError(
                f"{path} exists and was not written by `{command}`: choose another --output, or "
                "use --overwrite to replace it"
            )


def may_replace(path: Path, is_own: IsOwn) -> bool:
    if not os.path.lexists(path):
        return True
    try:
        # An empty file, as mktemp leaves, has nothing to lose.
        return path.is_file() and (path.stat().st_size == 0 or is_own(path))
    except (OSError, ValueError, RecursionError):
        return False


def head_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def json_with(*keys: str) -> IsOwn:
    """Recognises a report by its top-level keys."""

    def is_own(path: Path) -> bool:
        report = json.loads(path.read_bytes()) if head_of(path).startswith(b"{") else {}
        return all(key in report for key in keys)

    return is_own


def sign_picture(path: Path, command: str) -> None:
    """Name the command in a PNG file's metadata, where `picture_by` will look for it."""
    picture, body = path.read_bytes(), b"tEXt" + _signature(command)
    chunk = struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))
    with atomic.replacing(path) as partial:
        partial.write_bytes(picture[:_PNG_HEADER_END] + chunk + picture[_PNG_HEADER_END:])


def picture_by(command: str, unsigned_sizes: Collection[tuple[int, int]]) -> IsOwn:
    """Recognises a signed PNG file.

    Release 0.1 signed none. Its pictures are known by Matplotlib's own mark together with their
    resolution and their size in pixels.
    """

    def is_own(path: Path) -> bool:
        head = head_of(path).partition(b"IDAT")[0]
        if not head.startswith(_PNG_SIGNATURE) or len(head) < _PNG_HEADER_END:
            return False
        if _signature("") in head:
            return _signature(command) in head
        size = struct.unpack(">II", head[16:24])
        return b"Software\0Matplotlib" in head and _RESOLUTION in head and size in unsigned_sizes

    return is_own


def _signature(command: str) -> bytes:
    return f"Source\0Wigglewave: {command}".encode()
