"""One spectrum in a FITS file of no particular mission: a 1D image, or a table."""

from dataclasses import replace
from typing import Any

import numpy as np
from astropy.io import fits

from spotwind.observations.exposure import Exposure, Pixels, Region, Unusable
from spotwind.observations.frames import vacuum_wavelength
from spotwind.observations.readers.fits_file import Header, exposure_of, merged_header, number, word
from spotwind.observations.readers.hst import to_heliocentric
from spotwind.observations.units import to_angstrom
from spotwind.values import Array

WAVELENGTH_NAMES = ("WAVELENGTH", "WAVE", "LAMBDA")
_ERROR_NAMES = ("ERROR", "ERR", "SIGMA", "FLUX_ERROR", "UNCERT")
_FLAG_NAMES = ("QUALITY", "QUAL", "DQ", "FLAG")


def is_1d_image(hdu: Any) -> bool:
    """Whether an HDU is one row of pixels with a world coordinate."""
    return hdu.is_image and "CRVAL1" in hdu.header and sum(n > 1 for n in hdu.shape) == 1


def read_image(hdus: fits.HDUList, hdu: Any, region: Region) -> list[Exposure]:
    """Flux along a linear or logarithmic axis; errors come from an extension named for them."""
    header, flux = merged_header(hdus, hdu), np.ravel(hdu.data)
    errors = (other for other in hdus if other.name in _ERROR_NAMES and other.is_image)
    error = next((np.ravel(other.data) for other in errors if other.shape == hdu.shape), None)
    wavelength = to_angstrom(_axis(header, flux.size), [word(header, "CUNIT1")], region.line)
    # BeSS holds air wavelengths, and says so nowhere in the header.
    if word(header, "CTYPE1").startswith("AWAV") or "BSS_VHEL" in header:
        wavelength = vacuum_wavelength(wavelength)
    filled = flux != 0
    padding = ~(np.logical_or.accumulate(filled) & np.logical_or.accumulate(filled[::-1])[::-1])
    return [_exposure(header, Pixels.of(wavelength, flux, error, bad=padding))]


def _axis(header: Header, size: int) -> Array:
    kind = word(header, "CTYPE1").upper()
    origin, step = number(header, "CRVAL1"), number(header, "CD1_1", "CDELT1")
    is_other = kind.startswith(("MULTISPE", "FREQ", "VELO", "VRAD", "VOPT", "ENER", "WAVN", "TIME"))
    if origin is None or not step or is_other or kind[4:] in ("-TAB", "-F2W", "-GRI", "-GRA"):
        raise Unusable(f"its axis ({kind or 'unnamed'}) is not a linear or logarithmic wavelength")
    if "CD1_1" not in header:
        step *= number(header, "PC1_1") or 1.0
    reference = number(header, "CRPIX1")
    offset = step * (np.arange(1, size + 1) - (1.0 if reference is None else reference))
    if kind.endswith("-LOG"):
        return origin * np.exp(offset / origin)
    return 10 ** (origin + offset) if number(header, "DC-FLAG") == 1 else origin + offset


def read_columns(hdus: fits.HDUList, hdu: Any, region: Region) -> list[Exposure]:
    """A table with a row for each pixel, or one row of arrays as in a ULLYSES co-add."""
    columns = {column.name.upper(): column for column in hdu.columns}

    def values(names: tuple[str, ...]) -> np.ndarray | None:
        return next((np.ravel(hdu.data[name]) for name in names if name in columns), None)

    axis = next(columns[name] for name in WAVELENGTH_NAMES if name in columns)
    flux, flags = np.ravel(hdu.data["FLUX"]), values(_FLAG_NAMES)
    wavelength = np.ravel(hdu.data[axis.name]).astype(float)
    steps = np.diff(wavelength[wavelength > 0])
    if flux.size != wavelength.size or not (np.all(steps > 0) or np.all(steps < 0)):
        raise Unusable("a FITS table of several spectra or orders, in a layout that is not known")
    pixels = Pixels.of(
        to_angstrom(wavelength, [axis.unit or ""], region.line),
        flux,
        values(_ERROR_NAMES),
        bad=(flux == 0) | (False if flags is None else flags != 0),
    )
    return [replace(_exposure(merged_header(hdus, hdu), pixels), is_derived=True)]


def _exposure(header: Header, pixels: Pixels) -> Exposure:
    exposure = exposure_of(header, pixels)
    is_as_observed = word(header, "SPECSYS") in ("TOPOCENT", "GEOCENTR")
    if is_as_observed or number(header, "BSS_VHEL") == 0:
        return to_heliocentric(exposure)
    return exposure
