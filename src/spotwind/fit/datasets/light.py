"""An observed light curve."""

import numpy as np

from spotwind.fit.datasets.base import Slopes, TimeSeries, freedom
from spotwind.fit.model import Prediction
from spotwind.fit.problem import Problem
from spotwind.light import LimbDarkening
from spotwind.transfer.light_curve import spot_light
from spotwind.values import Array

# Photometry is averaged in so many bins for each spot's part of a turn.
BINS = 40
# The fit of the noise reaches 100 errors, so the errors are at least this fraction of the scatter.
LEAST_ERROR = 1 / 30


def band_of(problem: Problem) -> tuple[float, LimbDarkening]:
    """The wavelength [Angstrom] of the photometry, or else of the band, and its limb darkening."""
    if problem.photometry:
        return problem.photometry.wavelength, problem.photometry.limb_darkening
    return problem.band.effective_wavelength, problem.band.coefficients


class Light(TimeSeries):
    """Normal, with the correlated noise that hot stars have.

    The spots' light is multiplied by `light_scale`, whose prior gives way: photometry that
    contradicts the spectra then shows in the scale, and does not drag the spots to a compromise.
    """

    def __init__(self, problem: Problem) -> None:
        data, self._band = problem.photometry, band_of(problem)
        assert data is not None
        rate = max(abs(own[0].v_sp) * family.n_spots for family, own in problem.families.items())
        step = problem.star.star.rotation_period / rate / BINS
        bins = np.unique((data.hjd - data.hjd[0]) // step, return_inverse=True)[1]
        total = np.bincount(bins, weight := data.error**-2.0)
        self.hjd, self.flux = (np.bincount(bins, weight * x) / total for x in (data.hjd, data.flux))
        self.error = total**-0.5
        self.season, self.time = problem.seasons.of(np.maximum(self.hjd, data.hjd[0]))
        self.weight = np.maximum(self.error, LEAST_ERROR * self.flux.std())[:, None] ** -2.0
        self.data = self.less_means(self.flux[:, None])
        # Until a good model is known, all variability counts as noise.
        self.noise = self.fitted_noise(self.data)

    def table(self, residuals: Array) -> Array:
        return residuals[..., None]

    def excess(self, model: Prediction) -> Array:
        """The light that the spots add in each bin, over that of the star."""
        phase, view = model.phase(self.season, self.time), (model.inclination, model.star.teff)
        lags = np.array(model.pattern.facing_times(model.star)) / model.period
        added = [
            spot_light(spot.A_sp, spot.Phi_sp, spot.latitude, phase - lag, *view, *self._band)
            for spot, lag in zip(model.pattern.spots, lags, strict=True)
        ]
        return np.asarray(model.point.get("light_scale", 1) * np.sum(added, axis=0))

    def residual(self, model: Prediction) -> Array:
        return self.data - self.less_means(self.excess(model)[:, None])

    def learn(self, model: Prediction, slopes: Slopes) -> None:
        ways = {"parameters": freedom(slopes, len(self.data))}
        self.noise = self.fitted_noise(self.residual(model), ways)
