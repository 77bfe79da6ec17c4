"""Reading a text file in any usual encoding, with a word processor's characters made plain."""

import re
from pathlib import Path

from wigglewave.errors import InputError

MAX_BYTES = 1024 * 1024  # room for a stored case with three tables of the most rows

_LOOKALIKES = str.maketrans(
    {"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u3000": " ", "\u200b": "", "\ufeff": "",
     "\u2018": "'", "\u2019": "'", "\u201c": '"', "\u201d": '"', "\x1a": ""}
)  # fmt: skip


def read_text(path: Path, most_bytes: int = MAX_BYTES) -> str:
    """The file's text, with plain spaces, quotes and newlines."""
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if raw.startswith((b"\x89HDF", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{path} is a binary file; it must be plain text")
    if len(raw) > most_bytes:
        raise InputError(f"{path} is larger than the limit of {most_bytes >> 20} MiB")
    text = _decode(raw).translate(_LOOKALIKES)
    if "\0" in text:
        raise InputError(f"{path} is not text: it holds NUL bytes")
    return re.sub(r"\r+\n|\r", "\n", text)


def _decode(raw: bytes) -> str:
    for encoding in ("utf-32", "utf-16"):  # with a byte-order mark, of either order
        if raw.startswith(("\ufeff".encode(f"{encoding}-le"), "\ufeff".encode(f"{encoding}-be"))):
            return raw.decode(encoding, errors="replace")
    # Mostly-ASCII text in UTF-16 with no such mark has a zero in every other byte.
    for zeros, encoding in ((raw[1::2], "utf-16-le"), (raw[0::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return raw.decode(encoding, errors="replace")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # Keys and numbers are ASCII in every code page, so a wrong guess garbles only comments.
        return raw.decode("cp1252", errors="replace")
