"""HST spectra: STIS and COS x1d files, and the ULLYSES products made from them."""

from dataclasses import replace
from typing import Any

import numpy as np
from astropy.io import fits

from spotwind.observations.dates import MJD_ZERO
from spotwind.observations.exposure import Exposure, Pixels, Region, Unusable, splice
from spotwind.observations.frames import heliocentric_wavelength
from spotwind.observations.readers.fits_file import Header, exposure_of, merged_header, number, word

# Typical values, for headers that give none.
_RESOLVING_POWER = {
    **dict.fromkeys(("G130M", "G160M", "G185M", "G225M", "G285M"), 16_000.0),
    **dict.fromkeys(("G140L", "G230L"), 2_000.0),
    **dict.fromkeys(("E140H", "E230H"), 114_000.0),
    "E140M": 45_800.0,
    "E230M": 30_000.0,
}
_SATURATED_BIT = 256
_MOST_SATURATED = 0.1


def _with_grating(exposure: Exposure, header: Header) -> Exposure:
    typical = _RESOLVING_POWER.get(word(header, "OPT_ELEM", "DISPERSR"))
    return replace(exposure, resolving_power=exposure.resolving_power or typical)


def is_x1d(columns: set[str]) -> bool:
    """Whether a table with these columns has a row for each order or segment."""
    is_in_parts = not columns.isdisjoint(("NELEM", "SPORDER", "SEGMENT"))
    return is_in_parts and {"WAVELENGTH", "FLUX", "ERROR", "DQ"} <= columns


def read_x1d(hdus: fits.HDUList, tables: list[Any], region: Region) -> list[Exposure]:
    """One exposure for each table, whose rows are echelle orders or detector segments."""
    primary = hdus[0].header
    if word(primary, "TARGNAME") == "WAVE" or word(primary, "EXPTYPE") == "WAVECAL":
        raise Unusable("a calibration lamp exposure, not a star")
    return [_read_extension(merged_header(hdus, hdu), hdu.data, region) for hdu in tables]


def _read_extension(header: Header, table: fits.FITS_rec, region: Region) -> Exposure:
    serious = int(number(header, "SDQFLAGS") or -1)
    orders, saturated = [], []
    for row in table:
        real = slice(int(row["NELEM"]) if "NELEM" in table.names else None)
        wavelength, quality = row["WAVELENGTH"][real], row["DQ"][real].astype(int)
        bad = row["DQ_WGT"][real] <= 0 if "DQ_WGT" in table.names else quality & serious != 0
        orders.append(Pixels.of(wavelength, row["FLUX"][real], row["ERROR"][real], bad))
        near = (wavelength > region.low) & (wavelength < region.high)
        saturated.extend(quality[near] & _SATURATED_BIT != 0)
    exposure = _with_grating(exposure_of(header, splice(orders)), header)
    if word(header, "INSTRUME") == "STIS" and sum(saturated) > _MOST_SATURATED * len(saturated):
        flag = f"saturated: {np.mean(saturated):.0%} of the pixels near the line are masked for it"
        exposure = replace(exposure, flags=(flag,))
    if word(header, "HELCORR") in ("OMIT", "SKIPPED", "PERFORM"):
        return to_heliocentric(exposure)
    return exposure


def to_heliocentric(exposure: Exposure) -> Exposure:
    """Correct wavelengths that the file gives as observed."""
    if exposure.hjd is None or exposure.position is None:
        raise Unusable("its wavelengths are not heliocentric, and it has no position or no time")
    wavelength = heliocentric_wavelength(
        exposure.pixels.wavelength, exposure.hjd, exposure.position
    )
    return replace(exposure, pixels=replace(exposure.pixels, wavelength=wavelength))


def read_time_series(hdus: fits.HDUList, hdu: Any) -> list[Exposure]:
    """A ULLYSES `tss` file: one row, with flux indexed [time, wavelength] and zero in gaps."""
    header, table = merged_header(hdus, hdu), hdu.data
    wavelength = np.ravel(table["WAVELENGTH"])
    starts, ends = (np.ravel(table[name]) + MJD_ZERO for name in ("MJDSTART", "MJDEND"))
    fluxes, errors = (table[name].reshape(starts.size, -1) for name in ("FLUX", "ERROR"))
    exposures = []
    for start, end, flux, error in zip(starts, ends, fluxes, errors, strict=True):
        pixels = Pixels.of(wavelength, flux, error, bad=flux == 0)
        exposure = exposure_of(header, pixels, span=(float(start), float(end)))
        exposures.append(replace(_with_grating(exposure, header), is_derived=True))
    return exposures
