"""Picture files: writing them, and marking them as a command's own so that it may replace them."""

import struct
from collections.abc import Iterable
from pathlib import Path

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from wigglewave.errors import InputError
from wigglewave.storage import atomic
from wigglewave.storage.ownership import sign_picture

_SEARCHED_BYTES = 4096  # at each end of the file
_FRAME_MILLISECONDS = 250


def save(figure: Figure, path: Path) -> None:
    kind = path.suffix[1:].lower()
    if kind not in figure.canvas.get_supported_filetypes():
        raise InputError(f"{path}: name a picture file, such as .png, .pdf or .svg")
    with atomic.replacing(path) as partial:
        figure.savefig(partial, format=kind)


def save_animation(figures: Iterable[Figure], path: Path) -> None:
    if path.suffix.lower() != ".gif":
        raise InputError(f"{path}: an animation is written as a .gif file")
    pixels = (FigureCanvasAgg(figure).print_to_buffer() for figure in figures)
    first, *rest = (
        Image.frombytes("RGBA", size, x).convert("RGB").quantize() for x, size in pixels
    )
    with atomic.replacing(path) as partial:
        first.save(
            partial, "GIF", save_all=True, append_images=rest, loop=0, duration=_FRAME_MILLISECONDS
        )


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
