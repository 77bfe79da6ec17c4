"""Marking a picture of any common format as a command's own, so that it may draw over it later."""

import struct
from pathlib import Path

from wigglewave.storage import atomic
from wigglewave.storage.ownership import sign_picture

_SEARCHED_BYTES = 4096  # at each end of the file


def _mark(command: str) -> bytes:
    return f"Wigglewave: {command}".encode()


def mark_picture(path: Path, command: str) -> None:
    """Add the mark as a comment. A format without comments, such as raw pixels, is left alone."""
    kind, mark = path.suffix[1:].lower(), _mark(command)
    if kind == "png":
        sign_picture(path, command)
        return
    data = path.read_bytes()
    if kind == "svg":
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
        head = file.read(_SEARCHED_BYTES)
        file.seek(max(path.stat().st_size - _SEARCHED_BYTES, 0))
        return _mark(command) in head + file.read()
