"""Writing figures as picture files and animations."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from wigglewave.errors import InputError
from wigglewave.storage import atomic

_FRAME_MILLISECONDS = 250
# Every run ends by writing one. The default level takes twice as long, to save a tenth of the size.
_QUICKLY: dict[str, dict[str, Any]] = {"png": {"pil_kwargs": {"compress_level": 3}}}


def save(figure: Figure, path: Path) -> None:
    kind = path.suffix[1:].lower()
    if kind not in figure.canvas.get_supported_filetypes():
        raise InputError(f"{path}: name a picture file, such as .png, .pdf or .svg")
    with atomic.replacing(path) as partial:
        figure.savefig(partial, format=kind, **_QUICKLY.get(kind, {}))


def save_animation(figures: Iterable[Figure], path: Path) -> None:
    if path.suffix.lower() != ".gif":
        raise InputError(f"{path}: an animation is written as a .gif file")
    pixels = (FigureCanvasAgg(figure).print_to_buffer() for figure in figures)
    images = (Image.frombytes("RGBA", size, x) for x, size in pixels)
    first, *rest = (image.convert("RGB").quantize() for image in images)
    with atomic.replacing(path) as partial:
        first.save(
            partial, "GIF", save_all=True, append_images=rest, loop=0, duration=_FRAME_MILLISECONDS
        )
