"""Checking that one spectrum can show a DAC, and cutting it down to the wanted region."""

from dataclasses import replace

import numpy as np

from spotwind.observations.exposure import Exposure, Pixels, Region, Unusable
from spotwind.observations.settings import ObservationSettings
from spotwind.values import Array

# A young DAC is about this wide, and an old one five times narrower [km/s].
COARSEST_FWHM = 100.0
_LEAST_COVERAGE = 0.3
_FILL_VALUE_BELOW = -20.0


def screen(
    exposure: Exposure, region: Region, trough: tuple[float, float], settings: ObservationSettings
) -> Exposure:
    """The exposure within the region, with errors. `trough` [km/s] is where DACs are sought."""
    wavelength = exposure.pixels.wavelength
    if wavelength.size < 2:
        raise Unusable("not a spectrum: it has fewer than two pixels")
    first, last = region.velocity(wavelength[[0, -1]])
    exposure = replace(
        exposure,
        pixels=exposure.pixels.between(region.low, region.high),
        resolving_power=settings.resolving_power or exposure.resolving_power,
    )
    if first > trough[1] or last < trough[0] or exposure.pixels.wavelength.size < 2:
        raise Unusable(
            f"does not cover the line at {region.line:.0f} A: its wavelengths run from "
            f"{wavelength[0]:.6g} to {wavelength[-1]:.6g} A"
        )
    fwhm = max(exposure.instrument_fwhm, 2 * exposure.pixel_width)
    if fwhm > COARSEST_FWHM:
        raise Unusable(
            f"too coarse for DACs: it resolves {fwhm:.0f} km/s; the limit is {COARSEST_FWHM:.0f}"
        )
    _check_date(exposure.hjd, settings)
    velocity = region.velocity(exposure.pixels.wavelength)
    good = np.isfinite(exposure.pixels.flux) & (velocity >= trough[0]) & (velocity <= trough[1])
    coverage = good.sum() * exposure.pixel_width / (trough[1] - trough[0])
    if coverage < _LEAST_COVERAGE:
        raise Unusable(
            "".join(f"{flag}; " for flag in exposure.flags)
            + f"good pixels cover only {coverage:.0%} of {trough[0]:.0f} to {trough[1]:.0f} km/s"
        )
    return _with_errors(_without_fill_values(exposure))


def _check_date(hjd: float | None, settings: ObservationSettings) -> None:
    if hjd is None:
        raise Unusable("has no time: give it a column hjd, or list it in observations.times")
    if settings.start is not None and hjd < settings.start:
        raise Unusable(f"outside the dates: HJD {hjd:.4f} is before observations.start")
    if settings.end is not None and hjd > settings.end:
        raise Unusable(f"outside the dates: HJD {hjd:.4f} is after observations.end")


def _without_fill_values(exposure: Exposure) -> Exposure:
    """Mask numbers like -999, which stand for a missing flux."""
    flux = exposure.pixels.flux
    level = np.nanpercentile(flux, 75)
    if not level > 0:
        raise Unusable("no signal: its flux is not positive")
    is_fill = flux < _FILL_VALUE_BELOW * level
    if not is_fill.any():
        return exposure
    return replace(
        exposure,
        pixels=replace(exposure.pixels, flux=np.where(is_fill, np.nan, flux)),
        warnings=(*exposure.warnings, "fluxes far below zero were masked as missing values"),
    )


def _with_errors(exposure: Exposure) -> Exposure:
    pixels = exposure.pixels
    if np.isfinite(pixels.error).any():
        return exposure
    error = np.full_like(pixels.flux, noise_level(pixels.flux))
    return replace(
        exposure,
        pixels=Pixels(pixels.wavelength, pixels.flux, error),
        warnings=(*exposure.warnings, "spectra without errors were given their own scatter"),
    )


def noise_level(flux: Array) -> float:
    """1.4826 median |2 f[i] - f[i-2] - f[i+2]| / sqrt(6), the DER_SNR estimate of the noise.

    It skips the nearest neighbours, which resampling correlates. Noiseless flux gets a floor.
    """
    good = flux[np.isfinite(flux)]
    floor = 1e-5 * float(np.abs(good).max())
    if good.size < 5:
        return floor
    curvature = np.abs(2 * good[2:-2] - good[:-4] - good[4:])
    return max(1.4826 * float(np.median(curvature)) / 6**0.5, floor)
