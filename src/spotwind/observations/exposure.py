"""One spectrum as a reader gives it, and the part of the spectrum that is wanted."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from spotwind.constants import C_KMS
from spotwind.values import Array, quantity

IUE_RESOLVING_POWER = 10_000.0


class Unusable(Exception):
    """A sound file, or one spectrum in it, does not belong in the series; the message says why."""


@dataclass(frozen=True)
class Region:
    """The wind line's wavelength and the range to keep around it [Angstrom, heliocentric]."""

    line: float
    low: float
    high: float

    def velocity(self, wavelength: Array) -> Array:
        """c (lambda / lambda_line - 1): the velocity in the frame of the star [km/s]."""
        return C_KMS * (wavelength / self.line - 1)


@dataclass(frozen=True)
class Pixels:
    """Flux in any unit against rising, vacuum, heliocentric wavelengths.

    `flux` is NaN where masked. `error` is NaN throughout if the file gives none.
    """

    wavelength: Array = quantity("Angstrom")
    flux: Array = quantity("")
    error: Array = quantity("")

    @classmethod
    def of(
        cls,
        wavelength: np.ndarray,
        flux: np.ndarray,
        error: np.ndarray | None = None,
        bad: np.ndarray | bool = False,
    ) -> "Pixels":
        """Sort a file's columns, drop their padding, and mask what is bad or has no error."""
        wavelength, flux = np.asarray(wavelength, float), np.asarray(flux, float)
        masked = bad | ~np.isfinite(flux)
        if error is None or not np.any(error > 0):
            error = np.full_like(flux, np.nan)
        else:
            masked |= ~(np.isfinite(error) & (error > 0))
        real = np.flatnonzero(np.isfinite(wavelength) & (wavelength > 0))
        order = real[np.argsort(wavelength[real], kind="stable")]
        return cls(
            wavelength[order], np.where(masked, np.nan, flux)[order], error[order].astype(float)
        )

    def between(self, low: float, high: float) -> "Pixels":
        """A copy of the pixels from `low` up to `high` [Angstrom]."""
        keep = (self.wavelength >= low) & (self.wavelength < high)
        return Pixels(self.wavelength[keep], self.flux[keep], self.error[keep])

    def good_range(self) -> tuple[float, float] | None:
        """The first and last wavelength that is not masked."""
        good = self.wavelength[np.isfinite(self.flux)]
        return (float(good[0]), float(good[-1])) if good.size else None


def splice(orders: Sequence[Pixels], cuts: Sequence[float | None] = ()) -> Pixels:
    """Join echelle orders or detector segments, taking each wavelength from one of them only.

    The ends of orders are noisy and badly calibrated, so overlaps are cut, not averaged.
    `cuts[i]` is where order i gives way to the next redder one; by default, mid-overlap.
    """
    spans = sorted(
        (span, index) for index, order in enumerate(orders) if (span := order.good_range())
    )
    if not spans:
        raise Unusable("all its pixels are flagged as bad")
    edges = [0.0]
    for ((_, end), index), ((start, _), _) in pairwise(spans):
        cut = cuts[index] if cuts else None
        edges.append(max(edges[-1], cut if cut and start < cut < end else (start + end) / 2))
    edges.append(np.inf)
    parts = [orders[index].between(*edges[i : i + 2]) for i, (_, index) in enumerate(spans)]
    return Pixels(
        np.concatenate([part.wavelength for part in parts]),
        np.concatenate([part.flux for part in parts]),
        np.concatenate([part.error for part in parts]),
    )


@dataclass(frozen=True)
class Exposure:
    """One spectrum with what its file says about it.

    `hjd` is at mid-exposure, and None if the file holds no time. `duration` is in days and
    `position` in degrees (ICRS). `identity` is the same for all products of one exposure.
    `is_derived` marks a product that was made from another. `flags` are its own defects and
    `warnings` are assumptions made in reading it.
    """

    pixels: Pixels
    hjd: float | None
    file: str = ""
    duration: float = 0.0
    target: str | None = None
    position: tuple[float, float] | None = None
    resolving_power: float | None = None
    identity: str | None = None
    is_derived: bool = False
    synthetic: bool = False
    flags: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def pixel_width(self) -> float:
        """The median width of a pixel [km/s]."""
        wavelength = self.pixels.wavelength
        return float(C_KMS * np.median(np.diff(wavelength) / wavelength[1:]))

    @property
    def instrument_fwhm(self) -> float:
        """c / R [km/s]. Where R is unknown it is IUE's, held to between 2 and 4 pixels."""
        if self.resolving_power:
            return C_KMS / self.resolving_power
        width = self.pixel_width
        return min(max(C_KMS / IUE_RESOLVING_POWER, 2 * width), 4 * width)
