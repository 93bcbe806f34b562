"""Units of wavelength and velocity."""

import unicodedata
from collections.abc import Iterable

import numpy as np

from spotwind.observations.exposure import Region
from spotwind.values import Array

IN_ANGSTROM = {
    **dict.fromkeys(("a", "aa", "ang", "angstrom", "angstroms", "angstroem"), 1.0),
    **dict.fromkeys(("nm", "nanometer", "nanometers", "nanometre", "nanometres"), 10.0),
    **dict.fromkeys(("um", "micron", "microns"), 1e4),
    "m": 1e10,
}
_LYMAN_LIMIT = 900.0
_FASTEST = 100_000.0


def plain(text: str) -> str:
    """Lower case without accents, so that every way of typing Angstrom or micron is one."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text).casefold().replace("\u03bc", "u")
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def to_angstrom(wavelength: Array, words: Iterable[str], region: Region) -> Array:
    """Convert from the unit among `words`, or else from the one that puts the line in range.

    Without a line, it is the first unit that makes the light ultraviolet or redder.
    """
    for word in map(plain, words):
        if word in IN_ANGSTROM:
            return wavelength * IN_ANGSTROM[word]
    real = wavelength[np.isfinite(wavelength) & (wavelength > 0)]
    for factor in sorted(set(IN_ANGSTROM.values())) if real.size else ():
        low, high = factor * real.min(), factor * real.max()
        if 0.9 * low < region.line < 1.1 * high if region.has_line else low > _LYMAN_LIMIT:
            return wavelength * factor
    return wavelength


def to_kms(velocity: Array, words: Iterable[str]) -> Array:
    """Convert from the unit among `words`, or else from m/s if km/s would be too fast."""
    units = set(map(plain, words))
    if not units.isdisjoint(("km", "kms")):
        return velocity
    if not units.isdisjoint(("cm", "cms")):
        return velocity / 1e5
    is_metres = not units.isdisjoint(("m", "ms")) or np.any(np.abs(velocity) > _FASTEST)
    return velocity / 1000 if is_metres else velocity
