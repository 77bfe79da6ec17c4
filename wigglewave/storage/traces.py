"""A run's traces while it runs, and their way into its result.

They are kept beside the checkpoints, as records of one size that each have a CRC. A record always
goes to the same place, so one that is taken again after a kill only replaces itself.
"""

import os
import shutil
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wigglewave.errors import InputWarning
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.planning.traces import TraceLayout
from wigglewave.storage import atomic, filesystem, hdf5
from wigglewave.storage.array_writer import ArrayWriter

_BYTES_AT_A_TIME = 2_000_000


class TraceStore:
    def __init__(self, path: Path, layout: TraceLayout) -> None:
        self._path, self._layout = path, layout
        self._record = np.dtype([("values", "<f8", layout.shape), ("crc", "<u8")])
        #: How many records to hold in memory at once.
        self.batch = max(_BYTES_AT_A_TIME // self._record.itemsize, 1)

    def write(self, first: int, values: Array) -> None:
        """Write records from the number `first`, and force them to the disk."""
        records = np.zeros(len(values), self._record)
        records["values"] = values
        records["crc"] = _checksums(first, records["values"])
        with filesystem.opened(self._path, os.O_WRONLY | os.O_CREAT) as descriptor:
            filesystem.write_at(descriptor, records.tobytes(), first * self._record.itemsize)
            filesystem.sync(descriptor)

    def take_over(self, source: Path) -> None:
        """Copy the records of a run that goes on in another folder."""
        if source.exists() and not (self._path.exists() and source.samefile(self._path)):
            with atomic.replacing(self._path) as partial:
                shutil.copyfile(source, partial)

    def _batches(self, count: int) -> Iterator[tuple[slice, Array]]:
        """A record that is missing or damaged is NaN, since the rest of the run is still good."""
        size, lost = self._record.itemsize, 0
        with self._path.open("a+b") as file:
            file.seek(0)
            for first in range(0, count, self.batch):
                wanted = min(self.batch, count - first)
                data = bytearray(file.read(wanted * size).ljust(wanted * size, b"\0"))
                records = np.frombuffer(data, self._record)
                is_lost = records["crc"] != _checksums(first, records["values"])
                records["values"][is_lost], lost = np.nan, lost + is_lost.sum()
                yield slice(first, first + wanted), records["values"]
        if lost:
            cause = f"{lost} of the {count} times in {self._path} are missing or damaged"
            warnings.warn(f"{cause}, so their traces are NaN", InputWarning, stacklevel=1)

    def append_to(self, result: Path, case: Case, time: float) -> None:
        layout, count = self._layout, self._layout.count_by(time)
        with hdf5.extending(result, room=layout.bytes_by(time) + 8 * count) as file:
            writer = ArrayWriter(file, case)
            writer.add("trace_time", layout.interval * np.arange(count))
            writer.add("trace_foot", np.array(layout.feet))
            v, b = writer.reserve("trace_v"), writer.reserve("trace_b")
            for times, values in self._batches(count):
                v[times], b[times] = values[:, 0], values[:, 1]


def _checksums(first: int, records: Array) -> list[int]:
    """Each starts from its record's number plus one, so that no stretch of zeros can pass."""
    return [zlib.crc32(values.tobytes(), first + k + 1) + 1 for k, values in enumerate(records)]
