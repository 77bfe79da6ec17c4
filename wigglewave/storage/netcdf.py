"""Datasets as NetCDF 4 files."""

from pathlib import Path

import xarray

from wigglewave.storage import atomic


def write_netcdf(dataset: xarray.Dataset, path: Path) -> None:
    with atomic.replacing(path) as partial:
        dataset.to_netcdf(partial, engine="h5netcdf")
