"""Reading a text file in any usual encoding, with a word processor's characters made plain."""

import json
import re
from pathlib import Path

from wigglewave.errors import InputError

MAX_BYTES = 16 * 1024 * 1024  # room for a stored case with three tables of the most rows
#: How a file that is not text starts, and what to do about it.
_BINARY = {
    (b"PK\3\4", b"\xd0\xcf\x11\xe0"): "a workbook or an archive: save the table as CSV",
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ"): "compressed: unpack it",
    (b"\x89HDF", b"SR\0", b"\x93NUMPY", b"PAR1"): "binary: from Python, give its columns in a dict",
}

_LOOKALIKES = str.maketrans(
    {"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u3000": " ", "\u200b": "", "\ufeff": "",
     "\u2018": "'", "\u2019": "'", "\u201c": '"', "\u201d": '"', "\x1a": ""}
)  # fmt: skip


def read_text(path: Path) -> str:
    """The file's text, with plain spaces, quotes and newlines."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    for cause in (cause for starts, cause in _BINARY.items() if raw.startswith(starts)):
        raise InputError(f"{path} is not plain text, but {cause}")
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES >> 20} MiB")
    encoding = json.detect_encoding(raw)  # UTF-8, 16 or 32, by a byte-order mark or the zeros
    try:
        text = raw.decode(encoding, errors="strict" if encoding == "utf-8" else "replace")
    except UnicodeDecodeError:
        # Keys and numbers are ASCII in every code page, so a wrong guess garbles only comments.
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not text: it holds NUL bytes")
    return re.sub(r"\r+\n|\r", "\n", text.translate(_LOOKALIKES))
