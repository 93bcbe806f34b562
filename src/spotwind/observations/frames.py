"""Heliocentric times and wavelengths, and vacuum wavelengths.

These call ERFA directly, since astropy's versions may try to download Earth-rotation tables.
The observer is at the centre of the Earth: good to 0.1 s, and to 0.5 km/s on the ground.
"""

import math

import erfa  # type: ignore[import-untyped]
import numpy as np

from spotwind.values import Array

Position = tuple[float, float]
_B1950 = 1950.0
_AIR_FROM = 2000.0


def _earth_towards(position: Position, jd: float) -> tuple[float, float]:
    """The Earth's heliocentric distance [light-days] and speed [c] along the line to a star."""
    earth = erfa.epv00(jd, 0.0)[0]
    direction = erfa.s2c(*np.radians(position))
    return float(earth["p"] @ direction / erfa.DC), float(earth["v"] @ direction / erfa.DC)


def heliocentric_date(jd: float, position: Position) -> float:
    """When the light that reached the Earth at `jd` passed the Sun."""
    return jd + _earth_towards(position, jd)[0]


def heliocentric_wavelength(wavelength: Array, jd: float, position: Position) -> Array:
    """Remove the Doppler shift of the Earth's orbit."""
    return wavelength * (1 + _earth_towards(position, jd)[1])


def from_b1950(position: Position) -> Position:
    """FK4 coordinates of B1950 as J2000 [degrees]."""
    ra, dec = erfa.fk45z(*np.radians(position), _B1950)
    return math.degrees(ra), math.degrees(dec)


def separation(first: Position, second: Position) -> float:
    """The angle between two positions [arcsec]."""
    return math.degrees(erfa.seps(*np.radians(first), *np.radians(second))) * 3600


def vacuum_wavelength(air: Array) -> Array:
    """lambda n(lambda) with the refractive index of Edlen (1966); unchanged below 2000 Angstrom."""
    wavenumber2 = (1e4 / np.maximum(air, _AIR_FROM)) ** 2
    index = 1 + 8.34213e-5 + 2.40603e-2 / (130 - wavenumber2) + 1.5997e-4 / (38.9 - wavenumber2)
    return np.where(air >= _AIR_FROM, air * index, air)
