"""Flux curves from the IDL save files of the original TAWAS."""

from pathlib import Path

import numpy as np
from scipy.io import readsav

from wigglewave.errors import InputError
from wigglewave.model.arrays import Array


def _only_array(path: Path) -> Array:
    if not path.is_file():
        raise InputError(f"{path} does not exist; a TAWAS curve needs en_lvl*.sav and zscale.sav")
    try:
        (values,) = readsav(str(path)).values()
        return np.asarray(values, dtype=float) if np.isrealobj(values) else np.empty((0, 0))
    except Exception as error:  # SciPy raises plain Exception for a file of another kind
        raise InputError(f"{path} is not an IDL save file of one array: {error}") from None


def read_flux_curve(path: Path) -> tuple[Array, Array]:
    """Heights and fluxes, from an en_lvl*.sav file or a folder that holds one."""
    if path.is_dir():
        path = min(path.glob("en_lvl*.sav"), default=path / "en_lvl_0.sav")
    flux, height = _only_array(path), _only_array(path.with_name("zscale.sav"))
    if flux.ndim != 1 or flux.shape != height.shape:
        raise InputError(f"{path} is not a flux curve for the {height.size} heights in zscale.sav")
    return height, flux
