"""Arrays in a result file, labelled so that xarray and NetCDF readers find their axes."""

import numpy as np

from wigglewave.diagnostics.names import AXES, DATASETS, TRACE_AXES, TRACES, labels_of
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.storage import hdf5


class ArrayWriter:
    """Adds arrays to an open file, with their units, and ties them to the axes that it has."""

    def __init__(self, file: hdf5.File, case: Case) -> None:
        self._file, self._labels = file, labels_of(case)
        # Opened once, since each look-up in a file is slow.
        self._axes = {name: file[name] for name in set(file) & {"time", *AXES}}

    def add(self, name: str, values: Array) -> None:
        if name not in DATASETS or values.ndim == 0:  # a user's own, which lies on none of the axes
            self._file.create_dataset(name, data=values)
            return
        is_in_a_series = values.ndim == 2 and "time" in self._axes
        data = values[None] if is_in_a_series else values
        self._label(name, self._file.create_dataset(name, data=data))

    def reserve(self, name: str) -> hdf5.Dataset:
        """Make room for a map or a trace, whose axes the file already has."""
        axes = TRACE_AXES if name in TRACES else ("time", "z", "r")
        shape = tuple(len(self._axes[axis]) for axis in axes if axis in self._axes)
        self._label(name, dataset := hdf5.reserve(self._file, name, shape, np.float64))
        return dataset

    def _label(self, name: str, dataset: hdf5.Dataset) -> None:
        dataset.attrs["units"], dataset.attrs["long_name"] = self._labels[name]
        if name in AXES:
            dataset.make_scale(name)
            self._axes[name] = dataset
            return
        axes = ("time", "z", "r")[-dataset.ndim :] if dataset.ndim > 1 else ("height",)
        own = TRACE_AXES if name in TRACES else axes
        for dimension, axis in zip(dataset.dims, own, strict=False):
            if axis in self._axes:  # it may be a subset that has been through xarray
                dimension.attach_scale(self._axes[axis])
                dimension.label = axis
