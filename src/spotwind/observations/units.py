"""Units of wavelength."""

import unicodedata
from collections.abc import Iterable

import numpy as np

from spotwind.values import Array

IN_ANGSTROM = {
    **dict.fromkeys(("a", "aa", "ang", "angstrom", "angstroms", "angstroem"), 1.0),
    **dict.fromkeys(("nm", "nanometer", "nanometers", "nanometre", "nanometres"), 10.0),
    **dict.fromkeys(("um", "micron", "microns"), 1e4),
    "m": 1e10,
}


def plain(text: str) -> str:
    """Lower case without accents, so that every way of typing Angstrom or micron is one."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text).casefold().replace("\u03bc", "u")
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def to_angstrom(wavelength: Array, words: Iterable[str], line: float) -> Array:
    """Convert from the unit among `words`, or else from the one that puts the line in range."""
    for word in map(plain, words):
        if word in IN_ANGSTROM:
            return wavelength * IN_ANGSTROM[word]
    real = wavelength[np.isfinite(wavelength) & (wavelength > 0)]
    for factor in sorted(set(IN_ANGSTROM.values())):
        if real.size and 0.9 * real.min() < line / factor < 1.1 * real.max():
            return wavelength * factor
    return wavelength
