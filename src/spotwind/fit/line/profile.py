"""The mean profile of the data, and the smooth wind's on the same pixels."""

import math
from functools import cache

import numpy as np

from spotwind.analysis.difference import mean_profile
from spotwind.analysis.instrument import blur
from spotwind.analysis.treatment import inverse_variance
from spotwind.errors import InputError
from spotwind.fit.line.parameters import LINE_PRIORS, with_values
from spotwind.fit.priors import Point
from spotwind.spectra import ObservedSeries
from spotwind.transfer.settings import TransferSettings
from spotwind.transfer.spectrum import smooth_profile
from spotwind.values import Array
from spotwind.wind import SmoothWind

MOST_PIXELS, FEWEST_PIXELS = 400, 12
# The search runs on few rays and the Sobolev source; `ProfileModel.calibrate` makes up for both.
QUICK = {"ray_spacing": 0.2, "velocity_step": 10.0, "source": "sobolev"}


def at_velocity_scale(settings: TransferSettings, scale: float) -> TransferSettings:
    """The doublet that has the true distance between its members once velocities are scaled."""
    if len(settings.wavelengths) == 1:
        return settings
    blue, red = settings.wavelengths
    return settings.model_copy(update={"line": (blue, blue + (red - blue) / scale)})


class MeanProfile:
    """The weighted mean of a series on its usable pixels, of which neighbours may be joined."""

    def __init__(self, series: ObservedSeries) -> None:
        weight = inverse_variance(series)
        self.series_velocity, self.instrument_fwhm = series.velocity, series.instrument_fwhm
        joined = math.ceil(len(series.velocity) / MOST_PIXELS)
        self._pixel, self._weight = np.arange(len(series.velocity)) // joined, weight.sum(axis=0)
        total = np.bincount(self._pixel, self._weight)
        self._used = total > 0
        if self._used.sum() < FEWEST_PIXELS:
            raise InputError(
                f"the line cannot be fitted: fewer than {FEWEST_PIXELS} pixels are unmasked in two "
                "spectra or more. Give its parameters in `transfer`"
            )
        self._weight_of_spectra = weight
        self.velocity, self.error = self.binned(series.velocity), total[self._used] ** -0.5
        self.flux = self.mean_of(np.where(weight > 0, series.flux, 0.0))

    def binned(self, profile: Array) -> Array:
        """A profile on the pixels of the series, brought to those of the mean."""
        total = np.bincount(self._pixel, self._weight * profile)
        return total[self._used] / np.bincount(self._pixel, self._weight)[self._used]

    def mean_of(self, spectra: Array) -> Array:
        """The mean of an image [time, velocity] like the series, with the weights of the data."""
        return self.binned(mean_profile(spectra, self._weight_of_spectra))


class ProfileModel:
    """The smooth wind's profile as a function of the line's parameters and `velocity_scale`."""

    def __init__(self, smooth: SmoothWind, transfer: TransferSettings, data: MeanProfile) -> None:
        self._smooth, self._transfer, self._data = smooth, transfer, data
        self._traced = cache(self._trace)
        self._offset: Array | float = 0.0

    def __call__(self, point: Point) -> Array:
        return self._seen(self.settings(point).model_copy(update=QUICK), point) + self._offset

    def settings(self, point: Point) -> TransferSettings:
        """The user's settings with these parameters."""
        return with_values(self._transfer, {n: x for n, x in point.items() if n in LINE_PRIORS})

    def calibrate(self, point: Point) -> None:
        """Make the model exact at one point, for the user's rays and source function."""
        self._offset = self._offset + self._seen(self.settings(point), point) - self(point)

    def _trace(self, settings: TransferSettings) -> tuple[Array, Array]:
        profiles = smooth_profile(self._smooth, settings)
        return profiles.velocity, profiles.smooth_flux

    def _seen(self, settings: TransferSettings, point: Point) -> Array:
        scale, data = point["velocity_scale"], self._data
        velocity, flux = self._traced(at_velocity_scale(settings, scale))
        seen = blur(flux[None] - 1, scale * velocity, data.series_velocity, data.instrument_fwhm)
        return 1 + data.binned(seen[0])
