"""A synthetic H-alpha spectrum with one narrow dip, and astropy's view of how it was observed."""

import numpy as np
from astropy.io import fits
from observations.campaign import RADIAL_VELOCITY, C, load

LINE, DIP = 6564.61, -400.0
HJD = 2458402.61255
VELOCITY = np.arange(-3000, 3000, 8.0)
FLUX = 1 - 0.4 * np.exp(-0.5 * ((VELOCITY - DIP) / 40) ** 2)
# Seen from Paranal. The two numbers are astropy's light_travel_time and radial_velocity_correction.
WHERE = {"RA": 85.19, "DEC": -1.94, "ESO TEL GEOLON": -70.40, "ESO TEL GEOLAT": -24.63}
JD, EARTH = HJD - 0.002020, 25.116


def wavelengths(medium="vacuum", frame="heliocentric"):
    """With the refractive index of Morton (2000), which is not the one that spotwind uses."""
    shifts = {"star": 0, "heliocentric": RADIAL_VELOCITY, "observer": RADIAL_VELOCITY - EARTH}
    vacuum = LINE * (1 + VELOCITY / C) * (1 + shifts[frame] / C)
    s2 = (1e4 / vacuum.mean()) ** 2
    index = 1 + 8.34254e-5 + 2.406147e-2 / (130 - s2) + 1.5998e-4 / (38.9 - s2)
    return vacuum / index if medium == "air" else vacuum


def header_of(cards):
    header = fits.Header()
    for key, value in cards.items():
        header[f"HIERARCH {key}" if len(key) > 8 else key] = value
    return header


def linear_axis(values, number=1):
    keys = (f"{name}{number}" for name in ("CRVAL", "CDELT", "CRPIX"))
    return dict(zip(keys, (values[0], values[1] - values[0], 1), strict=True))


def write_image(folder, wavelength, cards, *extensions, flux=FLUX, name="a.fits"):
    axis = {} if wavelength is None else linear_axis(wavelength)
    fits.HDUList([fits.PrimaryHDU(flux, header_of(axis | cards)), *extensions]).writeto(
        folder / name
    )
    return folder / name


def write_text(folder, axis, header, *columns, name="a.dat"):
    np.savetxt(folder / name, np.transpose([axis, *(columns or [FLUX])]), header=header)
    return folder / name


def read(files, **settings):
    return load(files, LINE, 1000.0, **settings)


def dip(series, row=0):
    """The centroid of the dip [km/s]."""
    near = np.abs(series.velocity - DIP) < 350
    depth = np.nan_to_num(1 - series.flux[row, near])
    return np.average(series.velocity[near], weights=depth)
