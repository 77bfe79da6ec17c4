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
_SEARCHED_BYTES = 4096  # how far from either end of a file a mark is looked for
_RESOLUTION = b"pHYs" + struct.pack(">II", 4331, 4331)  # 110 dots an inch, in dots a metre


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
        return file.read(_SEARCHED_BYTES)


def json_with(*keys: str) -> IsOwn:
    """Recognises a report by its top-level keys."""

    def is_own(path: Path) -> bool:
        report = json.loads(path.read_bytes()) if head_of(path).startswith(b"{") else {}
        return all(key in report for key in keys)

    return is_own


def mark_picture(path: Path, command: str) -> None:
    """Name the command in a picture's metadata. A format that has none is left alone."""
    kind, mark, data = path.suffix[1:].lower(), _mark(command), path.read_bytes()
    if kind == "png":  # a text chunk, after the header
        body = b"tEXtSource\0" + mark
        chunk = struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))
        data = data[:_PNG_HEADER_END] + chunk + data[_PNG_HEADER_END:]
    elif kind == "svg":
        data += b"<!-- " + mark + b" -->\n"
    elif kind == "pdf":  # after everything that the table of byte offsets points to
        body, keyword, offset = data.rpartition(b"startxref")
        data = body + b"% " + mark + b"\n" + keyword + offset
    elif kind in ("eps", "ps", "pgf"):
        data += b"% " + mark + b"\n"
    elif kind == "gif":  # a comment extension, before the trailer
        data = data[:-1] + b"\x21\xfe" + bytes([len(mark)]) + mark + b"\0" + data[-1:]
    elif kind in ("jpg", "jpeg"):  # a comment segment, after the JFIF header
        end = 4 + int.from_bytes(data[4:6])
        data = data[:end] + b"\xff\xfe" + struct.pack(">H", len(mark) + 2) + mark + data[end:]
    else:
        return
    with atomic.replacing(path) as partial:
        partial.write_bytes(data)


def is_marked(path: Path, command: str) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _SEARCHED_BYTES, 0))
        return _mark(command) in head_of(path) + file.read()


def picture_by(command: str, unmarked_sizes: Collection[tuple[int, int]]) -> IsOwn:
    """Recognises a picture that carries this command's mark.

    Release 0.1 marked none. Its PNG files are known by Matplotlib's name in them, together with
    their resolution and their size in pixels.
    """

    def is_own(path: Path) -> bool:
        if is_marked(path, ""):  # by any of the commands
            return is_marked(path, command)
        head = head_of(path).partition(b"IDAT")[0]
        size = int.from_bytes(head[16:20]), int.from_bytes(head[20:24])
        is_matplotlib = head.startswith(_PNG_SIGNATURE) and b"Software\0Matplotlib" in head
        return is_matplotlib and _RESOLUTION in head and size in unmarked_sizes

    return is_own


def _mark(command: str) -> bytes:
    return f"Wigglewave: {command}".encode()
