"""An observation as FITS, with world coordinates that sunpy and ndcube read."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray
from astropy import constants, units
from astropy.io import fits

from wigglewave import __version__
from wigglewave.errors import InputError
from wigglewave.model.constants import SOLAR_RADIUS
from wigglewave.storage import atomic

ORIGIN = "wigglewave observe"
_AU = float(constants.au.value)
_ARCSEC = _AU * np.pi / 648_000
_IMAGES = ("intensity", "doppler_velocity", "line_width", "spectra")
#: For each axis: its type, its unit, and that unit in SI.
_AXES = {
    "wavelength": ("WAVE", "m", 1.0),
    "x": ("HPLN-TAN", "arcsec", _ARCSEC),
    "y": ("HPLT-TAN", "arcsec", _ARCSEC),
    "time": ("TIME", "s", 1.0),
}
# A model has no date and no observer, but solar coordinates need both.
_OBSERVER = {
    "DATE-OBS": "2000-01-01T00:00:00", "MJD-OBS": 51544.0, "DATEREF": "2000-01-01T00:00:00",
    "MJDREF": 51544.0, "TIMESYS": "UTC", "DSUN_OBS": _AU, "HGLN_OBS": 0.0, "HGLT_OBS": 0.0,
    "RSUN_REF": SOLAR_RADIUS,
}  # fmt: skip


def write_fits(seen: xarray.Dataset, path: Path) -> None:
    """The intensity is the primary image. The tube stands on the north limb, seen from 1 au."""
    gaps = np.diff(seen["time"])
    if not np.allclose(gaps, gaps[:1], rtol=1e-4):
        raise InputError(f"{path}: FITS needs evenly spaced times, and a .nc file does not")
    hdus = fits.HDUList()
    for name in filter(seen.__contains__, _IMAGES):
        kind = fits.ImageHDU if hdus else fits.PrimaryHDU
        hdus.append(kind(np.ascontiguousarray(seen[name].values), _header(seen, seen[name])))
    with atomic.replacing(path) as partial, partial.open("wb") as file:
        hdus.writeto(file)


def _header(seen: xarray.Dataset, image: xarray.DataArray) -> fits.Header:
    given = seen.attrs
    cards: dict[str, Any] = {"EXTNAME": str(image.name).upper(), "WCSAXES": image.ndim}
    for number, axis in enumerate(reversed(image.dims), 1):
        (kind, unit, size), values = _AXES[str(axis)], seen[axis].values
        step = np.ptp(values) / (len(values) - 1) if len(values) > 1 else 1.0
        step, origin = (given["pixel"], 0.0) if unit == "arcsec" else (step, values[0])
        limb = SOLAR_RADIUS * (axis == "y")
        cards |= {f"CTYPE{number}": kind, f"CUNIT{number}": unit, f"CDELT{number}": step / size}
        cards |= {
            f"CRPIX{number}": 1 + (origin - values[0]) / step,
            f"CRVAL{number}": (origin + limb) / size,
        }
    with_unit = units.Unit(image.attrs["units"], format="fits")
    cards |= {
        "BUNIT": with_unit.to_string("fits"), "BTYPE": image.attrs["long_name"], **_OBSERVER,
        "ORIGIN": ORIGIN, "VERSION": __version__, "XPOSURE": given["exposure"],
        "LINE": given["line"].encode("unicode_escape").decode(),
        "WAVELNTH": given["rest_wavelength"] * 1e10, "WAVEUNIT": "Angstrom",
        "RESTWAV": given["rest_wavelength"],
        "VIEWANGL": (np.degrees(given["angle"]), "[deg] between the sight line and the tube"),
        "PSF_FWHM": (given["psf"] / _ARCSEC, "[arcsec]"),
        "INSTWID": (given["instrument_width"], "[m/s] 1/e width of the spectral blur"),
        "BACKGRND": (given["background"], "over the brightest pixel"),
    }  # fmt: skip
    header = fits.Header()
    header.update(cards)
    return header
