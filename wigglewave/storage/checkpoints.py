"""Checkpoint files: global arrays with a CRC for every row, and a header sealed by SHA-256.

Row checksums let each rank verify just what it reads, and do not depend on the rank count.
"""

import hashlib
import json
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from wigglewave.errors import WigglewaveError
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.planning.plan import Discretisation, Plan
from wigglewave.storage import hdf5, records


class Damaged(WigglewaveError):
    """The file is not what was written."""


@dataclass
class Progress:
    """The part of a run's state that is not an array."""

    step: int = 0
    drift: float = float("inf")
    snapshot_times: list[float] = field(default_factory=list)
    log: list[str] = field(default_factory=list)
    envelope_drift: float = float("inf")


@dataclass(frozen=True)
class Header:
    case: Case
    time: float
    dt: float
    progress: Progress
    shapes: dict[str, tuple[int, ...]]
    discretisation: Discretisation | None  # formats 1 and 2 hold none
    format_version: int


def row_checksums(state: Mapping[str, Array]) -> Array:
    """One CRC for each row, over all the arrays."""
    sums = np.zeros(len(state["fields"]), np.uint32)
    for name in sorted(state):
        for k, row in enumerate(state[name]):
            sums[k] = zlib.crc32(np.ascontiguousarray(row).data, int(sums[k]))
    return sums


def _seal(
    attrs: Mapping[str, Any], progress: bytes, checksums: Array, leaves: Mapping[str, Array]
) -> str:
    sealed = json.dumps([attrs[name] for name in ("format_version", "input", "time", "dt")])
    chosen = records.digest(leaves) if leaves else b""
    return hashlib.sha256(sealed.encode() + progress + checksums.tobytes() + chosen).hexdigest()


def describe(
    file: hdf5.File, plan: Plan, progress: Progress, state: Mapping[str, Array], checksums: Array
) -> None:
    """The header, and room for `state` with as many rows as there are checksums."""
    dt, step, leaves = plan.clock.dt, progress.step, records.flattened(plan, Discretisation)
    attrs = hdf5.stamp(plan.case, "checkpoint", step * dt) | {"dt": dt, "step": step}
    text = json.dumps(asdict(progress)).encode()
    attrs["checksum"] = _seal(attrs, text, checksums, leaves)
    # Fixed-length strings: HDF5 does not checksum the heap that holds variable-length ones.
    file.attrs.update({k: np.bytes_(v.encode()) if type(v) is str else v for k, v in attrs.items()})
    file["progress"] = np.frombuffer(text, np.uint8)
    file["row_checksums"] = checksums
    file.create_group("discretisation").update(leaves)
    for name, rows in state.items():
        hdf5.reserve(file, name, (len(checksums), *rows.shape[1:]), rows.dtype)


@contextmanager
def _reading(path: Path) -> Iterator[hdf5.File]:
    try:
        with hdf5.open_to_read(path) as file:
            yield file
    except WigglewaveError:
        raise
    except (OSError, KeyError, RuntimeError, ValueError, TypeError) as error:
        raise Damaged(f"it cannot be read ({error})") from None


def read_header(path: Path) -> Header:
    with _reading(path) as file:
        attrs = hdf5.attributes(file)
        hdf5.check_format(path, attrs, "checkpoint")
        text = file["progress"][()].tobytes()
        group = file.get("discretisation")
        leaves = {} if group is None else {name: group[name][...] for name in hdf5.names_in(group)}
        if _seal(attrs, text, file["row_checksums"][()], leaves) != attrs["checksum"]:
            raise Damaged("its header fails its checksum")
        shapes = {x: file[x].shape for x in hdf5.names_in(file) if x != "discretisation"}
    case = hdf5.stored_case(path, attrs["input"])
    progress = Progress(**json.loads(text))
    chosen = records.rebuilt(leaves, Discretisation) if leaves else None
    time, dt, version = attrs["time"], attrs["dt"], attrs["format_version"]
    return Header(case, time, dt, progress, shapes, chosen, version)


def read_rows(path: Path, first_row: int, state: Mapping[str, Array]) -> None:
    """Fill `state`, whose rows start at `first_row`, and verify it."""
    count = len(state["fields"])
    with _reading(path) as file:
        for name, rows in state.items():
            for band in bands(rows):
                rows[band] = file[name][first_row + band.start : first_row + band.stop]
        wrong = row_checksums(state) != file["row_checksums"][first_row : first_row + count]
    if wrong.any():
        raise Damaged(f"row {first_row + np.argmax(wrong)} fails its checksum")


def verify(path: Path) -> Header:
    """Check the whole file, a few rows at a time."""
    header = read_header(path)
    with _reading(path) as file:
        rows = {name: file[name][:1] for name, shape in header.shapes.items() if len(shape) > 1}
    count = header.shapes["fields"][0]
    size = max(1, 2**24 // sum(row.nbytes for row in rows.values()))
    for first in range(0, count, size):
        band = min(size, count - first)
        read_rows(path, first, {name: row.repeat(band, axis=0) for name, row in rows.items()})
    return header


def bands(rows: Array) -> Iterator[slice]:
    """About a megabyte at a time, which bounds the copies made for reading and writing."""
    size = max(1, 2**20 // rows[0].nbytes)
    return (slice(k, min(k + size, len(rows))) for k in range(0, len(rows), size))
