"""What the analysis hands to the fit: DAC tracks, and the spectra in which they were measured."""

import math
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from spotwind.spectra import ObservedSeries
from spotwind.values import Array, quantity

Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Minima:
    """Flux minima along DAC tracks, sorted by track and then by time.

    `dac` numbers the tracks from 1. `time` is the HJD for data, and counts from phase 0 for a
    model. `depth` is positive, in units of the continuum. `smoothing` is the standard deviation of
    the Gaussian with which the spectrum was smoothed to find the minimum. What was not measured
    is NaN.
    """

    time: Array = quantity("d")
    dac: Indices = quantity("")
    velocity: Array = quantity("km/s")
    error: Array = quantity("km/s")
    depth: Array = quantity("")
    fwhm: Array = quantity("km/s")
    fwhm_error: Array = quantity("km/s")
    smoothing: Array = quantity("km/s")

    @classmethod
    def none(cls) -> Self:
        """No minima at all."""
        columns = {f.name: np.empty(0) for f in fields(cls)}
        return cls(**columns | {"dac": np.empty(0, int)})  # type: ignore[arg-type]

    def __len__(self) -> int:
        return len(self.time)

    def select(self, which: Mask | Indices) -> Self:
        """The minima that a mask or a list of indices picks."""
        return type(self)(**{f.name: getattr(self, f.name)[which] for f in fields(self)})

    def tracks(self) -> list[Self]:
        """The minima of each DAC."""
        return [self.select(self.dac == number) for number in np.unique(self.dac)]

    def table(self, time_column: str) -> tuple[list[str], list[dict[str, Any]]]:
        """The column names and the rows of minima.csv; what was not measured is None."""
        columns = {
            time_column: (self.time, 5),
            "dac": (self.dac, 0),
            "velocity_kms": (self.velocity, 2),
            "error_kms": (self.error, 2),
            "depth": (self.depth, 4),
            "fwhm_kms": (self.fwhm, 1),
            "fwhm_error_kms": (self.fwhm_error, 1),
        }
        rounded = [np.round(values, digits).tolist() for values, digits in columns.values()]
        rows = [
            {name: x if math.isfinite(x) else None for name, x in zip(columns, row, strict=True)}
            for row in zip(*rounded, strict=True)
        ]
        return list(columns), rows


@dataclass(frozen=True)
class Campaign:
    """Observed DACs, with all that is needed to treat a model as the data were treated.

    `series` is None where the user gave a table of minima. `noise_scale` is the scatter of the
    spectra over their stated errors. In a short run, each spectrum also loses its broad trend: a
    copy of itself smoothed with a Gaussian of standard deviation `trend_width`. `mirror_axis_error`
    is None unless the axis was found in the spectra. A line without DACs, such as H-alpha, has
    `has_tracks` false and no minima: only its image within `dac_window` is fitted.
    """

    minima: Minima
    series: ObservedSeries | None
    dac_window: Array = quantity("km/s")
    mirror_axis: float | None = quantity("km/s", default=None)
    noise_scale: float = quantity("", default=1.0)
    trend_width: float | None = quantity("km/s", default=None)
    significance: float = quantity("", default=3.0)
    recurrence: float | None = quantity("d", default=None)
    recurrence_error: float | None = quantity("d", default=None)
    synthetic: bool = False
    warnings: tuple[str, ...] = ()
    mirror_axis_error: float | None = quantity("km/s", default=None)
    has_tracks: bool = True

    @property
    def times(self) -> Array:
        """The HJD of each spectrum."""
        return np.unique(self.minima.time) if self.series is None else self.series.hjd
